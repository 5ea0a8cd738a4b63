"""A design at a glance: its convergence, phases, modes and rates."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rispp._base.types import PerLink, RealArray
from rispp._files import atomic
from rispp._generate.arrays import near_square
from rispp._model.design import Design
from rispp._model.links import Links
from rispp._model.surface import Surface, on_grid

_MOST_CURVES = 20
_WITH, _WITHOUT = "tab:blue", "tab:orange"
#: The methods whose history is not their `objective`.
_OWN_OBJECTIVES = dict.fromkeys(("channel-power", "sum-path-gain"), "channel power")


@dataclass(frozen=True)
class Shown:
    """A design with its channel, and the rates that it is set beside."""

    channel: Links
    design: Design
    without_surface: PerLink
    bound: PerLink | None
    rates_without_surface: RealArray | None = None


def write_plot(path: Path, shown: Shown) -> None:
    image = io.BytesIO()
    draw(shown).savefig(image, format=path.suffix[1:].lower(), dpi=130)
    with atomic.replacing(path) as temporary:
        temporary.write_bytes(image.getvalue())


def draw(shown: Shown) -> Figure:
    is_batch = np.size(shown.design.rate) > 1
    several = shown.design.rates is not None
    panels = [_convergence, _phase_map, _user_rates if several else _singular_values]
    panels += [_distribution] * is_batch
    figure = Figure(figsize=(11, 8) if is_batch else (14, 4.2), layout="constrained")
    grid = figure.subplots(2, 2) if is_batch else figure.subplots(1, 3)
    for panel, axes in zip(panels, np.ravel(grid), strict=True):
        panel(axes, shown)
    mean = "mean " * is_batch + "sum " * several
    figure.suptitle(
        f"{shown.design.settings.method}: {mean}rate {np.mean(shown.design.rate):.4g} bit/s/Hz"
    )
    return figure


def _convergence(axes: Axes, shown: Shown) -> None:
    settings, history = shown.design.settings, shown.design.history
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
    if shown.design.rates is not None:
        objective = f"utility, {settings.objective} (bit/s/Hz)"
    axes.set(xlabel="iteration", ylabel=_OWN_OBJECTIVES.get(str(settings.method), objective))
    axes.set_title("Convergence")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(alpha=0.3)


def _phase_map(axes: Axes, shown: Shown) -> None:
    surface = shown.design.settings.surface or Surface()
    thetas = shown.design.theta.reshape(-1, shown.design.theta.shape[-1])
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


def _singular_values(axes: Axes, shown: Shown) -> None:
    channel = shown.channel
    effective = channel.effective(shown.design.theta)
    for label, color, matrices in (
        ("with the surface", _WITH, effective),
        ("without", _WITHOUT, channel.direct),
    ):
        values = np.linalg.svd(matrices, compute_uv=False)
        mean = values.reshape(-1, values.shape[-1]).mean(axis=0)
        modes = np.flatnonzero(mean > 1e-12 * mean[0])  # The rest are rounding error.
        label += "" if len(modes) else " (zero)"
        axes.plot(modes + 1, (20 * np.log10(mean[modes])).round(9), "o-", color=color, label=label)
    title = "Singular values" + " (mean)" * (effective.ndim > 2)
    axes.set(title=title, xlabel="mode", ylabel="gain (dB)", xlim=(0.5, len(mean) + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(alpha=0.3)
    axes.legend()


def _user_rates(axes: Axes, shown: Shown) -> None:
    for label, color, shift, rates in (
        ("with the surface", _WITH, -0.2, shown.design.rates),
        ("without", _WITHOUT, 0.2, shown.rates_without_surface),
    ):
        if rates is not None:
            mean = rates.reshape(-1, rates.shape[-1]).mean(axis=0)
            axes.bar(np.arange(len(mean)) + shift, mean, 0.4, color=color, label=label)
    title = "Each user's rate" + " (mean)" * (np.size(shown.design.rate) > 1)
    axes.set(title=title, xlabel="user", ylabel="rate (bit/s/Hz)")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.margins(y=0.2)  # Room for the legend.
    axes.grid(alpha=0.3, axis="y")
    axes.legend(loc="upper right", ncols=2)


def _distribution(axes: Axes, shown: Shown) -> None:
    axes.ecdf(np.ravel(shown.design.rate), color=_WITH, label="with the surface")
    axes.ecdf(np.ravel(shown.without_surface), color=_WITHOUT, label="without")
    if shown.bound is not None:
        axes.ecdf(np.ravel(shown.bound), color="0.3", linestyle="--", label="bound")
    rate, links = ("rate", "links") if shown.design.rates is None else ("sum rate", "cells")
    axes.set(
        title=f"Distribution of {rate}s", xlabel=f"{rate} (bit/s/Hz)", ylabel=f"share of {links}"
    )
    axes.grid(alpha=0.3)
    axes.legend()
