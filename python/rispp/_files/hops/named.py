"""Hops that are all named: the one way in which they fit, or a question."""

import math
from collections.abc import Iterator, Mapping, Sequence

from rispp._base.text import size_text
from rispp._files.hops import choices, layout, ranking
from rispp._files.hops.axes import Arrangement, Axes, arrange, why_not
from rispp._files.hops.choices import KEEP, Choice, ChoiceNeededError, DoubtWarning
from rispp._files.hops.evidence import Found
from rispp._files.hops.fitting import choices_for, settle, transposed
from rispp._files.hops.layout import Hops, Order, Reading
from rispp._files.selection import Selection


def fit(hops: Mapping[str, Selection], order: Order, axes: Axes | None) -> Found:
    if axes:
        if arranged := arrange(hops, axes):
            return arranged
        named = [f for f in ranking.alternatives(hops, order) if isinstance(f, Arrangement)]
        raise _question(why_not(hops, axes), sorted(named, key=lambda f: f.axes != axes), order)
    if "cascaded" in hops:
        return _fit_cascade(hops, order)
    whole: Hops = {"direct": None, **hops}
    if reading := settle(whole, order):
        return reading
    readings = [r for r in layout.best_readings(whole, order) if not r.crosses_draws()]
    others, flipped = ranking.alternatives(hops, order), transposed(whole, order)
    if len(readings) > 1 and not (flipped and readings[0].stacks()[0]):
        problem = f"the draws could be on the first axis or on the last:\n{_sizes(hops)}"
        ends = [{"batch_axis": r.axis} for r in sorted(readings, key=lambda r: r.unusual)]
        raise _question(problem, [f for f in others if f.is_special], order, ends)
    verdict = "fit in more than one way" if readings else "do not match"
    problem = f"the shapes of the hops {verdict}:\n{_sizes(hops)}\n{choices.EXPECTED}"
    other = settle(whole, order.at(None)) if order.batch_axis and not readings else None
    if other and not other.crosses_draws():
        raise ChoiceNeededError(problem, [{"batch_axis": other.axis}])
    raise _question(problem + (" They would fit transposed." if flipped else ""), others, order)


def _fit_cascade(hops: Mapping[str, Selection], order: Order) -> Found:
    found = ranking.cascade_orders(hops, order)
    # An axis of users is only ever taken at the caller's word.
    sure = [
        pair
        for pair in found
        if "user" not in pair[1].axes and pair[1].num_elements > bool(order.users)
    ]
    if sure and all(sure[0][0] >= max(weight + ranking.CLEAR, -2) for weight, _ in sure[1:]):
        return sure[0][1]
    if found:
        problem = f"the axes of the cascaded channel could be in several orders:\n{_sizes(hops)}"
        raise ChoiceNeededError(problem, [each.choices(as_read=True)[0] for _, each in found])
    problem = (
        f"the cascaded channel does not fit:\n{_sizes(hops)}\nIt has an Nr x Nt matrix for each "
        "element, and the direct link has its axes without the elements'."
    )
    flipped = {hop: s.flipped() if hop == "direct" else s for hop, s in hops.items()}
    raise _question(problem, ranking.alternatives(flipped, order), order)


def _sizes(hops: Mapping[str, Selection]) -> str:
    return choices.size_table([(f"{hop} = {s.text}", s) for hop, s in hops.items()])


def _question(
    problem: str, found: Sequence[Found], order: Order, first: Sequence[Choice] = ()
) -> ValueError:
    if any(isinstance(each, Reading) for each in found):  # Named axes would say the same again.
        found = [each for each in found if isinstance(each, Reading) or each.is_special]
    if offers := [*first, *choices.first_few(choices_for(each, order) for each in found)]:
        return ChoiceNeededError(problem, offers)
    advice = "Hops that have draws have the same number of them. Name the users and other axes "
    return choices.NoHopsError(f"{problem}\n{advice}", choices.WITH_AXES)


def axis_doubts(reading: Reading, order: Order) -> Iterator[DoubtWarning]:
    """Of hops that fit as stored, the gravest first. What is all but surely wrong is refused."""
    hops, size, batches = reading.hops, reading.num_elements, reading.batches
    others = [
        f for f in ranking.alternatives(hops, order, flips=False) if isinstance(f, Arrangement)
    ]
    many_axes = max(len(selection.shape) for selection in hops.values()) > 3
    larger = [other for other in others if many_axes and other.num_elements > size]
    links = f"{size_text(layout.broadcast(batches) or ())} links, more than any one hop holds"
    if reading.crosses_draws() or (larger and (layout.multiplies(batches) or size == 1)):
        result = links if layout.multiplies(batches) else "one element"
        problem = f"as they are stored, the hops would give {result}:\n{_sizes(hops)}"
        raise _question(
            problem, [f for f in ranking.alternatives(hops, order) if f != reading], order
        )

    def doubt(problem: str, meaning: str, rivals: Sequence[Found]) -> list[DoubtWarning]:
        offers = (c for f in rivals for c in choices_for(f, order, as_read=size > 1))
        first = next(offers, None)
        return (
            [DoubtWarning(problem, {meaning: first} | _as_named(reading, order))] if first else []
        )

    problem = "the hops are read as real, though an axis of two may hold real and imaginary parts"
    yield from doubt(problem, "If it does", [other for other in others if "part" in other.axes])
    problem = f"the hops are read with {size} elements, though another order of axes gives more"
    yield from doubt(problem, "For that order", [] if order.batch_axis else larger)
    if layout.multiplies(batches):
        yield DoubtWarning(f"the hops are combined into {links}", _as_named(reading, order))
    if not (order.users or math.prod(batches[0]) == 1 or hops["tx_to_ris"].listed):
        problem = (
            "the second hop has two batch axes of one length, and the draws of the first hop are "
            "paired with the one next to the matrix, though that may hold the users"
        )
        yield from doubt(
            problem, "If it holds the users", [f for f in others if _has_users_inside(f, reading)]
        )
    if size == 1 and not any(s.transpose or s.form for s in hops.values()):
        for rival in (r for r in transposed({"direct": None, **hops}, order) if r.num_elements > 1):
            problem = "the hops are read as those of a surface with one element"
            yield from doubt(problem, f"For {rival.num_elements} elements", [rival])


def _has_users_inside(other: Arrangement, reading: Reading) -> bool:
    outward = other.axes[:: -1 if reading.axis == "first" else 1]
    same = (other.num_elements, other.antennas) == (reading.num_elements, reading.antennas)
    return same and "user" in [name for name in outward if name in ("draw", "user")][:-1]


def _as_named(reading: Reading, order: Order) -> dict[str, Choice]:
    """The arguments that name the axes of `reading`, if any do."""
    if any(view.dropped or view.turned for view in reading.views):
        return {}
    count = max(len(view.extra) for view in reading.views)
    band = order.wideband and count > 0
    outward = ("subcarrier",) * band + ("draw",) * (count - band)
    axes = (*outward[::-1], "rx", "tx") if reading.axis == "first" else ("rx", "tx", *outward)
    named = arrange(reading.hops, axes) if band == order.wideband else None
    return {KEEP: named.choices(as_read=True)[0]} if named else {}


def user_doubts(found: Arrangement, users: str) -> Iterator[DoubtWarning]:
    """Of a cascade whose users and transmit antennas could be exchanged: both have rank one."""
    ends, taken = (
        {"first": found.axes[0], "last": found.axes[-1]},
        "rx" if users == "rows" else "draw",
    )
    swapped = tuple({taken: "tx", "tx": "user"}.get(name, name) for name in found.axes)
    other = arrange(found.hops, swapped) if found.axes.count(taken) == 1 else None
    if other and ends.get(users, "tx") == "tx" and min(other.antennas[1], found.antennas[1]) > 1:
        keep, exchanged = (each.choices(as_read=True)[0] for each in (found, other))
        problem = f"the cascade is read as {other.antennas[1]} users, with Nt = {found.antennas[1]}"
        yield DoubtWarning(problem, {KEEP: keep, "For the other way round": exchanged})
