"""A table of what a testbed received: complex responses, levels with phases, or levels alone."""

import numpy as np

from rispp._base.types import RealArray
from rispp._files.formats import entry
from rispp._files.formats.headings import Meaning, meaning, stem
from rispp._files.formats.preamble import counts
from rispp._files.formats.sheet import Table
from rispp._files.formats.table import as_matrix
from rispp._files.guards import FileError
from rispp._files.hardware import levels, numbering
from rispp._files.hardware.coefficients import coefficients
from rispp._files.hardware.columns import MODULI, Columns
from rispp._files.tree import Array

_POWERS = {"power", "powers", "pwr", "prx", "rss", "rssi", "rsrp", "level", "strength"}
_NAMES = _POWERS | {"magnitude", "mag", "amplitude", "abs", "gain", "loss", "snr"}
_SENT = {"tx", "ptx", "transmit", "transmitted", "sent", "source"}


class _Received(Columns):
    """Unlike a surface's coefficients, these may be powers, and of any size."""

    def __init__(self, table: Table, unit: str | None) -> None:
        self.unit = unit
        super().__init__(table)

    def _meaning(self, column: int) -> Meaning:
        table, found = self.table, super()._meaning(column)
        heading = levels.label(table, column, _NAMES)
        words, unit = set(levels.words(heading)), levels.unit_of(table, column, heading)
        is_complex = any((entry.parse(cell) or 0).imag for cell in table.cells(column))
        if is_complex or found.role in ("phase", "real", "imag", "loss"):
            return found
        if words & (_SENT | {"noise", "error", "std"}) and not words & {"rx", "received"}:
            return Meaning("sent" if words & _SENT and words & _POWERS else "other")
        if found.role == "magnitude" and not found.weak:
            return Meaning("magnitude", unit)
        if words & _POWERS or unit in levels.POWER_UNITS:
            return Meaning("power", unit, weak=not words & _POWERS)
        if self.unit and found.role in ("", "value") and column and counts(table.cells(0)):
            return Meaning("power", weak=True)
        return found

    def _modulus(self, column: int) -> RealArray:
        (role, unit, _), where = self.meanings[column], self.table.describe(column)
        if role == "loss":
            return super()._modulus(column)
        if unit and self.unit not in (None, unit):
            raise FileError(f"{where} has a unit, and --unit gives another")
        unit = unit or self.unit or ""
        if role == "magnitude" and unit not in levels.POWER_UNITS:
            values = levels.linear(self.table, column, unit)
            return values if values.min() >= 0 else super()._modulus(column)
        if not unit:
            raise FileError(f"{where} has no unit; give it as in --unit dBm, or dB, mW or W")
        powers = levels.linear(self.table, column, unit)
        self.require(column, powers >= 0, "at least 0, unless it is in decibels")
        return np.sqrt(powers)


def received_in(table: Table, unit: str | None, in_parts: bool = False) -> tuple[Array, bool]:
    """The values, and whether they are powers in watts.

    `unit` is that of levels that name none. With `in_parts` the user has named an axis of parts.
    """
    roles = [meaning(heading).role for heading in table.headings]
    # An angle that never changes is no phase of the responses, but a part of the set-up.
    phases = [c for c, role in enumerate(roles) if role == "phase" and len(set(table.cells(c))) > 1]
    has_parts = "imag" in roles or bool(phases)
    if in_parts and not has_parts:
        return as_matrix(table), False
    columns = _Received(table, unit)
    table, moduli = columns.table, columns.having(*MODULI)
    if not has_parts and (not moduli or columns.having("value")):
        return as_matrix(table), False
    if not columns.having("imag", "value", *MODULI):
        raise FileError("the responses have phases without magnitudes")
    for column in columns.having("sent"):
        same = np.array(table.cells(column)) == table.cells(column)[0]
        columns.require(column, same, "one transmit power; subtract it from the received levels")
    columns.check_one_frequency()
    if has_parts:
        values, used = coefficients(columns, 0)
    else:
        values, used = columns.moduli(moduli).astype(np.complex128) ** 2, moduli
        if values.shape[1] > 1 and len({stem(table.heading(c)) for c in used}) > 1:
            names = ", ".join(map(table.describe, used[:6]))
            raise FileError(f"each of {names} may be the received level; keep one of them")
    numbering.check_in_order(table, used)
    return table.array(values, columns.doubts), not has_parts
