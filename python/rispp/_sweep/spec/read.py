"""A spec, read from TOML or a mapping and checked in full before any work."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from rispp._base import checks
from rispp._base.text import plain
from rispp._base.units import from_db, from_dbm
from rispp._files.formats.text import decode
from rispp._files.read import as_path
from rispp._methods import find_method
from rispp._model.settings import Settings
from rispp._model.surface import MAX_BITS
from rispp._solve.batch import check_streams
from rispp._solve.users import MAKE_A_CELL, check_goal
from rispp._sweep.spec import values
from rispp._sweep.spec.layouts import Layout, figures_of, read_layouts
from rispp._sweep.spec.methods import MOST_DRAWS, Entry, read_methods
from rispp._sweep.spec.source import SIZES, Source, read_source

#: Draw k has the seed ``seed * SEED_STRIDE + k``.
SEED_STRIDE = 2**32
_LARGEST_FILE = 2**20
_LEVELS = ("snr_db", "power_dbm", "power", "noise_dbm", "noise")
_KEYS = (
    "channel",
    *_LEVELS,
    "num_streams",
    "bits",
    "weights",
    "methods",
    "draws",
    "seed",
    "record_history",
    "plots",
)


@dataclass(frozen=True, kw_only=True)
class Spec:
    source: Source
    #: The settings of a solve on a given channel: the levels and the streams.
    solves: values.Grid
    bits: tuple[float, ...]
    weights: tuple[float, ...] | None
    entries: tuple[Entry, ...]
    draws: int
    seed: int
    record_history: bool
    layouts: tuple[Layout, ...]
    #: The file that it was read from, byte for byte.
    original: bytes | None = field(default=None, repr=False)

    @property
    def figures(self) -> tuple[str, ...]:
        return figures_of(self.entries[0])

    def as_table(self) -> dict[str, Any]:
        """An equal spec in JSON's types, with the defaults filled in."""
        table = {
            "channel": self.source.table,
            **{key: listed for key, listed in self.solves.items() if listed != (None,)},
            "bits": self.bits,
            "weights": self.weights,
            "methods": [entry.as_table() for entry in self.entries],
            "draws": self.draws,
            "seed": self.seed,
            "record_history": self.record_history,
            "plots": [layout.as_table() for layout in self.layouts],
        }
        return dict(values.jsonable(table))

    def settings(self, point: dict[str, Any], solve: dict[str, Any]) -> dict[str, Any]:
        """The columns that say where a result belongs, but for the method and the bits."""
        grid, sizes = self.source.grid, self.source.sizes
        shown = {key: value for key, value in point.items() if key in sizes or grid[key][1:]}
        streams = solve["num_streams"] or min(point["num_rx"], point["num_tx"])
        return {**shown, **solve, "num_streams": streams}


def solve_arguments(solve: dict[str, Any]) -> dict[str, Any]:
    """`power`, `noise` and `num_streams` for `optimize`, from one point of `Spec.solves`."""
    if "snr_db" in solve:
        levels = {"power": from_db(solve["snr_db"]), "noise": 1.0}
    else:
        levels = {
            key: solve[key] if key in solve else from_dbm(solve[f"{key}_dbm"])
            for key in ("power", "noise")
        }
    return {**levels, "num_streams": solve["num_streams"]}


def read_spec(spec: str | PathLike[str] | Mapping[str, Any]) -> Spec:
    if isinstance(spec, Mapping):
        return check_spec(spec, Path())
    if not isinstance(spec, str | PathLike):
        raise TypeError(f"spec is {spec!r:.60}, expected the path of a TOML file or a mapping")
    path = as_path(spec)
    with path.open("rb") as file:
        data = file.read(_LARGEST_FILE + 1)
    try:
        return check_spec(parse_toml(data), path.parent, data)
    except ValueError as error:
        raise ValueError(f"in {plain(path)}: {error}") from None


def parse_toml(data: bytes) -> dict[str, Any]:
    if len(data) > _LARGEST_FILE:
        raise ValueError("it is larger than 1 MiB, expected a short TOML file")
    text = decode(data).rstrip("\x1a")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("this is not valid TOML: its brackets nest too deeply") from None
    except ValueError as error:
        number = str(error).rpartition("at line ")[2].partition(",")[0]
        line = text.split("\n")[int(number) - 1].strip() if number.isdecimal() else ""
        quoted = f"\n  {plain(line):.100}" if line else ""
        raise ValueError(f"this is not valid TOML: {plain(error):.200}{quoted}") from None


def check_spec(table: Mapping[str, Any], folder: Path, original: bytes | None = None) -> Spec:
    for key in ("model", "file", *SIZES, "num_users", "users", "user_gains", "user_gains_db"):
        if key in table:
            raise ValueError(f"the key {key!r} belongs in the table [channel]")
    given = values.table("the spec", table, _KEYS)
    example = '{ model = "rayleigh", num_rx = 4, num_tx = 4, num_elements = 64 }'
    source = read_source(values.required("the spec", given, "channel", example), folder, _KEYS)
    solves = {**_read_levels(given), "num_streams": (None,)}
    if "num_streams" in given:
        solves["num_streams"] = values.axis("num_streams", given["num_streams"], values.size)
    read_bits = values.unbounded(partial(checks.count, most=MAX_BITS))
    bits = values.axis("bits", given.get("bits", math.inf), read_bits)
    grid = {**solves, **source.grid, "bits": bits}
    values.check_size(grid)

    draws = _read_draws(given, source)
    entries = read_methods(given.get("methods", "lbfgs"), draws, "num_users" in grid)
    weights = None
    if "weights" in given:
        weights = values.per_user("weights", given["weights"], values.linear, grid)
    history = checks.flag("record_history", given.get("record_history", False))
    axes = {key: listed for key, listed in grid.items() if len(listed) > 1}
    spec = Spec(
        source=source,
        solves=solves,
        bits=bits,
        weights=weights,
        entries=entries,
        draws=draws,
        seed=checks.count("seed", given.get("seed", 0), 0, SEED_STRIDE - 1),
        record_history=history,
        layouts=read_layouts(given.get("plots"), axes, entries, history, _KEYS),
        original=original,
    )
    _check_methods_apply(spec)
    return spec


def _read_levels(given: dict[str, Any]) -> values.Grid:
    keys = [key for key in _LEVELS if key in given]
    if [key.partition("_")[0] for key in keys] not in (["snr"], ["power", "noise"]):
        raise ValueError(
            f"the spec has {' and '.join(keys) or 'no power'}, expected snr_db alone, or a power "
            "(power_dbm, or power in watts) with a noise (noise_dbm or noise)"
        )
    return {
        key: values.axis(key, given[key], values.decibels if "_db" in key else _watts)
        for key in keys
    }


def _watts(name: str, value: Any) -> float:
    try:
        if (watts := values.linear(name, value)) > 0:
            return watts
    except ValueError:
        pass
    raise ValueError(
        f"{name} is {value!r:.60}, expected a bare number of watts above 0, up to 1e30; "
        f"for decibels use the key {name}_dbm"
    )


def _read_draws(given: dict[str, Any], source: Source) -> int:
    if source.links is None:
        draws = values.required("the spec", given, "draws", "100")
        return checks.count("draws", draws, most=MOST_DRAWS)
    held = len(source.links)
    draws = checks.count("draws", given.get("draws", held))
    if draws > held:
        raise ValueError(f"draws is {draws}, but the channel file holds only {held}")
    return draws


def _check_methods_apply(spec: Spec) -> None:
    """Refuse now what `optimize` would refuse for every draw."""
    most_streams = max(spec.solves["num_streams"])
    for sizes in values.points(spec.source.sizes):
        channel = spec.source.empty(sizes)
        streams = check_streams(channel, most_streams)
        for entry in spec.entries:
            settings = Settings(**entry.arguments, power=1.0, noise=1.0, num_streams=streams)
            try:
                check_goal(channel, entry.objective, 1.0, spec.weights, None)
                name, method = find_method(entry.method, entry.several_users)
                method.check(name, channel, settings, has_initial=False)
            except ValueError as error:
                message = str(error).replace(MAKE_A_CELL, "give the channel num_users")
                raise ValueError(message.replace("takes no ", "takes no key ")) from None
