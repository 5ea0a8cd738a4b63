"""Warnings about a reading that fits, but that its author may not have meant."""

from collections.abc import Iterator

from rispp._base.text import listing, plain
from rispp._files.hops.discovery import possible_directs
from rispp._files.hops.layout import BATCH_AXES, Hops, Options, Reading, all_readings
from rispp._files.tree import Source
from rispp._model.channel import HOP_NAMES

#: Beyond this, and beyond the number of elements, a count of antennas looks like one of draws.
_MANY_ANTENNAS = 16


def about(reading: Reading, main: Source | None, named: Hops, batch_axis: str | None) -> list[str]:
    """`named` has the hops that were not found from their shapes."""
    doubts = [*_conjugates(reading), *list(_stacks(reading, batch_axis))[:1]]
    if main and "direct" not in named:
        doubts += _direct(reading, main, named)
    return doubts


def _conjugates(reading: Reading) -> Iterator[str]:
    for view in reading.views:
        if view.turned and view.selection.is_complex and not view.selection.transpose:
            name = plain(view.selection.name)
            yield (
                f"{name} is turned into a {'row' if view.rows == 1 else 'column'} without "
                f"conjugation; write {name}.' for that, or {name}' to conjugate it"
            )


def _stacks(reading: Reading, batch_axis: str | None) -> Iterator[str]:
    """A matrix that could as well be a stack of vectors, or the reverse."""
    options: Options = {"direct": [None]}
    options.update((hop, [v.selection]) for hop, v in zip(HOP_NAMES, reading.views, strict=False))
    no_draws = not any(reading.batches())
    most_antennas = max(reading.num_elements, _MANY_ANTENNAS)
    for axis in BATCH_AXES if no_draws and not batch_axis else [reading.axis]:
        for other in all_readings(options, axis):
            same_surface = other.num_elements == reading.num_elements
            for view, rival in zip(reading.views, other.views, strict=True):
                if len(view.selection.shape) != 2 or view.dropped == rival.dropped:
                    continue
                name = plain(view.selection.name)
                if view.dropped:
                    # Nobody means more antennas than elements by such a matrix.
                    fewer = rival.rows * rival.columns <= other.num_elements**2
                    if fewer and not other.stacks()[0]:
                        yield (
                            f"{name} is read as one vector for each draw; write "
                            f"{name}{view.stack_form} for that, or {name}(:,:) for one matrix"
                        )
                elif no_draws and same_surface and (batch_axis or rival.extra[0] > most_antennas):
                    yield (
                        f"{name} is read as one matrix; write {name}(:,:) for that, or "
                        f"{name}{rival.stack_form} if it holds one vector for each draw"
                    )


def _direct(reading: Reading, main: Source, named: Hops) -> Iterator[str]:
    """A direct link that was left out, or one that may be some unrelated real matrix."""
    selections = [view.selection for view in reading.views]
    if len(selections) == 2 and len(named) == 2:
        if names := possible_directs(main, {**named, "direct": None}, reading.axis):
            yield (
                f"the direct link is taken as blocked, though {listing(names, 4)} would fit it; "
                "name the direct hop, or name it 'none'"
            )
    elif [selection.is_complex for selection in selections] == [True, True, False]:
        direct = selections[2]
        if direct.name in main.root.fields and direct.read().any():
            yield (
                f"{plain(direct.name)} is taken as the direct link for its shape, though it is "
                "real and the other hops are complex; name the direct hop, or name it 'none'"
            )
