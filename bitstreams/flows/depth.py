"""Finds the path between registers of an UltraScale+ netlist that passes through the most look-up tables (LUTs)."""

import re
import sys
from dataclasses import dataclass
from functools import cache
from typing import Any

from .tools import FlowError

LUTS = re.compile(r"LUT[1-6]|INV")
# Logic that a path passes through, but that is not a LUT.
WIRED = re.compile(r"CARRY[48]|MUXF[789]|[IO]BUF|BUFG")
REGISTERS = re.compile(r"FD[RSCP]E|RAMB(18|36)E2|URAM288|DSP48E2")
# These count as a LUT on a path from their read address, and as a register on a path to any other input.
LUT_MEMORIES = re.compile(r"SRL(16E|C32E)|RAM\d+(M\d*|X1[SD])")
READ_ADDRESS = re.compile(r"A\d?|ADDR[A-H]|DPRA\d?")


@dataclass(frozen=True)
class Path:
    luts: int
    cells: tuple[str, ...]
    start: str
    end: str = ""


def net_names(netlist: dict[str, Any]) -> dict[int, str]:
    """For each bit, the shortest of its names that comes from the source."""
    names: dict[int, str] = {}
    for name, net in sorted(netlist["netnames"].items(), key=lambda item: (item[1]["hide_name"], len(item[0]))):
        for bit in net["bits"]:
            names.setdefault(bit, name)
    return names


def pins(cell: dict[str, Any], direction: str) -> list[tuple[str, int]]:
    """A cell's inputs or outputs, each with its bit. Those tied to a constant are left out."""
    return [
        (pin, bit)
        for pin, bits in cell["connections"].items()
        if cell["port_directions"][pin] == direction
        for bit in bits
        if isinstance(bit, int)
    ]


def deepest_path(netlist: dict[str, Any]) -> Path:
    sys.setrecursionlimit(10_000)
    cells = {name: cell for name, cell in netlist["cells"].items() if cell["connections"]}
    names = net_names(netlist)
    drivers = {bit: name for name, cell in cells.items() for _, bit in pins(cell, "output")}

    def passes_through(cell: dict[str, Any]) -> list[int]:
        kind, inputs = cell["type"], pins(cell, "input")
        if LUT_MEMORIES.fullmatch(kind):
            return [bit for pin, bit in inputs if READ_ADDRESS.fullmatch(pin)]
        if kind == "DSP48E2":
            # One with no register inside is logic like any other.
            is_registered = any(int(cell["parameters"].get(stage, "1"), 2) for stage in ("PREG", "MREG"))
            return [] if is_registered else [bit for _, bit in inputs]
        if LUTS.fullmatch(kind) or WIRED.fullmatch(kind):
            return [bit for _, bit in inputs]
        if REGISTERS.fullmatch(kind):
            return []
        raise FlowError(f"the timing of {kind} is not known")

    def rank(path: Path) -> tuple[int, int, str, str]:
        return path.luts, len(path.cells), path.start, path.end

    @cache
    def through(name: str) -> Path | None:
        kind, before = cells[name]["type"], [arriving(bit) for bit in passes_through(cells[name])]
        if not before:
            return None
        longest = max(before, key=rank)
        is_lut = bool(LUTS.fullmatch(kind) or LUT_MEMORIES.fullmatch(kind))
        return Path(longest.luts + is_lut, (*longest.cells, kind), longest.start)

    def arriving(bit: int) -> Path:
        return (through(drivers[bit]) if bit in drivers else None) or Path(0, (), names[bit])

    def ending(bit: int, end: str) -> Path:
        path = arriving(bit)
        return Path(path.luts, path.cells, path.start, end)

    ends = [
        ending(bit, name) for name, port in netlist["ports"].items() for bit in port["bits"] if isinstance(bit, int)
    ]
    for cell in cells.values():
        if REGISTERS.fullmatch(cell["type"]) or LUT_MEMORIES.fullmatch(cell["type"]):
            end = min((names[bit] for _, bit in pins(cell, "output") if bit in names), default=cell["type"])
            ends += [ending(bit, end) for _, bit in pins(cell, "input")]
    return max(ends, key=rank)
