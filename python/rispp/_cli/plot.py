"""The figure of `rispp optimize --plot`."""

import io
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rispp._arrays import near_square
from rispp._cli.summary import Result
from rispp._cli.surface import on_grid
from rispp._files import atomic
from rispp._surface import Surface

_MOST_CURVES = 20
_WITH, _WITHOUT = "tab:blue", "tab:orange"
#: The methods whose history is not their `objective`.
_OWN_OBJECTIVES = dict.fromkeys(("channel-power", "sum-path-gain"), "channel power")


def write_plot(path: Path, result: Result) -> None:
    image = io.BytesIO()
    draw(result).savefig(image, format=path.suffix[1:].lower(), dpi=130)
    with atomic.replacing(path) as temporary:
        temporary.write_bytes(image.getvalue())


def draw(result: Result) -> Figure:
    is_batch = np.size(result.design.rate) > 1
    panels = [_convergence, _phase_map, _singular_values, *[_distribution] * is_batch]
    figure = Figure(figsize=(11, 8) if is_batch else (14, 4.2), layout="constrained")
    grid = figure.subplots(2, 2) if is_batch else figure.subplots(1, 3)
    for panel, axes in zip(panels, np.ravel(grid), strict=True):
        panel(axes, result)
    mean = "mean " * is_batch
    figure.suptitle(
        f"{result.design.settings.method}: {mean}rate {np.mean(result.design.rate):.4g} bit/s/Hz"
    )
    return figure


def _convergence(axes: Axes, result: Result) -> None:
    settings, history = result.design.settings, result.design.history
    assert history is not None
    curves = history.reshape(-1, history.shape[-1])
    marker = "o" if curves.shape[1] < 30 else None
    if len(curves) > 1:
        lines = axes.plot(curves[:_MOST_CURVES].T, color="0.75", linewidth=0.7)
        lines[0].set_label(
            "each link" if len(curves) == len(lines) else f"first {len(lines)} links"
        )
    axes.plot(curves.mean(axis=0), color=_WITH, marker=marker, markersize=3, label="mean")
    if len(curves) > 1:
        axes.legend()
    objective = "NMSE" if settings.objective == "mse" else "rate (bit/s/Hz)"
    axes.set(xlabel="iteration", ylabel=_OWN_OBJECTIVES.get(str(settings.method), objective))
    axes.set_title("Convergence")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(alpha=0.3)


def _phase_map(axes: Axes, result: Result) -> None:
    surface = result.design.settings.surface or Surface()
    thetas = result.design.theta.reshape(-1, result.design.theta.shape[-1])
    shape = surface.shape or near_square(thetas.shape[1])
    theta = on_grid(thetas[0], shape, surface.order)
    degrees = np.ma.masked_where(theta == 0, np.angle(theta, deg=True).round(6) % 360)
    axes.set_facecolor("tab:green")  # Seen where an element reflects nothing.
    aspect = "equal" if max(shape) <= 4 * min(shape) else "auto"
    image = axes.imshow(degrees, "twilight", vmin=0, vmax=360, interpolation="nearest")
    axes.figure.colorbar(image, ax=axes, label="phase (degrees)", ticks=range(0, 361, 90))
    title = "Phases" + " of the first link" * (len(thetas) > 1)
    title += "" if theta.all() else " (green: off)"
    across = "column" if surface.shape else "column (layout assumed; see --shape)"
    axes.set(title=title, xlabel=across, ylabel="row", aspect=aspect)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _singular_values(axes: Axes, result: Result) -> None:
    channel = result.loaded.channel
    effective = channel.effective(result.design.theta)
    for label, color, matrices in (
        ("with the surface", _WITH, effective),
        ("without", _WITHOUT, channel.direct),
    ):
        values = np.linalg.svd(matrices, compute_uv=False)
        mean = values.reshape(-1, values.shape[-1]).mean(axis=0)
        shown = np.flatnonzero(mean > 1e-12 * mean[0])  # The rest are rounding error.
        label += "" if len(shown) else " (zero)"
        axes.plot(shown + 1, (20 * np.log10(mean[shown])).round(9), "o-", color=color, label=label)
    title = "Singular values" + " (mean)" * (effective.ndim > 2)
    axes.set(title=title, xlabel="mode", ylabel="gain (dB)", xlim=(0.5, len(mean) + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(alpha=0.3)
    axes.legend()


def _distribution(axes: Axes, result: Result) -> None:
    axes.ecdf(np.ravel(result.design.rate), color=_WITH, label="with the surface")
    axes.ecdf(np.ravel(result.without_surface), color=_WITHOUT, label="without")
    if result.bound is not None:
        axes.ecdf(np.ravel(result.bound), color="0.3", linestyle="--", label="bound")
    axes.set(title="Distribution of rates", xlabel="rate (bit/s/Hz)", ylabel="share of links")
    axes.grid(alpha=0.3)
    axes.legend()
