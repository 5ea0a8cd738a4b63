"""Colours, markers and fonts."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from rispp._base import checks
from rispp._methods import METHOD_NAMES

#: Okabe and Ito's palette without its yellow, then Tol's indigo and wine, and a grey.
_COLOURS = (
    *("#000000", "#0072B2", "#D55E00", "#56B4E9", "#E69F00"),
    *("#332288", "#009E73", "#CC79A7", "#882255", "#777777"),
)
_MARKERS = "os^Dv<P>Xh*"
#: There are more methods than colours, so the last borrow those of their nearest relatives.
_KIN = {"sdr-plain": "sdr-paper", "wmmse": "scf-paper"}
#: The looks that stand out most, for the methods that have none of their own.
_SPARE = (2, 1, 6, 4, 7, 5, 3, 8, 9, 0, 10)
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
#: Text of 8 points, and fonts that a journal can embed.
STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7.5,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}


def line_styles(methods: Sequence[str]) -> list[dict[str, Any]]:
    """A style for each of a study's methods. rispp's own keep theirs, unless another has it."""
    colours: dict[int, int] = {}
    markers: dict[int, int] = {}
    for taken, count in ((colours, len(_COLOURS)), (markers, len(_MARKERS))):
        own = {i: METHOD_NAMES.index(m) for i, m in enumerate(methods) if m in METHOD_NAMES}
        for index in sorted(own, key=lambda index: own[index] >= count):
            slot = (
                own[index]
                if own[index] < count
                else METHOD_NAMES.index(_KIN.get(methods[index], "lbfgs"))
            )
            if slot not in taken.values():
                taken[index] = slot
        for index in (index for index in range(len(methods)) if index not in taken):
            free = [slot for slot in _SPARE if slot < count and slot not in taken.values()]
            taken[index] = free[0] if free else index % count
    return [
        {
            "color": _COLOURS[colours[index]],
            "marker": "" if method == "bound" else _MARKERS[markers[index]],
            "linestyle": ":" if method == "bound" else DASHES[markers[index] % 3],
            "markerfacecolor": "none",
            "markersize": 4.5,
            "markeredgewidth": 0.9,
            "linewidth": 1.1,
        }
        for index, method in enumerate(methods)
    ]


def axes_or_new(axes: Axes | None) -> Axes:
    """A new figure is pyplot's, so that a notebook shows it."""
    if axes is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=(5, 3.6), layout="constrained")[1]
    if not isinstance(axes, Axes):
        raise checks.wrong_type("ax", axes, "Matplotlib's Axes or None")
    return axes
