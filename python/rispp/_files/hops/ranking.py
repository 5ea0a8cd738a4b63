"""Every way to read a file, from the one with the most evidence down."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from rispp._files.hops import layout, orders
from rispp._files.hops.axes import Arrangement, Axes, arrange
from rispp._files.hops.evidence import REAL, Evidence, Found, by_cascade, by_name
from rispp._files.hops.layout import Hops, Options, Order, Reading
from rispp._files.selection import Selection
from rispp._model.links import HOP_NAMES

#: The lead in evidence by which a reading casts doubt on another, and by which it rules it out.
DOUBT, CLEAR = 0.6, 2.0
#: For each hop, the arrays that are tried in every order of axes, and in one that is given.
_FEW, _SEVERAL = 3, 8
#: With this many readings a file is ambiguous, and the search for more would take minutes.
_MOST_READINGS = 5000


class Ranked(NamedTuple):
    #: Whether it alone fits best as it is stored, which outranks the weight.
    by_shapes: bool
    weight: float
    found: Found


def ranked(
    pool: list[Selection], evidence: Evidence, order: Order, axes: Axes | None
) -> list[Ranked]:
    """The ways to take the hops that are not given from `pool`."""
    if axes:
        choices = _each(_options(pool, evidence, HOP_NAMES, _SEVERAL))
        return _in_order(filter(None, (arrange(hops, axes) for hops in choices)), evidence)
    # A crowded file is not searched to the end, so its likeliest arrays get a search of their own.
    pools = [(pool, _FEW), ([s for s in pool if s.is_complex], None)] if len(pool) > 12 else []
    searches = [_options(some, evidence, HOP_NAMES, n) for some, n in [*pools, (pool, None)]]
    readings = _readings(searches, order)
    others = (
        found
        for hops in _each(_options(pool, evidence, HOP_NAMES, _FEW, flips=False))
        if _may_need_axes([hops["tx_to_ris"], hops["ris_to_rx"]])
        for found in orders.for_hops(hops, order.wideband, flips=True)
        if found.is_special
    )
    ranking = _in_order([*readings, *others], evidence)
    if not {"tx_to_ris", "ris_to_rx"} & set(evidence.given):
        ranking += _as_cascades(pool, evidence, order)
    best = _best_by_shapes(readings, evidence.given, order)
    if best and not _is_overruled(best, ranking, evidence):
        ranking = [each._replace(by_shapes=each.found is best) for each in ranking]
    return sorted(ranking, key=lambda each: each[:2], reverse=True)


def alternatives(hops: Mapping[str, Selection], order: Order, *, flips: bool = True) -> list[Found]:
    """The ways to read hops that are all named, the likeliest first."""
    if "cascaded" in hops:
        return [found for _, found in cascade_orders(hops, order)]
    options: Options = {"direct": [None], **{hop: [*s.both_ways()] for hop, s in hops.items()}}
    found: list[Found] = [*_readings([options], order)] if flips else []
    found += orders.for_hops(hops, order.wideband, flips=flips)
    return [each.found for each in _in_order(found, Evidence(dict(hops), []))]


def with_a_direct_link(
    found: Found, pool: list[Selection], evidence: Evidence, order: Order
) -> list[Found]:
    """The same with each array that would fit as its direct link and could be one."""
    options: Options = {hop: [s] for hop, s in found.hops.items()}
    options |= _options(pool, evidence, ["direct"])
    if isinstance(found, Arrangement):
        fits: list[Found] = [f for hops in _each(options) if (f := arrange(hops, found.axes))]
    else:
        fits = [r for r in _readings([options], order.at(found.axis)) if not r.stacks()[0]]
    return [
        each
        for _, _, each in _in_order((f for f in fits if "direct" in f.hops), evidence)
        if not any(o.hop == "direct" and o.name and o.content for o in evidence.objections(each))
    ]


def cascade_orders(
    hops: Mapping[str, Selection], order: Order, *, read: bool = True
) -> list[tuple[float, Arrangement]]:
    cascade = hops["cascaded"].kept()
    usual = order.batch_axis or cascade.source.usual_axis
    found: dict[object, tuple[float, Arrangement]] = {}
    for each, end in orders.for_cascade({**hops, "cascaded": cascade}, order):
        weight = by_cascade(each, read=read) - 2 * bool(end and usual and end != usual)
        # Orders that differ only in the names of axes of length 1 are the same.
        lengths = each.placed["cascaded"].lengths
        key = tuple(label.rstrip("0123456789") for label, n in lengths.items() if n > 1)
        if key not in found or weight > found[key][0]:
            found[key] = weight, each
    return sorted(found.values(), key=lambda pair: -pair[0])


def roles(found: Found) -> dict[str, str]:
    return {hop: selection.name for hop, selection in found.hops.items()}


def used(found: Found) -> frozenset[str]:
    return frozenset(roles(found).values())


def _in_order(found: Iterable[Found], evidence: Evidence) -> list[Ranked]:
    return sorted((Ranked(False, evidence.weight(f), f) for f in found), key=lambda r: -r.weight)


def _options(
    pool: list[Selection],
    evidence: Evidence,
    hops: Iterable[str],
    count: int | None = None,
    *,
    flips: bool = True,
) -> Options:
    """What to try for each hop: the one that is given, or else the likeliest few of the pool."""

    def likeliest(hop: str) -> Iterator[Selection | None]:
        seen: Counter[str] = Counter()  # Four of a shape show it to be ambiguous as hundreds do.
        for s in sorted(pool, key=lambda s: -by_name(hop, evidence.name(s)) - s.is_complex)[:count]:
            seen[s.describe()] += 1
            if seen[s.describe()] <= 4:
                yield from s.both_ways() if flips else [s]
        yield from [None] * (hop == "direct")

    return {h: [evidence.given[h]] if h in evidence.given else [*likeliest(h)] for h in hops}


def _each(options: Options) -> Iterator[dict[str, Selection]]:
    for chosen in itertools.product(*options.values()):
        hops = {hop: selection for hop, selection in zip(options, chosen, strict=True) if selection}
        if len({id(selection.arrays[0]) for selection in hops.values()}) == len(hops):
            yield hops


def _readings(searches: Iterable[Options], order: Order) -> list[Reading]:
    """Those with a surface of several elements, or with the largest surfaces."""
    found: list[Reading] = []
    for options, end in itertools.product(searches, order.ends):
        by_size = layout.all_readings(options, end, order)
        fits = itertools.takewhile(lambda reading: reading.num_elements > 1, by_size)
        found += itertools.islice(layout.distinct(fits), _MOST_READINGS)
    return [reading for reading in layout.distinct(found) if not reading.crosses_draws()]


def _may_need_axes(surface: list[Selection]) -> bool:
    has_parts = all(2 in s.shape and not s.is_complex for s in surface)
    return has_parts or max(len(s.whole_shape) for s in surface) > 3


def _as_cascades(pool: list[Selection], evidence: Evidence, order: Order) -> Iterator[Ranked]:
    """Any array alone would do as a cascade, so it takes a name, a direct link or rank one."""
    for hops in _each(_options(pool, evidence, ("cascaded", "direct"), _FEW, flips=False)):
        name, is_complex = evidence.name(hops["cascaded"]), hops["cascaded"].is_complex
        if by_name("cascaded", name) < 0 or not (is_complex or name.meaning == "cascaded"):
            continue
        named = name.meaning == "cascaded" or name.core == "v"
        supported = named or "direct" in hops or name.meaning == "channel"
        for weight, found in cascade_orders(hops, order, read=False)[:4]:
            if weight > (-5 if supported else 0):
                weight += evidence.weight(found) - (not named)
                yield Ranked(False, weight, found)
                # A vector beside a cascade for one receive antenna may be the textbook's hd'.
                if "direct" in hops.keys() - evidence.given and "rx" not in found.axes:
                    other = arrange(found.hops | {"direct": hops["direct"].flipped()}, found.axes)
                    yield from [Ranked(False, weight - 0.1, other)] if other else []


def _best_by_shapes(readings: list[Reading], given: Hops, order: Order) -> Reading | None:
    """The only one that needs no transpose among those that explain most of the file."""

    def best(some: list[Reading], key: Callable[[Reading], Any]) -> list[Reading]:
        most = max(map(key, some), default=None)
        return [reading for reading in some if key(reading) == most]

    def explained(r: Reading) -> tuple[int, int, int]:
        return sum(s.is_complex for s in r.hops.values()), len(r.hops), -r.stacks()[0]

    def draws(r: Reading) -> int:
        return sum(s.listed for s in r.hops.values()) + bool(r.stacks()[1])

    fullest = best(readings, explained)
    usual, unusual = (best([r for r in fullest if r.unusual == u], draws) for u in (False, True))
    stored = [reading for reading in usual + unusual if reading.is_as_stored(given)]
    if len(stored) != 1 or (stored[0].unusual and usual and not order.batch_axis):
        return None
    # N x Nr, N x Nt and Nr x Nt also fit as stored, as a surface of Nr elements. So a reading
    # counts only if no transpose gives a larger surface.
    largest = max(r.num_elements for r in (unusual if stored[0].unusual else usual))
    return stored[0] if stored[0].num_elements == largest else None


def _is_overruled(reading: Reading, ranking: list[Ranked], evidence: Evidence) -> bool:
    """Whether a name and content both speak against it, or a sound rival does without its fault."""
    objections, least = evidence.objections(reading), evidence.weight(reading) + DOUBT
    odd = {reading.hops[each.hop].name for each in objections if each.content}
    for _, weight, rival in ranking:
        meanings = {hop: evidence.name(s).meaning for hop, s in rival.hops.items()}
        misplaced = any(meaning == "direct" != hop for hop, meaning in meanings.items())
        if weight <= least or misplaced or evidence.objections(rival):
            continue
        if isinstance(rival, Arrangement):
            leaves_a_hop = "cascaded" in meanings and used(reading) - used(rival) - odd
            if leaves_a_hop or not any(evidence.name(s).is_channel for s in rival.hops.values()):
                continue
            if used(rival) > used(reading):  # In another order of axes, a further array fits too.
                return True
        if any(each.name or used(rival) - used(reading) for each in objections):
            return True
    return any(each.name and each.content not in (None, REAL) for each in objections)
