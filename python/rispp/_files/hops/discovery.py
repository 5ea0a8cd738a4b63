"""Finding the hops that the caller did not name."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from rispp._base.text import plain
from rispp._files.hops.choices import EXPECTED, ChoiceNeededError, NoHopsError, size_table
from rispp._files.hops.fitting import both_ways, choices_for
from rispp._files.hops.layout import (
    BATCH_AXES,
    Hops,
    Options,
    Reading,
    all_readings,
    best_readings,
    distinct,
)
from rispp._files.selector import Selection, select_in
from rispp._files.tree import Cell, Node, Other, Source, Struct, walk
from rispp._model.channel import HOP_NAMES

_SIMRIS_NAMES = {"tx_to_ris": "H", "ris_to_rx": "G", "direct": "D"}
#: With this many readings a file is ambiguous, and the search for more would take minutes.
_MOST_READINGS = 5000


def _candidates(source: Source) -> list[Selection]:
    """Everything in a file that could be a hop."""
    found = []
    for name, node in walk(source.root):
        for path in [name, *_inner_paths(name, node)]:
            with suppress(ValueError):
                selection = select_in(source, path)
                single = math.prod(selection.shape) * len(selection.arrays) == 1
                lone_item = selection.listed and len(selection.arrays) == 1
                useless = selection.arrays[0].kind == "logical" or lone_item
                if not useless and (selection.is_complex or not single):
                    found.append(selection)
    # Items of one shape are draws if they outnumber the hops, or another cell has as many.
    lengths = Counter(len(s.arrays) for s in found if s.listed)
    cells = [s for s in found if len(s.arrays) > len(HOP_NAMES) or lengths[len(s.arrays)] > 1]
    draws = {id(array) for selection in cells for array in selection.arrays}
    return [s for s in found if s.listed or id(s.arrays[0]) not in draws]


def _inner_paths(name: str, node: Node) -> Iterator[str]:
    """Selectors for what each draw of a cell or struct array holds."""
    if not isinstance(node, Cell) or len(node.items) < 2:
        return
    first = node.items[0]
    if isinstance(first, Struct | Cell):
        yield from (path for path, _ in walk(first, node.item_name(name, ":")))
    elif len(node.shape) == 2 and min(node.shape) > 1:
        for axis, pattern in enumerate(("{},:", ":,{}")):
            if node.shape[axis] <= len(HOP_NAMES):
                yield from (f"{name}{{{pattern.format(n + 1)}}}" for n in range(node.shape[axis]))


def by_own_names(source: Source, given: Hops) -> Hops:
    """`given`, and the hops that the file has under rispp's names if it has each name once."""
    hops, nodes = dict(given), dict(walk(source.root, most_items=1))
    names = [path for name, node in nodes.items() for path in (name, *_inner_paths(name, node))]
    taken = {selection.name for selection in given.values() if selection}
    for hop in HOP_NAMES:
        matches = [hop] if hop in names else [name for name in names if name.endswith("." + hop)]
        if hop not in hops and len(matches) == 1 and matches[0] not in taken:
            shape = getattr(nodes.get(matches[0]), "shape", ())
            empty = hop == "direct" and 0 in shape  # MATLAB's [].
            hops[hop] = None if empty else select_in(source, matches[0])
    return hops


def discover(source: Source, given: Hops, batch_axis: str | None) -> Reading:
    """The one reading that the shapes leave for the hops that are not `given`."""
    pool = _candidates(source)
    if not given and (reading := _simris(pool, batch_axis)):
        return reading
    free = [way for selection in _few_of_each(pool) for way in both_ways(selection)]
    options: Options = {
        hop: [given[hop]] if hop in given else [*free, *[None] * (hop == "direct")]
        for hop in HOP_NAMES
    }
    readings = _fullest_readings(options, batch_axis)
    if len(readings) < _MOST_READINGS and (reading := _clear_winner(readings, given, batch_axis)):
        return reading
    listed = size_table([(selection.name, selection) for selection in pool])
    if choices := choices_for(readings, batch_axis):
        kept = {hop: selection.text for hop, selection in given.items() if selection}
        raise ChoiceNeededError(
            f"the shapes in {plain(source.path)} do not settle which variable is which hop. "
            f"The candidates are:\n{listed}\n{EXPECTED}",
            [choice for choice in choices if kept.items() <= choice.items()] or choices,
        )
    others = [node.what for _, node in walk(source.root) if isinstance(node, Other)]
    raise NoHopsError(
        f"{plain(source.path)} has no arrays whose shapes fit together as hops. {EXPECTED}"
        + (f" It has:\n{listed}" if pool else "")
        + (f"\nNot read: {plain(others[0])}." if others else "")
        + "\nA hop in a file of its own is named as other.mat:G or hop.csv."
    )


def possible_directs(source: Source, hops: Hops, axis: str) -> list[str]:
    """The unused variables that would fit as the direct link."""
    options: Options = {hop: [hops[hop]] for hop in HOP_NAMES}
    options["direct"] = [way for selection in _candidates(source) for way in both_ways(selection)]
    readings = distinct(all_readings(options, axis))
    return list(dict.fromkeys(r.views[2].selection.name for r in readings if not r.stacks()[0]))


def _simris(pool: list[Selection], batch_axis: str | None) -> Reading | None:
    """SimRIS's names settle the hops even where the shapes alone would not."""
    named = {selection.name: selection for selection in pool}
    if set(_SIMRIS_NAMES.values()) <= set(named):
        hops: Hops = {hop: named[name] for hop, name in _SIMRIS_NAMES.items()}
        for reading in best_readings(hops, batch_axis or "last"):
            if _as_stored(reading, {}) and not any(view.dropped for view in reading.views):
                return reading
    return None


def _few_of_each(pool: list[Selection]) -> Iterator[Selection]:
    """Four arrays of a shape show that it is ambiguous as well as hundreds do."""
    counts: Counter[str] = Counter()
    for selection in pool:
        counts[selection.describe()] += 1
        if counts[selection.describe()] <= 4:
            yield selection


def _fullest_readings(options: Options, batch_axis: str | None) -> list[Reading]:
    """The readings that explain most of the file's complex arrays, and then most hops."""

    def coverage(kinds: tuple[bool | None, ...]) -> tuple[int, int]:
        return -kinds.count(True), kinds.count(None)

    # Whether each hop is complex, or None for a blocked link.
    patterns = sorted(itertools.product((True, False, None), repeat=3), key=coverage)
    for _, equals in itertools.groupby(patterns, coverage):
        readings: list[Reading] = []
        for kinds in equals:
            narrowed = {
                hop: [s for s in options[hop] if (s and s.is_complex) is kind]
                for hop, kind in zip(HOP_NAMES, kinds, strict=True)
            }
            for axis in [batch_axis] if batch_axis else BATCH_AXES:
                surfaces = itertools.takewhile(_has_a_surface, all_readings(narrowed, axis))
                readings += itertools.islice(distinct(surfaces), _MOST_READINGS)
        if readings:
            return list(distinct(readings))
    return []


def _has_a_surface(reading: Reading) -> bool:
    return reading.num_elements > 1


def _clear_winner(readings: list[Reading], given: Hops, batch_axis: str | None) -> Reading | None:
    """The only reading that needs no transpose, if none that needs one is more plausible."""

    def draws_explained(reading: Reading) -> int:
        return sum(view.selection.listed for view in reading.views) + bool(reading.stacks()[1])

    fewest = min((reading.stacks()[0] for reading in readings), default=0)
    rivals: dict[bool, list[Reading]] = {}
    for unusual in (False, True):
        group = [r for r in readings if r.unusual == unusual and r.stacks()[0] == fewest]
        most = max(map(draws_explained, group), default=0)
        rivals[unusual] = [reading for reading in group if draws_explained(reading) == most]
    stored = [r for r in rivals[False] + rivals[True] if _as_stored(r, given)]
    if len(stored) != 1 or (stored[0].unusual and rivals[False] and not batch_axis):
        return None
    # N x Nr, N x Nt and Nr x Nt also fit as stored, as a surface of Nr elements. So a reading
    # counts only if no transpose gives a larger surface.
    (reading,) = stored
    largest = max(rival.num_elements for rival in rivals[reading.unusual])
    return reading if reading.num_elements == largest else None


def _as_stored(reading: Reading, given: Hops) -> bool:
    return not any(
        view.selection.transpose or view.turned
        for hop, view in zip(HOP_NAMES, reading.views, strict=False)
        if hop not in given
    )
