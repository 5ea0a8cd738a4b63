"""A ``[channel]`` table that names the user's own function. Its other keys are the arguments."""

import json
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from rispp._model.batches import sizes_of
from rispp._sweep.own.channel import Channels, Form, OwnChannel
from rispp._sweep.own.trial import try_points
from rispp._sweep.spec import axes, values
from rispp._sweep.spec.arguments import cells_of, check_signature, read_arguments
from rispp._sweep.spec.function import read_function
from rispp._sweep.spec.source import Source


@dataclass(frozen=True, kw_only=True)
class OwnSource(Source):
    """In its grid, a size that differs between the points and is no argument is None."""

    #: By the cells of `argument_columns`.
    points: dict[tuple[Any, ...], OwnChannel]

    def at(self, point: dict[str, Any]) -> OwnChannel:
        return self.points[tuple(point[column] for column in self.argument_columns)]

    def identity(self, point: dict[str, Any]) -> Any:
        """It leaves out the code, so that a folder takes the rows of an edited function."""
        return ["function", json.dumps(self.at(point).arguments, sort_keys=True)]

    def empty(self, point: dict[str, Any]) -> Channels:
        return _form(self.at(point)).channels

    def sizes_at(self, point: dict[str, Any]) -> dict[str, int]:
        return sizes_of(self.empty(point)[0])

    def num_subcarriers(self, point: dict[str, Any]) -> int:
        return math.prod(self.empty(point)[0]._band_shape)

    def seconds(self, point: dict[str, Any]) -> float:
        return _form(self.at(point)).seconds

    @property
    def sizes(self) -> values.Grid:
        return _distinct([sizes_of(_form(point).channels[0]) for point in self.points.values()])


def is_own(table: Any) -> bool:
    return isinstance(table, Mapping) and ("function" in table or callable(table.get("model")))


def read_own_source(
    table: Mapping[str, Any],
    folder: Path,
    seeds: range,
    together: Any,
    above: Collection[str],
    taken: Collection[str],
) -> OwnSource:
    """An argument whose name is among the `taken` columns has the column ``channel.NAME``."""
    key = "model" if callable(table.get("model")) else "function"
    listed = read_arguments({name: value for name, value in table.items() if name != key})
    check = partial(check_signature, listed, above)
    called, function, _ = read_function(f"channel.{key}", table[key], folder, check)
    columns = {f"channel.{name}" if name in taken else name: name for name in listed}
    grid = {column: cells_of(name, listed[name]) for column, name in columns.items()}
    points = {
        tuple(point.values()): OwnChannel(
            called,
            function,
            {name: listed[name][grid[c].index(point[c])] for c, name in columns.items()},
        )
        for point in axes.points_of_part(grid, together)
    }
    tried = try_points(list(points.values()), seeds)
    sizes = _common_sizes(tried)
    return OwnSource(
        table={"function": function.origin, **listed},
        grid={name: found if len(found) == 1 else (None,) for name, found in sizes.items()} | grid,
        function=function,
        argument_columns=tuple(columns),
        has_estimate=len(_form(tried[0]).channels) == 2,
        points=dict(zip(points, tried, strict=True)),
    )


def _form(point: OwnChannel) -> Form:
    assert point.form
    return point.form


def _distinct(sizes: list[dict[str, int]]) -> values.Grid:
    return {key: tuple(dict.fromkeys(each[key] for each in sizes)) for key in sizes[0]}


def _common_sizes(tried: list[OwnChannel]) -> values.Grid:
    """The tables have the same columns at every point."""
    found = [_form(point).channels for point in tried]
    kinds = [_kind_text(each) for each in found]
    if other := next((index for index, kind in enumerate(kinds) if kind != kinds[0]), None):
        here, there = (f"{kinds[i]} for {tried[i].arguments!r:.200}" for i in (other, 0))
        raise ValueError(
            f"{tried[0].title} returned {here}, but {there}; expected one kind in a sweep"
        )
    return _distinct([sizes_of(each[0]) for each in found])


def _kind_text(channels: Channels) -> str:
    text = channels[0]._kind.channel + (" of cells" if channels[0]._cell_shape else "")
    return f"{text} with an estimate" if channels[1:] else text
