"""A table as the matrix of one hop, without the columns that are not antennas or elements."""

import re
from collections import Counter

import numpy as np

from rispp._base.types import ComplexArray
from rispp._files.formats import entry
from rispp._files.formats.headings import KEYS, PARTS, meaning, stem
from rispp._files.formats.preamble import counts
from rispp._files.formats.sheet import Table
from rispp._files.guards import FileError
from rispp._files.tree import Array


def as_matrix(table: Table) -> Array:
    check_top_row(table)
    stems = Counter(map(stem, table.headings))
    # "Element 1" beside "Element 2" heads entries, whereas "Element" alone numbers the rows.
    lone = {
        c: meaning(name).role for c, name in enumerate(table.headings) if stems[stem(name)] == 1
    }
    columns = [c for c in range(table.width) if not _holds_no_entries(table, c, lone.get(c, ""))]
    columns = columns or list(range(table.width))
    if len(columns) > 1 and columns[0] == 0 and _numbers_the_rows(table, lone.get(0, "")):
        columns.pop(0)
    matrix = table.numbers(columns)
    doubts = _check_parts(table, matrix, columns)
    is_real = ~matrix.imag.any(axis=0)
    kept = np.ones(len(columns), bool)
    for place in np.flatnonzero(is_real).tolist() if len(columns) > 1 else ():
        column, values = columns[place], matrix[:, place].real
        role = lone.get(column, "")
        in_order = (values[:-1] <= values[1:]).all() or (values[:-1] >= values[1:]).all()
        is_whole = all(cell.isdecimal() for cell in table.cells(column))
        if role in KEYS and is_whole and (matrix != matrix.real.round()).any():
            if not counts([f"{value:.0f}" for value in values]):
                raise FileError(
                    f"{table.describe(column)} does not count 0, 1, 2, ... or 1, 2, 3, ...; put "
                    "the rows in the order of the matrix and remove that column"
                )
            kept[place] = False
        elif role in ("frequency", "setting", "other") and (in_order or not is_real.all()):
            kept[place] = False
            doubts.append(f"{table.describe(column)} is left out, since it is not part of a hop")
        elif is_real.sum() <= (~is_real).sum() and _stands_out(table, matrix, place, column):
            doubts.append(
                f"{table.describe(column)} is real among complex columns, and is read as part of "
                "the hop; if it holds something else, such as frequencies, remove it"
            )
    if not kept.any():
        raise FileError(f"line {table.heading_line} heads no column with the entries of a hop")
    if table.gaps and table.width == 1:
        doubts.append(table.lost_row())
    return table.array(matrix if kept.all() else matrix[:, kept], doubts)


def check_top_row(table: Table) -> None:
    """Refuse a first row that may be the numbers of the columns."""
    top, below = table.rows[0], [row.cells for row in table.rows[1:]]
    telling = len(top.cells) > 1 or (top.cells == ["0"] and "(" in table.rows[-1].cells[0])
    if counts(top.cells) and telling and not table.heading_line and not _are_whole(below):
        raise FileError(
            f"line {top.line} seems to number the columns; remove it, or if it is part of the "
            f"matrix write {top.cells[0]} as {top.cells[0]}.0"
        )


def _holds_no_entries(table: Table, column: int, role: str) -> bool:
    """Whether a column has labels, or remarks or dates under a heading that says so."""
    if role in ("frequency", "setting", "other"):
        return all(entry.parse(cell) is None for cell in table.cells(column))
    return (column == 0 or role in KEYS) and table.has_labels(column)


def _numbers_the_rows(table: Table, role: str) -> bool:
    left = table.cells(0)
    if not counts(left):
        return False
    if table.headings and (not table.headings[0] or (role in KEYS and role != "state")):
        return True
    enough = len(left) > (1 if table.headings else 2)
    if enough and not _are_whole([row.cells[1:] for row in table.rows]):
        raise FileError(
            "the first column seems to number the rows; remove it, or if it is part of the "
            f"matrix write {left[0]} as {left[0]}.0"
        )
    return False


def _check_parts(table: Table, matrix: ComplexArray, columns: list[int]) -> list[str]:
    """Refuse real columns that are headed as parts. A title may mean anything, so is a doubt."""

    def is_part(heading: str) -> bool:
        role, unit, _ = meaning(heading)
        return role in ("imag", "phase") or (role in PARTS and unit == "dB")

    expected = "parts of numbers or decibels, expected each entry in one cell, such as 1+2i"
    for column, values in zip(columns, matrix.T, strict=True):
        if table.headings and is_part(table.heading(column)) and not values.imag.any():
            raise FileError(f"line {table.heading_line} heads columns with {expected}")
    if is_part(table.title) and not matrix.imag.any():
        return [f"the numbers are real and line {table.heading_line} speaks of {expected}"]
    return []


def _stands_out(table: Table, matrix: ComplexArray, place: int, column: int) -> bool:
    """Whether a real column is unlike an antenna's: by its heading, or by running in order."""
    if table.headings:
        stems = Counter(map(stem, table.headings))
        common, times = stems.most_common(1)[0]
        if stem(table.heading(column)) != common and (times > 1 or table.width == 2):
            return True
    values = matrix[:, place].real
    before, after = values[:-1], values[1:]
    if len(values) > 3 and ((before < after).all() or (before > after).all()):
        return True
    # The first column of a line-of-sight hop may be constant too, but at the others' modulus.
    constant = len(values) > 2 and values[0] not in (0, 1) and (before == after).all()
    return constant and not np.allclose(abs(matrix), abs(values[0]), rtol=0.01, atol=0)


def _are_whole(cells_by_row: list[list[str]]) -> bool:
    return all(re.fullmatch(r"[-+]*\d+", cell) for cells in cells_by_row for cell in cells)
