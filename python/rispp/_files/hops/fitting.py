"""Whether named hops fit together in one way, and which arguments would make them."""

import itertools
from dataclasses import replace

from rispp._files.hops import guesses
from rispp._files.hops.choices import (
    EXPECTED,
    WITH_AXES,
    Choice,
    ChoiceNeededError,
    NoHopsError,
    first_few,
    size_table,
    spellings,
)
from rispp._files.hops.layout import (
    Hops,
    Options,
    Order,
    Reading,
    View,
    all_readings,
    best_readings,
    distinct,
)
from rispp._files.selection import Selection
from rispp._model.links import HOP_NAMES


def fit(hops: Hops, order: Order) -> Reading:
    """The one reading of hops that are all named."""
    if reading := settle(hops, order):
        return reading
    named = {hop: selection for hop, selection in hops.items() if selection}
    sizes = size_table([(f"{hop} = {s.text}", s) for hop, s in named.items()])
    readings = [r for r in best_readings(hops, order) if not r.crosses_draws()]
    flipped = transposed(hops, order)
    layouts = guesses.for_hops(named, order.wideband, flips=True)
    if len(readings) > 1 and not (flipped and readings[0].stacks()[0]):
        raise ChoiceNeededError(
            f"the draws could be on the first axis or on the last:\n{sizes}",
            [{"batch_axis": r.axis} for r in sorted(readings, key=lambda r: r.unusual)]
            + first_few(layout.choices() for layout in layouts if layout.is_special),
        )
    verdict = "fit in more than one way" if readings else "do not match"
    problem = f"the shapes of the hops {verdict}:\n{sizes}\n{EXPECTED}"
    other = settle(hops, order.at(None)) if order.batch_axis and not readings else None
    if other and not other.crosses_draws():
        raise ChoiceNeededError(problem, [{"batch_axis": other.axis}])
    most = {r.unusual: r.num_elements for r in sorted(flipped, key=lambda r: r.num_elements)}
    likely = [r for r in flipped if r.num_elements == most[r.unusual]]
    stacked = [r for axis in order.ends for r in best_readings(hops, order.at(axis))]
    by_shape = [choices_for(r, order) for r in sorted(likely + stacked, key=_unlikeliness)]
    # Named axes come first where they explain what transposes do not, or give a larger surface.
    largest = max((r.num_elements for r in likely), default=0)
    ahead = [layout for layout in layouts if layout.is_special and layout.num_elements >= largest]
    behind = [] if any(by_shape) else layouts
    groups = [*(a.choices() for a in ahead[:2]), *by_shape, *(a.choices() for a in ahead + behind)]
    if not (choices := first_few(groups)):
        raise NoHopsError(
            f"{problem} Hops that have draws have the same number of them. Axes in another order "
            "can be named ",
            WITH_AXES,
        )
    raise ChoiceNeededError(problem + (" They would fit transposed." if likely else ""), choices)


def settle(hops: Hops, order: Order) -> Reading | None:
    """The best reading, unless a forgotten transpose explains the shapes better."""
    readings = best_readings(hops, order)
    if len(readings) != 1:
        return None
    (reading,) = readings
    if reading.stacks(draws_promised=order.batch_axis is not None)[0]:
        return None if transposed(hops, order) else reading
    if reading.unusual and order.batch_axis is None:
        return reading if all(other.unusual for other in transposed(hops, order)) else None
    return reading


def transposed(hops: Hops, order: Order) -> list[Reading]:
    """The readings with any hops transposed, in which no matrix is taken apart on a whim."""
    options: Options = {hop: [*both_ways(s)] if s else [None] for hop, s in hops.items()}
    readings = distinct(r for axis in order.ends for r in all_readings(options, axis, order))
    return [r for r in readings if not r.stacks()[0] and not r.crosses_draws()]


def both_ways(selection: Selection) -> list[Selection]:
    return [selection] if len(selection.shape) < 2 else [selection, selection.flipped()]


def _unlikeliness(reading: Reading) -> tuple[int, ...]:
    flips = [bool(view.selection.transpose or view.turned) for view in reading.views]
    unconfirmed_stacks, confirmed_stacks = reading.stacks()
    stacks = unconfirmed_stacks, -confirmed_stacks
    return reading.unusual, *stacks, -reading.num_elements, sum(flips), flips[0]


def choices_for(reading: Reading, order: Order, *, as_read: bool = False) -> list[Choice]:
    """The shortest arguments that are sure to give `reading`, if there are any.

    A hop that is transposed is offered with and without conjugation, unless it is wanted `as_read`.
    """
    if reading.crosses_draws() or any(v.turned and v.selection.transpose for v in reading.views):
        return []  # The second is the same as without either.
    wanted = replace(reading, views=tuple(replace(view, turned=False) for view in reading.views))
    for spelt_out, axis in itertools.product((False, True), (order.batch_axis, reading.axis)):
        selections = (_selection_for(view, spelt_out) for view in reading.views)
        hops = dict(zip(HOP_NAMES, selections, strict=False))
        if settle({"direct": None, **hops}, order.at(axis)) == wanted:
            exact = {hop: hops[hop].text if hop in hops else "none" for hop in HOP_NAMES}
            more = {} if axis == order.batch_axis else {"batch_axis": reading.axis}
            return [choice | more for choice in ([exact] if as_read else spellings(hops))]
    return []


def _selection_for(view: View, spelt_out: bool) -> Selection:
    selection = replace(view.selection, transpose=".'") if view.turned else view.selection
    if spelt_out and view.dropped and len(selection.shape) > 1 and not selection.form:
        return selection.with_form(view.stack_form)
    return selection
