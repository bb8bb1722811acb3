"""Runs the cocotb tests in Icarus Verilog. Usage: run.py FOLDER, which holds the Verilog and the vectors."""

import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner


def main(folder: Path) -> int:
    runner = get_runner("icarus")
    board = Path(__file__).parents[2] / "bitstreams/u250"
    sources = [Path(__file__).with_name("harness.v"), folder / "pricegate_card.v", *sorted(board.glob("*.sv"))]
    runner.build(sources=sources, hdl_toplevel="harness", build_dir=folder)
    quiet = {"COCOTB_LOG_LEVEL": "WARNING", "PYTHONWARNINGS": "ignore::DeprecationWarning"}
    # The port's go first, while the card's memories are still undefined.
    modules = ["test_port", "test_card"]
    results = runner.test(test_module=modules, hdl_toplevel="harness", build_dir=folder, extra_env=quiet)
    tests, failed = get_results(results)
    print(f"pcie: {tests - failed} passed, {failed} failed")
    return 0 if tests > 0 and failed == 0 else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
