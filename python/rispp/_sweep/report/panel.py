"""One panel of a sweep's plot: means along an axis, histories, or distributions."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from rispp._base.types import RealArray
from rispp._plots.looks import DASHES, line_styles
from rispp._plots.text import set_words
from rispp._plots.ticks import name_ticks, number, space_ticks
from rispp._sweep.report import captions
from rispp._sweep.result import Columns, SweepResult
from rispp._sweep.run.rows import padded
from rispp._sweep.spec.columns import ENDS
from rispp._sweep.spec.layouts import Layout, Outline

_IN_DECIBELS = ("nmse", "channel_power")


def outline_of(result: SweepResult) -> Outline:
    if result._outline is None:
        raise ValueError(
            "this result is from an earlier rispp; run its sweep again, which solves nothing"
        )
    return result._outline


class Painter:
    """It draws the curves of one layout, on any axes and for any of its panels."""

    def __init__(self, result: SweepResult, layout: Layout) -> None:
        self._result, self._layout, self.study = result, layout, outline_of(result)
        self.mathtext = layout.style.get("mathtext", False)
        #: The failed designs of the panels so far.
        self.failed = 0
        methods, curves = self.study["methods"], layout.curves
        labels = [method["label"] for method in methods]
        looks = dict(
            zip(labels, line_styles([method["method"] for method in methods]), strict=True)
        )
        self._looks = []
        # A method keeps its colour and marker, so its curves differ in dashes.
        for curve in curves:
            siblings = [other for other in curves if other.method is curve.method]
            dashes = {"linestyle": DASHES[siblings.index(curve) % len(DASHES)]}
            self._looks.append(looks[curve.method["label"]] | (dashes if siblings[1:] else {}))

    def legend(self, parent: Any, marked: bool, **options: Any) -> Any:
        handles = [Line2D([], [], **look) for look in self._looks]
        # The names are set afterwards, since `legend` drops one that begins with an underscore.
        legend = parent.legend(handles, ["name"] * len(handles), handlelength=3, **options)
        for text, curve in zip(legend.get_texts(), self._layout.curves, strict=True):
            words = captions.curve_text(curve, self._layout.curves, marked, self.study)
            set_words(text, words, self.mathtext)
        return legend

    def draw(self, axes: Axes, panel: dict[str, Any]) -> None:
        layout, style = self._layout, self._layout.style
        for key in ("xscale", "yscale"):
            axes.set(**{key: style[key]} if key in style else {})
        picks = [{"method": c.method["label"], **panel, **c.fixed} for c in layout.curves]
        means = [self._select(self._result.summary, pick) for pick in picks]
        self.failed += sum(int(each["failed"].sum()) for each in means)
        solved = (each[layout.y][each["draws"] > 0] for each in means)
        if layout.y == "radiated_power" and any(np.isnan(each).any() for each in solved):
            problem = "an earlier rispp solved these draws, and did not record radiated_power"
            warnings.warn(f"{problem}; sweep into a new folder to plot it", stacklevel=2)
        figure = captions.figure_text(layout.y, self.study)
        if layout.x is None:
            self._distributions(axes, picks)
        elif layout.x == "iteration":
            self._histories(axes, picks, means)
        else:
            self._means(axes, layout.x, means)
        usual = (
            (figure, "Share of draws")
            if layout.x is None
            else (captions.axis_text(layout.x, self.study), figure)
        )
        for name, axis, words in zip("xy", (axes.xaxis, axes.yaxis), usual, strict=True):
            set_words(axis.label, style.get(f"{name}label", words), self.mathtext)
            if f"{name}lim" in style:
                axes.set(**{f"{name}lim": style[f"{name}lim"]})
        if axes.get_yscale() == "linear":
            axes.ticklabel_format(axis="y", useOffset=False)
        axes.grid(alpha=0.3, linewidth=0.5)

    def _select(self, table: Columns, pick: dict[str, Any]) -> Columns:
        chosen = np.ones(len(table["method"]), dtype=bool)
        for key, listed in {**self._layout.axes, **{k: [v] for k, v in pick.items()}}.items():
            chosen &= np.isin(table[key], listed)
        return {key: column[chosen] for key, column in table.items()}

    def _ends(self, means: Columns) -> RealArray:
        """The mean and its interval, ``(3, points)``. Where there is none, that is NaN."""
        y, unknown = self._layout.y, np.full(len(means["method"]), np.nan)
        ends = np.array([means.get(y + end, unknown) for end in ENDS])
        return _scaled(y, ends + (means.get("warm_up", 0) if y == "iterations" else 0))

    def _means(self, axes: Axes, x: str, found: list[Columns]) -> None:
        names = [at for at in self._layout.axes.get(x, ()) if isinstance(at, str)]
        if names:
            found = [means | {x: np.array([*map(names.index, means[x])])} for means in found]
        ticks = sorted({float(at) for means in found for at in means.get(x, ()) if x != "method"})
        evenly = any(map(math.isinf, ticks))
        for index, (means, look) in enumerate(zip(found, self._looks, strict=True)):
            at: Any = np.full(len(means[x]), index) if x == "method" else means[x]
            at = np.searchsorted(ticks, at) if evenly else at
            order = np.argsort(at, kind="stable")
            middle, low, high = self._ends(means)[:, order]
            errors = np.maximum([middle - low, high - middle], 0)
            bars: dict[str, Any] = {"elinewidth": 0.6, "capsize": 1.5}
            for cap in axes.errorbar(at[order], middle, errors, **bars, **look)[1]:
                cap.set_markeredgewidth(0.6)
        if x == "method":
            axes.set(xticks=[], xlim=(-0.5, len(found) - 0.5))
        elif names:
            name_ticks(axes, names, self.mathtext)
        elif evenly:
            space_ticks(axes, range(len(ticks)), [number(tick) for tick in ticks])
        else:
            if "xscale" not in self._layout.style and _is_geometric(ticks):
                axes.set_xscale("log")
                axes.minorticks_off()
            space_ticks(
                axes, ticks, whole=x.startswith("num_") and all(tick.is_integer() for tick in ticks)
            )

    def _histories(self, axes: Axes, picks: list[dict[str, Any]], means: list[Columns]) -> None:
        assert self._result.history is not None
        found = [self._select(self._result.history, pick) for pick in picks]
        # A start's own iterations are work too, so a curve begins after them.
        before = [float(np.nansum(each.get("warm_up", 0))) for each in means]
        end = max(start + len(each["mean"]) for start, each in zip(before, found, strict=True))
        for index, (history, start) in enumerate(zip(found, before, strict=True)):
            if not len(history["mean"]):
                continue
            ends = np.array([history[key] for key in ("mean", "low", "high")])
            middle, low, high = _scaled(self._layout.y, padded(ends, max(round(end - start), 1)))
            steps, look = start + np.arange(len(middle)), self._looks[index]
            stride = max(round(end) // 5, 1)
            axes.plot(steps, middle, markevery=(index * stride // len(found), stride), **look)
            axes.fill_between(steps, low, high, color=look["color"], alpha=0.08, linewidth=0)
        axes.update_datalim([(0, 0)], updatex=axes.get_xscale() == "linear", updatey=False)
        space_ticks(axes, whole=True)

    def _distributions(self, axes: Axes, picks: list[dict[str, Any]]) -> None:
        y = self._layout.y
        for index, (pick, look) in enumerate(zip(picks, self._looks, strict=True)):
            draws = self._select(self._result.draws, pick)
            values = draws[y] + (draws.get("warm_up", 0) if y == "iterations" else 0)
            values = np.sort(_scaled(y, np.tile(values, (3, 1)))[0])
            values = values[~np.isnan(values)]
            shares = np.arange(len(values) + 1) / max(len(values), 1)
            stride = max(len(values) // 5, 1)
            marks = (1 + index * stride // len(picks), stride)
            steps = np.concatenate([values[:1], values]), shares[: len(values) + bool(len(values))]
            axes.plot(*steps, drawstyle="steps-post", markevery=marks, **look)
        space_ticks(axes)


def _is_geometric(ticks: Sequence[float]) -> bool:
    """Whether they would crowd one end of a linear axis, and spread well on a logarithmic one."""
    if len(ticks) < 3 or not 0 < 20 * ticks[0] < ticks[-1]:
        return False
    steps = np.diff(np.log(ticks))
    return bool(
        np.diff(ticks).min() < (ticks[-1] - ticks[0]) / 16 and steps.max() <= 2 * steps.min()
    )


def _scaled(figure: str, ends: RealArray) -> RealArray:
    """In decibels, an interval that reaches zero has no lower end, and is drawn without one."""
    if figure not in _IN_DECIBELS:
        return 100 * ends if figure == "rate_share" else ends
    decibels: RealArray = 10 * np.log10(np.where(ends > 0, ends, np.nan))
    decibels[1] = np.where(ends[1] <= 0, decibels[0], decibels[1])
    return decibels
