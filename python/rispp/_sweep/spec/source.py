"""The ``[channel]`` table of a spec: a model to draw from, or the links of a file."""

import hashlib
import inspect
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.units import from_db
from rispp._files import load_channel
from rispp._files.read import as_path
from rispp._generate import fading
from rispp._generate.layout import SeedPerLink
from rispp._model.batches import RECEIVER_KEYS, SIZES, sizes_of
from rispp._model.ensemble import Ensemble
from rispp._model.kinds import CELL, ENSEMBLE, LINK
from rispp._model.links import HOP_NAMES, Links
from rispp._sweep.own.channel import Channels, OwnChannel
from rispp._sweep.own.functions import Function
from rispp._sweep.spec import scene, values

MODELS: dict[str, Callable[..., Links]] = {
    "saleh_valenzuela": fading.saleh_valenzuela,
    "rayleigh": fading.rayleigh,
    "rician": fading.rician,
    "scene": scene.draw_scene,
}
_GAINS = tuple(f"{hop}_gain" for hop in HOP_NAMES)
_K_FACTORS = tuple(f"{hop}_k_factor" for hop in HOP_NAMES)
_READERS: dict[str, values.Reader[Any]] = {
    **dict.fromkeys((*SIZES, "num_users", "num_clusters", "num_paths"), values.size),
    **dict.fromkeys((*_GAINS, "angle_spread"), values.linear),
    **{f"{gain}_db": values.decibels for gain in _GAINS},
    **dict.fromkeys(("k_factor", *_K_FACTORS), values.unbounded(values.linear)),
}
_FILE_KEYS = ("file", *HOP_NAMES, "cascaded", "axes", "batch_axis", "wideband", "users", "ensemble")
#: One number for each user, so never an axis.
_PER_USER: dict[str, values.Reader[float]] = {
    "user_gains": values.linear,
    "user_gains_db": values.decibels,
}
#: The digest of a file begins with its kind. Stored folders are read by it.
_DIGEST_MARKS = {LINK: b"", CELL: b"users", ENSEMBLE: b"usersapart"}
#: The complex numbers that one draw of a model may take, which is 4 GiB.
_MOST_ENTRIES = 2**28


@dataclass(frozen=True)
class Model:
    """A generator and its settings. It is small, so each worker draws its own channels."""

    name: str
    settings: dict[str, Any]

    @property
    def arguments(self) -> dict[str, Any]:
        return {
            key.removesuffix("_db"): from_db(value) if key.endswith("_db") else value
            for key, value in self.settings.items()
        }

    def draw(self, first_seed: int, count: int) -> Channels:
        arguments = self.arguments
        if links := arguments.pop("ensemble", None):
            seed = SeedPerLink(first_seed * links)
            return (Ensemble(MODELS[self.name](**arguments, size=(count, links), seed=seed)),)
        return (MODELS[self.name](**arguments, size=count, seed=SeedPerLink(first_seed)),)


@dataclass(frozen=True)
class Source:
    #: The table as checked, with the defaults filled in.
    table: dict[str, Any]
    grid: values.Grid
    #: Of a file: its links along one axis, and a digest of their numbers.
    links: Links | None = field(default=None, repr=False)
    digest: str | None = None
    #: Of a model: its arguments that cannot be axes.
    fixed: dict[str, Any] = field(default_factory=dict)
    #: Of the user's own function: itself, the columns of its arguments, and what it returns.
    function: Function | None = None
    argument_columns: tuple[str, ...] = ()
    has_estimate: bool = False

    @property
    def sizes(self) -> values.Grid:
        """The values that each size of the channel takes."""
        return {key: v for key, v in self.grid.items() if key in (*SIZES, *RECEIVER_KEYS.values())}

    def sizes_at(self, point: dict[str, Any]) -> dict[str, int]:
        return {key: point[key] for key in self.sizes}

    def seconds(self, point: dict[str, Any]) -> float:
        """The time of one draw, where it may be long beside that of a solve."""
        return 0

    def at(self, point: dict[str, Any]) -> Model | OwnChannel | Links:
        return self._model(point) if self.links is None else self.links

    def identity(self, point: dict[str, Any]) -> Any:
        """All that the draws at this point depend on, but for the seed."""
        return self.digest or [self.table["model"], self._model(point).arguments]

    def empty(self, point: dict[str, Any]) -> Channels:
        """Batches of no links, with the sizes of this point."""
        if self.links is not None:
            return (self.links[:0],)
        model = self._model(point)
        return (model.draw(0, int(model.name == "scene"))[0][:0],)  # Its arrays may touch.

    def _model(self, point: dict[str, Any]) -> Model:
        return Model(self.table["model"], point | self.fixed)


def read_source(value: Any, folder: Path, above: Collection[str]) -> Source:
    """A file is looked for from `folder`."""
    if isinstance(value, Mapping) and "file" in value and "model" in value:
        raise ValueError("channel has both a model and a file, expected one of them")
    if isinstance(value, Mapping) and ".py:" in str(value.get("model")):
        raise ValueError('channel.model names a file; write function = "mine.py:mine" in its place')
    keys = dict.fromkeys(("model", "function", *_READERS, *_PER_USER, *_FILE_KEYS, *scene.KEYS))
    given = values.table("channel", value, keys, above)
    if "file" in given:
        return _read_file(values.table("a channel from a file", given, _FILE_KEYS), folder)
    example = '"rayleigh"; or else file = "channels.mat"'
    name = checks.choice(
        "channel.model", values.required("channel", given, "model", example), MODELS
    )
    links: values.Grid = {}
    if "ensemble" in given:
        links["ensemble"] = values.axis("channel.ensemble", given.pop("ensemble"), values.size)
        if "num_users" in given:
            raise ValueError("an ensemble is of one user's links, so it excludes num_users")
    if name == "scene":
        table, grid, fixed = scene.read_scene(
            values.table("a scene", given, ("model", *scene.KEYS))
        )
    else:
        table, grid, fixed = _read_model(name, given)
    _check_size(grid | links)
    return Source({"model": name, **table, **links}, grid | links, fixed=fixed)


def _check_size(grid: values.Grid) -> None:
    num_rx, num_tx, size = (max(grid[key]) for key in SIZES)
    paths = max(grid.get("num_clusters", [1])) * max(grid.get("num_paths", [1]))
    entries = (size + paths + num_rx) * (num_rx + num_tx + paths) + size * paths
    if entries * max(values.receivers(grid) or [1]) > _MOST_ENTRIES:
        raise ValueError(
            f"a {num_rx}x{num_tx} channel with {size} elements and {paths} paths is too large to "
            f"draw: the limit is {_MOST_ENTRIES} numbers"
        )


def _read_model(
    name: str, given: dict[str, Any]
) -> tuple[dict[str, Any], values.Grid, dict[str, Any]]:
    parameters = inspect.signature(MODELS[name]).parameters
    keys = [key for key in _READERS if key.removesuffix("_db") in parameters]
    values.table(f"a {name} channel", given, ("model", *keys, *_PER_USER))
    grid: values.Grid = {}
    for key, parameter in parameters.items():
        if key in SIZES:
            values.required("channel", given, key, "4")
        if f"{key}_db" in given:
            key += "_db"
        if key in keys and (value := given.get(key, parameter.default)) is not None:
            grid[key] = values.axis(f"channel.{key}", value, _READERS[key])
    gains = {
        key: values.per_user(f"channel.{key}", given[key], read, grid)
        for key, read in _PER_USER.items()
        if key in given
    }
    return grid | gains, grid, gains


def _read_file(given: dict[str, Any], folder: Path) -> Source:
    table: dict[str, Any] = {
        key: (checks.flag if key in ("wideband", "ensemble") else values.path)(
            f"channel.{key}", value
        )
        for key, value in given.items()
    }
    options = {key: value for key, value in table.items() if key != "file"}
    links = _along_one_axis(load_channel(folder / as_path(table["file"]), **options))
    digest = hashlib.sha256(_DIGEST_MARKS[links._kind])
    for hop in links._hops:
        digest.update(str(hop.shape).encode())
        for part in hop:  # One link at a time, so that the file is not held twice.
            digest.update(np.ascontiguousarray(part, dtype="<c16").tobytes())
    grid: values.Grid = {key: (size,) for key, size in sizes_of(links).items()}
    return Source(table, grid, links, digest.hexdigest())


def _along_one_axis(channel: Links) -> Links:
    shape = channel.batch_shape
    if not math.prod(shape):
        raise ValueError(f"the channel file has no links: its batch is {shape}")
    if len(shape) > 1:
        return channel[np.unravel_index(np.arange(math.prod(shape)), shape)]
    return channel._spread(shape or (1,))
