"""Tests the card's Ethernet port, with cocotbext-eth as the sender and cocotbext-pcie as the host.

The steps are those of tests/examples/port_vectors.rs, whose answers have been checked against the reference model.
"""

from itertools import count, groupby, pairwise
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.eth.constants import XgmiiCtrl

import line
from host import Host
from port_log import Logged, PortLog

STEPS = [step.split() for step in Path("port.txt").read_text().splitlines()]
CONTROL_KIND = 9
LOG_OFFSET, LOG_LINES = 0x30000, 32
# The first message comes after the headers of IP, of UDP and of the feed's own packet.
FIRST_MESSAGE = 20 + 8 + 20

test = cocotb.test(timeout_time=300, timeout_unit="us")


def is_control(message):
    return message >> 60 & 15 == CONTROL_KIND


def message_offsets(feed, packet):
    """CTA's length is the start of its message. MoldUDP64's comes before the message, and does not count itself."""
    prefix, at = 2 * (feed == "uqdf"), FIRST_MESSAGE
    while at + 2 < len(packet):
        yield at + prefix
        at += prefix + int.from_bytes(packet[at : at + 2])


class Bench:
    """Plays the steps, and checks the log and the answers after each group of them."""

    def __init__(self, dut):
        self.dut, self.host, self.source = dut, Host(dut), line.connect(dut)
        self.messages, self.answers, self.frames = [], [], []
        self.turns, self.damages = count(), count()
        # The lane in which each frame started, and its bytes of tags, if the core took quotes from it.
        self.taken = set()

    async def start(self):
        await self.host.start(message_entries=1024, result_entries=64)
        self.log = PortLog(self.host.memory, LOG_OFFSET, LOG_LINES)
        self.messages, self.answers, self.frames = [], [], []

    async def play(self, steps):
        for is_frame, group in groupby(steps, lambda step: step[0] == "frame"):
            await (self.send_frames if is_frame else self.send_messages)(list(group))
        assert await self.host.read("Errors") == 0

    async def follow(self, is_done):
        while not is_done():
            await ClockCycles(self.dut.clock, 20)
            self.log.poll()

    async def send_messages(self, steps):
        for kind, text in steps:
            number = int(text, 16)
            if kind == "message" and is_control(number):
                number = number % 2**64 | (self.host.address + LOG_OFFSET) << 64
            (self.messages if kind == "message" else self.answers).append(number)
        await self.host.run(self.messages)
        assert self.host.answers == self.answers
        await self.follow(lambda: self.log.idle_place == len(self.messages))

    def queue(self, step):
        _, group, feed, channel, feed_line, outcome, quotes, datagram = step
        packet, tags = line.ip_packet(group, bytes.fromhex(datagram)), line.VLAN_TAGS[next(self.turns) % 3]
        frame = line.frame_of(packet, tags)
        if outcome == "Damaged" and next(self.damages) % 2 == 0:
            frame.data[-1] ^= 0x80
        elif outcome == "Damaged":
            # Every byte is right, but the PCS then reports an error in place of the frame's end.
            frame.ctrl = [0] * len(frame.data) + [1]
            frame.data.append(XgmiiCtrl.ERROR)
        elif int(quotes):
            frame.tx_complete = lambda sent: self.taken.add((sent.start_lane, len(tags)))
        if outcome == "Foreign":
            # A frame that is not IPv4 is not even logged.
            self.source.send_nowait(line.frame_of(packet, tags, ether_type=0x86DD))
        self.source.send_nowait(frame)

        known = (None, None) if outcome == "Foreign" else (int(channel), int(feed_line))
        taken = [(offset, len(self.messages)) for offset in message_offsets(feed, packet)] if int(quotes) else []
        assert len(taken) == int(quotes)
        self.frames.append(Logged(outcome, *known, b"" if outcome in ("Foreign", "Damaged") else packet, taken))

    async def send_frames(self, steps):
        """They go back to back, at the line's full rate."""
        for step in steps:
            self.queue(step)
        await self.follow(lambda: len(self.log.frames) >= len(self.frames))
        assert self.log.frames == self.frames


async def reset_the_receiver_within_a_frame(bench, frame):
    """That frame is damaged, and the next is not."""
    dut = bench.dut
    assert dut.led.value[2] == 1
    bench.source.send_nowait(line.frame_of(line.ip_packet(frame[1], bytes.fromhex(frame[-1]))))
    await ClockCycles(dut.line_clock, 9)
    dut.line_reset.value = 1
    await bench.follow(lambda: len(bench.log.frames) > len(bench.frames))
    assert bench.log.frames.pop().outcome == "Damaged" and dut.led.value[2] == 0
    dut.line_reset.value = 0
    await bench.play([frame])


async def stop_the_card_in_mid_traffic(bench, frame):
    """Once it says that it is idle, it writes no more."""
    for _ in range(14):
        bench.queue(frame)
    lines = bench.log.lines
    await bench.follow(lambda: bench.log.lines > lines)
    await bench.host.write("Run", 0)
    while not await bench.host.read("Idle"):
        pass
    memory = bytes(bench.host.memory[:])
    assert not bench.source.idle()
    await bench.source.wait()
    await ClockCycles(bench.dut.clock, 100)
    assert bytes(bench.host.memory[:]) == memory


# These are one test because Icarus is slow to load the tables.
@test
async def frames_give_the_models_verdicts_and_are_all_logged_until_the_card_stops(dut):
    bench = Bench(dut)
    await bench.host.enumerate()
    await bench.start()
    bench.host.add_pauses()
    await bench.play(STEPS)
    assert {frame.outcome for frame in bench.frames} == {"Taken", "Duplicate", "Damaged", "Foreign", "Gap", "Waiting"}
    assert bench.taken == {(lane, len(tags)) for lane in (0, 4) for tags in line.VLAN_TAGS}
    assert len(bench.answers) > 50 and bench.log.lines > 2 * LOG_LINES

    taken, duplicate = next(pair for pair in pairwise(STEPS) if "Taken" in pair[0] and "Duplicate" in pair[1])
    await reset_the_receiver_within_a_frame(bench, duplicate)
    await stop_the_card_in_mid_traffic(bench, duplicate)

    # A new run keeps the tables, but has a new log, and takes each channel from wherever it then is.
    await bench.start()
    control = next(step for step in STEPS if step[0] == "message" and is_control(int(step[1], 16)))
    await bench.play([control, taken, duplicate])


@test
async def the_module_and_the_transceiver_leave_reset_once_and_for_good(dut):
    Clock(dut.control_clock, 10, "ns").start()
    await ClockCycles(dut.control_clock, 2)
    # Ten milliseconds would take minutes to simulate.
    dut.board.qsfp.age.value = 2**20 - 5
    for resets in ((0, 1), (1, 0), (1, 0)):
        await ClockCycles(dut.control_clock, 4)
        assert (dut.qsfp_reset_n.value, dut.transceiver_reset.value, dut.qsfp_low_power.value) == (*resets, 0)
    assert dut.board.qsfp.age.value == 2**20
