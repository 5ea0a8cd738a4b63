"""From text to rows of cells, whatever separates them."""

import csv
import re
from typing import NamedTuple

from rispp._base.text import plain
from rispp._files.formats import entry, headings
from rispp._files.guards import FileError

_SPACED_SIGN = re.compile(r" ([+-]) (?=[^ ]*[ijIJ])")
_SPACED_UNIT = re.compile(r"(?<=\d) (?=(?:dB[mW]?|[munpfµμ]?W|deg|rad|°|%)(?: |$))")
_PAIR = re.compile(r"\( ?([-+.\w]+) ?, ?([-+.\w]+) ?\)")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(?:,\d+(?:[eE][-+]?\d+)?)?")
_COUNTER = re.compile(r"\W*(?:user|ue|pattern)(?:[ _]?(?:id|no))?\W*", re.IGNORECASE)
#: A spreadsheet shows hashes for a number that is wider than its column.
_HASHES_IN_A_ROW = re.compile(r"##+[,;\t]|#{4,} [-+.\deij ]+$")
#: A row with a quoted cell that runs over some lines, as a heading above its unit does.
_WRAPPED_CELL = re.compile(
    r'^(?![#%])(?=.*")(?:(?:"[^"\n]*+(?:\n[^"\n]*+){0,3}+"|[^",;\t\n]*+)(?:[,;\t]|$))++$',
    re.MULTILINE,
)
#: The typographic minus, and the full-width forms that East Asian keyboards type.
_ASCII = {0x2212: "-"} | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}


class Row(NamedTuple):
    line: int
    #: Without the empty ones at the end. A blank line and a comment have none.
    cells: list[str]
    #: The number of cells with those empty ones.
    span: int
    text: str
    #: Whether nothing but spaces separates the cells.
    spaced: bool = False


def split(text: str) -> list[Row]:
    text = _WRAPPED_CELL.sub(_unwrapped, in_ascii(text))
    lines = [line.strip(" ") for line in text.split("\n")]
    filled = {number: line for number, line in enumerate(lines, 1) if not _is_blank(line)}
    if not filled:
        raise FileError("the file is empty, but for blank lines or comments")
    rows = {row.line: row for row in with_decimal_points(_split(filled))}
    return [
        rows.get(number) or Row(number, [], 1 + bool(re.match(r"[,;\t]", line)), line)
        for number, line in enumerate(lines, 1)
    ]


def in_ascii(text: str) -> str:
    return text if text.isascii() else text.translate(_ASCII)


def _unwrapped(match: re.Match[str]) -> str:
    """A line with the breaks in its quoted cells moved to the end, so that lines keep count."""
    return match[0].replace("\n", " ") + "\n" * match[0].count("\n")


def is_comment(line: str) -> bool:
    start = line.lstrip()
    if entry.SPREADSHEET_ERROR.match(start) or _HASHES_IN_A_ROW.match(start):
        return False
    return start.startswith(("#", "%"))


def with_decimal_points(rows: list[Row]) -> list[Row]:
    """A comma that does not separate cells is a decimal mark, unless points are used too."""
    cells = (cell for row in rows if len(row.cells) >= len(rows[-1].cells) for cell in row.cells)
    if any("." in cell and entry.parse(cell.replace(",", "")) is not None for cell in cells):
        return rows
    return [row._replace(cells=[cell.replace(",", ".") for cell in row.cells]) for row in rows]


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_blank(line: str) -> bool:
    # "" is a missing value in one column.
    return is_comment(line) or (line.lstrip() != '""' and not line.strip(' \t,;"\x1a\xa0'))


def _split(lines: dict[int, str]) -> list[Row]:
    """The cells of each line. The last with a digit is never a heading, so shows the delimiter."""
    last = next((line for line in reversed(lines.values()) if re.search(r"\d", line)), "")
    if "(" in last and not _PAIR.sub("", last).strip(" \t,;"):  # C++ and Fortran write (re,im).
        lines = {number: _PAIR.sub(r"\1+\2j", line) for number, line in lines.items()}
        last = _PAIR.sub("0.0", last)
    last = re.sub(r'"[^"]*"', "0", last).strip(" ")
    inner = last.strip().rstrip(";")
    delimiter = next((mark for mark in ";\t," if mark in inner), None)
    if delimiter == "\t" and re.search(r",\s", inner):
        delimiter = ","
    if delimiter == "," and _has_decimal_commas(lines):
        delimiter = None
    if delimiter is None and len(_words(inner)) == 1:  # One column, or rows that lack a cell.
        marks = (m for m in ";\t" if m in last or any(m in x.strip(m) for x in lines.values()))
        delimiter = next(marks, None)
    return [_row(number, line, delimiter) for number, line in lines.items()]


def _row(number: int, line: str, delimiter: str | None) -> Row:
    bare = line if delimiter == ";" else line.rstrip(";")
    try:
        cells = _words(bare) if delimiter is None else fields(bare, delimiter)
    except csv.Error as error:
        raise FileError(f"line {number} is not a row of numbers: {plain(error)}") from None
    cells = [cell.strip(" \t\xa0\"'" + "," * (delimiter == "\t")) for cell in cells]
    span = len(cells)
    return Row(number, trimmed(cells) or [""], span, line, delimiter is None)


def fields(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _words(line: str) -> list[str]:
    spaced = " ".join(line.replace('"', " ").split())
    return _SPACED_UNIT.sub("", _SPACED_SIGN.sub(r"\1", spaced)).split()


def _has_decimal_commas(lines: dict[int, str]) -> bool:
    """Lines such as ``0,25`` are one column as well as two. Only a heading can settle it."""
    data = {number: line for number, line in lines.items() if entry.looks_like_one(line)}
    if not data or not all(map(_DECIMAL_COMMA.fullmatch, data.values())):
        return False
    first = min(data)
    above = [line for number, line in lines.items() if number < first]
    names = "".join(above[-1:]).split(",")
    roles = [headings.meaning(name).role for name in names]
    if len(names) == 2 and any(map(_COUNTER.fullmatch, names)):
        return False
    if roles in (["loss"], ["magnitude"]) and headings.meaning(above[-1]).unit:
        return True
    if len(roles) == 2 and all(roles) and not headings.is_unit(above[-1].split(",")[1]):
        return False
    all_below_one = all(line.lstrip("+-").startswith("0") for line in data.values())
    for number, line in data.items():
        whole, _, decimals = line.partition(",")
        if len(decimals) > 1 or (decimals and all_below_one and len(data) > 1):
            raise FileError(
                f"line {number} is '{line[:60]}', which may be one number or two; write "
                f"'{whole[:20]}.{decimals[:20]}' or '{whole[:20]}, {decimals[:20]}'"
            )
    return False
