"""The patterns that a testbed set: a row, a grid or a word of state numbers for each."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base import checks
from rispp._base.text import plain, size_text
from rispp._base.types import ComplexArray
from rispp._files.formats.headings import stem
from rispp._files.formats.sheet import Table
from rispp._files.formats.table import as_matrix
from rispp._files.hardware import numbering, words
from rispp._files.hardware.select import Interpreter, values_of
from rispp._files.read import Sources
from rispp._files.selector import select
from rispp._files.tree import Array
from rispp._model.allowed import at_states
from rispp._model.surface import Surface


def read_patterns(
    sources: Sources, text: str, surface: Surface | None
) -> tuple[NDArray[Any], bool]:
    """``(T, N)`` state numbers, and whether they were words. `surface` has a shape, or is None."""
    interpret = Interpreter(lambda table: _patterns_in(table, surface))
    selection = select(sources.reading_tables_with(interpret), text)
    numbers = values_of(selection)
    if surface and surface.shape:
        numbers = _without_grids(numbers, surface.shape, surface.order)
    if numbers.ndim != 2 or np.iscomplexobj(numbers):
        raise ValueError(
            f"{plain(text)} is {size_text(numbers.shape)} {numbers.dtype}, expected a row of whole "
            "state numbers for each pattern, or a grid for each with its --shape"
        )
    if (wrong := ~(np.abs(numbers) < 2**31) | (numbers != np.round(numbers))).any():
        row, column = checks.first_index(wrong)
        raise ValueError(
            f"row {row + 1} of the patterns holds {numbers[row, column]:g}, expected a state number"
        )
    return numbers.astype(np.int64), bool(interpret.finding_for(selection))


def _patterns_in(table: Table, surface: Surface | None) -> tuple[Array, bool]:
    from_words = words.states_in(table, surface)
    return (_rows_in(table), False) if from_words is None else (from_words, True)


def _rows_in(table: Table) -> Array:
    """A log may have a counter, a time and a level beside the series of its elements' columns."""
    stems = list(map(stem, table.headings))
    common, times = next(
        iter(Counter(map(stem, filter(None, table.headings))).most_common(1)), ("", 0)
    )
    if times < max(2, len(stems) / 2):
        return as_matrix(table)
    # Beside headings that are bare numbers, an empty one is that of the counter.
    used = [c for c, name in enumerate(stems) if name == common and table.heading(c)]
    table.check_headed()
    numbering.check_in_order(table, used)
    numbers, doubts = numbering.numbers_in([table.heading(column) for column in used]), []
    if numbers is not None and np.any(np.diff(numbers) < 0):
        doubts.append(
            "the columns are not in the order of their numbers, and are read as they stand, with "
            f"{table.describe(used[0])} as element 0"
        )
    return table.array(table.numbers(used), doubts)


def _without_grids(numbers: NDArray[Any], grid: tuple[int, int], order: str) -> NDArray[Any]:
    """Grids may be on the last two axes, on the first two, or one below the other."""
    rows, columns = grid
    if numbers.ndim == 2 and numbers.shape[1] == columns and len(numbers) % rows == 0:
        numbers = numbers.reshape(-1, *grid)
    elif numbers.ndim == 3 and numbers.shape[1:] != grid and numbers.shape[:2] == grid:
        numbers = np.moveaxis(numbers, -1, 0)
    if numbers.shape[1:] != grid:
        return numbers
    return (numbers.mT if order == "F" else numbers).reshape(-1, rows * columns)


def coefficients_of(numbers: NDArray[Any], surface: Surface) -> ComplexArray:
    known = surface._state_numbers
    if (unknown := ~np.isin(numbers, known)).any():
        row, column = checks.first_index(unknown)
        hint = "; words need --shape, and 0x if hexadecimal" if numbers.shape[1] == 1 else ""
        raise ValueError(
            f"row {row + 1} of the patterns has the state {numbers[row, column]}, and the "
            f"surface's states are numbered {known.min()} to {known.max()}{hint}"
        )
    order = np.argsort(known)
    return at_states(surface, order[np.searchsorted(known[order], numbers)])
