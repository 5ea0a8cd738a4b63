"""The ``[[plots]]`` of a spec: what each figure shows."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from rispp._base import checks
from rispp._sweep.spec import axes, styling, values
from rispp._sweep.spec.arguments import cell_of
from rispp._sweep.spec.columns import Figures, figures_of

#: What `read.outline` says of a study.
Outline = dict[str, Any]

_KEYS = ("name", "kind", "x", "y", "where", "curves", *styling.KEYS)
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}")
_OF_THE_BOUND = ("rate", "rate_difference", "rate_share", "seconds_per_link")
_MOST_CURVES = 100
_PANELS_PER_PAGE = 9


@dataclass(frozen=True)
class Curve:
    #: An item of the outline's methods.
    method: dict[str, Any]
    #: The settings that this curve fixes for itself.
    fixed: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Layout:
    name: str
    #: "means", or "cdf" for the distribution of y over the draws, which has no x.
    kind: str
    x: str | None
    y: str
    #: The values that are shown of each axis.
    axes: values.Grid
    curves: tuple[Curve, ...]
    #: The settings of each panel: the axes that are neither x nor fixed by every curve.
    panels: list[dict[str, Any]]
    style: dict[str, Any]

    @property
    def pages(self) -> dict[str, list[dict[str, Any]]]:
        """The name of each file, and its panels."""
        firsts = enumerate(range(0, len(self.panels), _PANELS_PER_PAGE), 1)
        return {
            f"{self.name}.{page}" if page > 1 else self.name: self.panels[first:][:_PANELS_PER_PAGE]
            for page, first in firsts
        }

    def as_table(self) -> dict[str, Any]:
        curves = [{"method": curve.method["label"], **curve.fixed} for curve in self.curves]
        given = (self.name, self.kind, self.x, self.y, self.axes, curves)
        return dict(zip(_KEYS, given, strict=False)) | self.style


def read_layouts(value: Any, study: Outline, above: Collection[str]) -> tuple[Layout, ...]:
    """`value` is None for the default plots."""
    if value is None:
        shown = _figures(study).compared
        only_bounds = all(method["method"] == "bound" for method in study["methods"])
        value = [{"y": figure} for figure in (["rate"] if only_bounds else shown)]
        value += [{"name": "convergence", "x": "iteration"}] if study["record_history"] else []
    elif isinstance(value, list | tuple) and not value:
        return ()
    layouts: dict[str, Layout] = {}
    for index, item in enumerate(values.items("plots", value)):
        name = f"plots[{index}]"
        layout = read_layout(f"{name}.", values.table(name, item, _KEYS, above), study)
        if layouts.setdefault(layout.name.lower(), layout) is not layout:
            raise ValueError(f"two plots are called {layout.name!r}; give each its own name")
    return tuple(layouts.values())


def read_layout(prefix: str, given: dict[str, Any], study: Outline) -> Layout:
    """`prefix` stands before each key in a message."""
    varied = {key: tuple(dict.fromkeys(v)) for key, v in study["grid"].items() if len(v) > 1}
    where = values.table(f"{prefix}where", given.get("where", {}), varied)
    shown = varied | _pick(f"{prefix}where", where, varied)
    kind = checks.choice(f"{prefix}kind", given.get("kind", "means"), ("means", "cdf"))
    x = _read_x(prefix, given, shown, study, kind)
    y, methods = _read_y(prefix, given, study, kind, x)
    file = given.get("name", _file_name(y, study) + ("_cdf" if kind == "cdf" else ""))
    if not (isinstance(file, str) and _NAME.fullmatch(file)):
        expected = "up to 60 letters, digits, - and _ as the name of a file, without a suffix"
        raise checks.refusal(f"{prefix}name", file, expected)
    others = {key: listed for key, listed in varied.items() if key not in _moving_with({x}, study)}
    curves: list[Curve] = []
    for index, item in enumerate(values.items(f"{prefix}curves", given.get("curves", [*methods]))):
        curves += _read_curves(f"{prefix}curves[{index}]", item, others, methods)
        if len(curves) > _MOST_CURVES:
            raise ValueError(f"{prefix}curves has more than {_MOST_CURVES} curves")
    style = styling.read_style(prefix, given, shown.get(x or "", ()))
    if style.get("mathtext"):
        labels = [curve.method["label"] for curve in curves]
        labels += [cell for listed in shown.values() for cell in listed if isinstance(cell, str)]
        styling.check_mathtext(prefix, {"ylabel": y} | style, labels)
    return Layout(
        name=file,
        kind=kind,
        x=x,
        y=y,
        axes=shown,
        curves=tuple(curves),
        panels=_panels(prefix, shown, x, curves, study),
        style=style,
    )


def _figures(study: Outline) -> Figures:
    return figures_of(values.kind_of(study["grid"]), study.get("metrics", ()))


def _file_name(y: str, study: Outline) -> str:
    """A metric goes by its number if its name is unfit for a file, or could be another plot's."""
    metrics = study.get("metrics", [])
    name = y if y in metrics else y.removesuffix("_difference")
    if name not in metrics:
        return y
    others = [other.lower() for other in _figures(study).names if other != name]
    fits = _NAME.fullmatch(f"{y}_cdf") and not re.fullmatch(r"metric_\d+", name.lower())
    if fits and name.lower() not in (*others, "convergence"):
        return y
    return f"metric_{metrics.index(name) + 1}{y.removeprefix(name)}"


def _read_x(
    prefix: str, given: dict[str, Any], shown: values.Grid, study: Outline, kind: str
) -> str | None:
    if kind == "cdf":
        if "x" in given:
            raise ValueError(f'{prefix}x is not for the kind "cdf", which shows the spread of y')
        return None
    followers = {key for keys in study["together"] for key in keys[1:]}
    # Bits make a poor axis by default, since a continuous surface has no place on it.
    ranks = {
        key: (key != "bits", key not in followers, not isinstance(listed[0], str), len(listed))
        for key, listed in shown.items()
    }
    longest = max(ranks, key=ranks.__getitem__, default="method")
    x = checks.choice(f"{prefix}x", given.get("x", longest), (*shown, "method", "iteration"))
    if x == "iteration" and not study["record_history"]:
        raise ValueError(f'{prefix}x is "iteration", which needs record_history = true')
    return x


def _read_y(
    prefix: str, given: dict[str, Any], study: Outline, kind: str, x: str | None
) -> tuple[str, dict[str, dict[str, Any]]]:
    """The figure, and the methods that have it, by label."""
    figures = _figures(study)
    added = study.get("surface_figures", {})  # A result of 0.2.0 has none.
    of_some = dict.fromkeys(sum(added.values(), ()))
    choices = (*figures.names, *of_some)
    if kind == "means":
        differences = (f"{figure}_difference" for figure in figures.compared)
        choices = (*choices, *differences, "rate_share", "seconds_per_link")
    usual = study["methods"][0]["climbs"] if x == "iteration" else "rate"
    y = checks.choice(f"{prefix}y", given.get("y", usual), choices)
    methods = {
        method["label"]: method
        for method in study["methods"]
        if method["method"] != "bound" or y in _OF_THE_BOUND
        if y not in of_some or y in added[method["label"]]
        if x != "iteration" or method["climbs"] == y
    }
    if not methods:
        raise ValueError(f"{prefix}y is {y!r}, which is in no method's history or results")
    return y, methods


def _moving_with(keys: set[Any], study: Outline) -> set[Any]:
    return keys.union(*(group for group in study["together"] if keys.intersection(group)))


def _panels(
    prefix: str, shown: values.Grid, x: str | None, curves: list[Curve], study: Outline
) -> list[dict[str, Any]]:
    fixed = _moving_with(set.intersection(*(set(curve.fixed) for curve in curves)), study)
    free = [key for key in shown if key not in fixed | _moving_with({x}, study)]
    points = axes.points({key: study["grid"][key] for key in shown}, study["together"])
    found = {
        tuple(point[key] for key in free)
        for point in points
        if all(point[key] in shown[key] for key in shown)
    }
    if not found:
        raise ValueError(f"{prefix}where leaves no point, since its axes move together")
    order = sorted(
        found, key=lambda at: [shown[key].index(v) for key, v in zip(free, at, strict=True)]
    )
    return [dict(zip(free, at, strict=True)) for at in order]


def _read_curves(
    name: str, item: Any, grid: values.Grid, methods: dict[str, dict[str, Any]]
) -> list[Curve]:
    item = {"method": item} if isinstance(item, str) else item
    given = values.table(name, item, ("method", *grid))
    label = checks.choice(name, values.required(name, given, "method", '"lbfgs"'), methods)
    return [Curve(methods[label], fixed) for fixed in axes.points(_pick(name, given, grid))]


def _pick(name: str, given: dict[str, Any], grid: values.Grid) -> values.Grid:
    """The values that `given` chooses from the axes."""

    def pick(key: str) -> tuple[Any, ...]:
        def read(place: str, value: Any) -> Any:
            if isinstance(grid[key][0], str):
                with suppress(TypeError, ValueError):
                    if (cell := cell_of(value)) in grid[key]:
                        return cell
            number = float(value) if isinstance(value, str) and value in ("inf", "-inf") else value
            if isinstance(number, int | float) and type(number) is not bool and number in grid[key]:
                return grid[key][grid[key].index(number)]
            raise checks.refusal(place, value, f"one of {list(grid[key])!r:.200}")

        return tuple(dict.fromkeys(values.axis(f"{name}.{key}", given[key], read)))

    return {key: pick(key) for key in grid if key in given}
