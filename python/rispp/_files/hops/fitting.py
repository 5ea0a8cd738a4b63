"""Whether named hops fit together in one way, and which arguments would make them."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from rispp._files.hops.choices import (
    EXPECTED,
    MOST_CHOICES,
    Choice,
    ChoiceNeededError,
    NoHopsError,
    size_table,
)
from rispp._files.hops.layout import (
    BATCH_AXES,
    Hops,
    Options,
    Reading,
    View,
    all_readings,
    best_readings,
    distinct,
)
from rispp._files.selector import Selection
from rispp._model.channel import HOP_NAMES


def fit(hops: Hops, batch_axis: str | None) -> Reading:
    """The one reading of hops that are all named."""
    if reading := _settle(hops, batch_axis):
        return reading
    sizes = size_table([(f"{hop} = {s.text}", s) for hop, s in hops.items() if s])
    readings = best_readings(hops, batch_axis)
    transposed = _transposed(hops, batch_axis)
    if len(readings) > 1 and not (transposed and readings[0].stacks()[0]):
        raise ChoiceNeededError(
            f"the draws could be on the first axis or on the last:\n{sizes}",
            [{"batch_axis": r.axis} for r in sorted(readings, key=lambda r: r.unusual)],
        )
    verdict = "fit in more than one way" if readings else "do not match"
    problem = f"the shapes of the hops {verdict}:\n{sizes}\n{EXPECTED}"
    if batch_axis and not readings and (other := _settle(hops, None)):
        raise ChoiceNeededError(problem, [{"batch_axis": other.axis}])
    most = {r.unusual: r.num_elements for r in sorted(transposed, key=lambda r: r.num_elements)}
    likely = [r for r in transposed if r.num_elements == most[r.unusual]]
    stacked = [r for axis in BATCH_AXES for r in best_readings(hops, batch_axis or axis)]
    if not (choices := choices_for(likely + stacked, batch_axis)):
        raise NoHopsError(f"{problem} Hops that have draws have the same number of them.")
    raise ChoiceNeededError(problem + " They would fit transposed." * bool(likely), choices)


def _settle(hops: Hops, batch_axis: str | None) -> Reading | None:
    """The best reading, unless a forgotten transpose explains the shapes better."""
    readings = best_readings(hops, batch_axis)
    if len(readings) != 1:
        return None
    (reading,) = readings
    if reading.stacks(draws_promised=batch_axis is not None)[0]:
        return None if _transposed(hops, batch_axis) else reading
    if reading.unusual and batch_axis is None:
        return reading if all(other.unusual for other in _transposed(hops, None)) else None
    return reading


def _transposed(hops: Hops, batch_axis: str | None) -> list[Reading]:
    """The readings with any hops transposed, in which no matrix is taken apart on a whim."""
    options: Options = {hop: [*both_ways(s)] if s else [None] for hop, s in hops.items()}
    axes = [batch_axis] if batch_axis else BATCH_AXES
    readings = distinct(reading for axis in axes for reading in all_readings(options, axis))
    return [reading for reading in readings if not reading.stacks()[0]]


def both_ways(selection: Selection) -> list[Selection]:
    if len(selection.shape) < 2:
        return [selection]
    return [selection, replace(selection, transpose="" if selection.transpose else ".'")]


def choices_for(readings: list[Reading], batch_axis: str | None) -> list[Choice]:
    """Arguments that give each reading, the likeliest first, with both kinds of transpose."""

    def unlikeliness(reading: Reading) -> tuple[int, ...]:
        flips = [bool(view.selection.transpose or view.turned) for view in reading.views]
        unborne, borne = reading.stacks()
        return reading.unusual, unborne, -borne, -reading.num_elements, sum(flips), flips[0]

    choices: list[Choice] = []
    for reading in sorted(readings, key=unlikeliness):
        choices += [choice for choice in _spellings(reading, batch_axis) if choice not in choices]
        if len(choices) > MOST_CHOICES:
            break
    return choices


def _spellings(reading: Reading, batch_axis: str | None) -> Iterator[Choice]:
    """The shortest arguments that are sure to give `reading`, if there are any."""
    if any(view.turned and view.selection.transpose for view in reading.views):
        return  # The same as without either.
    wanted = Reading(tuple(replace(view, turned=False) for view in reading.views), reading.axis)
    for spelt_out, axis in itertools.product((False, True), (batch_axis, reading.axis)):
        selections = [_selection_for(view, spelt_out) for view in reading.views]
        hops: Hops = {"direct": None, **dict(zip(HOP_NAMES, selections, strict=False))}
        if _settle(hops, axis) == wanted:
            for texts in itertools.product(*map(_texts, selections)):
                choice = dict(zip(HOP_NAMES, [*texts, "none"], strict=False))
                yield choice if axis == batch_axis else {**choice, "batch_axis": reading.axis}
            return


def _selection_for(view: View, spelt_out: bool) -> Selection:
    selection = replace(view.selection, transpose=".'") if view.turned else view.selection
    if spelt_out and view.dropped and len(selection.shape) == 2 and not selection.form:
        return selection.with_form(view.stack_form)
    return selection


def _texts(selection: Selection) -> list[str]:
    marks = ["'", ".'"] if selection.is_complex else ["'"]
    return [selection.name + mark for mark in marks] if selection.transpose else [selection.name]
