"""The ``[surface]`` table of a spec, which has the arguments of `Surface`."""

import math
from collections.abc import Collection
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.text import counted
from rispp._files.formats import entry
from rispp._files.hardware.losses import read_amplitudes
from rispp._files.hardware.states import read_states
from rispp._files.read import Sources
from rispp._model.active import ActiveSurface
from rispp._model.surface import MAX_BITS, NUMBERS, Surface
from rispp._sweep.spec import active, values

read_bits = values.unbounded(partial(checks.count, most=MAX_BITS))
#: The keys that may be axes, in the order of their columns. `Surface` checks its own ranges.
_AXES: dict[str, values.Reader[float]] = {
    "bits": read_bits,
    "loss_db": values.decibels,
    **dict.fromkeys(NUMBERS, values.real),
}
_FIXED = [each.name for each in fields(Surface) if each.name not in _AXES]
#: The settings of a sweep that a surface can give.
COLUMNS = (*_AXES, *(active.PREFIX + key for key in active.READERS))
_KEYS = (*_AXES, *active.READERS, "practical", *_FIXED, "active")


@dataclass(frozen=True)
class SurfaceTable:
    grid: values.Grid
    #: The other arguments, with those of files read.
    fixed: dict[str, Any]

    def as_table(self) -> dict[str, Any]:
        table = {key.removeprefix(active.PREFIX): v for key, v in self.grid.items()} | self.fixed
        if "amplitude" in self.fixed:  # A flat list would be an axis.
            table["amplitude"] = np.atleast_2d(table["amplitude"])
        return table


def read_surface(
    name: str, value: Any, folder: Path, sizes: Collection[int], above: Collection[str] = ()
) -> SurfaceTable:
    """`sizes` are the study's numbers of elements. Files are looked for from `folder`."""
    if isinstance(value, Surface | ActiveSurface):
        given = value._given()
        if np.ndim(given.get("amplitude", 1)):
            given["amplitude"] = given["amplitude"][None]
    else:
        given = values.table(name, value, _KEYS, above)
    if checks.flag(f"{name}.practical", given.pop("practical", False)):
        given = Surface.practical()._given() | given
    if "amplitude" in given and "loss_db" in given:
        raise ValueError(f"{name} has both amplitude and loss_db, expected one of them")
    grid: values.Grid = {}
    fixed: dict[str, Any] = {}
    with Sources(folder=folder) as sources:
        for key, item in ((key, given[key]) for key in _KEYS if key in given):
            place = f"{name}.{key}"
            if key == "states":
                fixed[key] = _read_states(place, item, sources, max(sizes))
            elif key == "amplitude" and isinstance(item, str | Path):
                fixed[key] = read_amplitudes(sources, values.path(place, item), max(sizes))
            elif key == "amplitude" and isinstance(values.items(place, item)[0], list | tuple):
                table = checks.real_array(place, item)
                fixed[key] = table[0] if len(table) == 1 else table
            elif key in active.READERS:
                grid[active.PREFIX + key] = values.axis(place, item, active.READERS[key])
            elif key in _AXES:
                grid[key] = values.axis(place, item, _AXES[key])
            else:
                fixed[key] = checks.flag(place, item) if key == "active" else item
    if (count := len(grid.get("amplitude", ()))) > 3 and count in sizes:
        raise ValueError(
            f"{name}.amplitude has a number for each of {count} elements, but a list is an axis; "
            "for each element's own amplitude put it inside another list, as in [[0.9, 0.8]]"
        )
    return SurfaceTable(grid, fixed)


def bits_text(bits: float) -> str:
    return "continuous" if bits == math.inf else counted(bits, "bit", "g")


def merged(shared: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A method's own keys replace the study's, and those that give the same number."""
    for keys in (("amplitude", "loss_db"), *([active.PREFIX + k for k in a] for a in active.ALIKE)):
        if own.keys() & keys:
            shared = {key: value for key, value in shared.items() if key not in keys}
    return shared | own


def make_surface(arguments: dict[str, Any], power: float) -> tuple[Any, float, dict[str, Any]]:
    """The surface, the transmitter's part of `power`, and all of both that the numbers depend on.

    An ideal surface is None.
    """
    given = {key: value for key, value in arguments.items() if not key.startswith(active.PREFIX)}
    levels = {
        key.removeprefix(active.PREFIX): arguments[key] for key in arguments.keys() - given.keys()
    }
    is_active = given.pop("active", bool(levels))
    passive = _make_passive(given)
    changed = passive._given() if passive else {}
    if not is_active:
        return passive, power, {k: v for k, v in changed.items() if k not in ("shape", "order")}
    if changed:
        raise ValueError(f"an active surface takes no {next(iter(changed))}")
    surface, rest = active.make_active(levels, power)
    return surface, rest, surface._given() | {"transmitter": rest}


def _make_passive(given: dict[str, Any]) -> Surface | None:
    if (bits := given.pop("bits")) < math.inf:
        given["bits"] = int(bits)
    if "loss_db" in given:
        if (loss := given.pop("loss_db")) < 0:
            raise ValueError(f"loss_db is {loss:g}, expected at least 0 on a passive surface")
        given["amplitude"] = 10 ** (-loss / 20)
    surface = Surface(**given)
    return surface if surface._given().keys() - {"refine"} else None


def _read_states(name: str, value: Any, sources: Sources, num_elements: int) -> Any:
    """A file, or a list. TOML has no complex numbers, so it writes them as text."""
    if isinstance(value, str | Path):
        return read_states(sources, values.path(name, value), num_elements)[0]

    def read(item: Any) -> Any:
        if isinstance(item, str) and (number := entry.parse(item)) is not None:
            return number
        return [read(part) for part in item] if isinstance(item, list | tuple) else item

    states = checks.numeric_array(name, read(value))
    if states.ndim == 2 and states.dtype.kind != "c" and len(states) != num_elements:
        raise ValueError(
            f'{name} is a table of real numbers, expected states such as ["0.9", "-0.4+0.7j"]'
        )
    return checks.complex_array(name, states, 2)
