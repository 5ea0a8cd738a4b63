"""A ``[channel]`` table that names one of rispp's models."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rispp._base import checks
from rispp._base.types import Shape
from rispp._base.units import from_db
from rispp._generate import fading
from rispp._generate.layout import SeedPerLink
from rispp._model.batches import COUNTS, SIZES
from rispp._model.ensemble import Ensemble
from rispp._model.links import HOP_NAMES, Links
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
    "delay_spread": values.linear,
    **{f"{gain}_db": values.decibels for gain in _GAINS},
    **dict.fromkeys(("k_factor", *_K_FACTORS), values.unbounded(values.linear)),
}
#: One number for each user, so never an axis.
_PER_USER: dict[str, values.Reader[float]] = {
    "user_gains": values.linear,
    "user_gains_db": values.decibels,
}
#: The complex numbers that one draw of a model may take, which is 4 GiB.
_MOST_ENTRIES = 2**28
#: The subcarriers and the instants of one draw, so never axes.
_SAMPLES = ("frequencies", "times")
KEYS = (*_READERS, *_PER_USER, *_SAMPLES, *scene.KEYS)
#: The checked table, its settings, and the arguments that cannot be axes.
Table = tuple[dict[str, Any], values.Grid, dict[str, Any]]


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

    def draw(self, first_seed: int, count: int) -> Links:
        arguments = self.arguments
        links = arguments.pop("ensemble", None)
        size: Shape = (count,)
        seed = first_seed
        if links and "times" not in arguments:
            size, seed = (count, links), first_seed * links
        drawn = MODELS[self.name](**arguments, size=size, seed=SeedPerLink(seed))
        return Ensemble(drawn) if links else drawn


def read_model(given: dict[str, Any]) -> Table:
    example = '"rayleigh"; or else file = "channels.mat"'
    name = checks.choice(
        "channel.model", values.required("channel", given, "model", example), MODELS
    )
    samples = {
        k: values.axis(f"channel.{k}", given[k], values.real) for k in _SAMPLES if k in given
    }
    links: values.Grid = {}
    if "ensemble" in given:
        if "times" in samples:
            raise ValueError("the instants of times are an ensemble already, so leave out ensemble")
        links["ensemble"] = values.axis("channel.ensemble", given.pop("ensemble"), values.size)
    if name == "scene":
        keys = ("model", *scene.KEYS, *_SAMPLES)
        table, grid, fixed = scene.read_scene(values.table("a scene", given, keys))
    else:
        table, grid, fixed = _read_fading(name, given)
    grid = grid | ({"ensemble": (len(samples["times"]),)} if "times" in samples else links)
    _check_size(grid, len(samples.get("frequencies", [0])))
    return {"model": name, **table, **links, **samples}, grid, fixed | samples


def _check_size(grid: values.Grid, num_subcarriers: int) -> None:
    num_rx, num_tx, size = (max(grid[key]) for key in SIZES)
    paths = max(grid.get("num_clusters", [1])) * max(grid.get("num_paths", [1]))
    entries = (size + paths + num_rx) * (num_rx + num_tx + paths) + size * paths
    entries += (num_subcarriers - 1) * (size * (num_rx + num_tx) + num_rx * num_tx)
    count = math.prod(max(grid.get(key, [1])) for key in COUNTS)
    if entries * count > _MOST_ENTRIES:
        copies = f", on {num_subcarriers} subcarriers" if num_subcarriers > 1 else ""
        copies += f", for {count} links" if count > 1 else ""
        raise ValueError(
            f"a {num_rx}x{num_tx} channel with {size} elements and {paths} paths is too large to "
            f"draw{copies}: the limit is {_MOST_ENTRIES} numbers"
        )


def _read_fading(name: str, given: dict[str, Any]) -> Table:
    parameters = inspect.signature(MODELS[name]).parameters
    keys = [key for key in _READERS if key.removesuffix("_db") in parameters]
    values.table(f"a {name} channel", given, ("model", *keys, *_PER_USER, "frequencies"))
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
