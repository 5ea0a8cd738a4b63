"""The arrays of a file that could be hops."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import zip_longest

from rispp._files.hops import names
from rispp._files.hops.layout import Hops
from rispp._files.selection import Selection, from_parts, joined
from rispp._files.selector import select_in
from rispp._files.tree import Cell, Node, Source, Struct, walk
from rispp._model.links import HOP_NAMES

#: The rows or columns of a table of cells that are offered, such as one for each size of surface.
_MOST_SLICES = 32


def arrays(source: Source) -> list[Selection]:
    """Every array and every list of draws, with real and imaginary parts joined."""
    paths = (path for name, node in walk(source.root) for path in (name, *_inner_paths(name, node)))
    found = _with_parts_joined(_select_all(source, paths))
    found = [s for s in found if s.is_complex or math.prod(s.whole_shape) > 1]
    # Items of one shape are draws if they outnumber the hops, or another cell has as many.
    lengths = Counter(len(s.arrays) for s in found if s.listed)
    cells = [s for s in found if len(s.arrays) > len(HOP_NAMES) or lengths[len(s.arrays)] > 1]
    draws = {id(array) for selection in cells for array in selection.arrays}
    found = [s for s in found if s.listed or id(s.arrays[0]) not in draws]
    # In a table of cells whose items differ in shape, each row or column may be a list of draws.
    known = {selection.name for selection in found}
    tables = (
        (n, node) for n, node in walk(source.root) if isinstance(node, Cell) and n not in known
    )
    slices = (path for name, table in tables for path in _slices(name, table, _MOST_SLICES))
    return found + _select_all(source, (path for path in slices if path not in known))


def real_direct_links(source: Source) -> list[Selection]:
    """Real numbers that are named as a direct link. They are never taken, as hd may be a height."""
    named = (name for name, _ in walk(source.root) if names.read(name).is_direct)
    numbers = (s for s in _select_all(source, named) if math.prod(s.whole_shape) == 1)
    return [s for s in numbers if not s.is_complex and s.read().any()]


def _select_all(source: Source, paths: Iterator[str]) -> list[Selection]:
    found = []
    for path in paths:
        with suppress(ValueError):
            selection = select_in(source, path)
            lone_item = selection.listed and len(selection.arrays) == 1
            if selection.arrays[0].kind != "logical" and not lone_item:
                found.append(selection)
    return found


def _with_parts_joined(selections: list[Selection]) -> list[Selection]:
    found = {selection.name: selection for selection in selections}
    for real in selections:
        for twin in names.imaginary_twins(real.name):
            if real.name in found and twin in found:
                with suppress(ValueError):
                    found[real.name] = from_parts(found[real.name], found[twin])
                    del found[twin]
    return list(found.values())


def _inner_paths(name: str, node: Node) -> Iterator[str]:
    """Selectors for what each draw of a cell or struct array holds."""
    if not isinstance(node, Cell) or len(node.items) < 2:
        return
    first = node.items[0]
    if isinstance(first, Struct | Cell):
        yield from (path for path, _ in walk(first, node.item_name(name, ":")))
    else:
        yield from _slices(name, node, len(HOP_NAMES))


def _slices(name: str, table: Cell, most: int) -> Iterator[str]:
    if len(table.shape) == 2 and min(table.shape) > 1:
        for length, pattern in zip(table.shape, ("{},:", ":,{}"), strict=True):
            if length <= most:
                yield from (f"{name}{{{pattern.format(n + 1)}}}" for n in range(length))


def families(pool: list[Selection]) -> dict[str, dict[str, Selection]]:
    """By stem and label, the channels whose names differ in a last number or letter: hr1, hr2.

    Those with letters have one shape, and those with numbers may differ in one axis.
    """
    found: dict[str, dict[str, Selection]] = {}
    for selection in pool:
        match = re.fullmatch(r"(.+?)(\d{1,4}|[a-z])", selection.name)
        if match and selection.is_complex and names.read(match[1]).meaning != "other":
            found.setdefault(match[1] + "#" * match[2].isdigit(), {})[match[2]] = selection

    def alike(stem: str, members: list[Selection]) -> bool:
        axes = zip_longest(*(member.whole_shape for member in members))
        return sum(len(set(lengths)) > 1 for lengths in axes) <= stem.endswith("#")

    return {s: each for s, each in found.items() if len(each) > 1 and alike(s, [*each.values()])}


def with_families_joined(pool: list[Selection]) -> list[Selection]:
    """The pool with [hr1;hr2] and [hr1,hr2] in place of numbered users or panels."""
    for stem, family in families(pool).items():
        if stem.endswith("#"):
            members = [family[label] for label in sorted(family, key=int)]
            pool = [selection for selection in pool if selection not in members]
            for separator in ";,":
                with suppress(ValueError):
                    pool.append(joined(members, separator))
    return pool


def by_own_names(source: Source, given: Hops) -> Hops:
    """`given`, and the hops that the file has under rispp's names if it has each name once."""
    hops, nodes = dict(given), dict(walk(source.root, most_items=1))
    paths = [path for name, node in nodes.items() for path in (name, *_inner_paths(name, node))]
    taken = {selection.name for selection in given.values() if selection}
    for hop in ("direct",) if "cascaded" in given else HOP_NAMES:
        matches = [hop] if hop in paths else [path for path in paths if path.endswith("." + hop)]
        if hop not in hops and len(matches) == 1 and matches[0] not in taken:
            shape = getattr(nodes.get(matches[0]), "shape", ())
            empty = hop == "direct" and 0 in shape  # MATLAB's [].
            hops[hop] = None if empty else select_in(source, matches[0])
    return hops
