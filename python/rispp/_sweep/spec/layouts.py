"""The ``[[plots]]`` of a spec: what each figure shows."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from rispp._base import checks
from rispp._sweep.spec import values
from rispp._sweep.spec.methods import Entry

FIGURES = ("rate", "nmse", "channel_power", "stationarity", "iterations")
CELL_FIGURES = (*FIGURES, "least_rate", "utility")
_KEYS = ("name", "title", "x", "y", "where", "curves")
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}")
_MOST_CURVES = 100


def figures_of(entry: Entry) -> tuple[str, ...]:
    return CELL_FIGURES if entry.several_users else FIGURES


@dataclass(frozen=True)
class Curve:
    entry: Entry
    #: The settings that this curve fixes for itself.
    fixed: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Layout:
    name: str
    title: str | None
    x: str
    y: str
    #: The values that are shown of each axis.
    axes: values.Grid
    curves: tuple[Curve, ...]

    @property
    def panels(self) -> list[dict[str, Any]]:
        """One for each combination of the axes that are neither x nor fixed by every curve."""
        fixed = {self.x} | set.intersection(*(set(curve.fixed) for curve in self.curves))
        return values.points({key: shown for key, shown in self.axes.items() if key not in fixed})

    def as_table(self) -> dict[str, Any]:
        curves = [{"method": curve.entry.label, **curve.fixed} for curve in self.curves]
        given = (self.name, self.title, self.x, self.y, self.axes, curves)
        return dict(zip(_KEYS, given, strict=True))


def read_layouts(
    value: Any, axes: values.Grid, entries: Sequence[Entry], history: bool, above: Collection[str]
) -> tuple[Layout, ...]:
    """`value` is None for the default plots."""
    if value is None:
        second = ["least_rate", "utility"] if entries[0].several_users else ["nmse"]
        value = [{"y": figure} for figure in ("rate", *second)]
        value += [{"name": "convergence", "x": "iteration", "y": entries[0].climbs}] * history
    elif isinstance(value, list | tuple) and not value:
        return ()
    layouts: dict[str, Layout] = {}
    for index, item in enumerate(values.items("plots", value)):
        name = f"plots[{index}]"
        layout = _read_layout(name, values.table(name, item, _KEYS, above), axes, entries, history)
        if layouts.setdefault(layout.name.lower(), layout) is not layout:
            raise ValueError(f"two plots are called {layout.name!r}; give each its own name")
    return tuple(layouts.values())


def _read_layout(
    name: str, given: dict[str, Any], axes: values.Grid, entries: Sequence[Entry], history: bool
) -> Layout:
    where = values.table(f"{name}.where", given.get("where", {}), axes)
    shown = axes | _pick(f"{name}.where", where, axes)
    # Bits make a poor axis by default, since a continuous surface has no place on it.
    longest = max(shown, key=lambda key: (key != "bits", len(shown[key])), default="method")
    x = checks.choice(f"{name}.x", given.get("x", longest), (*axes, "method", "iteration"))
    y = checks.choice(f"{name}.y", given.get("y", "rate"), figures_of(entries[0]))
    if x == "iteration":
        if not history:
            raise ValueError(f'{name}.x is "iteration", which needs record_history = true')
        entries = [entry for entry in entries if entry.climbs == y]
        if not entries:
            raise ValueError(f"{name}.y is {y!r}, which is in no method's history")
    file = given.get("name", y)
    if not (isinstance(file, str) and _NAME.fullmatch(file)):
        raise ValueError(
            f"{name}.name is {file!r:.60}, expected up to 60 letters, digits, - and _ as the name "
            "of a file, without a suffix"
        )
    by_label = {entry.label: entry for entry in entries}
    curves: list[Curve] = []
    for index, item in enumerate(values.items(f"{name}.curves", given.get("curves", [*by_label]))):
        others = {key: listed for key, listed in axes.items() if key != x}
        curves += _read_curves(f"{name}.curves[{index}]", item, others, by_label)
        if len(curves) > _MOST_CURVES:
            raise ValueError(f"{name} has more than {_MOST_CURVES} curves")
    title = values.text(f"{name}.title", given["title"]) if "title" in given else None
    return Layout(name=file, title=title, x=x, y=y, axes=shown, curves=tuple(curves))


def _read_curves(name: str, item: Any, axes: values.Grid, entries: dict[str, Entry]) -> list[Curve]:
    item = {"method": item} if isinstance(item, str) else item
    given = values.table(name, item, ("method", *axes))
    label = checks.choice(name, values.required(name, given, "method", '"lbfgs"'), entries)
    return [Curve(entries[label], fixed) for fixed in values.points(_pick(name, given, axes))]


def _pick(name: str, given: dict[str, Any], axes: values.Grid) -> values.Grid:
    """The values that `given` chooses from the axes."""

    def pick(key: str) -> tuple[Any, ...]:
        def read(place: str, value: Any) -> Any:
            number = math.inf if isinstance(value, str) and value == "inf" else value
            if isinstance(number, int | float) and type(number) is not bool and number in axes[key]:
                return axes[key][axes[key].index(number)]
            raise ValueError(f"{place} is {value!r:.60}, expected one of {list(axes[key])!r:.200}")

        return values.axis(f"{name}.{key}", given[key], read)

    return {key: pick(key) for key in axes if key in given}
