"""A testbed's files: the state numbers that were set, and the responses that were received."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base import checks
from rispp._base.text import plain, size_text
from rispp._base.types import ComplexArray
from rispp._files.formats.headings import meaning
from rispp._files.formats.sheet import Table
from rispp._files.formats.table import as_matrix
from rispp._files.guards import FileError
from rispp._files.hardware.coefficients import coefficients
from rispp._files.hardware.columns import MODULI, Columns
from rispp._files.hardware.numbering import counts_in_any_order, numbers_in
from rispp._files.read import Sources
from rispp._files.selection import Selection
from rispp._files.selector import select
from rispp._files.tree import Array
from rispp._model.allowed import at_states
from rispp._model.surface import Surface

#: In the order in which `estimate_channel` takes them.
AXES = ("draw", "user", "subcarrier", "pattern", "rx", "tx")


def _values(selection: Selection) -> NDArray[Any]:
    values = selection.read() if selection.listed else selection.read()[0]
    values = values.mT if selection.transpose and values.ndim > 1 else values
    return values.conj() if selection.transpose == "'" else values


def _responses_in(table: Table) -> Array:
    """Columns that are headed as parts of numbers are joined. Other tables are plain matrices."""
    if not any(meaning(heading).role in ("imag", "phase") for heading in table.headings):
        return as_matrix(table)
    columns = Columns(table)
    if not columns.having("imag", "value", *MODULI):
        raise FileError("the responses have phases without magnitudes")
    values, used = coefficients(columns, 0)
    for column in set(range(table.width)) - set(used):
        cells = table.cells(column)
        if counts_in_any_order(cells) and np.any(np.diff(np.asarray(numbers_in(cells))) < 0):
            raise FileError(f"{table.describe(column)} is not in order; sort the rows by it")
    return table.array(values, columns.doubts)


def read_state_numbers(sources: Sources, text: str) -> NDArray[Any]:
    """``(T, N)``"""
    numbers = _values(select(sources, text))
    if numbers.ndim != 2 or np.iscomplexobj(numbers):
        raise ValueError(
            f"{plain(text)} is {size_text(numbers.shape)} {numbers.dtype}, expected a row of whole "
            "state numbers for each pattern"
        )
    if (wrong := ~(np.abs(numbers) < 2**31) | (numbers != np.round(numbers))).any():
        row, column = checks.first_index(wrong)
        raise ValueError(
            f"row {row + 1} of the patterns holds {numbers[row, column]:g}, expected a state number"
        )
    return numbers.astype(np.int64)


def coefficients_of(numbers: NDArray[Any], surface: Surface) -> ComplexArray:
    known = surface._state_numbers
    if (unknown := ~np.isin(numbers, known)).any():
        row, column = checks.first_index(unknown)
        raise ValueError(
            f"row {row + 1} of the patterns has the state {numbers[row, column]}, and the "
            f"surface's states are numbered {known.min()} to {known.max()}"
        )
    order = np.argsort(known)
    return at_states(surface, order[np.searchsorted(known[order], numbers)])


def read_responses(
    sources: Sources, text: str, axes: str | None, count: int
) -> tuple[NDArray[Any], list[str]]:
    """``([draws,] [users,] [subcarriers,] T, Nr, Nt)``, and the names of the file's own axes."""
    selection = select(sources.reading_tables_with(_responses_in), text)
    values = _values(selection)
    names = _parse(axes) if axes else _usual_axes(values.shape, count, selection.listed)
    if len(names) < values.ndim:  # MATLAB has no vectors, and drops trailing axes of length 1.
        values = np.squeeze(values)
    values = values[(..., *(None,) * (len(names) - values.ndim))]
    if values.ndim != len(names) or values.shape[names.index("pattern")] != count:
        raise ValueError(
            f"the responses are {size_text(values.shape)}, which does not fit the axes "
            f"{','.join(names)} with {count} patterns"
        )
    if "part" in names:
        if np.iscomplexobj(values) or values.shape[names.index("part")] != 2:
            raise ValueError("the axis part needs real numbers, with the length 2")
        real, imaginary = np.moveaxis(values, names.index("part"), 0)
        values = real + 1j * imaginary
    elif not np.iscomplexobj(values):
        raise ValueError(
            "the responses are real, and an estimate needs their phases too; if they are real and "
            "imaginary parts, name that axis as in --axes pattern,part"
        )
    held = [name for name in names if name != "part"]
    held += [name for name in ("rx", "tx") if name not in held]
    values = values[(..., *(None,) * (len(held) - values.ndim))]
    return values.transpose([held.index(name) for name in AXES if name in held]), names


def _parse(axes: str) -> list[str]:
    words = axes.lower().replace(",", " ").split()
    names = [checks.choice("a name in --axes", word, (*AXES, "part")) for word in words]
    if "pattern" not in names or len(set(names)) < len(names):
        raise ValueError(f"--axes is {plain(axes)!r:.60}, expected pattern, and no name twice")
    return names


def _usual_axes(shape: tuple[int, ...], count: int, listed: bool) -> list[str]:
    """Only a vector, or matrices with the patterns at one end, need no names."""
    if [length for length in shape if length != 1] == [count]:
        return ["pattern"]
    if len(shape) == 3 and (shape.count(count) == 1 or listed) and count in shape[::2]:
        return ["pattern", "rx", "tx"] if shape[0] == count else ["rx", "tx", "pattern"]
    if count not in shape:
        raise ValueError(f"the responses are {size_text(shape)}, with no axis of {count} patterns")
    raise ValueError(
        f"the responses are {size_text(shape)}; name their axes with --axes, from "
        f"{', '.join(AXES)} and part (real, imaginary), as in --axes pattern,rx"
    )
