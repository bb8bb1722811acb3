"""Simulates a synthesised ECP5 netlist, a clock cycle at a time.

This shows that the self-test still passes after synthesis. It is a simulator of its own because Yosys ships no models
of the hard cells, and Icarus takes many minutes over a clock with 9,000 loads.
"""

import json
from graphlib import TopologicalSorter

from .ecp5_cells import MODELS, Cell, read
from .tools import FlowError, WorkDir

CYCLES = 2_000
LED_PATTERNS = {0xF0: "passed", 0x0F: "failed"}


def simulate(work: WorkDir, name: str) -> str:
    """What the LEDs of `name`.json show: `passed`, `failed` or `stuck`."""
    board = json.loads((work.folder / f"{name}.json").read_text())["modules"]["pricegate_ecp5"]
    cells = [Cell(cell) for cell in board["cells"].values() if cell["connections"]]
    if unknown := {cell.kind for cell in cells} - set(MODELS):
        raise FlowError(f"there is no model of {unknown.pop()}")
    models = [MODELS[cell.kind](cell) for cell in cells]
    if len({clock for model in models for clock in model.clocks if clock > 1}) != 1:
        raise FlowError("the netlist has more than one clock")

    drivers = {net: at for at, model in enumerate(models) for net in model.outputs if net > 1}
    needs = {at: {drivers[net] for net in model.inputs if net in drivers} for at, model in enumerate(models)}
    logic = [settle for at in TopologicalSorter(needs).static_order() if (settle := models[at].settle)]
    registers = [model.tick for model in models if model.tick]

    levels = [0] * (1 + max(net for cell in cells for nets in cell.pins.values() for net in nets))
    for net in (1, *board["ports"]["reset_n"]["bits"], *(net for model in models for net in model.start_high)):
        levels[net] = 1
    for _ in range(CYCLES):
        for settle in logic:
            settle(levels)
        before = levels.copy()
        for tick in registers:
            tick(before, levels)
    return LED_PATTERNS.get(read(before, board["ports"]["leds_n"]["bits"]), "stuck")
