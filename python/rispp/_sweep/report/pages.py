"""A sweep's figures: panels with one legend and a footnote, as PNG and PDF."""

import io
import math
from collections.abc import Sequence
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from rispp._plots.looks import STYLE
from rispp._plots.text import set_words
from rispp._sweep.report import captions
from rispp._sweep.report.panel import Painter
from rispp._sweep.result import SweepResult
from rispp._sweep.run.folder import SIGNATURE, write_bytes
from rispp._sweep.spec.layouts import Layout

_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": SIGNATURE},
    "pdf": {"Creator": SIGNATURE, "CreationDate": None},
}


def write_plots(result: SweepResult, layouts: Sequence[Layout]) -> None:
    with matplotlib.style.context(["default", STYLE]):  # The same plots on every machine.
        for layout in layouts:
            for name, panels in layout.pages.items():
                figure = draw(result, layout, panels)
                overflows = figure.legends[0].get_window_extent().width > figure.bbox.width
                box = "tight" if overflows else None
                for kind, metadata in _METADATA.items():
                    image = io.BytesIO()
                    dpi = 300 if figure.get_figwidth() < 4 else 200
                    figure.savefig(image, format=kind, metadata=metadata, bbox_inches=box, dpi=dpi)
                    write_bytes(result.folder / f"{name}.{kind}", image.getvalue())
                    figure.set_layout_engine("none")  # The PDF keeps the PNG's layout.


def draw(result: SweepResult, layout: Layout, panels: Sequence[dict[str, Any]]) -> Figure:
    style, painter = layout.style, Painter(result, layout)
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    if "size" in style:
        columns = max(min(columns, int(style["size"][0] / 1.7)), 1)
    rows = math.ceil(len(panels) / columns)
    width, height = style.get("size", (5.0 if columns == 1 else 7.16, 0))
    figure = Figure(figsize=(width, height or 4), layout="constrained")
    FigureCanvasAgg(figure)
    grid = figure.subplots(rows, columns, squeeze=False, sharey=True).ravel()
    for index, (axes, panel) in enumerate(zip(grid, panels, strict=False)):
        painter.draw(axes, panel)
        varying = {key: value for key, value in panel.items() if layout.axes[key][1:]}
        _wrap(
            axes.title,
            captions.settings_text(varying, painter.study),
            (width - 0.6) / columns - 0.1,
        )
        axes.yaxis.label.set_visible(index % columns == 0)
        if columns > 1:
            _wrap(axes.xaxis.label, axes.get_xlabel(), (width - 0.6) / columns, painter.mathtext)
    for axes in grid[len(panels) :]:
        axes.remove()

    noted = style.get("footnote", True)
    legend = _legend(figure, painter, noted, len(layout.curves))
    if noted:
        legend.set_title("note", prop={"size": 7})
        legend.get_title().set_multialignment("center")
        _wrap(
            legend.get_title(),
            captions.footnote(painter.study, layout, painter.failed),
            width - 0.3,
        )
    taken = legend.get_window_extent().height
    if "title" in style:
        title = figure.suptitle("", fontsize=9)
        _wrap(title, style["title"], width - 0.2, painter.mathtext)
        taken += title.get_window_extent().height
    taken /= figure.dpi
    # A size that leaves no room for the panels is made taller.
    usual = (3.2 if len(panels) == 1 else 2.4) * rows
    figure.set_figheight(max(height, taken + 1.2 * rows) if height else taken + usual)
    room = (figure.get_figheight() - taken) / rows - 0.1
    for axes in grid[: len(panels) : columns]:
        _wrap(axes.yaxis.label, axes.get_ylabel(), room, painter.mathtext)
    return figure


def _legend(figure: Figure, painter: Painter, marked: bool, count: int) -> Any:
    """In as many columns as fit."""
    options = {"loc": "outside lower center", "frameon": False, "columnspacing": 1.0}
    for columns in range(min(count, 4), 0, -1):
        legend = painter.legend(figure, marked, ncols=columns, **options)
        if columns == 1 or legend.get_window_extent().width < 0.97 * figure.bbox.width:
            break
        legend.remove()
    return legend


def _wrap(text: Text, words: str, inches: float, mathtext: bool = False) -> None:
    """Break the lines that are longer, but never within a formula."""
    assert text.figure is not None

    def fits(line: str) -> bool:
        set_words(text, line, mathtext)
        box = text.get_window_extent()
        return bool((box.height if text.get_rotation() else box.width) <= inches * text.figure.dpi)

    lines = []
    for paragraph in words.splitlines():
        line = ""
        for word in paragraph.split(" ") if not fits(paragraph) else [paragraph]:
            in_formula = mathtext and (line.count("$") % 2 or (line + word).count("$") % 2)
            if line and not in_formula and not fits(f"{line} {word}"):
                lines.append(line)
                line = ""
            line = f"{line} {word}" if line else word
        lines.append(line)
    set_words(text, "\n".join(lines), mathtext)
