"""Which axes of three stored arrays are the draws, the elements and the antennas."""

from __future__ import annotations

import itertools
import math
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.types import Shape
from rispp._files.selection import Selection
from rispp._model.links import HOP_NAMES

BATCH_AXES = ("first", "last")
#: A selection for each hop that is settled, or those to try for each. None is a blocked link.
Hops = dict[str, Selection | None]
Options = dict[str, list[Selection | None]]


@dataclass(frozen=True)
class Order:
    """What the caller has said of the batch axes, short of naming every axis."""

    batch_axis: str | None = None
    #: The end of the batch at which the users are, whose axis tx_to_ris may lack.
    users: str | None = None
    wideband: bool = False

    @property
    def ends(self) -> tuple[str, ...]:
        """Where the draws may be."""
        return (self.batch_axis,) if self.batch_axis else BATCH_AXES

    def at(self, batch_axis: str | None) -> Order:
        return replace(self, batch_axis=batch_axis)


@dataclass(frozen=True)
class View:
    """One way to see a selection as a batch of matrices, its transpose applied."""

    selection: Selection = field(compare=False)
    #: The stored axes that are not part of a matrix, and the end at which they are.
    extra: Shape
    end: str | None
    rows: int
    columns: int
    #: Whether the single antenna has no axis of its own.
    dropped: bool = False
    #: Whether a row is used as a column, or the reverse, without a transpose in the selector.
    turned: bool = False

    @property
    def stack_form(self) -> str:
        """The index that says of a matrix that it holds one vector for each draw."""
        return "(:,k)" if self.end == "last" else "(k,:)"

    def batch(self, axis: str, inner_axes: int = 0) -> Shape:
        """The batch axes in the file's order. Each listed draw has at least `inner_axes`."""
        if not self.selection.listed:
            return self.extra
        draws, extra = (len(self.selection.arrays),), self.extra or (1,) * inner_axes
        return draws + extra if axis == "first" else extra + draws


@dataclass(frozen=True)
class Reading:
    """Views of tx_to_ris, ris_to_rx and, if there is one, direct, that fit together."""

    views: tuple[View, ...]
    axis: str = field(compare=False)
    order: Order = field(compare=False)

    @property
    def hops(self) -> dict[str, Selection]:
        return {hop: view.selection for hop, view in zip(HOP_NAMES, self.views, strict=False)}

    @property
    def antennas(self) -> tuple[int, int]:
        """Nr and Nt."""
        return self.views[1].rows, self.views[0].columns

    @property
    def num_elements(self) -> int:
        return self.views[0].rows

    @property
    def unusual(self) -> bool:
        """Whether the draws are at the end where users of the file's format do not put them."""
        return any(
            {view.end, view.selection.source.usual_axis} == {*BATCH_AXES} for view in self.views
        )

    is_special = False  # Its shapes say all, without names for its axes.

    def is_as_stored(self, given: Container[str] = ()) -> bool:
        """Whether no hop is transposed or turned, but for those that are `given`."""
        views = (view for hop, view in zip(HOP_NAMES, self.views, strict=False) if hop not in given)
        return not any(view.selection.transpose or view.turned for view in views)

    @cached_property
    def batches(self) -> list[Shape]:
        """Each hop's batch axes. MATLAB lines them up from the left, and NumPy from the right."""
        most = max(len(view.extra) - (not view.selection.listed) for view in self.views)
        shapes = [view.batch(self.axis, max(most, 0)) for view in self.views]
        rank = max(map(len, shapes))
        if self.order.users and 0 < len(shapes[0]) == rank - 1:
            # The subcarriers are next to the matrix, and the users at an end of the other axes.
            band, front = self.order.wideband, self.axis == "last"
            at = band * front if self.order.users == "first" else rank - 1 - band * (not front)
            shared = self._lined_up([(*shapes[0][:at], 1, *shapes[0][at:]), *shapes[1:]])
            if broadcast(shared) is not None:
                return shared
        return self._lined_up(shapes)

    def _lined_up(self, shapes: list[Shape]) -> list[Shape]:
        if self.axis == "first":
            return shapes
        return [shape and shape + (1,) * (max(map(len, shapes)) - len(shape)) for shape in shapes]

    def crosses_draws(self) -> bool:
        """Whether the hops multiply into more links, though no axes of length 1 ask for that."""
        if not multiplies(batches := self.batches):
            return False
        if any(view.dropped or view.turned for view in self.views):
            return True
        own = [view.batch(self.axis) for view in self.views]
        lengths = [n for n in broadcast(batches) or () if n > 1]
        return len({len(batch) for batch in own if batch}) > 1 and len(set(lengths)) < len(lengths)

    def stacks(self, draws_promised: bool = False) -> tuple[int, int]:
        """How many hops are stacks of vectors that no other hop's draws confirm, and that do."""
        pairs = list(zip(self.views, self.batches, strict=True))
        stacked = [batch for view, batch in pairs if view.dropped and not view.selection.form]
        known = [batch for view, batch in pairs if not view.dropped or view.selection.form]
        # Three stacks confirm each other. Two need the caller's word, and are not 3-D arrays.
        confirmed_stacks = sum(
            b in known or stacked.count(b) >= (2 if draws_promised and len(b) == 1 else 3)
            for b in stacked
        )
        return len(stacked) - confirmed_stacks, confirmed_stacks

    def arrays(self, wideband: bool) -> list[NDArray[Any]]:
        """The hops as `Channel` or `WidebandChannel` takes them."""
        hops = []
        for view, batch in zip(self.views, self.batches, strict=True):
            hop = self._matrices(view).reshape(*batch, view.rows, view.columns)
            hops.append(
                np.moveaxis(hop, 0, -3) if wideband and batch and self.axis == "last" else hop
            )
        return hops

    def _matrices(self, view: View) -> NDArray[Any]:
        values, count = view.selection.read(), len(view.extra)
        if view.end == "last":  # From (list, matrix, extra) to (list, extra, matrix).
            values = np.moveaxis(values, range(-count, 0), range(1, count + 1))
        if self.axis == "last":
            values = np.moveaxis(values, 0, count)
        if view.selection.transpose and min(view.rows, view.columns) > 1:
            values = values.mT
        return values.conj() if view.selection.transpose == "'" else values


def broadcast(batches: list[Shape]) -> Shape | None:
    """The batch to which these broadcast, if they do. NumPy's own refuses very large ones."""
    if len(different := set(batches) - {()}) < 2:
        return max(different, default=())
    axes = itertools.zip_longest(*(shape[::-1] for shape in batches), fillvalue=1)
    lengths = [set(axis) - {1} or {1} for axis in axes]
    return None if any(len(n) > 1 for n in lengths) else tuple(n.pop() for n in lengths[::-1])


def multiplies(batches: list[Shape]) -> bool:
    """Whether there are more links than any one hop holds."""
    return math.prod(broadcast(batches) or ()) > max(map(math.prod, batches))


def _views(selection: Selection, hop: str, axis: str) -> Iterator[View]:
    """Each way in which `selection` could be the hop called `hop`, with its draws at `axis`."""
    shape, form = selection.shape, selection.form
    flip = -1 if selection.transpose else 1

    def vectors(extra: Shape, end: str | None, length: int) -> Iterator[View]:
        # MATLAB's stack of vectors holds columns; NumPy's vectors have no direction.
        as_column = end == "last" and length > 1
        if hop != "ris_to_rx" or length == 1:
            yield View(selection, extra, end, length, 1, bool(extra), as_column and flip < 0)
        if hop != "tx_to_ris" and length > 1:
            yield View(selection, extra, end, 1, length, bool(extra), as_column and flip > 0)

    if form in ("(:,k)", "(k,:)"):
        if form == "(:,k)":
            yield from vectors(shape[1:], "last", shape[0])
        else:
            yield from vectors(shape[:-1], "first", shape[-1])
        return
    if len(shape) < 2:
        yield from vectors((), None, math.prod(shape))
    else:
        extra, matrix = (shape[:-2], shape[-2:]) if axis == "first" else (shape[2:], shape[:2])
        rows, columns = matrix[::flip]
        end = axis if extra else None
        yield View(selection, extra, end, rows, columns)
        if min(matrix) == 1 < max(matrix) and not selection.transpose:
            yield View(selection, extra, end, columns, rows, turned=True)
    if form or math.prod(shape) == 1 or (selection.listed and len(shape) < 2):
        return
    if len(shape) <= 2 and math.prod(shape) == max(shape):
        if hop == "direct":  # One number for each draw.
            yield from vectors((max(shape),), axis, 1)
    elif axis == "first":
        yield from vectors(shape[:-1], axis, shape[-1])
    else:
        yield from vectors(shape[1:], axis, shape[0])


def all_readings(choices: Options, axis: str, order: Order) -> Iterator[Reading]:
    """Every fit of a choice for each hop, from the largest surface down."""
    seen = {
        hop: [view for selection in options if selection for view in _views(selection, hop, axis)]
        for hop, options in choices.items()
    }
    by_columns: dict[int, list[View]] = {}
    by_size: dict[Shape, list[View]] = {}
    for view in seen["ris_to_rx"]:
        by_columns.setdefault(view.columns, []).append(view)
    for view in seen["direct"]:
        by_size.setdefault((view.rows, view.columns), []).append(view)
    blocked: list[tuple[View, ...]] = [()] * (None in choices["direct"])
    for incoming in sorted(seen["tx_to_ris"], key=lambda view: -view.rows):
        for outgoing in by_columns.get(incoming.rows, ()):
            directs = by_size.get((outgoing.rows, incoming.columns), ())
            for direct in [*blocked, *((view,) for view in directs)]:
                reading = Reading((incoming, outgoing, *direct), axis, order)
                if broadcast(reading.batches) is not None:
                    yield reading


def distinct(readings: Iterable[Reading]) -> Iterator[Reading]:
    """The readings that use no array twice, each once."""
    seen = set()
    for reading in readings:
        selections = [view.selection for view in reading.views]
        key = reading, *(selection.text for selection in selections)
        if len({id(s.arrays[0]) for s in selections}) == len(selections) and key not in seen:
            seen.add(key)
            yield reading


def best_readings(hops: Hops, order: Order) -> list[Reading]:
    """The readings of given hops that assume least. More than one leaves the batch axis open."""

    def assumptions(reading: Reading) -> tuple[int, ...]:
        unconfirmed_stacks, confirmed_stacks = reading.stacks(order.batch_axis is not None)
        axes, turned = max(1, *map(len, reading.batches)), sum(v.turned for v in reading.views)
        crosses, one_element = reading.crosses_draws(), reading.num_elements == 1
        return unconfirmed_stacks, crosses, axes, -confirmed_stacks, turned, one_element

    def doubts(reading: Reading) -> tuple[int, bool]:
        unconfirmed_stacks, *_, turned, _ = assumptions(reading)
        return unconfirmed_stacks, reading.unusual and turned > 0

    found = []
    for axis in order.ends:
        fits = all_readings({hop: [selection] for hop, selection in hops.items()}, axis, order)
        found += sorted(fits, key=assumptions)[:1]
    least = min(map(doubts, found), default=None)
    return list(dict.fromkeys(reading for reading in found if doubts(reading) == least))
