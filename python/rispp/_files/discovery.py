"""Finding the hops that the caller did not name, or saying what the choices are."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from rispp._channel import HOP_NAMES
from rispp._files.layout import BATCH_AXES, Reading, all_readings, best_readings
from rispp._files.selector import Selection, select_in
from rispp._files.tree import Cell, Node, Source, Struct, plain, walk

#: A selection for each hop that is settled. None is a blocked direct link.
Hops = dict[str, Selection | None]
#: Arguments of `load_channel`.
Choice = dict[str, str]

_SIMRIS_NAMES = {"tx_to_ris": "H", "ris_to_rx": "G", "direct": "D"}
_EXPECTED = "One draw is N x Nt for tx_to_ris, Nr x N for ris_to_rx and Nr x Nt for direct."
_CONJUGATE = "' also conjugates and .' does not. The designs differ, so take your model's."
_MOST_CHOICES = 8
_MOST_LISTED = 40


class NoHopsError(ValueError):
    """The file is sound, but its arrays do not make a channel."""


class ChoiceNeededError(ValueError):
    """The file can be read in several ways, and only its author knows which is meant."""

    def __init__(self, problem: str, choices: list[Choice]) -> None:
        super().__init__(problem, choices)
        self.problem, self.choices = problem, choices

    def explain(self, spell: Callable[[Choice], str]) -> str:
        lines = [self.problem, "Choose one:" if len(self.choices) > 1 else "If this is right, use:"]
        lines += ["  " + spell(choice) for choice in self.choices[:_MOST_CHOICES]]
        if len(self.choices) > _MOST_CHOICES:
            lines.append("  or the like with other variables.")
        if any(text.endswith("'") for choice in self.choices for text in choice.values()):
            lines.append(_CONJUGATE)
        return "\n".join(lines)

    def __str__(self) -> str:
        return self.explain(lambda choice: ", ".join(f"{k}={v!r}" for k, v in choice.items()))


def candidates(source: Source) -> list[Selection]:
    """Everything in a file that could be a hop."""
    found = []
    for name, node in walk(source.root):
        for path in [name, *_inner_paths(name, node)]:
            with suppress(ValueError):
                selection = select_in(source, path)
                single = math.prod(selection.shape) * len(selection.arrays) == 1
                lone_item = selection.listed and len(selection.arrays) == 1
                useless = selection.arrays[0].kind == "logical" or lone_item
                if not useless and (selection.is_complex or not single):
                    found.append(selection)
    return found


def _inner_paths(name: str, node: Node) -> Iterator[str]:
    """Selectors for what each draw of a cell or struct array holds."""
    if not isinstance(node, Cell) or len(node.items) < 2:
        return
    first, (left, right) = node.items[0], node.brackets
    if isinstance(first, Struct | Cell):
        yield from (path for path, _ in walk(first, f"{name}{left}:{right}"))
    elif len(node.shape) == 2 and min(node.shape) > 1:
        for axis, pattern in enumerate(("{},:", ":,{}")):
            if node.shape[axis] <= len(HOP_NAMES):
                yield from (f"{name}{{{pattern.format(n + 1)}}}" for n in range(node.shape[axis]))


def by_own_names(source: Source, given: Hops) -> Hops:
    """`given`, and the hops that the file has under rispp's names if it has each name once."""
    hops, names = dict(given), []
    for name, node in walk(source.root, most_items=1):
        names += [name, *_inner_paths(name, node)]
    taken = {selection.name for selection in given.values() if selection}
    for hop in HOP_NAMES:
        matches = [hop] if hop in names else [name for name in names if name.endswith("." + hop)]
        if hop not in hops and len(matches) == 1 and matches[0] not in taken:
            node = dict(walk(source.root, most_items=1)).get(matches[0])
            empty = hop == "direct" and 0 in getattr(node, "shape", ())  # MATLAB's [].
            hops[hop] = None if empty else select_in(source, matches[0])
    return hops


def fit(hops: Hops, batch_axis: str | None) -> Reading:
    """The one reading of hops that are all settled."""
    readings = best_readings(hops, batch_axis)
    if len(readings) == 1:
        return readings[0]
    sizes = _table([(f"{hop} = {s.text}", s) for hop, s in hops.items() if s])
    if readings:
        raise ChoiceNeededError(
            f"the draws could be on the first axis or on the last:\n{sizes}",
            [{"batch_axis": axis} for axis in BATCH_AXES],
        )
    problem = f"the shapes of the hops do not match:\n{sizes}\n{_EXPECTED}"
    if batch_axis and (others := best_readings(hops, None)):
        raise ChoiceNeededError(problem, [{"batch_axis": others[0].axis}])
    options: dict[str, list[Selection | None]] = {
        hop: [*_both_ways(s)] if s else [None] for hop, s in hops.items()
    }
    readings = [r for r in _search(options, batch_axis) if not r.stacks()[0]]
    if not readings:
        raise NoHopsError(f"{problem} Hops that have draws have the same number of them.")
    most = max(reading.num_elements for reading in readings)
    likely = [reading for reading in readings if reading.num_elements == most]
    raise ChoiceNeededError(f"{problem} They would fit transposed.", _choices(likely, batch_axis))


def discover(source: Source, given: Hops, batch_axis: str | None) -> Reading:
    """The one reading that the shapes leave for the hops that are not `given`."""
    pool = candidates(source)
    named = {selection.name: selection for selection in pool}
    if not given and set(_SIMRIS_NAMES.values()) <= set(named):
        simris: Hops = {hop: named[name] for hop, name in _SIMRIS_NAMES.items()}
        for reading in best_readings(simris, batch_axis or "last"):
            if _as_stored(reading) and not any(view.dropped for view in reading.views):
                return reading
    free = [way for selection in _few_of_each(pool) for way in _both_ways(selection)]
    options: dict[str, list[Selection | None]] = {
        hop: [given[hop]] if hop in given else [*free, *[None] * (hop == "direct")]
        for hop in HOP_NAMES
    }
    readings = [r for r in _search(options, batch_axis) if r.num_elements > 1]
    listed = _table([(selection.name, selection) for selection in pool])
    if not readings:
        others = [node.what for _, node in walk(source.root) if hasattr(node, "what")]
        raise NoHopsError(
            f"{plain(source.path)} has no arrays whose shapes fit together as hops. {_EXPECTED}"
            + (f" It has:\n{listed}" if pool else "")
            + (f"\nIt holds a {plain(others[0])}." if others else "")
            + "\nA hop in a file of its own is named as other.mat:G or hop.csv."
        )
    top = max(map(_evidence, readings))
    readings = [reading for reading in readings if _evidence(reading) == top]
    stored = [reading for reading in readings if _as_stored(reading, given)]
    # N x Nr, N x Nt and Nr x Nt also fit as stored, as a surface of Nr elements. So a reading
    # counts only if no transpose gives a larger surface.
    if len(stored) == 1 and stored[0].num_elements == max(r.num_elements for r in readings):
        return stored[0]
    raise ChoiceNeededError(
        f"the shapes in {plain(source.path)} do not settle which variable is which hop. "
        f"The candidates are:\n{listed}\n{_EXPECTED}",
        _choices(readings, batch_axis),
    )


def possible_directs(source: Source, hops: Hops, axis: str) -> list[str]:
    """The unused variables that would fit as the direct link."""
    free = [way for selection in candidates(source) for way in _both_ways(selection)]
    options: dict[str, list[Selection | None]] = {hop: [hops[hop]] for hop in HOP_NAMES}
    readings = _search({**options, "direct": [*free]}, axis)
    return list(dict.fromkeys(r.views[2].selection.name for r in readings if not r.stacks()[0]))


def _few_of_each(pool: list[Selection]) -> Iterator[Selection]:
    """Four arrays of a shape show that it is ambiguous as well as hundreds do."""
    counts: Counter[str] = Counter()
    for selection in pool:
        counts[selection.describe()] += 1
        if counts[selection.describe()] <= 4:
            yield selection


def _both_ways(selection: Selection) -> list[Selection]:
    if len(selection.shape) < 2:
        return [selection]
    return [selection, replace(selection, transpose="" if selection.transpose else ".'")]


def _search(options: dict[str, list[Selection | None]], batch_axis: str | None) -> list[Reading]:
    """The readings that use no array twice, each once."""
    found: dict[object, Reading] = {}
    for axis in [batch_axis] if batch_axis else BATCH_AXES:
        for reading in all_readings(options, axis):
            selections = [view.selection for view in reading.views]
            if len({id(selection.arrays[0]) for selection in selections}) == len(selections):
                found.setdefault((reading, *(s.text for s in selections)), reading)
    return list(found.values())


def _evidence(reading: Reading) -> tuple[int, ...]:
    """Readings that explain more of the file's complex arrays, and then more hops, come first."""
    selections = [view.selection for view in reading.views]
    unborne, borne = reading.stacks()
    draws = sum(selection.listed for selection in selections)
    complex_hops = sum(selection.is_complex for selection in selections)
    return complex_hops, len(selections), -unborne, draws + bool(borne)


def _as_stored(reading: Reading, given: Hops | None = None) -> bool:
    return not any(
        view.selection.transpose or view.turned
        for hop, view in zip(HOP_NAMES, reading.views, strict=False)
        if hop not in (given or {})
    )


def _choices(readings: list[Reading], batch_axis: str | None) -> list[Choice]:
    """Arguments that give each reading, the likeliest first, with both kinds of transpose."""

    def unlikeliness(reading: Reading) -> tuple[int, ...]:
        flips = [bool(view.selection.transpose or view.turned) for view in reading.views]
        return -reading.num_elements, sum(flips), flips[0]

    choices: list[Choice] = []
    for reading in sorted(readings, key=unlikeliness):
        if any(view.turned and view.selection.transpose for view in reading.views):
            continue
        selections = [view.selection for view in reading.views]
        hops: Hops = {"direct": None, **dict(zip(HOP_NAMES, selections, strict=False))}
        needs_axis = batch_axis is None and best_readings(hops, None) != [reading]
        needs_axis = needs_axis and any(view.extra for view in reading.views)
        marks = [
            (("'", ".'") if view.selection.is_complex else ("'",))
            if view.selection.transpose or view.turned
            else ("",)
            for view in reading.views
        ]
        for chosen in itertools.product(*marks):
            texts = [s.name + mark for s, mark in zip(selections, chosen, strict=True)]
            choice = dict(zip(HOP_NAMES, [*texts, "none"], strict=False))
            choice.update({"batch_axis": reading.axis} if needs_axis else {})
            if choice not in choices:
                choices.append(choice)
        if len(choices) > _MOST_CHOICES:
            break
    return choices


def _table(rows: list[tuple[str, Selection]]) -> str:
    shown = [(plain(name), selection) for name, selection in rows[:_MOST_LISTED]]
    width = max((len(name) for name, _ in shown), default=0)
    lines = [f"  {name:{width}}  {selection.describe()}" for name, selection in shown]
    return "\n".join(lines + [f"  and {len(rows) - len(shown)} more"] * (len(rows) > len(shown)))
