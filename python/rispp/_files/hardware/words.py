"""Patterns that are each one word: binary, hexadecimal, or with a digit for each element."""

import math
import re
from dataclasses import replace

import numpy as np

from rispp._files.formats.headings import PARTS, meaning
from rispp._files.formats.preamble import counts
from rispp._files.formats.sheet import Table
from rispp._files.guards import FileError, check_memory
from rispp._files.tree import Array
from rispp._model.surface import Surface

#: The prefix, the bits of a digit, and the digits, in the order in which they are tried.
_FORMS = (("0x", 4, "[0-9a-f]"), ("0b", 1, "[01]"), ("", 1, "[01]"), ("", 4, "[0-9a-f]"))
_ROUNDED = re.compile(r"1(?:\.[01]+)?e\+(?:0[2-9]|[1-9]\d)\d?")
#: The significant digits that a spreadsheet keeps of a number.
_KEPT_DIGITS = 15
_AS_TEXT = "export the words again, as text or with 0x or 0b in front"


def states_in(table: Table, surface: Surface | None) -> Array | None:
    """``(T, N)`` with each word's highest bits first, or None if the table has no words.

    Without a `surface`, each element has one bit, and the words' length says how many there are.
    """
    size = math.prod(surface.shape) if surface and surface.shape else None
    largest = int(surface._state_numbers.max()) if surface else 1
    found = [
        (column, form)
        for column in range(table.width)
        if (form := _form(table, column, size if largest > 1 else None))
    ]
    if len(found) != 1:
        return None
    column, (prefix, bits, digit) = found[0]
    table = _with_first_words(table, digit)
    words = _digits(table, column, prefix, digit)
    longest, width = max(map(len, words)), max(largest.bit_length(), 1)
    if not prefix and largest > 1 and longest == size:  # A digit for each element.
        bits = width = 4
    values = [int(word, 2**bits) for word in words]
    if size is None:
        size = bits * longest
        if max(values).bit_length() < size:
            raise FileError(
                f"no word sets the first of its {size} bits, so there may be fewer elements; "
                "give their number with --shape, such as 1x10 or 6x7"
            )
    check_memory("the patterns", (len(values), size * width))
    for row, value in zip(table.rows, values, strict=True):
        if value >> size * width:
            raise table.wrong(row, column, f"{size * width} bits at most, for {size} elements")
    if longest * bits < size * width and (len(set(map(len, words))) == 1 or width > 1):
        raise FileError(
            f"the words have {longest * bits} bits, expected {size * width} for {size} elements"
        )
    text = "".join(f"{value:0{size * width}b}" for value in values)
    digits = np.frombuffer(text.encode(), np.uint8).reshape(-1, size, width) - ord("0")
    return table.array(digits @ 2 ** np.arange(width)[::-1])


def _cells(table: Table, column: int) -> list[str]:
    return [re.sub(r"_|\.0+$", "", cell.lower()) for cell in table.cells(column)]


def _form(table: Table, column: int, size: int | None) -> tuple[str, int, str] | None:
    """The form that most cells have, so that a word with a typo is refused by its line."""
    cells, role = _cells(table, column), meaning(table.heading(column)).role
    if role in ("frequency", "setting", "other", *PARTS) or counts(cells):
        return None
    for form in _FORMS:
        prefix, bits, digit = form
        fitting = [c for c in cells if re.fullmatch(f"{prefix}{digit}+", c)]
        rounded = [c for c in cells if bits == 1 and not prefix and _ROUNDED.fullmatch(c)]
        if 4 * len(fitting + rounded) < 3 * len(cells):
            continue
        longest = max(map(len, fitting + rounded))
        if bits == 1 and longest > 1 + (table.width > 1):
            return form
        if bits == 4 and (prefix or longest == size != 1 or not "".join(fitting).isdecimal()):
            return form
    return None


def _with_first_words(table: Table, digit: str) -> Table:
    """A word that starts with a letter is no title."""
    rows, length = list(table.rows), len(table.rows[0].cells[0])
    for row in reversed([row for row in table.above if row.cells and table.width == 1]):
        if not re.fullmatch(f"{digit}{{{length}}}", " ".join(row.cells).lower()):
            break
        rows.insert(0, row)
    return replace(table, rows=rows)


def _digits(table: Table, column: int, prefix: str, digit: str) -> list[str]:
    """Words may lack their leading zeros, if all do. Any other short word has lost a digit."""
    cells = _cells(table, column)
    for row, cell in zip(table.rows, cells, strict=True):
        if not re.fullmatch(f"{prefix}{digit}+", cell):
            advice = f", not a rounded number; {_AS_TEXT}" if "e+" in cell else ""
            raise table.wrong(row, column, f"a word like the others{advice}")
    words = [cell.removeprefix(prefix) for cell in cells]
    lengths = list(map(len, words))
    usual = max(set(lengths), key=lengths.count)
    # A spreadsheet also turns the hexadecimal 12E3 into 12000.
    if any(re.match("0.", word) for word in words) or (not prefix and "f" in digit):
        for row, length in zip(table.rows, lengths, strict=True):
            if length != usual:
                raise table.wrong(row, column, f"{usual} digits like the others; {_AS_TEXT}")
    elif not prefix and set("".join(word[_KEPT_DIGITS:] for word in words)) == {"0"}:
        raise FileError(
            f"the words are zero after {_KEPT_DIGITS} digits, where a spreadsheet rounds "
            f"numbers; {_AS_TEXT}"
        )
    return words
