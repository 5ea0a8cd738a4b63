"""Plots of a `Design`, a `SweepResult` or a `Scene`, on Matplotlib.

Each function draws on the axes `ax`, or on a new figure of pyplot's, and returns those axes::

    ax = rispp.plots.curves(result, x="snr_db")
    ax.set_ylim(0, 30)
    ax.figure.savefig("rate.pdf")

A sweep with further axes needs ``where``, which picks one value of each, as in ``{"bits": 2}``.
``methods`` lists the labels to show, or tables as in a spec's ``curves``. Labels stay plain text
unless ``mathtext`` is true.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rispp._base import checks
from rispp._base.public import publish
from rispp._model.design import Design
from rispp._model.links import Links, check_one_user
from rispp._plots import design as _panels
from rispp._plots.looks import axes_or_new
from rispp._plots.places import beam, coverage, scene
from rispp._sweep.report.panel import Painter, outline_of
from rispp._sweep.result import SweepResult
from rispp._sweep.spec.layouts import read_layout

__all__ = [
    "beam",
    "cdf",
    "convergence",
    "coverage",
    "curves",
    "scene",
    "setting",
    "singular_values",
    "user_rates",
]


def curves(
    result: SweepResult,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str = "rate",
    where: Mapping[str, Any] | None = None,
    methods: Sequence[Any] | None = None,
    mathtext: bool = False,
) -> Axes:
    """Each method's mean of `y` along the axis `x`, with 95% confidence intervals.

    `x` is by default the longest axis, and `y` is a column of the summary.
    """
    return _sweep(result, ax, x=x, y=y, where=where, curves=methods, mathtext=mathtext)


def cdf(
    result: Design | SweepResult,
    ax: Axes | None = None,
    *,
    y: str = "rate",
    where: Mapping[str, Any] | None = None,
    methods: Sequence[Any] | None = None,
    mathtext: bool = False,
) -> Axes:
    """The distribution of the rate over a batch, or of `y` over each method's draws."""
    if not isinstance(result, Design):
        return _sweep(result, ax, kind="cdf", y=y, where=where, curves=methods, mathtext=mathtext)
    _check_design(result, y=None if y == "rate" else y, where=where, methods=methods)
    _panels.distribution(result, ax := axes_or_new(ax))
    return ax


def convergence(
    result: Design | SweepResult,
    ax: Axes | None = None,
    *,
    where: Mapping[str, Any] | None = None,
    methods: Sequence[Any] | None = None,
    mathtext: bool = False,
) -> Axes:
    """The objective against the iterations, from ``record_history``.

    A curve begins after its warm-up, so that methods are compared by all their work.
    """
    if not isinstance(result, Design):
        return _sweep(result, ax, x="iteration", where=where, curves=methods, mathtext=mathtext)
    _check_design(result, where=where, methods=methods)
    if result.history is None:
        raise ValueError("this design has no history; pass record_history=True to optimize")
    _panels.convergence(result, ax := axes_or_new(ax))
    return ax


def setting(design: Design, ax: Axes | None = None, *, link: int = 0) -> Axes:
    """A map of the surface: each element's phase, or its state if there are at most 16.

    The layout is that of `Surface.shape`. `link` counts through a batch.
    """
    _check_design(design)
    link = checks.count("link", link, 0, np.size(design.rate) - 1)
    _panels.surface_map(design, ax := axes_or_new(ax), link)
    return ax


def singular_values(design: Design, ax: Axes | None = None, *, channel: Links) -> Axes:
    """The gains of one user's modes with the surface and without, as means over a batch."""
    _check_design(design)
    check_one_user(channel, "singular_values")
    _panels.singular_values(design, ax := axes_or_new(ax), channel)
    return ax


def user_rates(design: Design, ax: Axes | None = None) -> Axes:
    """A bar for each user's rate, as a mean over a batch."""
    _check_design(design)
    if design.rates is None:
        raise ValueError("this design is for one user, so it has no rates; plot its cdf")
    _panels.user_rates(design, ax := axes_or_new(ax))
    return ax


def _check_design(design: Any, **for_sweeps: Any) -> None:
    if not isinstance(design, Design):
        raise checks.wrong_type("design", design, "a rispp.Design")
    if not np.size(design.rate):
        raise ValueError("this design is of an empty batch, so there is nothing to plot")
    for name, value in for_sweeps.items():
        if value is not None:
            raise ValueError(f"{name} is for a SweepResult, and this is a Design")


def _sweep(result: Any, ax: Axes | None, **given: Any) -> Axes:
    if not isinstance(result, SweepResult):
        raise checks.wrong_type("result", result, "a rispp.SweepResult")
    given = {key: value for key, value in given.items() if value is not None}
    layout = read_layout("", given, outline_of(result))
    if len(layout.panels) > 1:
        open_axes = {key: value for key, value in layout.panels[0].items() if layout.axes[key][1:]}
        raise ValueError(
            f"this sweep also varies {' and '.join(open_axes)}; pick one value of each, as in "
            f"where={ {**given.get('where', {}), **open_axes}!r}".replace(": inf", ": 'inf'")
        )
    painter = Painter(result, layout)
    painter.draw(ax := axes_or_new(ax), layout.panels[0])
    painter.legend(ax, marked=False)
    return ax


publish(__name__)
