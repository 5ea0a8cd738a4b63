"""A checked spec, and the cases that it asks for."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from rispp._base.units import from_db, from_dbm
from rispp._model.active import ActiveSurface
from rispp._model.batches import COUNTS, SIZES
from rispp._model.surface import Surface
from rispp._sweep.own.functions import Function
from rispp._sweep.own.metric import Metric
from rispp._sweep.spec import axes, values
from rispp._sweep.spec.columns import surface_figures
from rispp._sweep.spec.layouts import Layout
from rispp._sweep.spec.methods import Entry
from rispp._sweep.spec.source import Source
from rispp._sweep.spec.surface import SurfaceTable, make_surface, merged


@dataclass(frozen=True, eq=False)
class Case:
    """One method at one point of the axes. It has a row for each draw."""

    #: The columns that say where its rows belong, but for the method.
    settings: dict[str, Any]
    #: The levels, the streams and the weights, for `optimize`.
    arguments: dict[str, Any]
    surface: Surface | ActiveSurface | None
    #: A digest of the point alone, and one of all that its numbers depend on.
    point_key: str
    key: str
    error_db: float | None
    #: The figures that it has beyond those of its method.
    surface_figures: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Series:
    """The cases of one method that share their channels."""

    entry: Entry
    channel: dict[str, Any]
    cases: list[Case]


@dataclass(kw_only=True, eq=False)
class Spec:
    source: Source
    #: The settings of a solve on a given channel: the errors, the levels and the streams.
    solves: values.Grid
    surface: SurfaceTable
    bits: tuple[float, ...]
    together: axes.Together
    #: The keys that have a number for each user: the weights and the noise.
    per_user: dict[str, tuple[float, ...]]
    entries: tuple[Entry, ...]
    metrics: tuple[Metric, ...]
    #: The method from which the others' differences are taken.
    reference: Entry
    draws: int
    seed: int
    record_history: bool
    layouts: tuple[Layout, ...] = ()
    #: The file that it was read from, byte for byte.
    original: bytes | None = field(default=None, repr=False)

    @cached_property
    def figures(self) -> tuple[str, ...]:
        added = (name for series in self.series for name in series.cases[0].surface_figures)
        return (*self.reference.figures.names, *dict.fromkeys(added))

    @property
    def grid(self) -> values.Grid:
        return {**self.source.grid, **self.solves, **self.surface.grid, "bits": self.bits}

    @property
    def has_errors(self) -> bool:
        """Whether the methods design on estimates."""
        return "error_db" in self.solves or self.source.has_estimate

    @property
    def shared_functions(self) -> dict[str, Function]:
        """The user's functions that serve every method, by their keys in a spec."""
        channel = {"channel.function": self.source.function} if self.source.function else {}
        return channel | {f"metrics.{metric.name}": metric.function for metric in self.metrics}

    def functions(self, entry: Entry) -> dict[str, Function]:
        """All that this method's rows depend on."""
        return ({entry.label: entry.function} if entry.function else {}) | self.shared_functions

    def as_table(self) -> dict[str, Any]:
        """An equal spec in JSON's types, with the defaults filled in."""
        table = {
            "channel": self.source.table,
            **{key: listed for key, listed in self.solves.items() if listed != (None,)},
            "surface": self.surface.as_table() or None,
            "bits": self.bits,
            "together": self.together or None,
            **self.per_user,
            "methods": [entry.as_table() for entry in self.entries],
            "metrics": {metric.name: metric.function.origin for metric in self.metrics} or None,
            "reference": self.reference.label,
            "draws": self.draws,
            "seed": self.seed,
            "record_history": self.record_history,
            "plots": [layout.as_table() for layout in self.layouts],
        }
        return dict(values.jsonable(table))

    @cached_property
    def series(self) -> list[Series]:
        """In the order of the tables. Every method has the same points in the same order."""
        by_channel: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
        for point in axes.points(self.grid, self.together):
            by_channel.setdefault(tuple(point[key] for key in self.source.grid), []).append(point)
        surfaces: dict[Any, tuple[Any, float, str]] = {}
        found: dict[Entry, list[Series]] = {entry: [] for entry in self.entries}
        code = [function.digest for function in self.shared_functions.values()]
        for own, points in by_channel.items():
            channel = dict(zip(self.source.grid, own, strict=True))
            channel |= self.source.sizes_at(channel)
            shared = [self.source.identity(channel), self.seed, self.record_history]
            common = [self._common(point | channel, shared) for point in points]
            for entry, listed in found.items():
                cases, method = [], _digest(entry.identity)
                for point, (settings, arguments, key) in zip(points, common, strict=True):
                    varied = {name: point[name] for name in (*self.surface.grid, "bits")}
                    if (slot := (entry, arguments["power"], *varied.values())) not in surfaces:
                        surfaces[slot] = self._surface(entry, varied, arguments["power"])
                    surface, power, hardware = surfaces[slot]
                    case = Case(
                        settings=settings | {"bits": entry.bits or settings["bits"]},
                        arguments=arguments | {"power": power},
                        surface=surface,
                        point_key=key,
                        key=_digest([key, method, hardware, *code]),
                        error_db=point["error_db"] if "error_db" in self.solves else None,
                        surface_figures=surface_figures(surface, self.has_errors),
                    )
                    cases.append(case)
                listed.append(Series(entry, channel, cases))
        return [series for listed in found.values() for series in listed]

    def _common(
        self, point: dict[str, Any], shared: list[Any]
    ) -> tuple[dict[str, Any], dict[str, Any], str]:
        grid = self.grid
        always = {*SIZES, *COUNTS, *self.solves, "bits"}
        streams = {"num_streams": point["num_streams"] or min(point["num_rx"], point["num_tx"])}
        shown = {key: value for key, value in point.items() if key in always or grid[key][1:]}
        arguments = _arguments(point | self.per_user) | streams
        errors = [point["error_db"]] if "error_db" in self.solves else []
        return shown | streams, arguments, _digest([shared, arguments, *errors])

    def _surface(self, entry: Entry, varied: dict[str, Any], total: float) -> tuple[Any, ...]:
        own = {key: value for key, (value,) in entry.surface.grid.items()} | entry.surface.fixed
        own |= {"refine": entry.refine} | ({"active": False} if entry.method == "no-ris" else {})
        surface, power, described = make_surface(merged(self.surface.fixed | varied, own), total)
        return surface, power, _digest(described)


def _arguments(point: dict[str, Any]) -> dict[str, Any]:
    """The levels and the weights at a point, as `optimize` takes them."""
    found = {"power": from_db(point["snr_db"]), "noise": 1.0} if "snr_db" in point else {}
    for key in ("power", "noise", "user_noise", "weights"):
        if key in point or f"{key}_dbm" in point:
            found[key] = point[key] if key in point else from_dbm(point[f"{key}_dbm"])
    return found


def _digest(value: Any) -> str:
    """Stored folders are read by these, so what goes into one must never change."""
    text = json.dumps(values.jsonable(value), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:20]
