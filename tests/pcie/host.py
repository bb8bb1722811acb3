"""A host for the card under cocotb: cocotbext-pcie's root complex, its UltraScale+ block, and a driver.

The driver shares no code with the Rust one. It reads the register map from docs/hardware.md, so the tests also
check that page.
"""

import logging
import random
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge, Timer
from cocotbext.axi import AxiStreamBus
from cocotbext.pcie.core import RootComplex
from cocotbext.pcie.core.tlp import Tlp, TlpType
from cocotbext.pcie.xilinx.us import UltraScalePlusPcieDevice

MANUAL = (Path(__file__).parents[2] / "docs/hardware.md").read_text()
REGISTERS = {name: int(offset, 16) for offset, name in re.findall(r"\| `(0x\w+)` \| `(\w+)` \|", MANUAL)}
MESSAGE_BYTES = 16
RESULT_BYTES = 32
ORDER_KIND = 2
PUSH_WINDOW, PUSH_SLOTS = 0x800, 128
MESSAGES_OFFSET, RESULTS_OFFSET, POSITION_OFFSET = 0, 0x10000, 0x20000


def crc32c(before: int, data: bytes) -> int:
    crc = before ^ 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x82F63B78 * (crc & 1)
    return crc ^ 0xFFFFFFFF


def pauses(seed: int) -> Iterator[bool]:
    """For each cycle, whether a stream pauses. Pauses come in bursts."""
    rng = random.Random(seed)
    while True:
        yield from [rng.random() < 0.5] * rng.randint(1, 12)


class Host:
    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.rc = RootComplex()
        # Enumeration warns of every empty slot.
        self.rc.log.setLevel(logging.ERROR)
        self.block = UltraScalePlusPcieDevice(
            pcie_generation=3,
            pcie_link_width=8,
            user_clk_frequency=250e6,
            alignment="dword",
            max_payload_size=1024,
            user_clk=dut.clock,
            user_reset=dut.reset,
            user_lnk_up=dut.link_up,
            pcie_rq_seq_num0=dut.rq_sequence,
            pcie_rq_seq_num_vld0=dut.rq_sent,
            cfg_current_speed=dut.current_speed,
            cfg_negotiated_width=dut.negotiated_width,
            cfg_max_read_req=dut.max_read_request,
            cfg_function_status=dut.function_status,
            **{f"{name}_bus": AxiStreamBus.from_prefix(dut, name) for name in ("cq", "cc", "rq", "rc")},
        )
        self.block.functions[0].configure_bar(0, 4096)
        # The card has no such BAR. It is here so that I/O requests reach the card, to be refused.
        self.block.functions[0].configure_bar(1, 256, io=True)
        self.rc.make_port().connect(self.block)
        self.memory = self.rc.mem_pool.alloc_region(0x40000)
        self.address = self.memory.get_absolute_address(0)
        self.reads: list[Tlp] = []
        self.max_read_delay_ns = 0
        self.rng = random.Random(1)
        for kind in (TlpType.MEM_READ, TlpType.MEM_READ_64):
            self.rc.register_rx_tlp_handler(kind, self._on_read)

    async def _on_read(self, request: Tlp) -> None:
        """Answers after a delay of the request's own, so that reads overtake each other."""

        async def answer() -> None:
            await Timer(1 + self.rng.randint(0, self.max_read_delay_ns), "ns")
            await self.rc.handle_mem_read_tlp(request)

        self.reads.append(request)
        cocotb.start_soon(answer())

    async def enumerate(self, max_read_request: int = 2) -> None:
        await FallingEdge(self.dut.reset)
        await Timer(100, "ns")
        await self.rc.enumerate()
        self.device = self.rc.find_device(self.block.functions[0].pcie_id)
        await self.device.enable_device()
        await self.device.set_master()
        await self.device.set_readrq(max_read_request)

    def add_pauses(self) -> None:
        streams = (self.block.cq_source, self.block.cc_sink, self.block.rq_sink, self.block.rc_source)
        for seed, stream in enumerate(streams):
            stream.set_pause_generator(pauses(seed))

    async def read(self, register: str) -> int:
        return int(await self.device.bar_window[0].read_dword(REGISTERS[register], timeout=20_000))

    async def write(self, register: str, value: int) -> None:
        await self.device.bar_window[0].write_dword(REGISTERS[register], value)

    async def start(self, message_entries: int, result_entries: int) -> None:
        """Stops the card, gives it empty rings of these sizes, and starts it again."""
        await self.write("Run", 0)
        while not await self.read("Idle"):
            pass
        self.message_entries, self.result_entries = message_entries, result_entries
        self.sent = self.digest = 0
        self.digests: list[int] = []
        self.answers: list[int] = []
        self.memory[RESULTS_OFFSET:POSITION_OFFSET] = b"\xff" * (POSITION_OFFSET - RESULTS_OFFSET)
        self.memory[POSITION_OFFSET : POSITION_OFFSET + 8] = bytes(4) + b"\xff" * 4
        for name, offset in (
            ("MessageRing", MESSAGES_OFFSET),
            ("ResultRing", RESULTS_OFFSET),
            ("Position", POSITION_OFFSET),
        ):
            await self.write(f"{name}Low", (self.address + offset) & 0xFFFFFFFF)
            await self.write(f"{name}High", (self.address + offset) >> 32)
        await self.write("MessageRingMask", message_entries - 1)
        await self.write("ResultRingMask", result_entries - 1)
        await self.write("Errors", 0xFFFFFFFF)
        await self.write("Run", 1)
        # Writes are posted, and only a read shows that they have landed.
        assert await self.read("Run") == 1

    def position(self) -> tuple[int, int]:
        """Messages consumed, and the error bits."""
        word = int.from_bytes(self.memory[POSITION_OFFSET : POSITION_OFFSET + 8], "little")
        assert word >> 32 == ~word & 0xFFFFFFFF
        return word & 0xFFFF, word >> 16 & 0xFFFF

    async def send(self, messages: list[int], max_messages: int, push_bytes: int = 0) -> None:
        """Sends up to `max_messages` of the messages not yet sent, as far as the ring has room.

        With `push_bytes`, it also pushes each, in writes of that size.
        """
        room = self.message_entries - (self.sent - self.position()[0])
        batch = messages[self.sent : self.sent + min(room, max_messages)]
        for message in batch:
            data = message.to_bytes(MESSAGE_BYTES, "little")
            start = MESSAGES_OFFSET + self.sent % self.message_entries * MESSAGE_BYTES
            self.memory[start : start + MESSAGE_BYTES] = data
            self.digest = crc32c(self.digest, data)
            if message >> 60 & 15 == ORDER_KIND:
                self.digests.append(self.digest)
            if push_bytes:
                slot = PUSH_WINDOW + self.sent % PUSH_SLOTS * MESSAGE_BYTES
                for offset in range(0, MESSAGE_BYTES, push_bytes):
                    await self.device.bar_window[0].write(slot + offset, data[offset : offset + push_bytes])
            self.sent += 1
        if batch:
            await self.write("MessagesSent", self.sent)

    async def collect(self) -> None:
        """Takes the results that have arrived, and checks the CRC of each."""
        before = len(self.answers)
        while True:
            sequence = len(self.answers)
            start = RESULTS_OFFSET + sequence % self.result_entries * RESULT_BYTES
            result = bytes(self.memory[start : start + RESULT_BYTES])
            if int.from_bytes(result[24:28], "little") != sequence:
                break
            assert int.from_bytes(result[28:], "little") == crc32c(self.digests[sequence], result[:28])
            self.answers.append(int.from_bytes(result[:24], "little"))
        if len(self.answers) > before:
            await self.write("ResultsTaken", len(self.answers))

    async def run(self, messages: list[int]) -> None:
        """Sends the rest of the messages in batches of any size, until every order is answered."""
        while self.position()[0] < len(messages) or len(self.answers) < len(self.digests):
            size = self.rng.choice([1, 3, 17, 300])
            await self.send(messages, size, push_bytes=self.rng.choice([0, 8, 16]) if size <= 3 else 0)
            await self.collect()
            await ClockCycles(self.dut.clock, 15)
