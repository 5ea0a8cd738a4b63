"""One matrix as CSV or plain text, with entries such as ``0.5``, ``1+2i`` or ``(1+2j)``."""

import csv
import re

import numpy as np

from rispp._files.guards import FileError
from rispp._files.tree import Array, plain

_Row = tuple[int, list[str]]

_SPACED_SIGN = re.compile(r"\s+([+-])\s+(?=\S*[ijIJ](?:\s|\)|$))")
_INNER_SPACE = re.compile(r"\s*([+-])\s*")
_PART_HEADING = re.compile(r"(?<![a-z])(im|imag|imaginary|phase|angle|deg|rad)(?![a-z])", re.I)


def read(text: str) -> Array:
    lines = [
        (number, line.strip(" "))
        for number, line in enumerate(text.replace("\N{MINUS SIGN}", "-").split("\n"), 1)
        if line.strip(' \t,;"\x1a') and not line.lstrip().startswith(("#", "%"))
    ]
    if not lines:
        raise FileError("the file is empty, but for blank lines or comments")
    rows = _split(lines)
    first = next((i for i, (_, cells) in enumerate(rows) if _has_numbers(cells)), len(rows))
    if first == len(rows):
        raise FileError(
            "this is text without a matrix of numbers, and not a MAT, HDF5, Octave or NumPy file; "
            f"it starts with '{plain(lines[0][1][:40])}'"
        )
    matrix = _matrix(rows[first:])
    if first:
        _check_heading(rows[first - 1], matrix[:, 0])
    if not matrix.imag.any():
        return Array(matrix.shape, "real", lambda: matrix.real)
    return Array(matrix.shape, "complex", lambda: matrix)


def _split(lines: list[tuple[int, str]]) -> list[_Row]:
    """The cells of each line. The last line, which is never a heading, shows the delimiter."""
    last = re.sub(r'"[^"]*"', "0", lines[-1][1]).strip().rstrip(";")
    delimiter = next((mark for mark in ";\t," if mark in last), None)
    if delimiter == "\t" and re.search(r",\s", last):
        delimiter = ","
    rows = []
    for number, line in lines:
        if delimiter:
            cells = next(csv.reader([line.rstrip(";")], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = _SPACED_SIGN.sub(r"\1", line.rstrip(";").replace('"', " ")).split()
        cells = [cell.strip(" \t\xa0\"'" + "," * (delimiter == "\t")) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        rows.append((number, cells))
    # A comma that does not separate cells is a decimal mark, unless points are used too.
    if not any("." in cell for _, cells in rows if _has_digits_only(cells) for cell in cells):
        return [(number, [cell.replace(",", ".") for cell in cells]) for number, cells in rows]
    return rows


def _has_digits_only(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[-+\d.,()\seEijIJ*]*", cell) for cell in cells)


def _number(cell: str) -> complex | None:
    text = _INNER_SPACE.sub(r"\1", cell.lower()).replace("+-", "-")
    text = re.sub(r"\s*\*?[ij](?=\)?$)", "j", text)
    try:
        return None if "_" in text or text == "j" else complex(text)
    except ValueError:
        return None


def _has_numbers(cells: list[str]) -> bool:
    """Whether a row is data and not a title or heading. A row of mistyped numbers is data."""
    numeric = sum(bool(re.match(r"[-+(.]*\d|[-+]?(nan|inf)$", cell, re.I)) for cell in cells)
    return bool(cells) and (2 * numeric >= len(cells) or _number(cells[0]) is not None)


def _matrix(rows: list[_Row]) -> np.ndarray[tuple[int, ...], np.dtype[np.complex128]]:
    first, width = rows[0][0], len(rows[0][1])
    values = []
    for number, cells in rows:
        entries = [_number(cell) for cell in cells]
        if None in entries:
            column = entries.index(None)
            raise FileError(
                f"line {number}, column {column + 1} is '{plain(cells[column][:60])}', expected "
                "a number such as 0.5, 1+2i or 1+2j"
            )
        if len(entries) != width:
            raise FileError(
                f"line {number} has {len(entries)} entries and line {first} has {width}, so the "
                "file is truncated or is not one matrix"
            )
        values.append(entries)
    return np.array(values, np.complex128)


def _check_heading(
    heading: _Row, column: np.ndarray[tuple[int, ...], np.dtype[np.complex128]]
) -> None:
    """Refuse a table whose columns are not all entries of the matrix."""
    number, cells = heading
    if len(cells) > 1 and any(_PART_HEADING.search(cell) for cell in cells):
        raise FileError(
            f"line {number} heads columns with parts of numbers, expected each entry in one "
            "cell, such as 1+2i"
        )
    if len(column) > 1 and column[0] in (0, 1) and np.all(np.diff(column) == 1):
        raise FileError("the first column numbers the rows, expected the matrix alone")
