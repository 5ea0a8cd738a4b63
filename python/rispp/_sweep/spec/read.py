"""A spec, read from TOML or a mapping and checked in full before any work."""

import math
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from rispp._base import checks
from rispp._base.errors import MAKE_A_CELL, Argument, Part, worded
from rispp._base.seeds import SEED_STRIDE
from rispp._base.text import plain
from rispp._files.formats.text import decode
from rispp._files.read import as_path
from rispp._methods import OWN, find_method, own
from rispp._methods.support import check_method
from rispp._model.active import ActiveSurface, check_surface
from rispp._model.batches import SIZES
from rispp._model.estimation_errors import MOST_ERROR_DB
from rispp._model.links import Links
from rispp._model.settings import METHOD_OPTIONS, Settings
from rispp._solve.batch import check_streams
from rispp._solve.users import check_goal
from rispp._sweep.spec import axes, values
from rispp._sweep.spec.columns import OTHERS, RESULTS, figures_of
from rispp._sweep.spec.layouts import read_layouts
from rispp._sweep.spec.methods import BOUND, MOST_DRAWS, Entry, read_methods
from rispp._sweep.spec.metrics import read_metrics
from rispp._sweep.spec.own_source import is_own, read_own_source
from rispp._sweep.spec.source import Source, read_source
from rispp._sweep.spec.study import Case, Spec
from rispp._sweep.spec.surface import COLUMNS, read_bits, read_surface

_LARGEST_FILE = 2**20
_LEVELS = ("snr_db", "power_dbm", "power", "noise_dbm", "noise")
_USER_NOISES = ("user_noise_dbm", "user_noise")
_KEYS = (
    "channel",
    *_LEVELS,
    *_USER_NOISES,
    "error_db",
    "num_streams",
    "surface",
    "bits",
    "together",
    "weights",
    "methods",
    "metrics",
    "reference",
    "draws",
    "seed",
    "record_history",
    "plots",
)
#: A spec's words for parts of the library's messages.
_WORDS: dict[Part, str] = {
    MAKE_A_CELL: "give the channel num_users",
    Argument("initial"): "key start",
    **{Argument(name): f"key {name}" for name in METHOD_OPTIONS},
}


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
    channel = values.required("the spec", given, "channel", example)
    if not is_own(channel):
        return spec_on(read_source(channel, folder, _KEYS), given, folder, original)
    first = _read_seed(given) * SEED_STRIDE
    seeds = range(first, first + _read_draws(given, None))
    taken = {*_KEYS, *COLUMNS, *RESULTS, *OTHERS} - ({"error_db"} - given.keys())
    source = read_own_source(channel, folder, seeds, given.get("together"), _KEYS, taken)
    if source.has_estimate and "error_db" in given:
        raise ValueError(
            "the channel function returns (truth, estimate), and the spec has error_db too; "
            "expected one of them"
        )
    return spec_on(source, given, folder, original)


def spec_on(source: Source, given: dict[str, Any], folder: Path, original: bytes | None) -> Spec:
    """The spec whose channel table has been read."""
    solves = {**_read_errors(given), **_read_levels(given), "num_streams": (None,)}
    if "num_streams" in given:
        solves["num_streams"] = values.axis("num_streams", given["num_streams"], values.size)
    sizes = source.sizes["num_elements"]
    surface = read_surface("surface", given.get("surface", {}), folder, sizes, _KEYS)
    if "bits" in given and "bits" in surface.grid:
        raise ValueError("bits is both at the top and in [surface], expected it in one place")
    bits = values.axis("bits", surface.grid.pop("bits", given.get("bits", math.inf)), read_bits)
    grid = {**solves, **source.grid, **surface.grid, "bits": bits}

    metrics = read_metrics(given.get("metrics", {}), folder, grid, _KEYS)
    usual: dict[str, Any] = {
        "draws": _read_draws(given, source.links),
        "figures": figures_of(values.kind_of(grid), [metric.name for metric in metrics]),
        "refine": checks.flag("surface.refine", surface.fixed.pop("refine", True)),
    }
    entries = read_methods(given.get("methods", "lbfgs"), usual, folder, sizes)
    by_label = {entry.label: entry for entry in entries}
    reference = checks.choice("reference", given.get("reference", entries[0].label), by_label)
    per_user = {
        key: values.per_user(
            key, given[key], values.linear if key == "weights" else _level, source.sizes
        )
        for key in ("weights", *_USER_NOISES)
        if key in given
    }
    spec = Spec(
        source=source,
        solves=solves,
        surface=surface,
        bits=bits,
        together=axes.read_together(given.get("together"), grid),
        per_user=per_user,
        entries=entries,
        metrics=metrics,
        reference=by_label[reference],
        draws=usual["draws"],
        seed=_read_seed(given),
        record_history=checks.flag("record_history", given.get("record_history", False)),
        original=original,
    )
    spec.layouts = read_layouts(given.get("plots"), outline(spec), _KEYS)
    _check_methods_apply(spec)
    return spec


def outline(spec: Spec) -> dict[str, Any]:
    """What a plot needs to know of a study, in plain types, so that a result can carry it."""
    keys = ("method", "label", "draws", "start", "climbs", "bits")
    return {
        "grid": {key: spec.grid[key] for key in (*spec.solves, *spec.grid)},
        "together": spec.together,
        "methods": [{key: getattr(e, key) for key in keys} | e.options for e in spec.entries],
        "reference": spec.reference.label,
        "surface_figures": {s.entry.label: s.cases[0].surface_figures for s in spec.series},
        "record_history": spec.record_history,
        "metrics": [metric.name for metric in spec.metrics],
        "has_errors": spec.has_errors,
        "arguments": list(spec.source.argument_columns),
    }


def _read_errors(given: dict[str, Any]) -> values.Grid:
    def read(name: str, value: Any) -> float:
        if isinstance(value, str | float) and value in ("-inf", -math.inf):
            return -math.inf
        with suppress(ValueError):
            if (decibels := values.decibels(name, value)) <= MOST_ERROR_DB:
                return decibels
        expected = f"a bare number of decibels from -300 to {MOST_ERROR_DB}, or -inf for no errors"
        raise checks.refusal(name, value, expected)

    return {key: values.axis(key, given[key], read) for key in given.keys() & {"error_db"}}


def _read_levels(given: dict[str, Any]) -> values.Grid:
    keys = [key for key in (*_LEVELS, *_USER_NOISES) if key in given]
    meanings = [key.removesuffix("_dbm") for key in keys]
    if meanings not in (["snr_db"], ["power", "noise"], ["power", "user_noise"]):
        raise ValueError(
            f"the spec has {' and '.join(keys) or 'no power'}, expected snr_db alone, or a power "
            "(power_dbm, or power in watts) with a noise (noise_dbm or noise), or with one for "
            "each user (user_noise_dbm or user_noise)"
        )
    return {key: values.axis(key, given[key], _level) for key in keys if key in _LEVELS}


def _level(name: str, value: Any) -> float:
    if "_db" in name:
        return values.decibels(name, value)
    with suppress(ValueError):
        if (watts := values.linear(name, value)) > 0:
            return watts
    hint = f"for decibels use the key {name}_dbm"
    raise checks.refusal(name, value, f"a bare number of watts above 0, up to 1e30; {hint}")


def _read_seed(given: dict[str, Any]) -> int:
    return checks.count("seed", given.get("seed", 0), 0, SEED_STRIDE - 1)


def _read_draws(given: dict[str, Any], links: Links | None) -> int:
    if links is None:
        draws = values.required("the spec", given, "draws", "100")
        return checks.count("draws", draws, most=MOST_DRAWS)
    held = len(links)
    draws = checks.count("draws", given.get("draws", held))
    if draws > held:
        raise ValueError(f"draws is {draws}, but the channel file holds only {held}")
    return draws


def _check_methods_apply(spec: Spec) -> None:
    """Refuse now what `optimize` would refuse for every draw."""
    channels: dict[tuple[Any, ...], tuple[Links, ...]] = {}
    kinds = {type(case.surface) for series in spec.series for case in series.cases}
    if ActiveSurface in kinds and any(entry.method == BOUND for entry in spec.entries):
        raise ValueError(
            "the bound holds for passive surfaces only, and this study has an active one"
        )
    for series in spec.series:
        sizes = tuple(series.channel.values())
        if sizes not in channels:
            channels[sizes] = spec.source.empty(series.channel)
        mine = series.entry.surface
        if key := next((k for k in (*mine.grid, *mine.fixed) if spec.grid.get(k, ())[1:]), None):
            raise ValueError(f"{key} is an axis, so method {series.entry.label!r} cannot fix it")
        for case in {(c.arguments["num_streams"], id(c.surface)): c for c in series.cases}.values():
            try:
                for channel in channels[sizes]:
                    _check_applies(series.entry, channel, case)
            except ValueError as error:
                raise ValueError(worded(error, lambda part: _WORDS.get(part, str(part)))) from None


def _check_applies(entry: Entry, channel: Links, case: Case) -> None:
    given = case.arguments
    settings = Settings(
        method=entry.method,
        power=given["power"],
        num_streams=check_streams(channel, given["num_streams"]),
        surface=case.surface,
        **entry.tuning,
        **check_goal(channel, entry.objective, *map(given.get, ("noise", "weights", "user_noise"))),
    )
    check_surface(case.surface, channel.num_elements)
    method = OWN
    if entry.method == BOUND:
        if channel._matrix_axes or entry.objective != "rate":
            raise ValueError("the bound is on the rate of one user's narrowband link")
        method = replace(OWN, why_no_start="does not iterate")
    elif not entry.function:
        method = find_method(entry.method)[1]
    elif settings.user_noise is not None:
        own.declared(entry.method, entry.function.unpack(), settings)
    check_method(entry.method, method, channel, settings, has_initial=entry.start is not None)
