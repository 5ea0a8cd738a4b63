"""A table that lists a cell's states at several values of a setting that no controller picks."""

import re
from itertools import combinations

from rispp._files.formats import entry
from rispp._files.formats.headings import PARTS
from rispp._files.guards import FileError
from rispp._files.hardware.columns import Columns

_REMARK = re.compile(r"note|comment|remark|description", re.IGNORECASE)
_NO_CONTROL = re.compile(r"theta|θ|scan|incid|azim|elev|temp|\bpol|\bf_?[c0]?\b", re.IGNORECASE)


def check_not_swept(columns: Columns, used: list[int]) -> None:
    """Refuse rows without state numbers if the columns beside the `used` ones show a sweep."""
    table = columns.table
    varying: dict[int, list[complex | str]] = {}
    for column, (role, _, weak) in enumerate(columns.meanings):
        is_result = column in used or (role in (*PARTS, "value") and not weak)
        values = [
            cell if (number := entry.parse(cell)) is None else number
            for cell in table.cells(column)
        ]
        counts_rows = role == "index" and len(set(values)) == len(values)
        if not (is_result or counts_rows or _REMARK.search(table.heading(column))):
            varying |= {column: values} if len(set(values)) > 1 else {}
    if swept := _swept(varying, table.headings):
        raise FileError(
            f"the rows run over {' and '.join(map(table.describe, swept[:4]))}, so they may not "
            "all be states; keep only the rows at your value of whatever the controller does not "
            "set, or if it can set every row, number them from 0 in a column 'State'"
        )


def _swept(varying: dict[int, list[complex | str]], headings: list[str]) -> list[int]:
    """A control has a new value in each row. In a sweep the values return, as those of a grid."""
    counts = {c: len(set(values)) for c, values in varying.items()}
    repeating = [c for c, values in varying.items() if counts[c] < len(values)]
    for a, b in combinations(repeating, 2):
        if len(set(zip(varying[a], varying[b], strict=True))) == counts[a] * counts[b]:
            return [a, b]
    unique = varying.keys() - repeating
    if all(_NO_CONTROL.search("".join(headings[c : c + 1])) for c in unique):
        return list(varying)
    return []
