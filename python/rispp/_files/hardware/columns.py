"""The columns of a measured table by their roles, and their values in rispp's units."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.types import ComplexArray, RealArray
from rispp._files.formats import entry
from rispp._files.formats.headings import KEYS, PARTS, Meaning, meaning, stem, subject
from rispp._files.formats.sheet import Table
from rispp._files.formats.table import check_top_row
from rispp._files.guards import FileError

MODULI = ("magnitude", "loss", "power")
_WITH_UNIT = re.compile(r"(.*[\d.]) ?(dB|deg|rad|°|%)", re.IGNORECASE)
#: No table of radians gets this far, even unwrapped.
_SURELY_DEGREES = 20
_RADIANS_PER = {"deg": np.pi / 180, "rad": 1.0, "pi": np.pi}


class Columns:
    def __init__(self, table: Table) -> None:
        check_top_row(table)
        self.table = table = _with_units_in_headings(table)
        self.doubts: list[str] = []
        self.meanings = [self._meaning(column) for column in range(table.width)]
        table.check_headed()
        if table.has_labels(0) and all(meaning(c).role in PARTS for c in table.cells(0)[-2:]):
            raise FileError(
                "the headings are in front of the rows, expected them above the columns; "
                "transpose the table"
            )

    def _meaning(self, column: int) -> Meaning:
        """What the heading says, unless the cells show that it cannot be so."""
        table, cells = self.table, self.table.cells(column)
        name = table.heading(column)
        found = meaning(name or table.title)
        numbers = [number for number in map(entry.parse, cells) if number is not None]
        if any(number.imag for number in numbers):
            return Meaning("value")
        if not name and not found.unit and found.role in ("phase", "imag"):
            # A title may speak of the phases of states such as 1 and -1.
            found = found if any(abs(number.real) > 1 for number in numbers) else Meaning()
        if found.role in PARTS and (name or not table.has_labels(column)):
            return found
        if not name and table.width > 1 and not any(cells) and table.headings:
            return Meaning("other")  # A column for spacing.
        if found.role in ("", *KEYS) and table.has_labels(column):
            is_key = found.role in KEYS or column == 0
            return (
                Meaning(found.role or "index", weak=not found.role) if is_key else Meaning("other")
            )
        if not name:
            return Meaning()
        in_series = stem(name) in map(stem, table.headings[:column] + table.headings[column + 1 :])
        if found.role in KEYS and (in_series or not _could_be_keys(numbers)):
            return Meaning("value" if in_series else "")
        return found

    def having(self, *roles: str) -> list[int]:
        """The columns with one of these roles. Those that are named outright hide the guesses."""
        found = [column for column, m in enumerate(self.meanings) if m.role in roles]
        return [column for column in found if not self.meanings[column].weak] or found

    def paired(self, columns: list[int], partners: list[int]) -> list[int]:
        """`columns` in the order of their partners: "Mag 2" goes with "Phase 2"."""
        wanted, own = ([subject(self.table.heading(c)) for c in cs] for cs in (partners, columns))
        if sorted(wanted) != sorted(own) or any(own.count(words) > 1 for words in own):
            return columns
        return [columns[own.index(words)] for words in wanted]

    def numbers(self, columns: list[int]) -> ComplexArray:
        values = self.table.numbers(columns)
        for place, column in enumerate(columns):
            self.require(column, np.isfinite(values[:, place]), "a finite number")
        return values

    def require(self, column: int, holds: NDArray[Any], expected: str) -> None:
        if not holds.all():
            raise self.table.wrong(self.table.rows[int(np.argmin(holds))], column, expected)

    def moduli(self, columns: list[int]) -> RealArray:
        """Factors from 0 to 1. A column that repeats another in a second unit is left out."""
        found = np.column_stack([self._modulus(column) for column in columns])
        return self._without_repeats(columns, found, found)

    def phases(self, columns: list[int]) -> RealArray:
        """In radians."""
        found = np.column_stack([self._phase(column, columns) for column in columns])
        return self._without_repeats(columns, found, np.exp(1j * found))

    def _without_repeats(self, columns: list[int], found: RealArray, same: Any) -> RealArray:
        distinct = len({self.meanings[column][:2] for column in columns}) == len(columns)
        return found[:, :1] if distinct and np.allclose(same, same[:, :1], atol=0.02) else found

    def _modulus(self, column: int) -> RealArray:
        role, unit, _ = self.meanings[column]
        values, where = self.numbers([column])[:, 0].real, self.table.describe(column)
        if role == "magnitude" and not unit and values.max() <= 0 and values.min() < 0:
            unit = "dB"  # No linear magnitude is negative.
        if unit == "dB":
            return self._from_decibels(column, values, is_loss=role == "loss")
        fits = (values >= 0) & (values <= (100 if unit == "%" else 1))
        if role == "power" and fits.all() and len(self.table.title.split()) > 2:
            self._doubt(
                f"line {self.table.heading_line} speaks of power, but these are read as amplitudes"
            )
        elif role == "power" or (role == "loss" and (unit == "%" or not fits.all())):
            raise FileError(
                f"{where} does not say how it scales the amplitude; head it 'Loss (dB)' for "
                "decibels, or give factors on the amplitude under 'Amplitude'"
            )
        self.require(column, fits, "0 to 1, or a heading with the unit, such as 'Magnitude (dB)'")
        if role == "loss" and not unit:
            self._doubt(
                f"{where} has no unit, and is read as factors on the amplitude; head it "
                "'Loss (dB)' for decibels, or 'Amplitude' for factors"
            )
        return values / 100 if unit == "%" else values

    def _from_decibels(self, column: int, values: RealArray, *, is_loss: bool) -> RealArray:
        expected = "at most 0 dB on a passive surface; if these are losses, head them 'Loss (dB)'"
        if is_loss:  # A passive surface cannot gain, so losses may have either sign, but only one.
            values = -values if np.sign(values).sum() >= 0 else values
            expected = "losses that all have the same sign"
        self.require(column, values <= 0, expected)
        return 10 ** (values / 20)

    def _phase(self, column: int, all_phases: list[int]) -> RealArray:
        unit, where = self.meanings[column].unit, self.table.describe(column)
        if unit not in _RADIANS_PER:
            alike = [c for c in all_phases if self.meanings[c].unit == unit]
            largest = np.abs(self.numbers(alike)).max()
            advice = "head it 'Phase (deg)' or 'Phase (rad)'"
            unit = "deg" if largest >= _SURELY_DEGREES else "rad"
            if 2 * np.pi + 0.02 < largest < _SURELY_DEGREES:
                raise FileError(f"{where} may be in degrees or in radians; {advice}")
            if unit == "rad":
                self._doubt(f"{where} has no unit, and is read in radians; {advice}")
        return self.numbers([column])[:, 0].real * _RADIANS_PER[unit]

    def _doubt(self, text: str) -> None:
        """Once for all the columns of a wide table."""
        if not any(doubt[-40:] == text[-40:] for doubt in self.doubts):
            self.doubts.append(text)

    def check_one_frequency(self) -> None:
        for column in self.having("frequency"):
            cells = self.table.cells(column)
            values = [entry.parse(cell) or cell for cell in cells]
            same = np.array([value in (values[0], "") for value in values])
            self.require(column, same, "one frequency; keep only the rows at yours")


def _could_be_keys(numbers: list[complex]) -> bool:
    """Most being whole is enough, so that one with a typo is refused, not taken for a value."""
    return 2 * sum(number.real % 1 == 0 and number.real >= 0 for number in numbers) >= len(numbers)


def _with_units_in_headings(table: Table) -> Table:
    """Move a unit that every cell of a column has, as in ``-0.8 dB``, to the heading."""
    for column in range(table.width):
        found = [match for cell in table.cells(column) if (match := _WITH_UNIT.fullmatch(cell))]
        if len(found) < len(table.rows) or len({match[2] for match in found}) > 1:
            continue
        if meaning(table.heading(column)).role in KEYS:  # States may be called 0° and 180°.
            continue
        headings = [table.heading(c) or table.title for c in range(table.width)]
        headings[column] += f" ({found[0][2]})"
        rows = [
            row._replace(cells=[*row.cells[:column], match[1], *row.cells[column + 1 :]])
            for row, match in zip(table.rows, found, strict=True)
        ]
        table = replace(table, rows=rows, headings=headings)
    return table
