"""Drawing a sweep's figures, as PNG and PDF."""

import io
import math
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from rispp._base.types import RealArray
from rispp._methods import METHOD_NAMES
from rispp._sweep.report import captions
from rispp._sweep.report.tables import ENDS, Mean
from rispp._sweep.run.folder import write_bytes
from rispp._sweep.run.rows import padded
from rispp._sweep.spec.layouts import Curve, Layout
from rispp._sweep.spec.read import Spec

#: Okabe and Ito's palette without its yellow, then Tol's wine and indigo, and a grey.
_COLOURS = (
    *("#000000", "#0072B2", "#D55E00", "#56B4E9", "#E69F00"),
    *("#332288", "#009E73", "#CC79A7", "#882255", "#777777"),
)
#: The counts of colours, markers and dashes share no factor, so that their combinations differ.
_MARKERS = "os^Dv<P>Xh*"
_DASHES = ("-", "--", "-.")
_STYLE = {"font.size": 9, "legend.fontsize": 8, "pdf.fonttype": 42, "savefig.dpi": 200}
_PANELS_PER_PAGE = 9
_MOST_TICKS = 9
_IN_DECIBELS = ("nmse", "channel_power")


def write_plots(folder: Path, spec: Spec, means: Sequence[Mean]) -> None:
    # The user's own style could hand their labels to LaTeX.
    with matplotlib.style.context(["default", _STYLE]):
        for layout in spec.layouts:
            panels = layout.panels
            for page, first in enumerate(range(0, len(panels), _PANELS_PER_PAGE), 1):
                figure = draw(spec, layout, panels[first : first + _PANELS_PER_PAGE], means)
                name = f"{layout.name}.{page}" if page > 1 else layout.name
                overflows = figure.legends[0].get_window_extent().width > figure.bbox.width
                box = "tight" if overflows else None
                for kind, metadata in (("png", None), ("pdf", {"CreationDate": None})):
                    image = io.BytesIO()
                    figure.savefig(image, format=kind, metadata=metadata, bbox_inches=box)
                    write_bytes(folder / f"{name}.{kind}", image.getvalue())
                    figure.set_layout_engine("none")  # The PDF keeps the PNG's layout.


def draw(
    spec: Spec, layout: Layout, panels: Sequence[dict[str, Any]], means: Sequence[Mean]
) -> Figure:
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    width = (6.0, 7.2, 8.4)[columns - 1]
    names = [captions.curve_text(curve, layout.curves) for curve in layout.curves]
    legend_columns = max(min(int(width * 17 / (max(map(len, names)) + 7)), 3, len(names)), 1)
    legend_height = 0.17 * math.ceil(len(names) / legend_columns)
    height = (4.2 if len(panels) == 1 else 2.7) * rows + legend_height + 0.5
    figure = Figure(figsize=(width, height), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False).ravel()

    styles, by_method, failed = _styles(layout.curves), defaultdict(list), 0
    for mean in means:
        by_method[mean.row["method"]].append(mean)
    for index, (axes, panel) in enumerate(zip(grid, panels, strict=False)):
        found = [_select(by_method[c.entry.label], layout, panel | c.fixed) for c in layout.curves]
        failed += sum(mean.row["failed"] for selected in found for mean in selected)
        (_draw_histories if layout.x == "iteration" else _draw_means)(axes, layout, found, styles)
        varying = {key: value for key, value in panel.items() if layout.axes[key][1:]}
        axes.set_title(textwrap.fill(captions.settings_text(varying), 36), fontsize=9)
        axes.set_xlabel(captions.AXIS_TITLES[layout.x])
        axes.set_ylabel("" if index % columns else captions.figure_text(layout))
        axes.grid(alpha=0.3, linewidth=0.5)
    for axes in grid[len(panels) :]:
        axes.remove()

    footnote = captions.footnote(spec, layout, failed).splitlines()
    legend = figure.legend(
        [Line2D([], [], **style) for style in styles],
        ["name"] * len(names),
        loc="outside lower center",
        ncols=legend_columns,
        frameon=False,
        handlelength=3,
        columnspacing=1.2,
        title="\n".join(textwrap.fill(line, int(width * 18)) for line in footnote),
        title_fontsize=7.5,
    )
    legend.get_title().set_multialignment("center")
    # Set apart from `legend`, which would drop a name that begins with an underscore.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)
    if layout.title:
        figure.suptitle(textwrap.fill(layout.title, int(width * 13)), fontsize=10, parse_math=False)
    return figure


def _styles(curves: Sequence[Curve]) -> list[dict[str, Any]]:
    """A method looks the same in every plot. Its further curves take the looks that are left."""
    own = [METHOD_NAMES.index(curve.entry.method) for curve in curves]
    spare = (slot for slot in range(len(METHOD_NAMES) + len(curves)) if slot not in own)
    slots = [next(spare) if slot in own[:index] else slot for index, slot in enumerate(own)]
    return [
        {
            "color": _COLOURS[slot % len(_COLOURS)],
            "marker": _MARKERS[slot % len(_MARKERS)],
            "linestyle": _DASHES[slot % len(_DASHES)],
            "markerfacecolor": "none",
            "markersize": 5,
            "linewidth": 1.1,
        }
        for slot in slots
    ]


def _select(means: Sequence[Mean], layout: Layout, fixed: dict[str, Any]) -> list[Mean]:
    """The means along x."""
    found = [mean for mean in means if all(mean.row[key] == fixed[key] for key in fixed)]
    if layout.x not in layout.axes:
        return found
    shown = set(layout.axes[layout.x])
    return sorted((m for m in found if m.row[layout.x] in shown), key=lambda m: m.row[layout.x])


def _draw_means(
    axes: Axes, layout: Layout, found: list[list[Mean]], styles: list[dict[str, Any]]
) -> None:
    ticks = sorted(layout.axes.get(layout.x, ()))
    evenly = math.inf in ticks
    for index, (means, style) in enumerate(zip(found, styles, strict=True)):
        x = [mean.row[layout.x] for mean in means] if ticks else [index]
        x = [ticks.index(value) for value in x] if evenly else x
        ends = np.array([[mean.row[layout.y + end] for mean in means] for end in ENDS])
        middle, low, high = _scaled(layout.y, ends)
        errors = np.array([middle - low, high - middle])
        axes.errorbar(x, middle, errors, elinewidth=0.6, capsize=1.5, capthick=0.6, **style)
    if not ticks:
        axes.set(xticks=[], xlim=(-0.5, len(found) - 0.5))
    elif evenly:
        axes.set_xticks(range(len(ticks)), [f"{x:g}".replace("inf", "\N{INFINITY}") for x in ticks])
    else:
        crowded = min(np.diff(ticks), default=math.inf) < (ticks[-1] - ticks[0]) / 16
        if crowded and ticks[0] > 0 and ticks[-1] > 20 * ticks[0] and _is_geometric(ticks):
            axes.set_xscale("log")
            axes.minorticks_off()
            crowded = False
        if len(ticks) <= _MOST_TICKS and not crowded:
            axes.set_xticks(ticks, [f"{x:g}".replace("-", "\N{MINUS SIGN}") for x in ticks])


def _is_geometric(ticks: Sequence[float]) -> bool:
    steps = np.diff(np.log(ticks))
    return bool(steps.max() <= 2 * steps.min())


def _draw_histories(
    axes: Axes, layout: Layout, found: list[list[Mean]], styles: list[dict[str, Any]]
) -> None:
    histories = [mean.history for (mean,) in found if mean.history is not None]
    length = max(map(len, histories))
    for index, (history, style) in enumerate(zip(histories, styles, strict=True)):
        middle, low, high = _scaled(layout.y, padded(history.T, length))
        step = max(length // 5, 1)
        axes.plot(middle, markevery=(index * step // len(styles), step), **style)
        axes.fill_between(range(length), low, high, color=style["color"], alpha=0.08, linewidth=0)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))


def _scaled(figure: str, ends: RealArray) -> RealArray:
    """In decibels, an interval that reaches zero has no lower end, and is drawn without one."""
    if figure not in _IN_DECIBELS:
        return ends
    decibels: RealArray = 10 * np.log10(np.where(ends > 0, ends, np.nan))
    decibels[1] = np.where(ends[1] <= 0, decibels[0], decibels[1])
    return decibels
