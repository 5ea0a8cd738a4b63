"""The plots of one `Design`."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from rispp._base.types import RealArray
from rispp._generate.arrays import near_square
from rispp._model.design import Design
from rispp._model.links import Links
from rispp._model.surface import Surface, on_grid
from rispp._plots.ticks import space_ticks

WITH, WITHOUT = "#0072B2", "#E69F00"
_MOST_CURVES, _MOST_STATES = 20, 16
#: The methods whose history is not their `objective`.
_OWN_OBJECTIVES = dict.fromkeys(("channel-power", "sum-path-gain"), "Channel power")


def convergence(design: Design, axes: Axes) -> None:
    settings, history = design.settings, design.history
    assert history is not None
    curves = history.reshape(-1, history.shape[-1])
    before = np.zeros(len(curves)) if design.warm_up is None else np.ravel(design.warm_up)
    steps = np.arange(curves.shape[1])
    if len(curves) > 1:
        shown = slice(_MOST_CURVES)
        lines = axes.plot(steps[:, None] + before[shown], curves[shown].T, "0.75", linewidth=0.7)
        lines[0].set_label("Each link" if len(curves) == len(lines) else f"First {len(lines)}")
    marker = "o" if len(steps) < 30 else None
    label = "Mean" if len(curves) > 1 else ""
    mean: dict[str, Any] = {"color": WITH, "marker": marker, "markersize": 3, "label": label}
    axes.plot(steps + before.mean(), curves.mean(axis=0), **mean)
    if before.any():
        axes.axvspan(0, before.mean(), color="0.92", zorder=0, label="Warm-up")
    if before.any() or len(curves) > 1:
        axes.legend()
    objective = "NMSE" if settings.objective == "mse" else "Rate (bit/s/Hz)"
    if design.rates is not None:
        objective = f"Utility, {settings.objective} (bit/s/Hz)"
    axes.set(xlabel="Iteration", ylabel=_OWN_OBJECTIVES.get(str(settings.method), objective))
    axes.ticklabel_format(axis="y", useOffset=False)
    space_ticks(axes, whole=True)
    axes.grid(alpha=0.3)


def surface_map(design: Design, axes: Axes, link: int) -> None:
    surface, size = design.settings.surface, design.theta.shape[-1]
    surface = surface if isinstance(surface, Surface) else Surface()
    shape = surface.shape or near_square(size)

    def grid(values: Any) -> Any:
        return on_grid(values.reshape(-1, size)[link], shape, surface.order)

    theta = grid(design.theta)
    if design.state_indices is not None and (count := len(surface._state_numbers)) <= _MOST_STATES:
        colours = ListedColormap(colormaps["cividis"](np.linspace(0, 1, count)))
        dead = np.broadcast_to(surface.amplitude, design.theta.shape) == 0
        states = np.ma.masked_where(grid(dead), grid(design.state_indices))
        image = axes.imshow(states, colours, vmin=-0.5, vmax=count - 0.5, interpolation="nearest")
        bar = axes.figure.colorbar(image, ax=axes, label="State")
        bar.set_ticks(range(count), labels=list(map(str, surface._state_numbers)))
    else:
        degrees = np.ma.masked_where(theta == 0, np.angle(theta, deg=True).round(6) % 360)
        image = axes.imshow(degrees, "twilight", vmin=0, vmax=360, interpolation="nearest")
        axes.figure.colorbar(image, ax=axes, label="Phase (degrees)", ticks=range(0, 361, 90))
    axes.set_facecolor("tab:green")  # Seen where an element reflects nothing.
    notes = [] if surface.shape else ["layout assumed"]
    notes += ["green: off"] if np.ma.is_masked(image.get_array()) else []
    across = f"Column ({'; '.join(notes)})" if notes else "Column"
    axes.set(
        xlabel=across, ylabel="Row", aspect="equal" if max(shape) <= 4 * min(shape) else "auto"
    )
    space_ticks(axes, whole=True)
    axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))


def singular_values(design: Design, axes: Axes, channel: Links) -> None:
    for label, color, matrices in (
        ("With the surface", WITH, channel.effective(design.theta)),
        ("Without", WITHOUT, channel.direct),
    ):
        values = np.linalg.svd(matrices, compute_uv=False)
        mean = values.reshape(-1, values.shape[-1]).mean(axis=0)
        modes = np.flatnonzero(mean > 1e-12 * mean[0])  # The rest are rounding error.
        label += "" if len(modes) else " (zero)"
        axes.plot(modes + 1, (20 * np.log10(mean[modes])).round(9), "o-", color=color, label=label)
    axes.set(xlabel="Mode", ylabel="Gain (dB)", xlim=(0.5, len(mean) + 0.5))
    space_ticks(axes, whole=True)
    axes.grid(alpha=0.3)
    axes.legend()


def user_rates(design: Design, axes: Axes, without: RealArray | None = None) -> None:
    """The mean of each user's rate, and beside it that without the surface, if that is given."""
    rates = [each for each in (design.rates, without) if each is not None]
    width = 0.8 / len(rates)
    named = zip(rates, ("With the surface", "Without"), (WITH, WITHOUT), strict=False)
    for index, (each, label, color) in enumerate(named):
        mean = each.reshape(-1, each.shape[-1]).mean(axis=0)
        places = np.arange(len(mean)) + (index + 0.5) * width - 0.4
        axes.bar(places, mean, width, color=color, label=label)
    axes.set(xlabel=design._kind.receiver.capitalize(), ylabel="Rate (bit/s/Hz)")
    space_ticks(axes, whole=True)
    axes.grid(alpha=0.3, axis="y")
    if len(rates) > 1:
        axes.margins(y=0.2)  # Room for the legend.
        axes.legend(loc="upper right", ncols=2)


def distribution(design: Design, axes: Axes, **line: Any) -> None:
    axes.ecdf(np.ravel(design.rate), **line)
    axes.set(xlabel=f"{design._kind.rate.capitalize()} (bit/s/Hz)", ylabel="Share of draws")
    space_ticks(axes)
    axes.grid(alpha=0.3)
