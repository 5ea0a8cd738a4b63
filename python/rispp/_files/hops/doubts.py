"""Warnings about one hop that fits, but that its author may not have meant so."""

from collections.abc import Iterator
from contextlib import suppress

from rispp._base.errors import Argument, Message
from rispp._base.text import plain
from rispp._files.hops import content, names
from rispp._files.hops.evidence import MANY_ANTENNAS, Found
from rispp._files.hops.fitting import settle
from rispp._files.hops.layout import Options, Order, Reading, View, all_readings
from rispp._files.selection import Selection, from_parts
from rispp._files.selector import select_in
from rispp._model.links import HOP_NAMES

#: A warning, and the selection by which it says that the reading can be kept.
_Advice = tuple[str, Selection]


def ambiguity_warnings(found: Found, order: Order) -> list[str]:
    doubts = list(_lone_parts(found))
    if isinstance(found, Reading):
        advice = [*_conjugates(found), *list(_stacks(found, order))[:1], *_real_tables(found)]
        doubts += [Message(text, _axis_to_add(found, kept, order)) for text, kept in advice]
    return doubts


def _axis_to_add(reading: Reading, kept: Selection, order: Order) -> str:
    """Once a hop is spelt out, the shapes may no longer show at which end the draws are."""
    hops = {hop: kept if s.arrays is kept.arrays else s for hop, s in reading.hops.items()}
    again = settle({"direct": None, **hops}, order)
    if order.batch_axis or (again and again.batches == reading.batches):
        return ""
    return Message(". To keep this reading, also give ", Argument("batch_axis", reading.axis))


def _indexed(selection: Selection, form: str) -> str:
    """The selector with `form` in its place, before any transpose."""
    return plain(selection.with_form(form).text)


def _conjugates(reading: Reading) -> Iterator[_Advice]:
    for view in reading.views:
        selection = view.selection
        if view.turned and selection.is_complex and not selection.transpose:
            # Transposed, a stack of vectors would be one matrix, unless it is marked as a stack.
            stack = view.dropped and not selection.form
            marked = selection.with_form(view.stack_form) if stack else selection
            name = plain(marked.name)
            yield (
                f"{plain(selection.name)} is turned into a {'row' if view.rows == 1 else 'column'} "
                f"without conjugation; write {name}.' for that, or {name}' to conjugate it",
                marked.flipped(),
            )


def _stacks(reading: Reading, order: Order) -> Iterator[_Advice]:
    """A matrix that could as well be a stack of vectors, or the reverse."""
    options: Options = {hop: [reading.hops.get(hop)] for hop in HOP_NAMES}
    no_draws = not any(reading.batches)
    direct = reading.hops.get("direct")
    antennas_known = direct and direct.transpose and not order.batch_axis
    most_antennas = 0 if order.batch_axis else max(reading.num_elements, MANY_ANTENNAS)
    for axis in order.ends if no_draws else [reading.axis]:
        for other in all_readings(options, axis, order):
            same_surface = other.num_elements == reading.num_elements
            for view, rival in zip(reading.views, other.views, strict=True):
                if len(view.selection.shape) != 2 or view.dropped == rival.dropped:
                    continue
                if view.dropped:
                    # Nobody means more antennas than elements by such a matrix.
                    fewer = rival.rows * rival.columns <= other.num_elements**2
                    if fewer and not other.stacks()[0]:
                        yield _matrix_or_stack(view, view)
                elif no_draws and same_surface and rival.extra[0] > most_antennas:
                    yield from [] if antennas_known else [_matrix_or_stack(view, rival)]


def _matrix_or_stack(view: View, stack: View) -> _Advice:
    """For the `view` that is taken, which may be that `stack` of vectors itself."""
    meanings = [("(:,:)", "one matrix"), (stack.stack_form, "one vector for each draw")]
    (form, taken), (other, left) = meanings[:: -1 if view.dropped else 1]
    return (
        f"{plain(view.selection.name)} is read as {taken}; write {_indexed(view.selection, form)} "
        f"for that, or {_indexed(view.selection, other)} for {left}",
        view.selection.with_form(form),
    )


def _real_tables(reading: Reading) -> Iterator[_Advice]:
    """A real matrix among complex hops, whose antennas may be twice as many as were meant."""
    hops = reading.hops
    if not any(s.is_complex for s in hops.values()) or (
        "direct" in hops and hops["direct"].is_complex
    ):
        return  # A complex direct link confirms both numbers of antennas.
    for hop, antennas in zip(("ris_to_rx", "tx_to_ris"), reading.antennas, strict=True):
        table = hops[hop]
        if table.is_complex or table.form or len(table.shape) != 2 or antennas % 2 or table.listed:
            continue
        if table.source.format == "text matrix" or content.looks_polar(table):
            yield (
                f"{plain(table.name)} is real beside a complex hop, and is read as {antennas} "
                f"antennas; write {_indexed(table, '(:,:)')} for that. If it holds real and "
                "imaginary parts, or magnitudes and phases, save it as complex numbers",
                table.with_form("(:,:)"),
            )


def _lone_parts(found: Found) -> Iterator[str]:
    """A real part that was named without the imaginary part that lies beside it."""
    for real in found.hops.values():
        for twin in [] if real.is_complex else names.imaginary_twins(real.name):
            with suppress(ValueError):
                whole = from_parts(real, select_in(real.source, twin))
                yield (
                    f"{plain(real.name)} is read as real, though {plain(twin)} may be its "
                    f"imaginary part; write {plain(whole.name + real.transpose)} to join them"
                )
