"""A design at a glance: its convergence, phases, modes and rates."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from rispp._base.types import PerLink
from rispp._files import atomic
from rispp._model.design import Design
from rispp._model.links import Links
from rispp._plots import design as panels


def write_plot(path: Path, figure: Figure) -> None:
    with atomic.replacing(path) as temporary, temporary.open("wb") as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)


def draw(channel: Links, design: Design, bare: Design, bound: PerLink | None) -> Figure:
    """`bare` is the design without the surface."""
    is_batch, kind = np.size(design.rate) > 1, design._kind
    figure = Figure(figsize=(11, 8) if is_batch else (14, 4.2), layout="constrained")
    grid = np.ravel(figure.subplots(2, 2) if is_batch else figure.subplots(1, 3))
    panels.convergence(design, grid[0])
    panels.surface_map(design, grid[1], link=0)
    if design.rates is None:
        panels.singular_values(design, grid[2], channel)
        third = "Singular values"
    else:
        panels.user_rates(design, grid[2], bare.rates)
        third = f"Each {kind.receiver}'s rate"
    if is_batch:
        panels.distribution(design, grid[3], color=panels.WITH, label="With the surface")
        grid[3].ecdf(np.ravel(bare.rate), color=panels.WITHOUT, label="Without")
        if bound is not None:
            grid[3].ecdf(np.ravel(bound), color="0.3", linestyle="--", label="Bound")
        grid[3].legend()
    titles = ["Convergence", "Setting", third, "Distribution of rates"]
    if is_batch:
        titles[1:3] = "Setting of the first link", f"{third} (mean)"
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(title)
    rate = f"mean {kind.rate.removeprefix('mean ')}" if is_batch else kind.rate
    figure.suptitle(f"{design.settings.method}: {rate} {np.mean(design.rate):.4g} bit/s/Hz")
    return figure
