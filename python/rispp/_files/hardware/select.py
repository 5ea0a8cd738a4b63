"""From a selector to the values of a table whose columns are not antennas."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from rispp._files.formats.sheet import Table
from rispp._files.read import Sources
from rispp._files.selection import Selection
from rispp._files.selector import select
from rispp._files.tree import Array

_Finding = TypeVar("_Finding")


class Interpreter(Generic[_Finding]):
    """Turns tables into arrays, and keeps what else `read` finds in each."""

    def __init__(self, read: Callable[[Table], tuple[Array, _Finding]]) -> None:
        self._read = read
        self._found: list[tuple[Array, _Finding]] = []

    def __call__(self, table: Table) -> Array:
        self._found.append(self._read(table))
        return self._found[-1][0]

    def finding_for(self, selection: Selection) -> _Finding | None:
        """None unless the selection is one of those tables, whole."""
        return next((found for array, found in self._found if array is selection.arrays[0]), None)


def select_values(
    sources: Sources, text: str, interpret: Callable[[Table], Array]
) -> tuple[Selection, NDArray[Any]]:
    """What `text` names, with a row or a column as a plain vector."""
    name = text.strip().rstrip("'.\N{RIGHT SINGLE QUOTATION MARK}")
    # An index counts the columns as they stand in the file.
    indexed = name.endswith(")") and ":" in name.rpartition("(")[2]
    selection = select(sources if indexed else sources.reading_tables_with(interpret), text)
    values = selection.read() if selection.listed else selection.read()[0]
    values = values.T if selection.transpose else values
    values = values.conj() if selection.transpose == "'" else values
    return selection, np.atleast_1d(np.squeeze(values))


def values_of(selection: Selection) -> NDArray[Any]:
    """With every axis kept. A transpose is that of each matrix."""
    values = selection.read() if selection.listed else selection.read()[0]
    values = values.mT if selection.transpose and values.ndim > 1 else values
    return values.conj() if selection.transpose == "'" else values
