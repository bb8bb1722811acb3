"""Models of the ECP5's cells for netlist.py. They cover only the modes that Yosys uses for this design."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .tools import FlowError

# The level of each net, by Yosys's number for it. Those start at 2, which leaves 0 and 1 for the constants.
Levels = list[int]


class Cell:
    def __init__(self, cell: dict[str, Any]) -> None:
        self.kind: str = cell["type"]
        self.pins: dict[str, list[int]] = {
            pin: [bit if isinstance(bit, int) else int(bit == "1") for bit in bits]
            for pin, bits in cell["connections"].items()
        }
        self.parameters: dict[str, str] = cell["parameters"]

    def nets(self, *ports: str) -> list[int]:
        """The nets on these ports, lowest bit first. A hard cell's bus is a set of numbered pins."""
        found = []
        for port in ports:
            numbered = sorted((int(at[1]), pin) for pin in self.pins if (at := re.fullmatch(rf"{port}(\d+)", pin)))
            found += self.pins.get(port) or [(self.pins[pin] or [0])[0] for _, pin in numbered] or [0]
        return found

    def text(self, name: str, default: str) -> str:
        return self.parameters.get(name, default).strip()

    def number(self, name: str) -> int:
        return int(self.parameters.get(name, "0").replace("x", "0"), 2)

    def require(self, **modes: str) -> None:
        for name, mode in modes.items():
            if self.text(name, mode) != mode:
                raise FlowError(f"the model of {self.kind} has no {name} but {mode}")


@dataclass
class Model:
    """`settle` sets `outputs` from `inputs`. `tick` reads the levels before a clock edge, and writes those after."""

    inputs: list[int] = field(default_factory=list)
    outputs: list[int] = field(default_factory=list)
    clocks: list[int] = field(default_factory=list)
    start_high: list[int] = field(default_factory=list)
    settle: Callable[[Levels], None] | None = None
    tick: Callable[[Levels, Levels], None] | None = None


def read(levels: Levels, nets: list[int]) -> int:
    return sum(levels[net] << at for at, net in enumerate(nets))


def drive(levels: Levels, nets: list[int], value: int) -> None:
    for at, net in enumerate(nets):
        if net > 1:
            levels[net] = value >> at & 1


def lut(cell: Cell) -> Model:
    table, (a, b, c, d, z) = cell.number("INIT"), cell.nets(*"ABCDZ")

    def settle(levels: Levels) -> None:
        levels[z] = table >> (levels[a] + 2 * levels[b] + 4 * levels[c] + 8 * levels[d]) & 1

    return Model([a, b, c, d], [z], settle=settle)


def carry_pair(cell: Cell) -> Model:
    cell.require(INJECT1_0="NO", INJECT1_1="NO")
    halves = [(cell.number(f"INIT{half}"), cell.nets(*(f"{pin}{half}" for pin in "ABCD"))) for half in (0, 1)]
    (carry_in,), outputs = cell.nets("CIN"), cell.nets("S0", "S1", "COUT")

    def settle(levels: Levels) -> None:
        carry, sums = levels[carry_in], 0
        for half, (table, (a, b, c, d)) in enumerate(halves):
            low = levels[a] + 2 * levels[b]
            propagates = table >> (low + 4 * levels[c] + 8 * levels[d]) & 1
            sums |= (propagates ^ carry) << half
            carry = carry if propagates else table >> low & 1
        drive(levels, outputs, sums | carry << 2)

    return Model([carry_in, *halves[0][1], *halves[1][1]], outputs, settle=settle)


def flip_flop(cell: Cell) -> Model:
    cell.require(CLKMUX="CLK", LSRMUX="LSR", SRMODE="LSR_OVER_CE", LSRMODE="LSR")
    (data, enable, reset, q), reset_to = cell.nets("DI", "CE", "LSR", "Q"), int(cell.text("REGSET", "") == "SET")
    enable, active = {"1": (1, 1), "CE": (enable, 1), "INV": (enable, 0)}[cell.text("CEMUX", "1")]

    def tick(before: Levels, after: Levels) -> None:
        if before[reset]:
            after[q] = reset_to
        elif before[enable] == active:
            after[q] = before[data]

    return Model(clocks=cell.nets("CLK"), start_high=[q] * reset_to, tick=tick)


def lut_ram(cell: Cell) -> Model:
    cell.require(WCKMUX="WCK", WREMUX="WRE")
    words = [cell.number("INITVAL") >> 4 * at & 15 for at in range(16)]
    data, write_at, (write,), read_at, out = (cell.nets(port) for port in ("DI", "WAD", "WRE", "RAD", "DO"))

    def settle(levels: Levels) -> None:
        drive(levels, out, words[read(levels, read_at)])

    def tick(before: Levels, _: Levels) -> None:
        if before[write]:
            words[read(before, write_at)] = read(before, data)

    return Model(read_at, out, cell.nets("WCK"), settle=settle, tick=tick)


def block_ram(cell: Cell) -> Model:
    cell.require(REGMODE_A="NOREG", REGMODE_B="NOREG")
    # An INITVAL is sixteen 18-bit words, each padded to 20 bits.
    rows = [cell.number(f"INITVAL_{row:02X}") for row in range(64)]
    stored = [row >> 20 * word + bit & 1 for row in rows for word in range(16) for bit in range(18)]
    ports = []
    for name in "AB":
        width = cell.number(f"DATA_WIDTH_{name}")
        # At 36 bits, A only writes and B only reads, each on the pins of both.
        data, out = (cell.nets(*(f"{bus}{side}" for side in ("AB" if width == 36 else name))) for bus in ("DI", "DO"))
        is_read = name == "B" or cell.number("DATA_WIDTH_B") != 36
        enable, write, reset = cell.nets(f"CE{name}", f"WE{name}", f"RST{name}")
        ports.append((width, enable, write, reset, cell.nets(f"AD{name}"), data[:width], out[:width] * is_read))

    def tick(before: Levels, after: Levels) -> None:
        writes = []
        for width, enable, write, reset, address_nets, data, out in ports:
            if before[enable]:
                # An address counts bits, skipping every ninth. In the wide modes its low bits enable bytes.
                address = read(before, address_nets)
                first = (address & -(width - width // 9)) * 9 // 8
                if before[write]:
                    enabled = (at for at in range(width) if width < 18 or address >> at // 9 & 1)
                    writes += [(first + at, before[data[at]]) for at in enabled]
                else:
                    for at, net in enumerate(out):
                        if net > 1:
                            after[net] = 0 if before[reset] else stored[first + at]
        for at, level in writes:
            stored[at] = level

    return Model(clocks=cell.nets("CLKA", "CLKB"), tick=tick)


def multiplier(cell: Cell) -> Model:
    cell.require(REG_INPUTA_CLK="NONE", REG_INPUTB_CLK="NONE", REG_PIPELINE_CLK="NONE", REG_OUTPUT_CLK="NONE")
    a, b, product, signs = cell.nets("A"), cell.nets("B"), cell.nets("P"), cell.nets("SIGNEDA", "SIGNEDB")

    def settle(levels: Levels) -> None:
        left, right = (
            read(levels, nets) - ((levels[signed] & levels[nets[-1]]) << len(nets))
            for nets, signed in zip((a, b), signs, strict=True)
        )
        drive(levels, product, left * right)

    return Model(a + b + signs, product, settle=settle)


MODELS: dict[str, Callable[[Cell], Model]] = {
    "LUT4": lut,
    "CCU2C": carry_pair,
    "TRELLIS_FF": flip_flop,
    "TRELLIS_DPR16X4": lut_ram,
    "DP16KD": block_ram,
    "MULT18X18D": multiplier,
    "EHXPLLL": lambda cell: Model(start_high=cell.nets("LOCK")),
}
