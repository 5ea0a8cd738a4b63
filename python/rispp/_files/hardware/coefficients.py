"""Reflection coefficients from the columns that hold them, whole or in two parts."""

import numpy as np
from numpy.typing import NDArray

from rispp._base.types import ComplexArray, RealArray
from rispp._files.formats.headings import Meaning
from rispp._files.formats.sheet import Table
from rispp._files.guards import FileError
from rispp._files.hardware.columns import MODULI, Columns

HEAD_THEM = (
    "head the columns 'Real,Imag', 'Magnitude,Phase (deg)' or 'Magnitude (dB),Phase (deg)', with "
    "'rad' for radians and 'State' over any state numbers"
)


def coefficients(columns: Columns, num_elements: int) -> tuple[ComplexArray, list[int]]:
    """A row of complex numbers for each row of the table, and the columns that they came from."""
    table, having = columns.table, columns.having
    named, real, imag = having("value"), having("real"), having("imag")
    if named and columns.numbers(named).imag.any():
        # One state of every element may well be real, but only in a table with N rows or one.
        if not table.headings:
            named = sorted(named + having("", "real", "imag", "phase", *MODULI))
        elif len(table.rows) in (1, num_elements) and not having("state"):
            named = sorted(named + having(""))
        return columns.numbers(named), named
    if imag:
        if len(real) != len(imag):
            raise FileError(f"the real and imaginary parts do not pair up; {HEAD_THEM}")
        imag = columns.paired(imag, real)
        return columns.numbers(real).real + 1j * columns.numbers(imag).real, real + imag
    return _polar(columns) if having("phase") else _real(columns, num_elements)


def _polar(columns: Columns) -> tuple[ComplexArray, list[int]]:
    """Without any magnitudes, the states are lossless."""
    if not columns.having(*MODULI):
        for column in columns.having("value"):  # "S11" beside "Phase".
            columns.meanings[column] = Meaning("magnitude")
    phase, modulus = columns.having("phase"), columns.having(*MODULI)
    if not modulus and (unknown := columns.having("", "real")):
        raise FileError(
            f"{columns.table.describe(unknown[0])} may be the magnitude; head it 'Magnitude' "
            "or 'Magnitude (dB)', or remove it"
        )
    phases = columns.phases(phase)
    moduli = columns.moduli(columns.paired(modulus, phase)) if modulus else np.ones_like(phases)
    if moduli.shape != phases.shape:
        raise too_many(columns.table, modulus + phase)
    return moduli * np.exp(1j * phases), phase + modulus


def _real(columns: Columns, num_elements: int) -> tuple[ComplexArray, list[int]]:
    table, having = columns.table, columns.having
    used, unknown = having("value", "real", *MODULI), having("")
    if not used or len(table.rows) == num_elements:
        used, unknown = sorted(used + unknown), []
    if not used:
        raise FileError(f"no column holds the states; {HEAD_THEM}")
    values = columns.numbers(used)
    if modulus := having(*MODULI):
        scaled = any(columns.meanings[column].unit in ("dB", "%") for column in modulus)
        if scaled or unknown or not are_switched(values.real.ravel()):
            raise FileError(
                f"{table.describe(modulus[0])} has magnitudes without phases; add a column "
                "'Phase (deg)', or write complex coefficients such as 0.6+0.7i"
            )
    if unknown:
        raise FileError(f"{table.describe(unknown[0])} may be a part of the states; {HEAD_THEM}")
    if (real := having("real")) and len(table.title.split()) < 2:
        columns.doubts.append(f"{table.describe(real[0])} has real parts without imaginary ones")
    return values, used


def are_switched(states: RealArray) -> NDArray[np.bool_]:
    """Whether real states are those of hardware: opposite in phase, or reflecting and absorbing."""
    lowest, highest = states.min(axis=-1), states.max(axis=-1)
    return np.asarray((highest > 0) & (lowest < highest / 4))


def too_many(table: Table, used: list[int]) -> FileError:
    names = ", ".join(map(table.describe, sorted(used)[:6]))
    return FileError(f"{names} give more than one value for a state; keep the columns of one")
