"""The measured loss of each element, as factors on its amplitude."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._files.formats.headings import Meaning, meaning
from rispp._files.formats.sheet import Table
from rispp._files.guards import FileError
from rispp._files.hardware import numbering
from rispp._files.hardware.columns import MODULI, Columns
from rispp._files.hardware.select import select_values
from rispp._files.read import Sources
from rispp._files.tree import Array

_HEAD_IT = "'Amplitude', 'Magnitude (dB)' or 'Loss (dB)'"


def read_amplitudes(sources: Sources, text: str, num_elements: int) -> NDArray[Any]:
    """A vector or a grid of factors."""
    return select_values(sources, text, partial(_interpret, num_elements=num_elements))[1]


def _interpret(table: Table, num_elements: int) -> Array:
    columns = Columns(table)
    table = columns.table
    first = table.cells(0)
    unnamed = not columns.meanings[0].role or not table.headings
    enough = len(first) > 2 or table.headings[:1] == [""]
    if table.width > 1 and unnamed and enough and numbering.counts_in_any_order(first):
        columns.meanings[0] = Meaning("index")
    values = _factors(columns, num_elements)
    grid = columns.having("row")[:1] + columns.having("column")[:1]
    labels = columns.having("element")[:1] or (grid if len(grid) == 2 else [])
    labels = labels or columns.having("index")[:1] or grid
    if not labels:
        columns.check_one_frequency()
    for column in labels:
        numbering.check_complete(table, column)
    if table.gaps and not labels and values.size != num_elements:
        raise FileError(table.lost_row())
    values = numbering.arranged(table, labels, values)
    return table.array(values.reshape(len(values), -1), columns.doubts)


def _factors(columns: Columns, num_elements: int) -> NDArray[Any]:
    table, having = columns.table, columns.having
    used, unknown = having(*MODULI), having("", "value")
    if having("imag"):
        raise FileError(f"these are complex numbers, expected a column headed {_HEAD_IT}")
    if used and unknown and len(table.rows) * len(used + unknown) == num_elements:
        # The words of a title above a grid, which happen to be as many as its columns.
        used = sorted(used + unknown)
        for column in used:
            columns.meanings[column] = meaning(" ".join(table.headings))
    if phases := having("phase"):
        columns.doubts.append(
            f"{table.describe(phases[0])} is left out, since an amplitude has no phase"
        )
    if used:
        values: NDArray[Any] = columns.moduli(used)
    else:
        used = sorted(unknown + having("real"))
        if not used:
            raise FileError(f"no column holds the losses; head one {_HEAD_IT}")
        values = columns.numbers(used)
    if values.shape[1] > 1 and len(values) == num_elements > 1:
        names = ", ".join(map(table.describe, used[:6]))
        raise FileError(f"each of {names} may be the loss; head just one {_HEAD_IT}")
    if not having(*MODULI):
        for place, column in enumerate(used):
            fits = np.isreal(values[:, place]) & (abs(values[:, place].real - 0.5) <= 0.5)
            columns.require(column, fits, "0 to 1, or a first line 'Loss (dB)' above decibels")
    return values
