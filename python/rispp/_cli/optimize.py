"""`rispp optimize`: from a channel file to a design."""

import json
import math
import os
import time
import warnings
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from rispp._base.errors import Argument, ArgumentError
from rispp._base.progress import only_after
from rispp._base.text import plain
from rispp._cli import flags, summary, units
from rispp._cli.flags import Text, flag
from rispp._cli.messages import reported
from rispp._cli.per_user import read_per_user
from rispp._cli.surface import make_surface, write_states
from rispp._files import atomic
from rispp._files.channel import read_channel
from rispp._files.read import Sources, as_path
from rispp._files.saved import record
from rispp._methods import METHOD_NAMES
from rispp._model.channel import Channel
from rispp._solve.batch import check_streams
from rispp._solve.bound import rate_bound
from rispp._solve.evaluate import evaluate
from rispp._solve.optimize import optimize as solve

_PLOT_SUFFIXES = (".png", ".pdf", ".svg")
_SECONDS_BEFORE_BAR = 1.0
_LEVELS, _SOLVER, _ACTIVE, _OUTPUT = "Levels", "Solver", "Active surface", "Output"
_Count = int | None


@dataclass(frozen=True)
class _Tuning:
    """The flags that go to `rispp.optimize` as they are."""

    num_starts: Annotated[int, flag(_SOLVER, "K", "Keep the best of K starts.", "--starts")] = 1
    seed: Annotated[int, flag(_SOLVER, "INT", "For random phases and further starts.")] = 0
    tolerance: Annotated[float | None, flag(_SOLVER, "X", "By default the method's.")] = None
    max_iterations: Annotated[_Count, flag(_SOLVER, "K", "By default the method's.")] = None
    threads: Annotated[_Count, flag(_SOLVER, "K", "By default every CPU.")] = None


def optimize(
    context: typer.Context,
    file: Annotated[
        Path | None, typer.Argument(help="MAT, HDF5, Octave text, .npz, .npy, .xlsx or CSV.")
    ] = None,
    *,
    power: Annotated[Text, flag(_LEVELS, "LEVEL", "Such as 30dBm, 0dBW, 1W or 100mW.")] = None,
    noise: Annotated[Text, flag(_LEVELS, "LEVEL", "Per antenna: -90dBm, or 1e-12 (W).")] = None,
    user_noise: Annotated[Text, flag(_LEVELS, "LIST|SEL", "Each user's: -90dBm,-85dBm.")] = None,
    snr: Annotated[Text, flag(_LEVELS, "RATIO", "Power over noise, in place of both.")] = None,
    hops: flags.HopFlags,
    method: Annotated[str, flag(_SOLVER, "NAME", ", ".join(METHOD_NAMES) + ".")] = "lbfgs",
    objective: Annotated[
        str, flag(_SOLVER, "NAME", "rate or mse; for several users rate, proportional or max-min.")
    ] = "rate",
    weights: Annotated[Text, flag(_SOLVER, "LIST|SEL", "Each user's, such as 2,1,1,1.")] = None,
    num_streams: Annotated[_Count, flag(_SOLVER, "K", "Default: min(Nr, Nt).", "--streams")] = None,
    tuning: _Tuning,
    bound: Annotated[
        bool, flag(_SOLVER, None, "Also prove a rate that no setting can exceed.", "--bound")
    ] = False,
    hardware: flags.SurfaceFlags,
    round_only: Annotated[
        bool, flag(flags.SURFACE, None, "Take the nearest states, unrefined.", "--round-only")
    ] = False,
    surface_power: Annotated[
        Text, flag(_ACTIVE, "P", "The most that it may radiate, such as 0dBm.")
    ] = None,
    surface_noise: Annotated[Text, flag(_ACTIVE, "P", "Of each amplifier, such as -90dBm.")] = None,
    max_gain: Annotated[Text, flag(_ACTIVE, "G", "Of each element, such as 20dB.")] = None,
    output: Annotated[
        Path | None, flag(_OUTPUT, "FILE", "The design: .mat, .npz or .h5.", "--output", "-o")
    ] = None,
    states_csv: Annotated[
        Path | None, flag(_OUTPUT, "FILE", "State numbers, laid out as --shape.")
    ] = None,
    plot: Annotated[Path | None, flag(_OUTPUT, "FILE", "A figure: .png, .pdf or .svg.")] = None,
    as_json: Annotated[bool, flag(_OUTPUT, None, "Print one JSON object.", "--json")] = False,
) -> None:
    """Design the surface, the precoder and the combiner for the channels in a file.

    SEL is written as in MATLAB: H1, channel.forward, A{2}, "G'", "G.'", other.mat:G or hop.csv.
    """
    with reported(context):
        watts, noise_watts = units.power_and_noise(power, noise, snr, user_noise)
        active = None
        if (levels := (surface_power, surface_noise, max_gain)) != (None,) * 3:
            _check_active(snr, vars(hardware) | {"round_only": round_only, "bound": bound})
            active = units.active_surface(*levels)
        output, states_csv, plot = (path and as_path(path) for path in (output, states_csv, plot))
        targets = [path for path in (output, states_csv, plot) if path]
        if output:
            record.writer_for(output)
        if plot and plot.suffix.lower() not in _PLOT_SUFFIXES:
            raise ValueError(f"cannot write {plain(plot)}: expected the suffix .png, .pdf or .svg")
        if states_csv and hardware.bits is None and hardware.states is None:
            raise ValueError("--states-csv needs a discrete surface: give --bits or --states")
        if states_csv and method == "no-ris":
            raise ValueError("--states-csv needs a surface, and --method no-ris uses none")
        with Sources(file) as sources:
            loaded = read_channel(sources, **vars(hops))
            channel = loaded.channel
            surface = make_surface(hardware, sources, channel.num_elements, not round_only)
            goal: dict[str, Any] = {
                "objective": objective,
                "weights": read_per_user("--weights", weights, sources, channel),
                "user_noise": read_per_user("--user-noise", user_noise, sources, channel),
            }
            check_targets(targets, sources.paths)
        if not math.prod(channel.batch_shape):
            raise ValueError(f"the channel has no links: its batch is {channel.batch_shape}")
        if bound and channel._matrix_axes:
            need = "narrowband links" if channel._band_shape else "one receiver"
            raise ValueError(f"--bound is for {need}, and this has {summary.sizes(channel)}")
        if output:
            batch = channel.batch_shape
            each = (*batch, *channel._matrix_axes, check_streams(channel, num_streams))
            sizes = {"precoder": (*each, channel.num_tx), "combiner": (*each, channel.num_rx)}
            record.check_fits(output, {"theta": (*batch, channel.num_elements), **sizes})

        import_module("rich.progress")  # So that the time is that of the solve alone.
        link: dict[str, Any] = {"power": watts, "noise": noise_watts, "num_streams": num_streams}
        start = time.perf_counter()
        with only_after(_SECONDS_BEFORE_BAR):
            design = solve(
                channel,
                **link,
                method=method,
                **goal,
                surface=active or surface,
                **vars(tuning),
                record_history=plot is not None,
                progress=True,
            )
        seconds = time.perf_counter() - start
        with warnings.catch_warnings():  # Of a user whom only the surface reaches.
            warnings.simplefilter("ignore", UserWarning)
            bare = evaluate(
                channel, np.zeros(channel.num_elements), **link, **goal, threads=tuning.threads
            )
        ceiling = None
        if bound and isinstance(channel, Channel):
            ceiling = rate_bound(channel, **link, threads=tuning.threads)
        result = summary.Result(loaded, design, seconds, bare, ceiling)
        units.warn_of_unlikely_snr(result.received_snr_db)

        if output:
            design.save(output)
        if states_csv and surface:
            write_states(states_csv, surface, design.state_indices, as_grids=True)
        if plot:
            from rispp._plots.overview import draw, write_plot

            write_plot(plot, draw(channel, design, bare, ceiling))
        print(json.dumps(summary.as_json(result)) if as_json else summary.as_text(result, targets))


def _check_active(snr: str | None, passive: dict[str, Any]) -> None:
    for name, value in passive.items():
        if value is not None and value is not False:
            raise ArgumentError(Argument(name), " is for a passive surface, and this is active")
    if snr is not None:
        raise ValueError("an active surface's levels need --power and --noise, in place of --snr")


def check_targets(targets: list[Path], inputs: list[Path]) -> None:
    if len({os.path.realpath(target) for target in targets}) < len(targets):
        raise ValueError("two outputs have the same path")
    for target in targets:
        if target.exists() and any(target.samefile(path) for path in inputs):
            raise ValueError(f"cannot write {plain(target)}: it is an input; choose another name")
        atomic.check_writable(target)
