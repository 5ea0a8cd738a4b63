"""What a testbed received, as responses or as powers, with its axes in rispp's order."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base import checks
from rispp._base.text import plain, size_text
from rispp._files.hardware import levels
from rispp._files.hardware.received import received_in
from rispp._files.hardware.select import Interpreter, values_of
from rispp._files.read import Sources
from rispp._files.selector import select

#: In the order in which `estimate_channel` takes them.
AXES = ("draw", "user", "subcarrier", "pattern", "rx", "tx")


def read_responses(
    sources: Sources, text: str, axes: str | None, count: int, unit: str | None
) -> tuple[NDArray[Any], list[str]]:
    """``([draws,] [users,] [subcarriers,] T, Nr, Nt)``, and the names of the file's own axes.

    Responses are complex, and powers are real and in watts. `unit` is that of bare powers.
    """
    unit = unit and checks.choice("--unit", unit.lower(), levels.POWER_UNITS)
    named = _parse(axes) if axes else []
    interpret = Interpreter(lambda table: received_in(table, unit, "part" in named))
    selection = select(sources.reading_tables_with(interpret), text)
    values = values_of(selection)
    in_watts = interpret.finding_for(selection)
    names = named or _usual_axes(values.shape, count, selection.listed)
    if len(names) < values.ndim:  # MATLAB has no vectors, and drops trailing axes of length 1.
        values = np.squeeze(values)
    values = values[(..., *(None,) * (len(names) - values.ndim))]
    if values.ndim != len(names) or values.shape[names.index("pattern")] != count:
        raise ValueError(
            f"the responses are {size_text(values.shape)}, which does not fit the axes "
            f"{','.join(names)} with {count} patterns"
        )
    if "part" in names:
        if np.iscomplexobj(values) or values.shape[names.index("part")] != 2:
            raise ValueError("the axis part needs real numbers, with the length 2")
        real, imaginary = np.moveaxis(values, names.index("part"), 0)
        values = real + 1j * imaginary
    elif not np.iscomplexobj(values) and not in_watts:
        values = _watts(values, unit)
    held = [name for name in names if name != "part"]
    held += [name for name in ("rx", "tx") if name not in held]
    values = values[(..., *(None,) * (len(held) - values.ndim))]
    values = values.transpose([held.index(name) for name in AXES if name in held])
    if not np.iscomplexobj(values) and values.shape[-2:] != (1, 1):
        raise ValueError(
            f"the powers are read as {', '.join(names)}, but powers need one antenna at each end; "
            "name any other axis as draw, user or subcarrier with --axes"
        )
    return values, names


def _watts(values: NDArray[Any], unit: str | None) -> NDArray[Any]:
    if unit is None:
        raise ValueError(
            "the responses are real, without phases; if they are received powers, give their unit "
            "as in --unit dBm, or dB, mW or W, and if they are real and imaginary parts, name that "
            "axis as in --axes pattern,part"
        )
    return np.asarray(levels.converted(values.astype(np.float64), unit))


def _parse(axes: str) -> list[str]:
    words = axes.lower().replace(",", " ").split()
    names = [checks.choice("a name in --axes", word, (*AXES, "part")) for word in words]
    if "pattern" not in names or len(set(names)) < len(names):
        raise ValueError(f"--axes is {plain(axes)!r:.60}, expected pattern, and no name twice")
    return names


def _usual_axes(shape: tuple[int, ...], count: int, listed: bool) -> list[str]:
    """Only a vector, or matrices with the patterns at one end, need no names."""
    if [length for length in shape if length != 1] == [count]:
        return ["pattern"]
    if len(shape) == 3 and (shape.count(count) == 1 or listed) and count in shape[::2]:
        return ["pattern", "rx", "tx"] if shape[0] == count else ["rx", "tx", "pattern"]
    if count not in shape:
        raise ValueError(f"the responses are {size_text(shape)}, with no axis of {count} patterns")
    raise ValueError(
        f"the responses are {size_text(shape)}; name their axes with --axes, from "
        f"{', '.join(AXES)} and part (real, imaginary), as in --axes pattern,rx"
    )
