"""Translates a module of the emitted Verilog into Z3 terms, cycle by cycle, for the proofs in proofs.py.

The terms are integers, because bit-vector solvers do not finish on the band's 64-bit products. With a constant factor
such a product is linear over the integers, which is easy. So each of Yosys's word-level cells becomes exact integer
arithmetic, overflow included.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby, product
from math import prod
from typing import Any

import z3

from .tools import FlowError, WorkDir

Bit = int | str
Cell = dict[str, Any]
# Yosys leaves these on the arms of a multiplexer that it expects nobody to take. They may be anything.
UNDEFINED = "undefined bits"

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "$eq": lambda a, b: a == b,
    "$ne": lambda a, b: a != b,
    "$lt": lambda a, b: a < b,
    "$le": lambda a, b: a <= b,
    "$gt": lambda a, b: a > b,
    "$ge": lambda a, b: a >= b,
    "$logic_and": lambda a, b: z3.And(a != 0, b != 0),
    "$logic_or": lambda a, b: z3.Or(a != 0, b != 0),
    "$logic_not": lambda a, _: a == 0,
    "$reduce_or": lambda a, _: a != 0,
    "$reduce_bool": lambda a, _: a != 0,
}


def satisfiable(condition: Any) -> bool:
    # Each query gets a new solver, because Z3 eliminates equalities first only in one that is not incremental.
    solver = z3.Solver()
    solver.set(timeout=300_000)
    solver.add(condition)
    if (outcome := solver.check()) == z3.unknown:
        raise FlowError(f"the solver gave up: {solver.reason_unknown()}")
    return bool(outcome == z3.sat)


def proves(claim: Any, given: Any) -> bool:
    """Whether the claim holds wherever the premise does."""
    if not satisfiable(given):
        raise FlowError("a premise cannot hold, so its proof would show nothing")
    return not satisfiable(z3.And(given, z3.Not(claim)))


@dataclass(frozen=True)
class BitRange:
    """Neighbouring bits of one signal."""

    source: str
    low: int
    width: int


class Circuit:
    """A module to prove things about. Set its inputs with `drive`, read its nets with `net`, then call `proves`.

    Registers may start with any value, and an input may have any value in a cycle for which it is not driven.
    """

    def __init__(self, work: WorkDir, verilog: str, module: str) -> None:
        (work.folder / "block.v").write_text(verilog)
        # Nothing here may change what the circuit computes, or move a register.
        steps = "proc; flatten; opt_expr -fine; opt_clean; wreduce; opt_expr -fine; opt_merge; opt_clean"
        work.yosys("block", "read_verilog block.v", f"hierarchy -top {module}", steps, "write_json block.json")
        netlist = json.loads((work.folder / "block.json").read_text())["modules"][module]
        self.nets: dict[str, list[Bit]] = {name: net["bits"] for name, net in netlist["netnames"].items()}
        self.cells: dict[str, Cell] = {name: cell for name, cell in netlist["cells"].items() if cell["connections"]}
        self.signals = {
            name: self.nets[name] for name, port in netlist["ports"].items() if port["direction"] == "input"
        }
        self.signals |= {
            name: cell["connections"].get("Y") or cell["connections"]["Q"] for name, cell in self.cells.items()
        }
        self.drivers = {bit: (name, index) for name, bits in self.signals.items() for index, bit in enumerate(bits)}
        self.restart()

    def restart(self) -> None:
        """Forgets every term and every driven input."""
        self.facts: list[Any] = []
        self.values: dict[tuple[str, int], Any] = {}
        self.fields: dict[tuple[str, int], list[tuple[Any, int]]] = {}
        self.splits: dict[tuple[int, int], tuple[Any, Any, Any]] = {}
        # Keyed by Z3's id for a term. The term is stored too, or Z3 could free it and reuse the id.
        self.ranges: dict[int, tuple[Any, int, int]] = {}

    def free(self, name: str, width: int) -> Any:
        """A new variable that may have any value of this width."""
        return self.between(name, 0, (1 << width) - 1)

    def between(self, name: str, minimum: int, maximum: int) -> Any:
        value = z3.FreshInt(name)
        self.facts.append(z3.And(value >= minimum, value <= maximum))
        self.ranges[value.get_id()] = value, minimum, maximum
        return value

    def range(self, term: Any) -> tuple[int, int]:
        """Bounds on a term. They rule out most overflows, each of which the solver would have to search."""
        if z3.is_int_value(term):
            return term.as_long(), term.as_long()
        if term.get_id() not in self.ranges:
            is_choice = z3.is_app_of(term, z3.Z3_OP_ITE)
            parts = [self.range(part) for part in term.children()[is_choice:]]
            if is_choice:
                ends = [end for part in parts for end in part]
            elif z3.is_add(term):
                ends = [sum(side) for side in zip(*parts, strict=True)]
            elif z3.is_mul(term):
                ends = [prod(corner) for corner in product(*parts)]
            else:
                raise FlowError(f"{term.decl()} has no known range")
            self.ranges[term.get_id()] = term, min(ends), max(ends)
        return self.ranges[term.get_id()][1:]

    def drive(self, port: str, cycle: int, value: Any) -> None:
        self.values[port, cycle] = z3.IntVal(value) if isinstance(value, int) else z3.simplify(value)

    def drive_fields(self, port: str, cycle: int, *fields: tuple[Any, int]) -> None:
        """Drives a bundle from its fields and their widths, lowest first."""
        if sum(width for _, width in fields) != len(self.nets[port]):
            raise FlowError(f"the fields of {port} do not add up to its {len(self.nets[port])} bits")
        self.fields[port, cycle] = [(z3.IntVal(0) + value, width) for value, width in fields]

    def net(self, name: str, cycle: int) -> Any:
        """The value of a named net in a cycle."""
        return self.word(self.nets[name], cycle)

    def word(self, bits: list[Bit], cycle: int) -> Any:
        """The value of any list of bits, lowest first. Bits that are neighbours in one signal become one term."""

        def origin(item: tuple[int, Bit]) -> tuple[str, int]:
            index, bit = item
            if bit in ("0", "1"):
                return "", 0
            if bit == "x":
                return UNDEFINED, 0
            if bit not in self.drivers:
                raise FlowError("the circuit has an undriven bit")
            return self.drivers[bit][0], self.drivers[bit][1] - index

        terms = []
        for (source, shift), items in groupby(enumerate(bits), origin):
            run = list(items)
            start = run[0][0]
            if source == UNDEFINED:
                terms.append(self.free("undefined", len(run)) * (1 << start))
            elif source:
                terms.append(self.slice(BitRange(source, start + shift, len(run)), cycle) * (1 << start))
            else:
                terms.append(z3.IntVal(sum(1 << index for index, bit in run if bit == "1")))
        return z3.simplify(z3.Sum(terms))

    def slice(self, run: BitRange, cycle: int) -> Any:
        fields = self.fields.get((run.source, cycle)) or [
            (self.signal(run.source, cycle), len(self.signals[run.source]))
        ]
        terms, start = [], 0
        for value, width in fields:
            low, high = max(run.low - start, 0), min(run.low + run.width - start, width)
            if low < high:
                below_high = self.split(z3.simplify(value), high)[0] if high < width else value
                part = self.split(z3.simplify(below_high), low)[1] if low else below_high
                terms.append(part * (1 << start + low - run.low))
            start += width
        return z3.Sum(terms)

    def split(self, value: Any, shift: int) -> tuple[Any, Any]:
        """The remainder and the quotient of a division by 2 to the power `shift`."""
        minimum, maximum = (end >> shift for end in self.range(value))
        if minimum == maximum:
            return z3.simplify(value - (minimum << shift)), z3.IntVal(minimum)
        if (value.get_id(), shift) not in self.splits:
            low, high = self.free("low", shift), self.between("high", minimum, maximum)
            self.facts.append(value == low + high * (1 << shift))
            self.splits[value.get_id(), shift] = value, low, high
        return self.splits[value.get_id(), shift][1:]

    def signal(self, name: str, cycle: int) -> Any:
        if (name, cycle) not in self.values:
            cell, width = self.cells.get(name), len(self.signals[name])
            if cell is None or (cell["type"] == "$dff" and cycle == 0):
                self.values[name, cycle] = self.free("any", width)
            elif cell["type"] == "$dff":
                self.values[name, cycle] = self.word(cell["connections"]["D"], cycle - 1)
            else:
                self.values[name, cycle] = z3.simplify(self.compute(cell, width, cycle))
        return self.values[name, cycle]

    def compute(self, cell: Cell, width: int, cycle: int) -> Any:
        """The output of a combinational cell."""
        kind, pins = cell["type"], cell["connections"]
        if any(int(cell["parameters"].get(f"{pin}_SIGNED", "0"), 2) for pin in "AB"):
            raise FlowError(f"{kind} is signed")
        a = self.word(pins["A"], cycle)
        if kind in ("$mux", "$pmux"):
            for index, select in enumerate(pins["S"]):
                a = z3.If(self.word([select], cycle) == 1, self.word(pins["B"][index * width :][:width], cycle), a)
            return a
        b = self.word(pins.get("B", ["0"]), cycle)
        if kind in COMPARISONS:
            return z3.If(COMPARISONS[kind](a, b), 1, 0)
        if kind == "$reduce_and":
            return z3.If(a == (1 << len(pins["A"])) - 1, 1, 0)
        if kind == "$not" and len(pins["A"]) <= width:
            return (1 << width) - 1 - a
        if kind in ("$add", "$sub", "$mul"):
            exact = z3.simplify(a + b if kind == "$add" else a - b if kind == "$sub" else a * b)
            return self.split(exact, width)[0]
        if kind in ("$and", "$or", "$xor", "$xnor") and width == 1 and len(pins["A"]) == len(pins["B"]) == 1:
            truth = {"$and": z3.And, "$or": z3.Or, "$xor": z3.Xor, "$xnor": lambda a, b: a == b}[kind]
            return z3.If(truth(a == 1, b == 1), 1, 0)
        if kind == "$or" and max(len(pins["A"]), len(pins["B"])) <= width:
            if all("0" in pair for pair in zip(pins["A"], pins["B"], strict=False)):
                return a + b
            # Exact where one side is zero. Elsewhere it is left open, which can only make a proof fail.
            return z3.If(a == 0, b, z3.If(b == 0, a, self.free("or", width)))
        raise FlowError(f"{kind} of {width} bits has no translation")

    def proves(self, claim: Any, given: Any) -> bool:
        """Whether the claim holds of this circuit wherever the premise does."""
        return proves(claim, z3.And(*self.facts, given))

    def cut_point(self, register: str, cycle: int, value: Any, given: Any) -> bool:
        """Proves what a register holds, and from then on uses that in place of the logic before it."""
        before = list(self.facts), dict(self.values), dict(self.splits)
        holds = self.proves(self.net(register, cycle) == value, given)
        self.facts, self.values, self.splits = before
        self.assume(register, cycle, value)
        return holds

    def assume(self, name: str, cycle: int, value: Any) -> None:
        """Uses a value in place of the logic that drives a net."""
        cell, _ = self.drivers[self.nets[name][0]]
        if self.signals[cell] != self.nets[name]:
            raise FlowError(f"{name} is not the output of one cell")
        self.drive(cell, cycle, value)
