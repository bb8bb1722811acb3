"""Tests the card's Verilog against cocotbext-pcie, an independent model of PCIe. Run with `tests/run pcie`."""

from pathlib import Path

import cocotb
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.pcie.core.tlp import CplStatus, Tlp, TlpType
from cocotbext.pcie.xilinx.us.tlp import Tlp_us

from host import REGISTERS, Host

MESSAGES = [int(line, 16) for line in Path("messages.hex").read_text().split()]
ANSWERS = [int(line, 16) for line in Path("answers.hex").read_text().split()]
FAILED_READ, BAD_DOORBELL, NOT_BUS_MASTER, UNSUPPORTED_REQUEST = 1, 2, 4, 8
# The hard block's error code for a bad status, and the status Unsupported Request.
REFUSED_READ = 2 | 1 << 4

test = cocotb.test(timeout_time=300, timeout_unit="us")


async def enumerated(dut, **link):
    host = Host(dut)
    await host.enumerate(**link)
    return host


async def check_verdicts(host, count):
    await host.run(MESSAGES[:count])
    assert len(host.answers) > count // 8
    assert host.answers == ANSWERS[: len(host.answers)]
    counters = [await host.read(name) for name in ("MessagesConsumed", "ResultsWritten", "Errors")]
    assert counters == [count, len(host.answers), 0]


@test
async def enumeration_and_registers(dut):
    host = await enumerated(dut)
    identity = [await host.read(name) for name in ("Identity", "Version", "Symbols", "Lanes", "Run", "Idle")]
    assert identity == [0x50474154, 3, 16, 8, 0, 1]
    settings = [name for name in REGISTERS if name == "Scratch" or name.endswith(("Low", "High", "Mask"))]
    assert len(settings) == 9
    for index, name in enumerate(settings):
        await host.write(name, 0xA5C3_0100 + index)
    await host.write("Identity", 0)
    for index, name in enumerate(settings):
        assert await host.read(name) == (0xA5C3_0100 + index) & (0xFFFF if name.endswith("Mask") else 0xFFFF_FFFF)
    bar = host.device.bar_window[0]
    assert [await bar.read(offset, size) for offset, size in ((0, 4), (1, 2), (3, 1), (0, 0))] == [
        b"TAGP",
        b"AG",
        b"P",
        b"",
    ]
    assert [await bar.read_dword(offset) for offset in (0x7FC, 0x800, 0xFFC)] == [0, 0, 0]
    assert await host.read("Errors") == 0


@test
async def unsupported_requests_are_refused_and_never_hang(dut):
    host = await enumerated(dut)
    host.add_pauses()
    bar = host.device.bar_addr[0]
    for kind, offset, size, status, byte_count in (
        (TlpType.MEM_READ, 0, 8, CplStatus.CA, 8),
        (TlpType.MEM_READ, 5, 254, CplStatus.CA, 254),
        (TlpType.MEM_READ_LOCKED, 0, 4, CplStatus.UR, 4),
        (TlpType.IO_READ, 0, 4, CplStatus.UR, 4),
        (TlpType.IO_WRITE, 0x1C, 4, CplStatus.UR, 4),
        (TlpType.FETCH_ADD, 0x1C, 4, CplStatus.UR, 4),
        (TlpType.CAS, 0x20, 32, CplStatus.UR, 16),
    ):
        request = Tlp()
        request.fmt_type, request.tag = kind, await host.rc.alloc_tag()
        if request.has_data():
            request.set_addr_be_data(bar + offset, b"\x55" * size)
        else:
            request.set_addr_be(bar + offset, size)
        # The model of the hard block routes only some of these, so all go straight to its queue.
        host.block.cq_queue.put_nowait(Tlp_us(request))
        completion = await host.rc.recv_cpl(request.tag, timeout=5_000)
        host.rc.release_tag(request.tag)
        assert (completion.status, completion.byte_count, completion.length) == (status, byte_count, 0), kind
        assert (completion.fmt_type == TlpType.CPL_LOCKED) == (kind == TlpType.MEM_READ_LOCKED)
        assert await host.read("Errors") == UNSUPPORTED_REQUEST
        await host.write("Errors", UNSUPPORTED_REQUEST)
        assert await host.read("Errors") == 0

    await host.write("Scratch", 7)
    for size in (2, 8, 100):
        await host.device.bar_window[0].write(REGISTERS["Scratch"], b"\xee" * size)
    assert [await host.read("Scratch"), await host.read("Errors")] == [7, UNSUPPORTED_REQUEST]


@test
async def verdicts_equal_the_models_as_both_rings_wrap(dut):
    host = await enumerated(dut)
    await host.start(message_entries=256, result_entries=64)
    await check_verdicts(host, len(MESSAGES))
    assert len(MESSAGES) > 4 * 256 and len(host.answers) == len(ANSWERS) > 4 * 64
    assert await host.read("ReadsIssued") == len(host.reads)


@test
@cocotb.parametrize(max_read_request=[0, 1, 5])
async def split_and_reordered_completions_under_back_pressure(dut, max_read_request):
    host = await enumerated(dut, max_read_request=max_read_request)
    host.rc.split_on_all_rcb = True
    host.max_read_delay_ns = 600
    host.add_pauses()
    await host.start(message_entries=1024, result_entries=256)
    await check_verdicts(host, 600)
    assert max(4 * read.length for read in host.reads) == min(512, 128 << max_read_request)
    assert all(read.address % 4096 + 4 * read.length <= 4096 for read in host.reads)


@test
async def full_rings_hold_the_card_back_and_lose_nothing(dut):
    host = await enumerated(dut)
    await host.start(message_entries=256, result_entries=4)
    for _ in range(4):
        await host.send(MESSAGES, 256)
        await ClockCycles(dut.clock, 500)
    consumed = await host.read("MessagesConsumed")
    assert host.sent - host.position()[0] == 256 and consumed < host.sent
    await ClockCycles(dut.clock, 100)
    assert [await host.read("MessagesConsumed"), await host.read("ResultsWritten")] == [consumed, 4]
    await check_verdicts(host, host.sent)


@test
async def errors_are_sticky_and_a_new_run_starts_clean(dut):
    host = await enumerated(dut)

    async def failed_read():
        await host.write("MessageRingHigh", 0x7000)
        await host.send(MESSAGES, 40)

    async def no_bus_master():
        await host.device.clear_master()
        await host.device.set_master()

    for cause, error in (
        (failed_read, FAILED_READ),
        (lambda: host.write("MessagesSent", 257), BAD_DOORBELL),
        (no_bus_master, NOT_BUS_MASTER),
    ):
        await host.start(message_entries=256, result_entries=64)
        await cause()
        await ClockCycles(dut.clock, 300)
        assert host.position() == (0, error)
        await host.write("Run", 0)
        assert await host.read("Errors") == error
        assert await host.read("ReadError") == (REFUSED_READ if error == FAILED_READ else 0)
    await host.start(message_entries=256, result_entries=64)
    await check_verdicts(host, 200)


@test
@cocotb.parametrize(push_bytes=[16, 8])
async def pushed_messages_need_no_read(dut, push_bytes):
    host = await enumerated(dut)
    await host.start(message_entries=256, result_entries=256)
    while host.sent < 200:
        await host.send(MESSAGES[:200], 2, push_bytes)
    await check_verdicts(host, 200)
    assert host.reads == []


@test
async def a_function_level_reset_ends_dma_between_packets_and_clears_the_registers(dut):
    host = await enumerated(dut)
    host.add_pauses()
    for results in (1, 5, 12):
        await host.start(message_entries=256, result_entries=256)
        await host.send(MESSAGES, 256)
        # The reset comes between the two beats of a result, and the second then has to wait.
        for _ in range(results):
            await RisingEdge(dut.clock)
            while not (dut.rq_tvalid.value and dut.rq_tready.value and not dut.rq_tlast.value):
                await RisingEdge(dut.clock)
        host.block.rq_sink.clear_pause_generator()
        host.block.rq_sink.pause = True
        dut.flr_in_process.value = 1
        await ClockCycles(dut.clock, 30)
        assert dut.flr_done.value == 0 or not dut.rq_tvalid.value
        host.add_pauses()
        while dut.flr_done.value != 1:
            await RisingEdge(dut.clock)
        dut.flr_in_process.value = 0
        for _ in range(200):
            await RisingEdge(dut.clock)
            assert not dut.rq_tvalid.value
        await host.collect()
        assert len(host.answers) >= results and host.answers == ANSWERS[: len(host.answers)]
        cleared = ("Run", "Errors", "MessageRingMask", "ResultRingLow", "MessagesConsumed")
        assert [await host.read(name) for name in cleared] == [0] * len(cleared) and dut.flr_done.value == 0
    await host.start(message_entries=256, result_entries=64)
    await check_verdicts(host, 200)


@test
@cocotb.parametrize((("generation", "lanes", "leds"), [(3, 8, 0b11), (1, 8, 0b01), (3, 4, 0b01)]))
async def the_leds_show_a_slow_link(dut, generation, lanes, leds):
    host = Host(dut)
    status = host.block.functions[0].pcie_cap
    status.current_link_speed, status.negotiated_link_width = generation, lanes
    await host.enumerate()
    assert int(dut.led.value) & 0b11 == leds
