"""Whether named hops fit together in one way, and which arguments would give a reading."""

import itertools
from dataclasses import replace

from rispp._files.hops import layout
from rispp._files.hops.axes import Arrangement
from rispp._files.hops.choices import Choice, spellings
from rispp._files.hops.layout import Hops, Options, Order, Reading, View
from rispp._files.selection import Selection
from rispp._model.links import HOP_NAMES


def settle(hops: Hops, order: Order) -> Reading | None:
    """The best reading, unless a forgotten transpose explains the shapes better."""
    readings = layout.best_readings(hops, order)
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
    options: Options = {hop: [*s.both_ways()] if s else [None] for hop, s in hops.items()}
    readings = layout.distinct(
        r for end in order.ends for r in layout.all_readings(options, end, order)
    )
    return [r for r in readings if not r.stacks()[0] and not r.crosses_draws()]


def choices_for(
    reading: Reading | Arrangement, order: Order, *, as_read: bool = False
) -> list[Choice]:
    """The shortest arguments that are sure to give `reading`, if there are any.

    A hop that is transposed is offered with and without conjugation, unless it is wanted `as_read`.
    """
    if isinstance(reading, Arrangement):
        return reading.choices(as_read=as_read)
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
