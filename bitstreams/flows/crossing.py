"""Checks the paths from the Ethernet line's clock to the core's, in an UltraScale+ netlist.

The constraints excuse every such path from the usual timing, and no simulation shows a metastable register. So only
those of the port's asynchronous FIFO may exist: its pointer, with no logic on the way, and the row that is read.
"""

import re
from collections import defaultdict
from typing import Any

from .depth import LUT_MEMORIES, REGISTERS, pins
from .tools import FlowError

POINTER = re.compile(r"crossing\.first_sync\$q$")
ROW = re.compile(r"crossing(\.word)?\$q$")


def crossing_bits(netlist: dict[str, Any]) -> tuple[int, int]:
    """How many flip-flops take the pointer across, and how many the row. It fails if anything else crosses."""
    (line_clock,) = netlist["ports"]["xgmii_clock"]["bits"]
    cells = netlist["cells"]
    loads, names = defaultdict(set), defaultdict(list)
    for name, cell in cells.items():
        for _, bit in pins(cell, "input"):
            loads[bit].add(name)
    for name, net in netlist["netnames"].items():
        for bit in net["bits"]:
            names[bit].append(name)

    def outputs(name: str) -> set[int]:
        return {bit for _, bit in pins(cells[name], "output")}

    def is_called(name: str, pattern: re.Pattern[str]) -> bool:
        return any(pattern.search(alias) for bit in outputs(name) for alias in names[bit])

    on_line = loads[line_clock]
    registered = {bit for name in on_line if cells[name]["type"].startswith("FD") for bit in outputs(name)}
    reached = [bit for name in on_line for bit in outputs(name)]
    reached += netlist["ports"]["xgmii_rxd"]["bits"] + netlist["ports"]["xgmii_rxc"]["bits"]
    seen, pointer, row = set(reached), set(), set()
    for bit in reached:
        for name in loads[bit] - on_line:
            if not (REGISTERS.fullmatch(cells[name]["type"]) or LUT_MEMORIES.fullmatch(cells[name]["type"])):
                reached += outputs(name) - seen
                seen |= outputs(name)
            elif is_called(name, POINTER) and bit in registered:
                pointer.add(name)
            elif is_called(name, ROW):
                row.add(name)
            else:
                end = min((alias for bit in outputs(name) for alias in names[bit]), key=len, default=name)
                raise FlowError(f"a path from the Ethernet clock reaches {end} with no synchroniser")
    if not pointer or not row:
        raise FlowError("the FIFO between the two clocks was not found")
    return len(pointer), len(row)
