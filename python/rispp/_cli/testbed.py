"""`rispp patterns` and `rispp estimate`: from a surface to its measured channel."""

import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from numpy.typing import NDArray

from rispp._base.text import plain, size_text
from rispp._cli import flags, summary
from rispp._cli.messages import reported
from rispp._cli.optimize import check_targets
from rispp._cli.surface import make_surface, rows_and_columns, write_states
from rispp._files import measurements
from rispp._files.hardware.patterns import coefficients_of, read_patterns
from rispp._files.read import Sources, as_path
from rispp._files.saved import record
from rispp._generate.patterns import training_patterns
from rispp._model.surface import Surface
from rispp._solve.estimate import estimate_channel

_AXES = f"Of the responses: {', '.join(measurements.AXES)}, part."
_COUNT = "Draw so many at random, as powers alone need: 8 for each control."
_UNIT = "Of received powers that have none in a heading: dBm, dB, mW or W."
_REVERSE = "Element 0 is a word's last character or lowest bit, not its first."


def patterns(
    context: typer.Context,
    elements: Annotated[int, typer.Argument(min=1, help="N, the number of elements.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The CSV file to write.")
    ],
    *,
    repeats: Annotated[int, typer.Option(metavar="K", help="How often to measure the set.")] = 1,
    count: Annotated[int | None, typer.Option(metavar="T", help=_COUNT)] = None,
    seed: Annotated[int | None, typer.Option(metavar="INT", help="For --count.")] = None,
    hardware: flags.SurfaceFlags,
) -> None:
    """Write the settings to measure a surface with: a row of state numbers for each."""
    with reported(context), Sources() as sources:
        surface = _discrete_surface(hardware, sources, elements)
        check_targets([output := as_path(output)], sources.paths)
        found = training_patterns(
            elements, surface=surface, repeats=repeats, count=count, seed=seed
        )
        write_states(output, surface, found.state_indices, as_grids=False)
        print(f"wrote {len(found.theta)} patterns of {elements} elements to {plain(output)}")


def estimate(
    context: typer.Context,
    responses: Annotated[
        str, typer.Argument(metavar="SEL", help="What was received, such as y.csv or run.mat:Y.")
    ],
    patterns: Annotated[
        str, typer.Option(metavar="SEL", help="What was set: a row, grid or word for each.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The channel: .mat, .npz or .h5.")
    ],
    *,
    axes: Annotated[str | None, typer.Option(metavar="NAMES", help=_AXES)] = None,
    unit: Annotated[str | None, typer.Option(metavar="NAME", help=_UNIT)] = None,
    reverse_words: Annotated[bool, typer.Option("--reverse-words", help=_REVERSE)] = False,
    hardware: flags.SurfaceFlags,
) -> None:
    """Turn the responses or powers under some patterns into a channel file for rispp optimize."""
    with reported(context), Sources() as sources:
        record.writer_for(output := as_path(output))
        surface, numbers, layout = _patterns(hardware, sources, patterns, reverse_words)
        theta = coefficients_of(numbers, surface)
        measured, names = measurements.read_responses(sources, responses, axes, len(theta), unit)
        check_targets([output], sources.paths)
        given: dict[str, Any] = {"users": "user" in names, "wideband": "subcarrier" in names}
        what = "responses" if np.iscomplexobj(measured) else "powers"
        given |= {what: measured if what == "responses" else measured[..., 0, 0]}
        channel = estimate_channel(patterns=theta, surface=surface, **given)
        channel.save(output)
        rows = [
            ("patterns", size_text(numbers.shape) + layout),
            (what, f"read as {', '.join(names)}"),
            ("channel", summary.sizes(channel)),
        ]
        if what == "responses":
            rows.append(("residual", _residual(channel.residual, measured)))
        else:
            rows += _check_of_powers(channel.residual, measured)
        print(summary.aligned([*rows, ("wrote", plain(output))]))


def _patterns(
    given: flags.SurfaceFlags, sources: Sources, text: str, reverse: bool
) -> tuple[Surface, NDArray[np.int64], str]:
    """The surface, the state numbers, and for the summary how any words were read."""
    shaped = None
    if given.shape is not None:
        shaped = _discrete_surface(given, sources, math.prod(rows_and_columns(given.shape)))
    numbers, are_words = read_patterns(sources, text, shaped)
    if shaped and shaped.shape and math.prod(shaped.shape) != numbers.shape[1]:
        raise ValueError(
            f"the patterns are {size_text(numbers.shape)}, expected a row of "
            f"{math.prod(shaped.shape)} states or a {size_text(shaped.shape)} grid for each"
        )
    surface = shaped or _discrete_surface(given, sources, numbers.shape[1])
    if not are_words:
        if reverse:
            raise ValueError("--reverse-words is for patterns that are words, and these are not")
        return surface, numbers, ""
    if not shaped and surface._state_numbers.max() > 1:
        raise ValueError("words for more than two states need --shape, such as 8x8 or 1x10")
    if reverse:
        return surface, numbers[:, ::-1], ", words with element 0 last (the lowest bit)"
    return surface, numbers, ", words with element 0 first (the highest bit); else --reverse-words"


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


def _check_of_powers(residual: Any, powers: Any) -> list[tuple[str, str]]:
    variance = float(np.mean(np.var(np.sqrt(powers), axis=-3, ddof=1)))
    share = max(1 - float(np.mean(residual)) / variance, 0) if variance else 0
    return [
        ("check", f"it predicts {share:.0%} of the amplitudes' variance on held-out patterns"),
        ("scale", "the channel includes the transmit power, so optimize it with --power 1W"),
    ]
