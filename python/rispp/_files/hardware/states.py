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
from rispp._files.hardware.columns import MODULI, Columns
from rispp._files.hardware.numbering import Numbers
from rispp._files.hardware.select import select_values
from rispp._files.read import TABLE_FORMATS, Sources
from rispp._files.tree import Array

_HEAD_THEM = (
    "head the columns 'Real,Imag', 'Magnitude,Phase (deg)' or 'Magnitude (dB),Phase (deg)', with "
    "'rad' for radians and 'State' over any state numbers"
)
_JOIN_THEM = (
    "save them as complex numbers, such as t(:,1) + 1i*t(:,2) or t(:,1) .* exp(1i*t(:,2)) in MATLAB"
)


def read_states(
    sources: Sources, text: str, num_elements: int
) -> tuple[NDArray[Any], Numbers | None]:
    """The states, (K,) or (N, K), and their numbers if the table's are not 0, 1, 2, ..."""
    found: list[tuple[Array, Numbers | None]] = []

    def interpret(table: Table) -> Array:
        found.append(_interpret(table, num_elements))
        return found[-1][0]

    selection, states = select_values(sources, text, interpret)
    numbers = next((numbers for array, numbers in found if array is selection.arrays[0]), None)
    if not selection.is_complex:
        advice = _HEAD_THEM if selection.source.format in TABLE_FORMATS else _JOIN_THEM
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
    lowest, highest = states.min(axis=-1), states.max(axis=-1)
    passive = np.abs(states).max() <= 1
    # The real states of real hardware: two opposite phases, or reflecting and absorbing.
    switches = (highest > 0) & (lowest < highest / 4)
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
    table = columns.table
    _find_unnamed_index(columns)
    values, used = _coefficients(columns, num_elements)
    state, element = columns.having("state"), columns.having("element")
    # Of "State" and "Label", the one with numbers is what the hardware is sent.
    state.sort(key=lambda column: numbering.numbers_in(table.cells(column)) is None)
    index = columns.having("index")
    numbers = None
    if values.shape[1] == 1:
        if element and not state and len(set(table.cells(element[0]))) > 1:
            raise FileError(
                f"{table.describe(element[0])} gives each element one state; add a column 'State', "
                "or give each state a column"
            )
        state = state or index
        labels = element[:1] + state[:1] if state else []
        if state:
            numbers = np.unique(numbering.keys(table, state[0]))
        elif table.gaps:
            raise FileError(table.lost_row())
        values = values[:, 0]
    else:
        if used != columns.having("", "value") and len(values) not in (1, num_elements):
            raise _several(table, used)
        labels = (element or index or state)[:1]
        if state and not element:  # A row for each state, and so a column for each element.
            if values.shape[1] != num_elements:
                raise _several(table, used)
            values = numbering.arranged(table, state[:1], values).T
            return table.array(values, columns.doubts), np.unique(numbering.keys(table, state[0]))
        if (numbers := _numbers_in_headings(table, used[: values.shape[1]])) is not None:
            values, numbers = values[:, np.argsort(numbers)], np.sort(numbers)
    if not labels:
        columns.check_one_frequency()
    if labels and labels[:1] != state[:1] and len(set(table.cells(labels[0]))) > 1:
        numbering.check_complete(table, labels[0])
    values = numbering.arranged(table, labels, values)
    return table.array(values.reshape(len(values), -1), columns.doubts), numbers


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


def _coefficients(columns: Columns, num_elements: int) -> tuple[ComplexArray, list[int]]:
    """A row of complex numbers for each row of the table, and the columns that they came from."""
    table, having = columns.table, columns.having
    named, unknown = having("value"), having("")
    real, imag, phase, modulus = having("real"), having("imag"), having("phase"), having(*MODULI)
    if named and columns.numbers(named).imag.any():
        # One state of every element may well be real, but only in a table with N rows or one.
        whole = not table.headings or (len(table.rows) in (1, num_elements) and not having("state"))
        titled = [] if table.headings else phase + modulus + real + imag
        used = sorted(named + unknown * whole + titled)
        return columns.numbers(used), used
    if imag and len(real) == len(imag):
        imag = columns.paired(imag, real)
        return columns.numbers(real).real + 1j * columns.numbers(imag).real, real + imag
    if imag:
        raise FileError(f"the real and imaginary parts do not pair up; {_HEAD_THEM}")
    if phase:
        if not modulus and named:  # "S11" beside "Phase".
            modulus = named
            for column in named:
                columns.meanings[column] = Meaning("magnitude")
        if not modulus and (unknown or real):
            raise FileError(
                f"{table.describe((unknown + real)[0])} may be the magnitude; head it 'Magnitude' "
                "or 'Magnitude (dB)', or remove it"
            )
        phases = columns.phases(phase)
        moduli = columns.moduli(columns.paired(modulus, phase)) if modulus else np.ones_like(phases)
        if moduli.shape != phases.shape:
            raise _several(table, modulus + phase)
        return moduli * np.exp(1j * phases), phase + modulus
    used = sorted(named + real + modulus) or unknown
    used = sorted({*used, *unknown}) if len(table.rows) == num_elements else used
    if not used:
        raise FileError(f"no column holds the states; {_HEAD_THEM}")
    values = columns.numbers(used)
    scaled = any(columns.meanings[column].unit in ("dB", "%") for column in modulus)
    switches = values.real.max() > 0 and values.real.min() < values.real.max() / 4
    if modulus and (scaled or not switches or set(unknown) - set(used)):
        raise FileError(
            f"{table.describe(modulus[0])} has magnitudes without phases; add a column "
            "'Phase (deg)', or write complex coefficients such as 0.6+0.7i"
        )
    if set(unknown) - set(used):
        raise FileError(f"{table.describe(unknown[0])} may be a part of the states; {_HEAD_THEM}")
    return values, used


def _numbers_in_headings(table: Table, used: list[int]) -> Numbers | None:
    """The numbers of columns headed like "State 1"."""
    found = [re.search(r"(?i)state[ _#]*(\d+)", table.heading(column)) for column in used]
    numbers = numbering.numbers_in([match[1] if match else "" for match in found])
    return numbers if numbers is not None and len(set(numbers)) == len(used) else None


def _several(table: Table, used: list[int]) -> FileError:
    names = ", ".join(map(table.describe, sorted(used)[:6]))
    return FileError(f"{names} give more than one value for a state; keep the columns of one")
