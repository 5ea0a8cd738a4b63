"""The reading that the shapes of a file's arrays favour, whatever their names and numbers."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator

from rispp._files.hops.fitting import both_ways
from rispp._files.hops.layout import (
    Hops,
    Options,
    Order,
    Reading,
    all_readings,
    best_readings,
    distinct,
)
from rispp._files.selection import Selection
from rispp._model.links import HOP_NAMES

_SIMRIS_NAMES = {"tx_to_ris": "H", "ris_to_rx": "G", "direct": "D"}
#: With this many readings a file is ambiguous, and the search for more would take minutes.
_MOST_READINGS = 5000


def favourite(pool: list[Selection], given: Hops, order: Order) -> Reading | None:
    readings = _fullest_readings(options_for(dict.fromkeys(HOP_NAMES, pool), given), order)
    return _clear_winner(readings, given, order) if len(readings) < _MOST_READINGS else None


def simris(pool: list[Selection], order: Order) -> Reading | None:
    """SimRIS's names settle the hops even where the shapes alone would not."""
    named = {selection.name: selection for selection in pool}
    if set(_SIMRIS_NAMES.values()) <= set(named):
        hops: Hops = {hop: named[name] for hop, name in _SIMRIS_NAMES.items()}
        for reading in best_readings(hops, order.at(order.batch_axis or "last")):
            if as_stored(reading, {}) and not any(view.dropped for view in reading.views):
                return reading
    return None


def options_for(pools: dict[str, list[Selection]], given: Hops) -> Options:
    """What to try for each hop: the one that is given, or else its pool, also transposed."""
    return {
        hop: [given[hop]]
        if hop in given
        else [way for s in _few_of_each(pool) for way in both_ways(s)] + [None] * (hop == "direct")
        for hop, pool in pools.items()
    }


def readings_of(options: Options, order: Order) -> list[Reading]:
    """The readings with a surface of several elements, or those with the largest surfaces."""
    readings: list[Reading] = []
    for axis in order.ends:
        fits = all_readings(options, axis, order)
        surfaces = itertools.takewhile(lambda reading: reading.num_elements > 1, fits)
        readings += itertools.islice(distinct(surfaces), _MOST_READINGS)
    return readings


def as_stored(reading: Reading, given: Hops) -> bool:
    return not any(
        view.selection.transpose or view.turned
        for hop, view in zip(HOP_NAMES, reading.views, strict=False)
        if hop not in given
    )


def _few_of_each(pool: Iterable[Selection]) -> Iterator[Selection]:
    """Four arrays of a shape show that it is ambiguous as well as hundreds do."""
    counts: Counter[str] = Counter()
    for selection in pool:
        counts[selection.describe()] += 1
        if counts[selection.describe()] <= 4:
            yield selection


def _fullest_readings(options: Options, order: Order) -> list[Reading]:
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
            readings += readings_of(narrowed, order)
        if readings:
            return list(distinct(readings))
    return []


def _clear_winner(readings: list[Reading], given: Hops, order: Order) -> Reading | None:
    """The only reading that needs no transpose, if none that needs one is more plausible."""

    def draws_explained(reading: Reading) -> int:
        return sum(view.selection.listed for view in reading.views) + bool(reading.stacks()[1])

    fewest = min((reading.stacks()[0] for reading in readings), default=0)
    rivals: dict[bool, list[Reading]] = {}
    for unusual in (False, True):
        group = [r for r in readings if r.unusual == unusual and r.stacks()[0] == fewest]
        most = max(map(draws_explained, group), default=0)
        rivals[unusual] = [reading for reading in group if draws_explained(reading) == most]
    stored = [r for r in rivals[False] + rivals[True] if as_stored(r, given)]
    if len(stored) != 1 or (stored[0].unusual and rivals[False] and not order.batch_axis):
        return None
    # N x Nr, N x Nt and Nr x Nt also fit as stored, as a surface of Nr elements. So a reading
    # counts only if no transpose gives a larger surface.
    (reading,) = stored
    largest = max(rival.num_elements for rival in rivals[reading.unusual])
    return reading if reading.num_elements == largest else None
