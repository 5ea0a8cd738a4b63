"""``sweep.json``: what made a folder, and whether another spec belongs in it."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from rispp._base.text import plain
from rispp._base.version import __version__
from rispp._native import build_info
from rispp._sweep.spec.study import Spec

FORMAT_VERSION = 2
Manifest = dict[str, Any]


def describe(spec: Spec) -> Manifest:
    return {
        "format_version": FORMAT_VERSION,
        **versions(),
        "simd": build_info()["simd"],
        "spec": spec.as_table(),
        "channel_sha256": spec.source.digest,
        "functions": {
            name: function.digest
            for entry in spec.entries
            for name, function in spec.functions(entry).items()
        },
        "points": points_of(spec),
    }


def versions() -> Manifest:
    return {"rispp_version": __version__, "numpy_version": np.__version__}


def points_of(spec: Spec) -> list[str]:
    return sorted({case.point_key for series in spec.series for case in series.cases})


def maker(manifest: Manifest) -> str:
    """Rows of two makers are never mixed: the solver changes, and so may NumPy's streams."""
    return f"rispp {manifest['rispp_version']} with NumPy {manifest['numpy_version']}"


def damaged(path: Path) -> ValueError:
    return ValueError(f"{plain(path)} is damaged or not a sweep's; choose another folder")


def read(path: Path) -> Manifest:
    try:
        stored: Manifest = json.loads(path.read_bytes())
        version = stored["format_version"]
        if version <= FORMAT_VERSION:
            maker(stored), _identity(stored)
            if version > 1:
                set(stored["points"]), dict(stored["functions"])
            return stored
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise damaged(path) from None
    raise ValueError(
        f"{plain(path.parent)} has format version {version}, and this rispp reads up to "
        f"{FORMAT_VERSION}; upgrade rispp"
    )


def another_sweep(folder: Path, there: Manifest, here: Manifest) -> ValueError:
    """The refusal of a spec that has no point in common with the folder's."""
    old, new = _identity(there), _identity(here)

    def show(value: Any) -> str:
        value = value[0] if isinstance(value, list) and len(value) == 1 else value
        return "not set" if value is None else f"{value!r:.100}"

    def overlap(key: str) -> bool:
        first, second = old.get(key), new.get(key)
        lists = isinstance(first, list) and isinstance(second, list)
        return lists and any(item in (second or ()) for item in first or ())

    key = min((key for key in new | old if old.get(key) != new.get(key)), key=overlap, default=None)
    change = "it has no point of this one"
    if key is not None:
        change = f"{plain(key):.60} is {show(old.get(key))} there and {show(new.get(key))} here"
    return ValueError(
        f"{plain(folder)} holds a different sweep: {change}. "
        "Choose another folder, or delete that one"
    )


def _identity(manifest: Manifest) -> dict[str, Any]:
    """What tells one study from another."""
    spec = dict(manifest["spec"])
    for key in ("plots", "methods", "metrics", "reference", "draws", "surface", "bits"):
        spec.pop(key, None)
    channel = spec.pop("channel")
    if manifest["channel_sha256"]:
        channel = {"file (its SHA-256)": manifest["channel_sha256"][:32]}
    return {f"channel.{key}": value for key, value in channel.items()} | spec
