"""One matrix as CSV or plain text, below any title and headings."""

import csv
import re
from typing import NamedTuple

import numpy as np

from rispp._base.text import plain
from rispp._base.types import ComplexArray
from rispp._files.formats import entry
from rispp._files.guards import FileError
from rispp._files.tree import Array

_SPACED_SIGN = re.compile(r" ([+-]) (?=[^ ]*[ijIJ])")
_PAIR = re.compile(r"\( ?([-+.\w]+) ?, ?([-+.\w]+) ?\)")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?")
_PART_HEADING = re.compile(r"(?<![a-z])(im|imag|imaginary|phase|angle|deg|rad)(?![a-z])", re.I)


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read(text: str) -> Array:
    numbered = enumerate(text.replace("\N{MINUS SIGN}", "-").split("\n"), 1)
    lines = {number: line.strip(" ") for number, line in numbered if not _is_blank(line)}
    if not lines:
        raise FileError("the file is empty, but for blank lines or comments")
    rows = _split(lines)
    first = next((i for i, row in enumerate(rows) if _is_data(row.cells)), None)
    if first is None:
        raise FileError(
            "this is text without a matrix of numbers, and not a MAT, HDF5, Octave or NumPy file; "
            f"it starts with '{plain(lines[rows[0].line][:40])}'"
        )
    while first and rows[first - 1].cells == [""]:  # The first value of one column is missing.
        first -= 1
    matrix = _matrix(_without_labels(rows[first - 1] if first else None, rows[first:]))
    if not matrix.imag.any():
        return Array(matrix.shape, "real", lambda: matrix.real)
    return Array(matrix.shape, "complex", lambda: matrix)


def _is_blank(line: str) -> bool:
    start = line.lstrip()
    if start.startswith(("#", "%")):
        return not entry.SPREADSHEET_ERROR.match(start)
    return start != '""' and not start.strip(' \t,;"\x1a')  # "" is a missing value in one column.


def _split(lines: dict[int, str]) -> list[_Row]:
    """The cells of each line. The last with a digit is never a heading, so shows the delimiter."""
    last = next((line for line in reversed(lines.values()) if re.search(r"\d", line)), "")
    if "(" in last and not _PAIR.sub("", last).strip(" \t,;"):  # C++ and Fortran write (re,im).
        lines = {number: _PAIR.sub(r"\1+\2j", line) for number, line in lines.items()}
        last = _PAIR.sub("0.0", last)
    last = re.sub(r'"[^"]*"', "0", last).strip().rstrip(";")
    delimiter = next((mark for mark in ";\t," if mark in last), None)
    if delimiter == "\t" and re.search(r",\s", last):
        delimiter = ","
    if delimiter == ",":
        _check_commas(lines)
    rows = [_Row(number, _cells(number, line, delimiter)) for number, line in lines.items()]
    # A comma that does not separate cells is a decimal mark, unless points are used too.
    if any("." in cell for row in rows if _is_data(row.cells) for cell in row.cells):
        return rows
    return [_Row(row.line, [cell.replace(",", ".") for cell in row.cells]) for row in rows]


def _cells(number: int, line: str, delimiter: str | None) -> list[str]:
    line = line.rstrip(";")
    if delimiter is None:
        cells = _SPACED_SIGN.sub(r"\1", " ".join(line.replace('"', " ").split())).split()
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise FileError(f"line {number} is not a row of numbers: {plain(error)}") from None
    cells = [cell.strip(" \t\xa0\"'" + "," * (delimiter == "\t")) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells or [""]


def _check_commas(lines: dict[int, str]) -> None:
    """Refuse lines such as ``0,25``, which are one column as well as two."""
    data = {number: line for number, line in lines.items() if entry.looks_like_one(line)}
    if all(map(_DECIMAL_COMMA.fullmatch, data.values())):
        all_below_one = all(line.lstrip("+-").startswith("0") for line in data.values())
        for number, line in data.items():
            whole, _, decimals = line.partition(",")
            if len(decimals) > 1 or (decimals and all_below_one and len(data) > 1):
                raise FileError(
                    f"line {number} is '{line[:60]}', which may be one number or two; write "
                    f"'{whole[:20]}.{decimals[:20]}' or '{whole[:20]}, {decimals[:20]}'"
                )


def _is_data(cells: list[str]) -> bool:
    """Whether a row is data and not a title or heading. A row of mistyped numbers is data."""
    numeric = sum(map(entry.looks_like_one, cells))
    return 2 * numeric >= len(cells) or entry.parse(cells[0]) is not None


def _without_labels(heading: _Row | None, rows: list[_Row]) -> list[_Row]:
    """Drop the labels of a data frame. Refuse other cells that may not be entries of the matrix."""
    if len(rows) > 1 and rows[0].cells[0] == "" and _counts(rows[0].cells[1:]):
        heading, rows = rows[0], rows[1:]
    top, left = rows[0], [row.cells[0] for row in rows]
    if heading and len(heading.cells) > 1 and any(map(_PART_HEADING.search, heading.cells)):
        raise FileError(
            f"line {heading.line} heads columns with parts of numbers, expected each entry in "
            "one cell, such as 1+2i"
        )
    if _counts(left) and len(top.cells) > 1:
        if heading and heading.cells[0] == "":
            return [_Row(row.line, row.cells[1:]) for row in rows]
        if len(rows) > (1 if heading else 2) and not _are_whole([row.cells[1:] for row in rows]):
            raise FileError(
                "the first column seems to number the rows; remove it, or if it is part of the "
                f"matrix write {left[0]} as {left[0]}.0"
            )
    below = [row.cells for row in rows[1:]]
    telling = len(top.cells) > 1 or (top.cells == ["0"] and "(" in left[-1])
    if _counts(top.cells) and telling and not heading and not _are_whole(below):
        raise FileError(
            f"line {top.line} seems to number the columns; remove it, or if it is part of the "
            f"matrix write {left[0]} as {left[0]}.0"
        )
    return rows


def _counts(cells: list[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    start = int(cells[:1] == ["1"])
    return bool(cells) and all(cell == str(n) for n, cell in enumerate(cells, start))


def _are_whole(rows: list[list[str]]) -> bool:
    return all(cell.lstrip("+-").isdigit() for cells in rows for cell in cells)


def _matrix(rows: list[_Row]) -> ComplexArray:
    first, width = rows[0].line, len(rows[0].cells)
    values: list[ComplexArray] = []
    for number, cells in rows:
        entries = list(map(entry.parse, cells))
        if None in entries:
            column = entries.index(None)
            found = f"'{plain(cells[column][:60])}'" if cells[column] else "empty"
            raise FileError(
                f"line {number}, column {column + 1} is {found}, expected a number such as "
                "-0.5, 1+2i or 1+2j"
            )
        if len(entries) != width:
            raise FileError(
                f"line {number} has {len(entries)} entries and line {first} has {width}, so the "
                "file is truncated or is not one matrix"
            )
        values.append(np.array(entries, np.complex128))
    return np.stack(values)
