"""The arrays of a file that could be hops."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from rispp._files.hops import names
from rispp._files.hops.layout import Hops
from rispp._files.selection import Selection, from_parts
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
    return [s for s in found if s.listed or id(s.arrays[0]) not in draws]


def real_direct_links(source: Source) -> list[Selection]:
    """Real numbers that are named as a direct link. They are never taken, as hd may be a height."""
    named = (name for name, _ in walk(source.root) if names.read(name).is_direct)
    numbers = (s for s in _select_all(source, named) if math.prod(s.whole_shape) == 1)
    return [s for s in numbers if not s.is_complex and s.read().any()]


def table_slices(source: Source, known: list[Selection]) -> list[Selection]:
    """The lists of draws in tables of cells whose items differ in shape, beyond those `known`."""
    taken = {selection.name for selection in known}
    paths = (
        path
        for name, node in walk(source.root)
        if isinstance(node, Cell) and name not in taken
        for path in _slices(name, node, _MOST_SLICES)
        if path not in taken
    )
    return _select_all(source, paths)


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
