"""Reads the log that the card's Ethernet port writes to host memory, as docs/hardware.md describes it."""

import struct
from dataclasses import dataclass
from typing import Any

from host import crc32c

LINE_BYTES = 128
QUOTE_TAG, PACKET_TAG, IDLE_TAG = 1, 2, 3
OUTCOMES = ("Foreign", "Damaged", "Declined", "OtherSession", "Duplicate", "Gap", "Waiting", "Taken")


@dataclass(frozen=True)
class Logged:
    """All that the log says of one frame."""

    outcome: str
    # These two are None if the group is not in the card's table.
    channel: int | None
    line: int | None
    # The IP packet, without the frame's padding and FCS.
    packet: bytes
    # For each quote that the core took: its offset in the packet, and its place among the host's messages.
    quotes: list[tuple[int, int]]


def field(word: int, offset: int, width: int) -> int:
    return word >> offset & (1 << width) - 1


class PortLog:
    def __init__(self, memory: Any, offset: int, ring_lines: int) -> None:
        self.memory, self.offset, self.ring_lines = memory, offset, ring_lines
        self.memory[offset : offset + ring_lines * LINE_BYTES] = bytes(ring_lines * LINE_BYTES)
        self.lines = 0
        self.words: list[int] = []
        self.quotes: list[tuple[int, int]] = []
        self.frames: list[Logged] = []
        self.idle_place = 0

    def poll(self) -> None:
        """Takes the lines that have arrived, and checks the number and the CRC of each."""
        while True:
            start = self.offset + self.lines % self.ring_lines * LINE_BYTES
            line = bytes(self.memory[start : start + LINE_BYTES])
            *words, number, check = struct.unpack("<15QII", line)
            if not any(line) or number == self.lines - self.ring_lines:
                break
            assert (number, check) == (self.lines, crc32c(self.lines, line[:-8]))
            self.words += words
            self.lines += 1
        while self.words and self._take_record():
            pass

    def _take_record(self) -> bool:
        """Returns false if the rest of the record is still to come."""
        word, data_words = self.words[0], 0
        tag, place = field(word, 0, 2), field(word, 48, 16)
        if tag == QUOTE_TAG:
            self.quotes.append((field(word, 2, 11), place))
        elif tag == IDLE_TAG:
            self.idle_place = place
        elif tag == PACKET_TAG:
            outcome = OUTCOMES[field(word, 2, 3)]
            data_words = 0 if outcome in ("Foreign", "Damaged") else field(word, 13, 8)
            if len(self.words) <= data_words:
                return False
            data = b"".join(data.to_bytes(8) for data in self.words[1 : 1 + data_words])
            channel, line = (field(word, 6, 6), field(word, 12, 1)) if field(word, 5, 1) else (None, None)
            self.frames.append(Logged(outcome, channel, line, data[: int.from_bytes(data[2:4])], self.quotes))
            self.quotes = []
        else:
            assert word == 0
        del self.words[: 1 + data_words]
        return True
