"""Checks that imports point down the layer table in docs/architecture.md, and form no circle."""

import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

Module = tuple[str, ...]


def layers() -> list[list[str]]:
    """The paths in each row of the table, from the top layer down."""
    page = Path("docs/architecture.md").read_text()
    section = page.split("## Layers")[1].split("\n## ")[0]
    first_cells = re.findall(r"^\| (`src/[^|]*)\|", section, re.MULTILINE)
    return [re.findall(r"`(src/[^`]*)`", cell) for cell in first_cells]


def layer_of(file: Path, table: list[list[str]]) -> int:
    """The row with the longest path that leads to this file."""
    name = file.as_posix()
    rows = [
        (len(path), row)
        for row, paths in enumerate(table)
        for path in paths
        if name.startswith(path)
    ]
    if not rows:
        sys.exit(f"{file} is in no layer; add it to the table in docs/architecture.md")
    return max(rows)[1]


def module_of(file: Path) -> Module:
    return tuple(part for part in file.with_suffix("").parts[1:] if part != "mod")


def imports(file: Path) -> Iterator[Module]:
    """The full path of each item that the file names through `crate::` or `super::`."""
    code = re.sub(r"//.*", "", file.read_text()).split("\nmod tests {")[0]
    # `a::{b, c}` becomes `a::b, a::c`, innermost braces first.
    while group := re.search(r"((?:\w+::)+)\{([^{}]*)\}", code):
        items = ", ".join(group[1] + item.strip() for item in group[2].split(",") if item.strip())
        code = code.replace(group[0], items)
    for path in re.findall(r"(?<!\(in )\b(?:crate|super)(?:::\w+)+", code):
        parts = path.split("::")
        parents = parts.count("super")
        base = module_of(file)[:-parents] if parents else ()
        yield (*base, *parts[max(parents, 1) :])


def faults() -> Iterator[str]:
    table = layers()
    sources = (file for file in sorted(Path("src").rglob("*.rs")) if file.name != "lib.rs")
    files = {module_of(file): file for file in sources if "tests" not in module_of(file)}
    # For each module, the modules in the same folder that it or its children import.
    siblings: defaultdict[Module, set[Module]] = defaultdict(set)
    for module, file in files.items():
        for item in imports(file):
            owners = (item[:length] for length in range(len(item), 0, -1) if item[:length] in files)
            # The crate's root re-exports the engine, and nothing else.
            target = next(owners, ("engine",))
            if layer_of(files[target], table) < layer_of(file, table):
                yield f"{file} imports {'::'.join(item)}, which is in a higher layer"
            forks = (
                at + 1 for at, (a, b) in enumerate(zip(module, target, strict=False)) if a != b
            )
            if depth := next(forks, None):
                siblings[module[:depth]].add(target[:depth])
    try:
        graphlib.TopologicalSorter(siblings).prepare()
    except graphlib.CycleError as error:
        circle = " -> ".join("::".join(module) for module in reversed(error.args[1]))
        yield f"these modules import each other in a circle: {circle}"


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
