"""The table in rows of cells: its headings, its numbers, and the rows that may be missing."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.text import plain
from rispp._base.types import ComplexArray
from rispp._files.formats import entry
from rispp._files.formats.headings import meaning
from rispp._files.formats.preamble import Preamble
from rispp._files.formats.rows import Row, is_comment
from rispp._files.guards import FileError, check_memory
from rispp._files.tree import Array

_HASHES = re.compile(r"#{2,30}")


@dataclass(frozen=True)
class Table:
    #: The file or sheet, for warnings.
    name: str
    rows: list[Row]
    #: One for each column, or none.
    headings: list[str]
    #: A line above the table that speaks of all its columns, if it has no headings.
    title: str
    heading_line: int
    #: Lines among the rows that are empty or show hashes, where a row may have been lost.
    gaps: list[Row]
    #: The titles, comments and headings above the rows.
    above: list[Row]

    @cached_property
    def width(self) -> int:
        return max(len(self.headings), *(len(row.cells) for row in self.rows))

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""

    def describe(self, column: int) -> str:
        heading = self.heading(column)
        return f"column {column + 1}" + f" ({plain(heading[:40])})" * bool(heading)

    def has_labels(self, column: int) -> bool:
        """Whether a column holds words. In a lone row, a word needs a heading to be no typo."""
        cells = self.cells(column)
        if self.width == 1 or not any(cells):
            return False
        if len(cells) == 1 and not meaning(self.heading(column)).role:
            return False
        return not any(entry.looks_like_one(c) or entry.parse(c) is not None for c in cells)

    def numbers(self, columns: Sequence[int]) -> ComplexArray:
        """These columns as a matrix. The first cell that is no number is refused."""
        matrix = np.empty((len(self.rows), len(columns)), np.complex128)
        first = self.rows[0]
        for values, row in zip(matrix, self.rows, strict=True):
            cells = row.cells + [""] * (self.width - len(row.cells))
            entries = [entry.parse(cells[column]) for column in columns]
            bad = columns[entries.index(None)] if None in entries else None
            if bad is not None and (bad < len(row.cells) or self.headings):
                raise self.wrong(row, bad, "a number such as -0.5, 1+2i or 1+2j")
            if not self.headings and len(row.cells) != len(first.cells):
                raise FileError(
                    f"line {row.line} has {len(row.cells)} entries and line {first.line} has "
                    f"{len(first.cells)}, so the file is truncated or is not one matrix"
                )
            values[:] = entries if bad is None else np.nan  # A longer row follows, and is refused.
        return matrix

    def check_headed(self) -> None:
        """A cell beyond the headings, as a decimal comma makes one, has shifted the others."""
        for row in self.rows:
            if self.headings and len(row.cells) > len(self.headings):
                raise FileError(
                    f"line {row.line} has {len(row.cells)} entries, but line {self.heading_line} "
                    f"has {len(self.headings)} headings"
                )

    def wrong(self, row: Row, column: int, expected: str) -> FileError:
        cell = row.cells[column] if column < len(row.cells) else ""
        found = f"'{plain(cell[:60])}'" if cell else "empty"
        return FileError(f"line {row.line}, column {column + 1} is {found}, expected {expected}")

    def lost_row(self) -> str:
        gap = self.gaps[0]
        found = f"'{plain(gap.text[:60])}'" if "#" in gap.text else "empty"
        return (
            f"line {gap.line} is {found}, so a value may be missing; fill it in or delete the line"
        )

    def array(self, values: NDArray[Any], doubts: Sequence[str] = ()) -> Array:
        """What was read, which warns of `doubts` once, and only if it is used."""
        is_complex = bool(values.imag.any())

        @cache
        def read() -> NDArray[Any]:
            for doubt in doubts:
                warnings.warn(f"{self.name}: {doubt}", stacklevel=2)
            return values if is_complex else values.real

        return Array(values.shape, "complex" if is_complex else "real", read)


def find_table(lines: list[Row], name: str = "the table") -> Table:
    filled = _without_margin([row for row in lines if row.cells])
    if filled[-1].text == "END" and any(row.text.startswith("BEGIN") for row in filled):
        filled.pop()  # Network analysers frame their CSV so.
    preamble = Preamble(filled)
    above, rows = preamble.split(filled)
    if not rows:
        raise FileError(
            "this is text without a matrix of numbers, and not a MAT, HDF5, Octave or NumPy file; "
            f"it starts with '{plain(filled[0].text[:40])}'"
        )
    comments = [row for row in lines if row.line < rows[0].line and not row.cells]
    above = sorted(above + comments)
    line, names = preamble.headings(above)
    headings, title = (names, "") if len(names) > 1 else ([], "".join(names))
    table = Table(name, rows, headings, title, line, _gaps(lines, rows), above)
    check_memory("the table", (len(rows), table.width))
    return table


def _without_margin(rows: list[Row]) -> list[Row]:
    """A table need not start in a sheet's first column."""
    indents = [next((i for i, cell in enumerate(row.cells) if cell), 0) for row in rows]
    margins = [
        indent
        for row, indent in zip(rows, indents, strict=True)
        if len(row.cells) > indent + 1 or entry.looks_like_one(row.cells[-1])  # Not a title.
    ]
    if len(margins) < 2 or not (margin := min(margins)):  # In a lone row it is a missing value.
        return rows
    return [
        row._replace(cells=row.cells[min(margin, indent) :], span=row.span - margin)
        for row, indent in zip(rows, indents, strict=True)
    ]


def _gaps(lines: list[Row], rows: list[Row]) -> list[Row]:
    """Empty lines are only spacing if there are as many between all rows, or a comment explains."""
    one_column = all(len(row.cells) == 1 for row in rows)
    skipped = {row.line: row for row in lines if not row.cells}
    remarks = {n for n, r in skipped.items() if is_comment(r.text) and r.text.strip("# ")}
    between = [range(upper.line + 1, lower.line) for upper, lower in pairwise(rows)]
    between = [numbers for numbers in between if remarks.isdisjoint(numbers)]
    usual = min(map(len, between), default=0)
    found = [skipped[n] for numbers in between for n in numbers[usual:]]
    if not one_column:
        return [row for row in found if row.span > 1]
    hashes = [
        row
        for n, row in skipped.items()
        if _HASHES.fullmatch(row.text)
        and n >= rows[0].line - 1 - usual
        and remarks.isdisjoint((n - 1, n + 1))
        # A title between two such lines is a banner.
        and not (n < rows[0].line and n - 2 in skipped and skipped[n - 2].text == row.text)
    ]
    return sorted(found + hashes)
