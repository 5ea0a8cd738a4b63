"""`rispp patterns` and `rispp estimate`: from a surface to its measured channel."""

import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from rispp._base.text import plain, size_text
from rispp._cli import flags, summary
from rispp._cli.messages import reported
from rispp._cli.optimize import check_targets
from rispp._cli.surface import make_surface, write_states
from rispp._files import measurements
from rispp._files.read import Sources, as_path
from rispp._files.saved import record
from rispp._generate.patterns import training_patterns
from rispp._model.surface import Surface
from rispp._solve.estimate import estimate_channel

_AXES = f"Of the responses: {', '.join(measurements.AXES)}, part."


def patterns(
    context: typer.Context,
    elements: Annotated[int, typer.Argument(min=1, help="N, the number of elements.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The CSV file to write.")
    ],
    *,
    repeats: Annotated[int, typer.Option(metavar="K", help="How often to measure the set.")] = 1,
    hardware: flags.SurfaceFlags,
) -> None:
    """Write the settings to measure a surface with: a row of state numbers for each."""
    with reported(context), Sources() as sources:
        surface = _discrete_surface(hardware, sources, elements)
        check_targets([output := as_path(output)], sources.paths)
        found = training_patterns(elements, surface=surface, repeats=repeats)
        write_states(output, surface, found.state_indices, as_grids=False)
        print(f"wrote {len(found.theta)} patterns of {elements} elements to {plain(output)}")


def estimate(
    context: typer.Context,
    responses: Annotated[
        str, typer.Argument(metavar="SEL", help="What was received, such as y.csv or run.mat:Y.")
    ],
    patterns: Annotated[
        str, typer.Option(metavar="SEL", help="The state numbers that were set, a row for each.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The channel: .mat, .npz or .h5.")
    ],
    *,
    axes: Annotated[str | None, typer.Option(metavar="NAMES", help=_AXES)] = None,
    hardware: flags.SurfaceFlags,
) -> None:
    """Turn the responses to some patterns into a channel file for rispp optimize."""
    with reported(context), Sources() as sources:
        record.writer_for(output := as_path(output))
        numbers = measurements.read_state_numbers(sources, patterns)
        surface = _discrete_surface(hardware, sources, numbers.shape[1])
        theta = measurements.coefficients_of(numbers, surface)
        measured, names = measurements.read_responses(sources, responses, axes, len(theta))
        check_targets([output], sources.paths)
        kinds = {"users": "user" in names, "wideband": "subcarrier" in names}
        channel = estimate_channel(patterns=theta, responses=measured, surface=surface, **kinds)
        channel.save(output)
        rows = [
            ("patterns", size_text(numbers.shape)),
            ("responses", f"read as {', '.join(names)}"),
            ("channel", summary.sizes(channel)),
            ("residual", _residual(channel.residual, measured)),
            ("wrote", plain(output)),
        ]
        print(summary.aligned(rows))


def _discrete_surface(given: flags.SurfaceFlags, sources: Sources, num_elements: int) -> Surface:
    if given.bits is None and given.states is None:
        raise ValueError("state numbers need a discrete surface: give --bits or --states")
    return make_surface(given, sources, num_elements) or Surface()


def _residual(residual: Any, measured: Any) -> str:
    """Against what the patterns change, since a strong direct link would flatter it."""
    if residual is None:
        return "unknown without spare patterns; write them with --repeats 2"
    power, change = float(np.mean(residual)), float(np.mean(np.var(measured, axis=-3)))
    if not (power > 0 and change > 0):
        return "0"
    level = 10 * math.log10(power / change)
    return f"{power:.3g} per entry, {level:.1f} dB of the responses' variance (noise and drift)"
