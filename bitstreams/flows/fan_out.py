"""Finds the nets of an UltraScale+ netlist that drive the most. A count of LUT levels does not see them."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from .depth import net_names, pins

# These are large and fixed in columns, so a net that reaches many must cross much of the die.
BLOCK_MEMORIES = re.compile(r"RAMB(18|36)E2|URAM288")


@dataclass(frozen=True)
class Net:
    loads: int
    name: str


@dataclass(frozen=True)
class FanOut:
    """The worst net by each measure. A load is one cell, however many of its pins the net reaches."""

    cells: Net
    memories: Net
    from_port: Net


def widest_nets(netlist: dict[str, Any]) -> FanOut:
    """Clocks are left out, because they have a network of their own."""
    ports = {name: port["bits"] for name, port in netlist["ports"].items() if port["direction"] == "input"}
    clocks = {bit for name, bits in ports.items() if name.endswith("clock") for bit in bits}
    cells: Counter[int] = Counter()
    memories: Counter[int] = Counter()
    for cell in netlist["cells"].values():
        inputs = {bit for _, bit in pins(cell, "input")} - clocks
        cells.update(inputs)
        if BLOCK_MEMORIES.fullmatch(cell["type"]):
            memories.update(inputs)
    names = net_names(netlist)

    drivers = {bit: cell for cell in netlist["cells"].values() for _, bit in pins(cell, "output")}

    def describe(bit: int) -> str:
        """A net that synthesis made has no useful name, so it is called after one that it comes from."""
        if not names[bit].startswith("$"):
            return f"`{names[bit]}`"
        sources = [bit]
        for source in sources:
            if not names[source].startswith("$"):
                return f"logic after `{names[source]}`"
            if source in drivers:
                sources += [before for _, before in pins(drivers[source], "input") if before not in {*sources, *clocks}]
        return "unnamed"

    def widest(loads: Counter[int]) -> Net:
        bit = max(loads, key=lambda bit: (loads[bit], names[bit]))
        return Net(loads[bit], describe(bit))

    from_port = Net(*max((cells[bit], f"`{name}`") for name, bits in ports.items() for bit in bits))
    return FanOut(widest(cells), widest(memories), from_port)
