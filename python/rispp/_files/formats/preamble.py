"""Where the numbers of a table start, and which of the lines above them are its headings."""

import csv
import re
from collections import Counter
from contextlib import suppress
from itertools import pairwise, zip_longest

from rispp._files.formats import entry
from rispp._files.formats.headings import KEYS, PARTS, is_unit, meaning, stem
from rispp._files.formats.rows import Row, fields, is_comment, trimmed

#: A word with the unit that follows it, in headings that only spaces separate.
_SPACED_HEADING = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]{0,20}[)\]]| (?:dB|deg|rad)\b)?')


def counts(cells: list[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    start = int(cells[:1] == ["1"])
    return bool(cells) and all(cell == str(n) for n, cell in enumerate(cells, start))


class Preamble:
    """Tells titles, details and headings from data, by how the last rows of numbers look."""

    def __init__(self, rows: list[Row]) -> None:
        sample = [row for row in rows[-50:] if any(map(entry.looks_like_one, row.cells))]
        sample = sample[len(sample) // 2 :] or rows[-1:]
        widths = Counter(len(row.cells) for row in reversed(sample))
        self.width = widths.most_common(1)[0][0]
        self.span = min(row.span for row in sample)
        self.widest = max(len(row.cells) for row in sample)
        #: The columns that hold words in those rows.
        self.labels = {
            column
            for column in range(self.width)
            if not any(entry.looks_like_one("".join(r.cells[column : column + 1])) for r in sample)
        }

    def split(self, rows: list[Row]) -> tuple[list[Row], list[Row]]:
        """The rows above the data, and the data. A row of mistyped numbers is data."""
        start = self._below_details(rows) if self.width > 1 and 0 not in self.labels else 0
        first = next((i for i in range(start, len(rows)) if self._is_data(rows[i])), len(rows))
        if 0 in self.labels:
            first = self._below_labelled_heading(rows, first)
        while 0 < first < len(rows) and rows[first - 1].cells == [""]:  # One column's first value.
            first -= 1
        if first == 1 and rows[0].cells == ["-"]:  # With no heading above it, it is not a unit.
            first = 0
        return rows[:first], rows[first:]

    def _below_details(self, rows: list[Row]) -> int:
        """Rows like ``Points,201`` are not data if headings or a blank line end them."""
        spacing = rows[-1].line - rows[-2].line if len(rows) > 1 else 0
        start, headed = 0, False
        for number, (row, following) in enumerate(pairwise(rows), 1):
            if entry.looks_like_one(row.cells[0]) or self._numbers_columns(row):
                break
            is_heading = len(row.cells) >= self.width and not any(
                map(entry.looks_like_one, row.cells)
            )
            set_apart = following.line - row.line > spacing and row.cells[0] and not headed
            start = number if is_heading or set_apart else start
            headed = is_heading and not row.cells[-1][:1].isdigit()
        return start

    def _is_data(self, row: Row) -> bool:
        cells = row.cells
        if {"i", "q"} <= {cell.lower() for cell in cells} or self._numbers_columns(row):
            return False
        if self.width == 1 and len(cells) > 1:  # A title falls apart at its spaces.
            return entry.looks_like_one(row.text)
        numeric = [entry.looks_like_one(cell) for cell in cells]
        words = {column for column, is_numeric in enumerate(numeric) if not is_numeric}
        if any(numeric) and words <= self.labels:
            return True
        if 0 in words and 0 not in self.labels and self._is_detail(row):
            return False
        return 2 * sum(numeric) >= len(cells) or entry.parse(cells[0]) is not None

    def _numbers_columns(self, row: Row) -> bool:
        """Whether a row is like ``,0,1,2`` from pandas, or ``Element,1,2,3``."""
        corner, *others = row.cells
        named = len(others) > 1 and not re.search(r"\d", corner) and meaning(corner).role in KEYS
        return counts(others) and (named or not corner) and 0 not in self.labels

    def _is_detail(self, row: Row) -> bool:
        """Whether a row that starts with a word is like ``Points,201``, and not a mistyped one."""
        name = row.cells[0]
        if not re.search(r"[^\W\d]{2}", name) or any(map(entry.looks_like_one, [name, row.text])):
            return False
        if name.endswith((":", "=")) or meaning(name).role:
            return True
        # Two cells above a wider table, or words alone, cannot be a row with one wrong cell.
        return len(row.cells) < self.width or all(entry.parse(c) is None for c in row.cells)

    def _below_labelled_heading(self, rows: list[Row], first: int) -> int:
        """With labels in front, details look like data, and a row without values like a title."""
        scores = [
            0 if any(map(entry.looks_like_one, row.cells)) else _known(row.cells)
            for row in rows[: first + 50]
        ]
        best = max(range(len(scores)), key=lambda i: (scores[i], -i))
        if scores[best] < 2:
            return first
        best += 1
        while best < len(rows) and all(map(is_unit, rows[best].cells)):
            best += 1
        return best

    def headings(self, above: list[Row]) -> tuple[int, list[str]]:
        """The line of the headings and one for each column, or else a title for all, or nothing.

        `above` has the comments too, since NumPy writes its header as one.
        """
        rows = [row for row in above if row.cells and row.cells != [""]]
        units: list[str] = []
        if len(rows) > 1 and all(map(is_unit, rows[-1].cells)):
            units = rows.pop().cells
        if rows and (names := self._names(rows[-1])):
            pairs = zip_longest(names, units[: len(names)], fillvalue="")
            return rows[-1].line, [f"{name} {_bracketed(unit)}".strip() for name, unit in pairs]
        comments = [row for row in above if is_comment(row.text)]
        for row in reversed(comments):
            text = row.text.strip().lstrip("#%").strip()
            names = self._names(Row(row.line, [], 0, text))
            has_figures = any(name[:1].isdigit() for name in names)
            if (_known(names) > 1 or _known(names[:1])) and not has_figures:
                return row.line, names
        for row in [*reversed(rows), *reversed(comments)]:
            title = f"{row.text.strip('#%,; ')} {_bracketed(''.join(units[:1]))}".strip()
            if meaning(title).role in PARTS:
                return row.line, [title]
        return 0, []

    def _names(self, row: Row) -> list[str]:
        """The cells of a row if it has one for each column, whatever separates them."""
        if self.span == 1:
            return []
        ways = [] if row.spaced or not row.cells else [row.cells]
        for delimiter in ",;\t":
            with suppress(csv.Error):
                ways.append(trimmed([cell.strip() for cell in fields(row.text, delimiter)]))
        ways = [names for names in ways if len(names) > 1]
        if not ways:
            words = [word.strip('"') for word in _SPACED_HEADING.findall(row.text)]
            ways = [re.split(r"\s{2,}", row.text), words if _are_not_prose(words) else []]
        ways = [names for names in ways if len(names) > 1 and not _is_a_detail(names)]
        for names in ways:
            if self.width <= len(names) <= max(self.span, self.widest):
                return names
        # Headings that are too many or too few for the numbers, unlike a title with commas in it.
        if ways and self.width > 1 and not row.spaced and row.cells == (names := ways[0]):
            if len(set(map(stem, names))) == 1:
                return names if len(names) > self.width else []
            if _known(names) == len(names) or meaning(names[0]).role == "frequency":
                return names
        return []


def _are_not_prose(words: list[str]) -> bool:
    """A title may have as many words as there are columns, but they are not all names of any."""
    if any(word[:1].isdigit() or word.endswith((":", "=")) for word in words):
        return False
    unknown = [word for word in words if not meaning(word).role]
    in_series = len(unknown) > 1 and len(set(map(stem, unknown))) == 1
    return in_series or all(re.fullmatch(r"[a-z]|\w+\d", word) for word in unknown)


def _is_a_detail(cells: list[str]) -> bool:
    """Whether these are like ``Frequency,3.5 GHz``."""
    return len(cells) == 2 and cells[1][:1].isdigit() and bool(re.match(r"[^\W\d]", cells[0]))


def _known(names: list[str]) -> int:
    return sum(bool(meaning(name).role) for name in names)


def _bracketed(unit: str) -> str:
    bare = unit.strip("()[]- ")
    return bare and f"({bare})"
