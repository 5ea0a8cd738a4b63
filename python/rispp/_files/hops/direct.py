"""Warnings about a direct link that was left out, or taken for its shape alone."""

from collections.abc import Iterator
from itertools import islice

from rispp._base.text import listing, plain
from rispp._files.hops import candidates, names
from rispp._files.hops.axes import Arrangement, arrange
from rispp._files.hops.choices import Choice, DoubtWarning
from rispp._files.hops.evidence import REAL, Evidence, Found, direct_stands_out
from rispp._files.hops.fitting import both_ways
from rispp._files.hops.layout import Hops, Options, Order, all_readings, distinct
from rispp._files.hops.ranking import choices_of
from rispp._files.selection import Selection
from rispp._files.tree import Source

_BLOCKED = "If the direct link is blocked"


def doubts(found: Found, main: Source, named: Hops, order: Order) -> Iterator[DoubtWarning]:
    """`named` has the hops that the caller or rispp's own names gave, and not the direct link."""
    pool, used = candidates.arrays(main), {selection.name for selection in found.hops.values()}
    unused = [selection for selection in pool if selection.name not in used]
    evidence = Evidence(named, pool)
    kept = choices_of(found, order, as_read=True)
    blocked = {_BLOCKED: (kept[0] if kept else {}) | {"direct": "none"}}
    if "direct" not in found.hops:
        unused += candidates.real_direct_links(main) if found.antennas == (1, 1) else []
        yield from _left_out(found, unused, evidence, order, blocked)
    elif (why := _why_odd(found, unused, evidence)) and found.hops["direct"].read().any():
        name = plain(found.hops["direct"].name)
        problem = f"{name} is taken as the direct link for its shape, though {why}"
        yield DoubtWarning(problem, blocked | {f"If it is {name}": choice for choice in kept})
    elif kept and (mark := _may_be_turned(found, named)):
        name = kept[0]["direct"]
        problem = (
            f"{plain(name)} is square, so it fits as it is stored, but it may need the transpose "
            "that you gave another hop"
        )
        turned = kept[0] | {"direct": f"{name}{mark}"}
        yield DoubtWarning(problem, {"If it does": turned, "If it does not": kept[0]})


def _may_be_turned(found: Found, named: Hops) -> str | None:
    """The transpose of a named hop, if the direct link would fit with it as well as without."""
    direct, (rows, columns) = found.hops["direct"], found.antennas
    if rows != columns or rows == 1 or direct.transpose or not direct.read().any():
        return None
    return next((hop.transpose for hop in named.values() if hop and hop.transpose), None)


def _why_odd(found: Found, unused: list[Selection], evidence: Evidence) -> str | None:
    direct = found.hops["direct"]
    for objection in evidence.objections(found):
        if objection.hop == "direct" and (objection.name or objection.content != REAL):
            return objection.describe(direct)
        # An item of a cell that holds the other hops too is no stray table.
        if objection.hop == "direct" and not direct.name.endswith("}"):
            return "it is real among complex arrays"
    # Any complex number fits single antennas, and a workspace may well have one.
    stray = found.antennas == (1, 1) and any(not s.listed for s in unused)
    unnamed = direct_stands_out(found) or (stray and not names.read(direct.name).is_channel)
    return "it is not named as a channel" if unnamed else None


def _left_out(
    found: Found,
    unused: list[Selection],
    evidence: Evidence,
    order: Order,
    blocked: dict[str, Choice],
) -> Iterator[DoubtWarning]:
    fits = [
        fuller
        for fuller in _with_a_direct_link(found, unused, order)
        if not any(o.hop == "direct" and o.name and o.content for o in evidence.objections(fuller))
    ]
    fits.sort(key=lambda fuller: -evidence.weight(fuller))
    if fits:
        fitting = list(dict.fromkeys(fuller.hops["direct"].name for fuller in fits))
        offers = (choice for fuller in fits for choice in choices_of(fuller, order))
        taken = {f"If it is {plain(choice['direct'])}": choice for choice in islice(offers, 1)}
        problem = f"the direct link is taken as blocked, though {listing(fitting, 4)} would fit it"
        yield DoubtWarning(problem, blocked | taken)
    elif unfit := [s for s in unused if names.read(s.name).is_direct]:
        problem = (
            f"the direct link is taken as blocked, because {plain(unfit[0].name)} is "
            f"{unfit[0].describe()}, which does not fit the other hops"
        )
        yield DoubtWarning(problem, blocked)


def _with_a_direct_link(found: Found, unused: list[Selection], order: Order) -> list[Found]:
    ways = [way for selection in unused for way in both_ways(selection)]
    if isinstance(found, Arrangement):
        return [a for way in ways if (a := arrange(found.hops | {"direct": way}, found.axes))]
    options: Options = {hop: [selection] for hop, selection in found.hops.items()}
    readings = distinct(all_readings(options | {"direct": [*ways]}, found.axis, order))
    return [r for r in readings if not r.stacks()[0] and not r.crosses_draws()]
