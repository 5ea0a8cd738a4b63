"""A `Surface` from flags, and its setting as a table."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from rispp._cli.flags import SurfaceFlags
from rispp._cli.units import loss_amplitude
from rispp._files import atomic
from rispp._files.hardware.losses import read_amplitudes
from rispp._files.hardware.numbering import NumberedSurface
from rispp._files.hardware.states import read_states
from rispp._files.read import Sources
from rispp._model.surface import Surface, on_grid


def make_surface(
    flags: SurfaceFlags, sources: Sources, num_elements: int, refine: bool = True
) -> Surface | None:
    given: dict[str, Any] = {name: text for name, text in vars(flags).items() if text is not None}
    if {"loss", "amplitude"} <= given.keys():
        raise ValueError("--loss and --amplitude say the same thing, so give one of them")
    if {"bits", "states"} <= given.keys():
        raise ValueError("--states lists every value, so it excludes --bits")
    if "shape" not in given and given.keys() & {"order", "groups"}:
        raise ValueError("--order and --groups need --shape, such as --shape 16x16")
    if flags.order:
        given["order"] = flags.order.upper()
    if (shape := flags.shape) is not None:
        given["shape"] = rows, columns = rows_and_columns(shape)
        if rows * columns != num_elements:
            problem = f"has {rows * columns} elements, but the channel has {num_elements}"
            raise ValueError(f"--shape {rows}x{columns} {problem}")
    if flags.states is not None:
        given["states"], numbers = read_states(sources, flags.states, num_elements)
        given |= {} if numbers is None else {"numbers": numbers}
    if "loss" in given:
        given["amplitude"] = loss_amplitude(given.pop("loss"))
    if flags.amplitude is not None:
        try:
            given["amplitude"] = float(flags.amplitude)
        except ValueError:
            given["amplitude"] = read_amplitudes(sources, flags.amplitude, num_elements)
    kind = NumberedSurface if "numbers" in given else Surface
    if "practical" in given:
        return kind.practical(*_phase_response(given.pop("practical")), **given, refine=refine)
    return kind(**given, refine=refine) if given or not refine else None


def rows_and_columns(shape: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d+)\s*[xX×,*]\s*(\d+)\s*", shape)
    if match is None:
        raise ValueError(f"--shape is {shape!r}, expected rows and columns such as 16x16")
    return int(match[1]), int(match[2])


def _phase_response(text: str) -> list[float]:
    with suppress(ValueError):
        if len(numbers := [float(part) for part in text.split(",")]) in (1, 3):
            return numbers
    raise ValueError(
        f"--practical is {text!r}, expected the least amplitude, such as 0.2, or that with the "
        "steepness and the phase offset in radians, such as 0.2,1.6,1.35"
    )


def write_states(path: Path, surface: Surface, indices: Any, *, as_grids: bool) -> None:
    """Each setting on one line, or as a grid below the last if the surface has a shape."""
    numbers = surface._state_numbers[indices]
    if as_grids and surface.shape:
        numbers = on_grid(numbers, surface.shape, surface.order)
    with atomic.replacing(path) as temporary:
        np.savetxt(temporary, numbers.reshape(-1, numbers.shape[-1]), fmt="%d", delimiter=",")
