"""Checks that this build still gives the answers in each release's transcripts. See README.md."""

import argparse
import difflib
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from steps import Steps

# A step, and the lines of its answer. After `$+` a later release may add lines.
STEP = re.compile(r"^\$(?P<may_grow>\+?) (?P<step>.*)\n(?P<answer>(?:\|.*\n)*)", re.MULTILINE)


def play(transcript: Path, built: Path, record: bool) -> bool:
    """Runs one transcript in a fresh copy of its release's files, and says whether every answer is as recorded."""
    release, text = transcript.parent.parent, transcript.read_text()
    if not STEP.search(text):
        print(f"{transcript} has no steps")
        return False
    with tempfile.TemporaryDirectory() as scratch, closing(Steps(Path(scratch), [built, built / "examples"])) as steps:
        for name in ["inputs", "stored"]:
            shutil.copytree(release / name, steps.folder / name)
        (steps.folder / "made").mkdir()
        passed, recorded, end = True, "", 0
        for match in STEP.finditer(text):
            line_number = text.count("\n", 0, match.start()) + 1
            heading = f"{transcript}:{line_number}: {match['step']}"
            try:
                found = [f"| {line}".rstrip() + "\n" for line in steps.run(match["step"])]
            except (OSError, ValueError, subprocess.SubprocessError) as error:
                print(f"{heading}\n{error}")
                return False
            recorded, end = recorded + text[end : match.start("answer")] + "".join(found), match.end()
            expected = match["answer"].splitlines(keepends=True)
            if not record and not (set(expected) <= set(found) if match["may_grow"] else expected == found):
                print(
                    heading, "".join(difflib.unified_diff(expected, found, "released", "now")), steps.stderr, sep="\n"
                )
                passed = False
        if record:
            transcript.write_text(recorded + text[end:])
            shutil.copytree(steps.folder / "made", release / "stored", dirs_exist_ok=True)
        return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("built", type=Path, help="the folder that holds `pricegate`, and the programs in `examples`")
    parser.add_argument("--record", metavar="RELEASE", help="write this release's answers and stored files")
    arguments = parser.parse_args()
    if not (arguments.built / "pricegate").is_file():
        parser.error(f"{arguments.built} holds no pricegate")
    transcripts = sorted(Path(__file__).parent.glob(f"{arguments.record or '*'}/transcripts/*.txt"))
    if not transcripts:
        parser.error("there are no transcripts")
    failed = [it for it in transcripts if not play(it, arguments.built.resolve(), bool(arguments.record))]
    print(f"{len(transcripts)} transcripts, {len(failed)} failed")
    return 1 if failed else 0


sys.exit(main())
