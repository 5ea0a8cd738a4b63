"""Every way to read a file, from the one with the most evidence down."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from rispp._files.hops import guesses, names, shapes
from rispp._files.hops.axes import Arrangement, Axes, arrange
from rispp._files.hops.choices import Choice
from rispp._files.hops.evidence import Evidence, Found, by_name
from rispp._files.hops.fitting import choices_for
from rispp._files.hops.layout import Hops, Options, Order, Reading, distinct
from rispp._files.selection import Selection
from rispp._model.links import HOP_NAMES

#: For each hop, the arrays that are tried in every order of axes, and in one that is given.
_FEW, _SEVERAL = 3, 8
_CROWD = 12


class Ranked(NamedTuple):
    weight: float
    found: Found


def ranked(pool: list[Selection], evidence: Evidence, order: Order) -> list[Ranked]:
    given = evidence.given
    found: list[Found] = [*_by_shapes(pool, given, order), *_in_other_axes(pool, given, order)]
    ranking = [Ranked(evidence.weight(each), each) for each in found]
    if not {"tx_to_ris", "ris_to_rx"} & set(given):
        ranking += _cascades(pool, evidence, order)
    return sorted(ranking, key=lambda each: -each.weight)


def ranked_in(axes: Axes, pool: list[Selection], evidence: Evidence) -> list[Ranked]:
    """The ways to read a file whose axes are named."""
    options = shapes.options_for(_likeliest(pool, HOP_NAMES, _SEVERAL), evidence.given)
    found = filter(None, (arrange(hops, axes) for hops in _combinations(options)))
    return sorted((Ranked(evidence.weight(f), f) for f in found), key=lambda each: -each.weight)


def choices_of(found: Found, order: Order, *, as_read: bool = False) -> list[Choice]:
    if isinstance(found, Arrangement):
        return found.choices(as_read=as_read)
    return choices_for(found, order, as_read=as_read)


def _likeliest(
    pool: list[Selection], hops: tuple[str, ...], count: int | None = None
) -> dict[str, list[Selection]]:
    def best_for(hop: str) -> list[Selection]:
        return sorted(pool, key=lambda s: -by_name(hop, s) - s.is_complex)[:count]

    return {hop: best_for(hop) for hop in hops}


def _combinations(options: Options) -> Iterator[dict[str, Selection]]:
    for chosen in itertools.product(*options.values()):
        hops = {hop: selection for hop, selection in zip(options, chosen, strict=True) if selection}
        if len({id(selection.arrays[0]) for selection in hops.values()}) == len(hops):
            yield hops


def _as_stored(pools: dict[str, list[Selection]], given: Hops) -> Iterator[dict[str, Selection]]:
    return _combinations(
        {
            hop: [given[hop]] if hop in given else [*pool, *[None] * (hop == "direct")]
            for hop, pool in pools.items()
        }
    )


def _by_shapes(pool: list[Selection], given: Hops, order: Order) -> list[Reading]:
    # A crowded file is not searched to the end, so its likeliest arrays get a search of their own.
    readings = (
        reading
        for count in (_FEW, None)[len(pool) <= _CROWD :]
        for reading in shapes.readings_of(
            shapes.options_for(_likeliest(pool, HOP_NAMES, count), given), order
        )
    )
    return [reading for reading in distinct(readings) if not reading.crosses_draws()]


def _in_other_axes(pool: list[Selection], given: Hops, order: Order) -> Iterator[Arrangement]:
    for hops in _as_stored(_likeliest(pool, HOP_NAMES, _FEW), given):
        surface = [hops["tx_to_ris"], hops["ris_to_rx"]]
        parts = all(2 in s.shape and not s.is_complex for s in surface)
        if parts or max(len(s.whole_shape) for s in surface) > 3:
            layouts = guesses.for_hops(hops, order.wideband, flips=True)
            yield from [layout for layout in layouts if layout.is_special][:4]


def lone_cascades(pool: list[Selection], order: Order) -> Iterator[Arrangement]:
    """Each channel as a cascade by itself, for a file in which nothing else looks like a hop."""
    for cascade in _likeliest(pool, ("cascaded",), _FEW)["cascaded"]:
        if cascade.is_complex and names.read(cascade.name).meaning == "channel":
            ranking = guesses.for_cascade({"cascaded": cascade}, order, named=False)
            yield from (found for _, found in ranking[:1])


def _cascades(pool: list[Selection], evidence: Evidence, order: Order) -> Iterator[Ranked]:
    """Any array alone would do as a cascade, so it takes a name, a direct link or rank one."""
    for hops in _as_stored(_likeliest(pool, ("cascaded", "direct"), _FEW), evidence.given):
        cascade = hops["cascaded"]
        name = names.read(cascade.name)
        named = name.meaning == "cascaded" or name.core == "v"
        if by_name("cascaded", cascade) < 0 or not (
            cascade.is_complex or name.meaning == "cascaded"
        ):
            continue
        for weight, found in guesses.for_cascade(hops, order, named=False)[:3]:
            if weight > 0 or (weight > -5 and (named or "direct" in hops)):
                weight += evidence.weight(found) - (not named)
                yield Ranked(weight, found)
                if "direct" not in evidence.given and (conjugated := _with_hd_conjugated(found)):
                    yield Ranked(weight - 0.1, conjugated)


def _with_hd_conjugated(found: Arrangement) -> Arrangement | None:
    """A vector beside a cascade for one receive antenna may be the textbook's hd'."""
    direct = found.hops.get("direct")
    if direct is None or not direct.is_complex or "rx" in found.axes:
        return None
    return arrange(found.hops | {"direct": direct.flipped()}, found.axes)
