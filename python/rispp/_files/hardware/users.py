"""A table of the users' weights or noises, with any numbers and labels of the users beside them."""

import math
from collections import Counter
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from rispp._base.types import RealArray, Shape
from rispp._files.formats import entry
from rispp._files.formats.headings import KEYS, meaning, stem
from rispp._files.formats.sheet import Table
from rispp._files.formats.table import check_top_row
from rispp._files.guards import FileError
from rispp._files.hardware import levels, numbering
from rispp._files.tree import Array

WEIGHTS = {"weight", "weights", "priority", "priorities"}
NOISES = {"noise", "noises", "sigma"}
_USERS = {"user", "users", "ue", "k", "link", "receiver"}
_DRAWS = {"draw", "trial", "run", "sample", "realization", "realisation"}


def per_user(table: Table, names: set[str], shape: Shape, transposed: bool = False) -> Array:
    """The linear values of the quantity with these `names`, which should have this `shape`."""
    check_top_row(table)
    table.check_headed()
    table = _upright(table, names)
    key = _numbering(table, names, shape)
    numeric = [c for c in range(table.width) if c != key and _has_numbers(table, c)]
    used = [c for c in numeric if _is_headed(table, c, names)]
    used = used or [c for c in numeric if not _is_aside(table, c)] or numeric
    if not used:
        raise FileError("no column holds a number for each user")
    columns, doubts = [], set()
    for column in used:
        unit = levels.unit_of(table, column, levels.label(table, column, names))
        if names is WEIGHTS and unit in levels.POWER_UNITS and unit not in ("db", "w"):
            raise FileError(f"{table.describe(column)} holds powers, expected weights")
        if names is NOISES and unit == "db":
            doubts.add("the noises are in dB, taken as dBW; for dBm head them 'Noise (dBm)'")
        columns.append(levels.linear(table, column, unit))
    values = np.column_stack(columns)
    if key is not None:
        values = _in_order(table, key, values)
    if (numbers := numbering.numbers_in([table.heading(c) for c in used])) is not None:
        values = values[:, np.argsort(numbers, kind="stable")]
    others = set(range(table.width)) - set(used)
    rows_are_users = any(_is_headed(table, c, _USERS) for c in others) and len(values) > 1
    return table.array(values.T if rows_are_users and not transposed else values, list(doubts))


def _upright(table: Table, names: set[str]) -> Table:
    """A table with its headings in front of the rows, as one with them above the columns."""
    starts = [set(levels.words(row.cells[0])) for row in table.rows]
    if table.width < 3 or sum(bool(words & names) for words in starts) != 1:
        return table
    rows = [row for row in table.above if len(row.cells) == table.width][-1:] + table.rows
    headings, *columns = zip_longest(*(row.cells for row in rows), fillvalue="")
    line = table.rows[0]
    turned = [line._replace(cells=list(cells)) for cells in columns]
    return replace(table, rows=turned, headings=list(headings))


def _is_headed(table: Table, column: int, names: set[str]) -> bool:
    return not names.isdisjoint(levels.words(table.heading(column)))


def _has_numbers(table: Table, column: int) -> bool:
    """Labels may look like numbers here and there, as "2nd floor" does."""
    cells = list(filter(None, table.cells(column)))
    return 2 * sum(map(entry.looks_like_one, cells)) >= len(cells) > 0 or table.width == 1


def _is_alone(table: Table, column: int) -> bool:
    """A series such as "User 1", "User 2" heads values, whereas "User" alone numbers the rows."""
    return Counter(map(stem, table.headings))[stem(table.heading(column))] == 1


def _is_aside(table: Table, column: int) -> bool:
    role = meaning(table.heading(column)).role
    return _is_alone(table, column) and role in ("frequency", "setting", *KEYS)


def _numbering(table: Table, names: set[str], shape: Shape) -> int | None:
    """The column that says which user or draw a row is for, if it does so by numbers."""
    for column, heading in enumerate(table.headings):
        is_key = _is_headed(table, column, _USERS | _DRAWS) or meaning(heading).role in KEYS
        is_numbered = numbering.numbers_in(table.cells(column)) is not None
        holds_values = _is_headed(table, column, names) or not _is_alone(table, column)
        if is_key and is_numbered and not holds_values:
            return column
    first = table.cells(0)
    if table.width == 1 or len(table.rows) == 1:
        is_key = any(row.text.lower() in _USERS for row in table.above[-1:])
        return 0 if is_key and numbering.counts_in_any_order(first) else None
    if table.has_labels(0):
        return None if numbering.numbers_in(first) is None else 0
    fits = len(table.rows) * table.width == math.prod(shape)
    is_named = _is_headed(table, 0, names)
    return 0 if numbering.counts_in_any_order(first) and not (fits or is_named) else None


def _in_order(table: Table, key: int, values: RealArray) -> RealArray:
    """Rising numbers may be the users' names. Any others must say which user is which."""
    if (np.diff(numbering.keys(table, key)) > 0).all():
        return values
    numbering.check_complete(table, key)
    return numbering.arranged(table, [key], values)
