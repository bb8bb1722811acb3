"""Fails if modules of one crate import each other in a circle.

A module may use its parent and its children. Any other import counts as an edge between the two sibling modules that
contain its ends, so a circle is found even when it passes through files deep inside two folders.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

Module = tuple[str, ...]

ROOT = Path(__file__).parent.parent
NOT_CODE = re.compile(r"""//[^\n]*|r(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL)
INLINE_TESTS = re.compile(r"^#\[cfg\((?:all\()?test\b.*\nmod \w+ \{$", re.MULTILINE)
USE = re.compile(r"\buse\s+([^;]+);")
INLINE_PATH = re.compile(r"\b(?:crate|super)(?:::\w+)+")


def expand(tree: str, prefix: Module = ()) -> Iterator[tuple[Module, str]]:
    """Each path in a `use` tree, and the name that it brings into scope."""
    head, brace, rest = tree.partition("{")
    path, _, alias = head.partition(" as ")
    whole = prefix + tuple(part for part in path.strip().split("::") if part)
    if not brace:
        whole = whole[:-1] if whole[-1] == "self" else whole
        yield whole, alias.strip() or whole[-1]
        return
    depth, item = 0, ""
    for character in rest[: rest.rindex("}")] + ",":
        depth += {"{": 1, "}": -1}.get(character, 0)
        if character != "," or depth > 0:
            item += character
        elif item.strip():
            yield from expand(item, whole)
            item = ""


class Crate:
    """The modules under one `src` folder, and the paths that each one names."""

    def __init__(self, source: Path) -> None:
        self.files: dict[Module, Path] = {}
        self.imported: dict[Module, dict[str, Module]] = {}
        self.named: dict[Module, list[Module]] = {}
        for file in sorted(source.rglob("*.rs")):
            parts = file.relative_to(source).with_suffix("").parts
            module = parts[:-1] if parts[-1] == "mod" or parts in [("lib",), ("main",)] else parts
            code = NOT_CODE.sub("", INLINE_TESTS.split(file.read_text())[0])
            uses = [found for tree in USE.findall(code) for found in expand(tree)]
            inline = [tuple(path.split("::")) for path in INLINE_PATH.findall(USE.sub("", code))]
            self.files[module] = file.relative_to(ROOT)
            self.imported[module] = {name: path for path, name in uses if name != "*"}
            self.named[module] = [path for path, _ in uses] + inline

    def is_in_crate(self, module: Module, path: Module) -> bool:
        return path[0] in ("crate", "super", "self") or (*module, path[0]) in self.files

    def defining_module(self, module: Module, path: Module) -> Module:
        """Where the item that `module` calls `path` is defined, following re-exports."""
        for part in path:
            if part == "crate":
                module = ()
            elif part == "super":
                module = module[:-1]
            elif (*module, part) in self.files:
                module = (*module, part)
            elif (target := self.imported[module].get(part)) and self.is_in_crate(module, target):
                module = self.defining_module(module, target)
            elif part != "self":
                break
        return module

    def circle(self) -> list[str]:
        """The imports that make up one circle, or none."""
        edges: dict[Module, dict[Module, str]] = {}
        for user, paths in self.named.items():
            for path in paths:
                used = self.defining_module(user, path)
                fork = next((at for at, (a, b) in enumerate(zip(user, used, strict=False)) if a != b), None)
                if fork is not None:
                    example = f"{self.files[user]} uses {'::'.join(path)} of {self.files[used]}"
                    edges.setdefault(user[: fork + 1], {})[used[: fork + 1]] = example
        try:
            TopologicalSorter(edges).prepare()
        except CycleError as error:
            return [edges[user][used] for used, user in pairwise(error.args[1])]
        return []


def main() -> int:
    sources = sorted(folder for pattern in ["*/src", "*/*/src"] for folder in ROOT.glob(pattern))
    circles = [circle for source in sources if (circle := Crate(source).circle())]
    for circle in circles:
        print("these imports form a circle:", *circle, sep="\n  ", file=sys.stderr)
    print(f"{len(sources)} crates, {len(circles)} with an import circle")
    return 1 if circles else 0


sys.exit(main())
