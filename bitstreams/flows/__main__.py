"""The command line of `bitstreams/run`: runs the chosen flows, and saves or checks their reports."""

import argparse
import difflib
import sys
from pathlib import Path

from . import ecp5, proofs, u250
from .tools import BITSTREAMS_DIR, FlowError, WorkDir

FLOWS = {"proofs": proofs.run, "u250": u250.run, "ecp5": ecp5.run}


def save_report(report: str, path: Path, only_check: bool) -> None:
    """Writes the report, or with `only_check` fails if it differs from the stored one."""
    if not only_check:
        path.write_text(report)
    elif (stored := path.read_text()) != report:
        changes = "\n".join(difflib.unified_diff(stored.splitlines(), report.splitlines(), lineterm=""))
        raise FlowError(f"{path.name} is out of date; run `bitstreams/run {path.stem}`\n{changes}")


def main() -> int:
    parser = argparse.ArgumentParser(prog="bitstreams/run")
    parser.add_argument("bin_dir", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--check", action="store_true", help="fail if a report would change")
    parser.add_argument("flows", nargs="*", metavar="FLOW", help=f"any of: {', '.join(FLOWS)}")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.flows) - set(FLOWS):
        parser.error(f"no flow is called {unknown.pop()}")
    try:
        for name in arguments.flows or FLOWS:
            report = FLOWS[name](WorkDir(arguments.bin_dir, name))
            print(report)
            save_report(report, BITSTREAMS_DIR / "reports" / f"{name}.md", arguments.check)
        if arguments.check:
            ecp5.check_report(WorkDir(arguments.bin_dir, "ecp5-check"))
    except FlowError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


sys.exit(main())
