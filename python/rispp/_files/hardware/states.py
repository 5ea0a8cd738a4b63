"""The measured states of a surface: a list for all elements, or one for each."""

import re
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.text import plain, size_text
from rispp._base.types import ComplexArray
from rispp._files.formats.headings import Meaning
from rispp._files.formats.sheet import Table
from rispp._files.guards import FileError
from rispp._files.hardware import numbering
from rispp._files.hardware.coefficients import HEAD_THEM, are_switched, coefficients, too_many
from rispp._files.hardware.columns import Columns
from rispp._files.hardware.numbering import Numbers
from rispp._files.hardware.select import Interpreter, select_values
from rispp._files.hardware.swept import check_not_swept
from rispp._files.read import TABLE_FORMATS, Sources
from rispp._files.tree import Array

_JOIN_THEM = (
    "save them as complex numbers, such as t(:,1) + 1i*t(:,2) or t(:,1) .* exp(1i*t(:,2)) in MATLAB"
)


def read_states(
    sources: Sources, text: str, num_elements: int
) -> tuple[NDArray[Any], Numbers | None]:
    """The states, (K,) or (N, K), and their numbers if the table's are not 0, 1, 2, ..."""
    interpret = Interpreter(lambda table: _interpret(table, num_elements))
    selection, states = select_values(sources, text, interpret)
    numbers = interpret.finding_for(selection)
    if not selection.is_complex:
        advice = HEAD_THEM if selection.source.format in TABLE_FORMATS else _JOIN_THEM
        _check_real(plain(text), states.astype(float), num_elements, advice)
    if numbers is None or np.array_equal(numbers, np.arange(len(numbers))):
        return states, None
    if len(numbers) != states.shape[-1]:
        raise ValueError(f"{plain(text)} numbers its states, so it takes no transpose")
    return states, numbers


def _check_real(name: str, states: NDArray[Any], num_elements: int, advice: str) -> None:
    """Real numbers are seldom states. More often they are the parts of states."""
    if not np.isfinite(states).all() or states.ndim > 2:
        return
    passive, switches = np.abs(states).max() <= 1, are_switched(states)
    if states.ndim == 2:
        doubt = (
            f"{name} is {size_text(states.shape)} real numbers, which may be real and imaginary "
            f"parts, or magnitudes and phases; if so, {advice}"
        )
        fits = passive and num_elements in states.shape
        if not fits and min(states.shape) <= 3:
            raise ValueError(doubt.replace("if so, ", ""))
        if states.shape == (num_elements, 2):
            if not switches.all() or len(set(states.argmax(axis=1))) > 1:
                warnings.warn(f"{doubt}. It is read as two states for each element", stacklevel=2)
            return
    if passive and states.shape[-1] > 1 and not switches.any():
        warnings.warn(
            f"the states in {name} are real and have the same phase; if they are magnitudes, "
            "decibels or phases, write complex coefficients such as 0.6+0.7i instead",
            stacklevel=2,
        )


def _interpret(table: Table, num_elements: int) -> tuple[Array, Numbers | None]:
    columns = Columns(table)
    _find_unnamed_index(columns)
    values, used = coefficients(columns, num_elements)
    if values.shape[1] == 1:
        if not columns.having("state", "element"):
            columns.check_one_frequency()
            check_not_swept(columns, used)
        values, numbers = _a_row_for_each_state(columns, values[:, 0])
    elif columns.having("state") and not columns.having("element"):
        if values.shape[1] != num_elements:
            raise too_many(table, used)
        values, numbers = _a_row_for_each_state(columns, values)
        values = values.T
    else:
        if columns.having("phase", "imag") and len(values) not in (1, num_elements):
            raise too_many(table, used)
        values, numbers = _a_column_for_each_state(columns, values, used)
    return columns.table.array(values.reshape(len(values), -1), columns.doubts), numbers


def _a_row_for_each_state(
    columns: Columns, values: ComplexArray
) -> tuple[ComplexArray, Numbers | None]:
    table = columns.table
    element = [c for c in columns.having("element")[:1] if len(set(table.cells(c))) > 1]
    state = columns.having("state") or columns.having("index")
    if element and not state:
        raise FileError(
            f"{table.describe(element[0])} gives each element one state; add a column 'State', "
            "or give each state a column"
        )
    if not state:  # Only its place tells which state a row is.
        if table.gaps:
            raise FileError(table.lost_row())
        return values, None
    # Of "State" and "Label", the one with numbers is what the hardware is sent.
    label = min(state, key=lambda column: numbering.numbers_in(table.cells(column)) is None)
    for column in element:
        numbering.check_complete(table, column)
    values = numbering.arranged(table, [*element, label], values)
    return values, np.unique(numbering.keys(table, label))


def _a_column_for_each_state(
    columns: Columns, values: ComplexArray, used: list[int]
) -> tuple[ComplexArray, Numbers | None]:
    table = columns.table
    element = (columns.having("element") or columns.having("index"))[:1]
    if not element:
        columns.check_one_frequency()
    elif len(values) > 1:
        numbering.check_complete(table, element[0])
        values = numbering.arranged(table, element, values)
    names = [table.heading(column) for column in used[: values.shape[1]]]
    found = [re.search(r"(?i)(?:state[ _#]*|^(?=\d+$))(\d+)", name) for name in names]
    numbers = numbering.numbers_in([match[1] if match else "" for match in found])
    if numbers is None or len(set(numbers)) < len(numbers):
        return values, None
    return values[:, np.argsort(numbers)], np.sort(numbers)


def _find_unnamed_index(columns: Columns) -> None:
    """A first column that counts beside complex numbers, or under the empty heading of pandas."""
    table = columns.table
    if columns.meanings[0].role or table.width == 1:
        return
    counts = numbering.counts_in_any_order(table.cells(0))
    if table.headings and not table.headings[0]:
        columns.meanings[0] = Meaning("other") if counts else Meaning()
    elif counts and len(table.rows) > 1 and columns.having("value"):
        columns.meanings[0] = Meaning("index")
