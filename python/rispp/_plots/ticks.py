"""Ticks that never overprint, at whatever size a figure is drawn in the end."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import (
    Formatter,
    FuncFormatter,
    Locator,
    LogLocator,
    MaxNLocator,
    NullFormatter,
)

from rispp._plots.text import set_words

#: In units of the font's size: the width of a digit, and the least gap between two labels.
_DIGIT, _GAP = 0.66, 0.7
_MOST_TICKS = 9
#: The characters that fit side by side under a small panel.
_ROOM_FOR_NAMES = 30
_LONGEST_LINE = 20


def number(value: float) -> str:
    return f"{value:g}".replace("-", "\N{MINUS SIGN}").replace("inf", "\N{INFINITY}")


class _Spaced(Locator):
    """The data's own values if their labels fit, and otherwise as many round numbers as do."""

    def __init__(self, axes: Axes, places: Sequence[float], whole: bool) -> None:
        self._axes, self._places, self._whole = axes, np.array(places, dtype=float), whole

    def __call__(self) -> Any:
        low, high = sorted(self._axes.get_xlim())
        choices = [self._places] * (1 <= len(self._places) <= _MOST_TICKS)
        for count in (8, 6, 4, 3, 2, 1):
            locator: Locator = MaxNLocator(count, steps=[1, 2, 5, 10], integer=self._whole)
            if self._axes.get_xscale() == "log" and high > 20 * low:
                locator = LogLocator(numticks=count + 1)
            choices.append(np.asarray(locator.tick_values(low, high)))
        slack = 1e-9 * (high - low)
        shown = [ticks[(ticks >= low - slack) & (ticks <= high + slack)] for ticks in choices]
        return next((ticks for ticks in shown if len(ticks) and self._fit(ticks)), shown[-1][:1])

    def _fit(self, ticks: Any) -> bool:
        axis = self._axes.xaxis
        pixels = self._axes.transData.transform(np.stack([ticks, np.ones(len(ticks))], -1))[:, 0]
        size = float(axis.majorTicks[0].label1.get_fontsize()) * self._axes.figure.dpi / 72
        labels = axis.get_major_formatter().format_ticks(ticks.tolist())
        widths = _DIGIT * np.array([len(label) for label in labels])
        return bool(np.all(abs(np.diff(pixels)) >= size * ((widths[1:] + widths[:-1]) / 2 + _GAP)))

    def nonsingular(self, v0: float, v1: float) -> Any:
        is_log = self._axes.get_xscale() == "log"
        return (v0 / 2, v1 * 2) if is_log and 0 < v0 == v1 else super().nonsingular(v0, v1)


def space_ticks(
    axes: Axes, places: Sequence[float] = (), labels: Sequence[str] = (), whole: bool = False
) -> None:
    """Set the x axis's ticks, after its scale. With `labels`, the places are 0, 1, 2 and so on."""

    def label(place: float, _: int) -> str:
        if labels:
            return labels[int(place)] if place in range(len(labels)) else ""
        return number(float(f"{place:.10g}") + 0.0 if abs(place) > 1e-300 else 0)

    formatter: Formatter = FuncFormatter(label)
    axes.xaxis.set_major_formatter(formatter)
    axes.xaxis.set_major_locator(_Spaced(axes, places, whole or bool(labels)))
    axes.xaxis.set_minor_formatter(NullFormatter())


def name_ticks(axes: Axes, names: Sequence[str], mathtext: bool) -> None:
    """A user's texts at 0, 1, 2 and so on. Long ones are slanted."""
    axes.set_xticks(range(len(names)))
    axes.set_xlim(-0.5, len(names) - 0.5)
    labels = axes.get_xticklabels()
    for label, name in zip(labels, names, strict=True):
        set_words(label, name if mathtext else textwrap.fill(name, _LONGEST_LINE), mathtext)
    slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    is_long = len(names) * max(map(len, names)) > _ROOM_FOR_NAMES
    axes.set_xticklabels([label.get_text() for label in labels], **(slant if is_long else {}))
