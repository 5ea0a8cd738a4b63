"""Hops that fit together as they are stored, though their axes may mean something else."""

import math

from rispp._base.text import size_text
from rispp._files.hops import guesses
from rispp._files.hops.axes import Arrangement, arrange
from rispp._files.hops.choices import (
    KEEP,
    WITH_AXES,
    Choice,
    ChoiceNeededError,
    DoubtWarning,
    NoHopsError,
    first_few,
    size_table,
)
from rispp._files.hops.fitting import choices_for, transposed
from rispp._files.hops.layout import Order, Reading, broadcast, multiplies


def check(reading: Reading, order: Order) -> list[DoubtWarning]:
    """Refuse a reading that is all but surely wrong, and return the doubts about any other."""
    hops, batches = reading.hops, reading.batches()
    layouts = guesses.for_hops(hops, order.wideband, flips=False)
    many_axes = max(len(selection.shape) for selection in hops.values()) > 3
    larger = [a for a in layouts if many_axes and a.num_elements > reading.num_elements]
    links = f"{size_text(broadcast(batches) or ())} links, more than any one hop holds"
    if reading.crosses_draws() or (multiplies(batches) and larger):
        raise _refusal(reading, order, f"as they are stored, the hops would give {links}")
    if larger and reading.num_elements == 1:
        raise _refusal(reading, order, "as they are stored, the hops would give one element")
    keep = _as_named(reading, order)
    if parts := [layout for layout in layouts if "part" in layout.axes]:
        problem = (
            "the hops are read as real, though an axis of two may hold real and imaginary parts"
        )
        return [_doubt(problem, keep, "If it does", parts[0])]
    if larger and not order.batch_axis:
        problem = (
            f"the hops are read with {reading.num_elements} elements, though with their axes in "
            f"another order they have {larger[0].num_elements}"
        )
        return [_doubt(problem, keep, "For that order", larger[0])]
    if multiplies(batches):
        return [DoubtWarning(f"the hops are combined into {links}", keep)]
    if users := _users_or_draws(reading, order, layouts):
        problem = (
            "the second hop has two batch axes of one length, and the draws of the first hop are "
            "paired with the one next to the matrix, though that may hold the users"
        )
        return [_doubt(problem, keep, "If it holds the users", users)]
    return _one_element(reading, order, keep)


def _doubt(problem: str, keep: dict[str, Choice], meaning: str, other: Arrangement) -> DoubtWarning:
    return DoubtWarning(problem, {meaning: other.choices(as_read=True)[0]} | keep)


def _refusal(reading: Reading, order: Order, problem: str) -> ValueError:
    hops = reading.hops
    problem += ":\n" + size_table([(f"{hop} = {s.text}", s) for hop, s in hops.items()])
    layouts = guesses.for_hops(hops, order.wideband, flips=True)
    flipped = [r for r in transposed({"direct": None, **hops}, order) if r.num_elements > 1]
    groups = [layout.choices() for layout in layouts] + [choices_for(r, order) for r in flipped]
    if choices := first_few(groups):
        return ChoiceNeededError(problem, choices)
    return NoHopsError(f"{problem}\nName the draws, the users and the other axes ", WITH_AXES)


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


def _users_or_draws(
    reading: Reading, order: Order, layouts: list[Arrangement]
) -> Arrangement | None:
    """The draws of users, if there are as many users as draws: the hops then line up both ways."""
    if order.users or math.prod(reading.batches()[0]) == 1 or reading.views[0].selection.listed:
        return None
    outward = -1 if reading.axis == "first" else 1
    for layout in layouts:
        batch = [name for name in layout.axes[::outward] if name in ("draw", "user")]
        same = (layout.num_elements, layout.antennas) == (reading.num_elements, reading.antennas)
        if same and "user" in batch[:-1]:
            return layout
    return None


def _one_element(reading: Reading, order: Order, keep: dict[str, Choice]) -> list[DoubtWarning]:
    if reading.num_elements > 1 or any(s.transpose or s.form for s in reading.hops.values()):
        return []
    for other in transposed({"direct": None, **reading.hops}, order):
        if other.num_elements > 1 and (choices := choices_for(other, order)):
            problem = "the hops are read as those of a surface with one element"
            return [
                DoubtWarning(problem, {f"For {other.num_elements} elements": choices[0]} | keep)
            ]
    return []
