"""The output folder: what made it, and the chunks that are finished."""

import itertools
import json
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from rispp._base.text import plain
from rispp._base.version import __version__
from rispp._files import atomic
from rispp._native import build_info
from rispp._sweep.run.plan import Chunk, Plan
from rispp._sweep.run.rows import Rows
from rispp._sweep.spec.read import Spec

FORMAT_VERSION = 1
_MANIFEST, _SPEC, _CHUNKS = "sweep.json", "spec.toml", "chunks"
_TABLES = ("draws", "summary", "failures", "timings", "history")


class Folder:
    """The folder of one spec. Opening it checks it, and writes nothing."""

    def __init__(self, path: Path, spec: Spec) -> None:
        self.path, self._spec = path, spec
        if path.exists() and not path.is_dir():
            raise ValueError(f"{plain(path)} is a file, expected a folder for the sweep")
        self._manifest: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            **_made_by(),
            "spec": spec.as_table(),
            "channel_sha256": spec.source.digest,
        }
        self.plan = self._resume() if (path / _MANIFEST).exists() else self._start()
        self.missing = self._find_missing()
        #: The other release that began this sweep, whose rows must not be mixed with new ones.
        self._begun_by: str | None = None
        if self.missing and self._manifest["rispp_version"] != __version__:
            self._begun_by = str(self._manifest["rispp_version"])
            self._manifest |= _made_by()
            self.missing = self._find_missing(trust_saved=False)

    def create(self) -> None:
        if self._begun_by is not None:
            self._set_aside(self._begun_by)
        (self.path / _CHUNKS).mkdir(parents=True, exist_ok=True)
        write_bytes(self.path / _MANIFEST, json.dumps(self._manifest, indent=1).encode() + b"\n")
        if self._spec.original is not None and not self._has_the_spec():
            write_bytes(self.path / _SPEC, self._spec.original)

    def save(self, chunk: Chunk, rows: Rows) -> None:
        with atomic.replacing(self.path / _CHUNKS / chunk.name) as name, name.open("wb") as file:
            np.savez(file, **vars(rows))

    def load(self, chunk: Chunk) -> Rows:
        path, spec = self.path / _CHUNKS / chunk.name, self._spec
        try:
            with path.open("rb") as file, np.load(file) as arrays:
                rows = Rows(**arrays)
            if rows.fits(len(chunk.jobs), len(spec.bits), len(spec.figures), spec.record_history):
                return rows
        except Exception:  # A damaged archive raises any of a dozen types.
            pass
        raise ValueError(f"{plain(path)} is damaged or gone; run the sweep again to replace it")

    def _set_aside(self, version: str) -> None:
        """Move the other release's work into a folder that it could still finish."""
        names = (f"earlier-{number}" for number in itertools.count(1))
        aside = self.path / next(name for name in names if not os.path.lexists(self.path / name))
        aside.mkdir()
        write_bytes(aside / _MANIFEST, (self.path / _MANIFEST).read_bytes())
        for name in (*(f"{table}.csv" for table in _TABLES), _CHUNKS):
            if (self.path / name).exists():
                (self.path / name).rename(aside / name)
        self._begun_by = None
        warnings.warn(
            f"{plain(self.path)} was begun by rispp {plain(version):.40}, whose numbers may differ "
            f"from those of {__version__}. Its rows are set aside in {plain(aside)}, and all are "
            "solved again",
            stacklevel=5,
        )

    def _start(self) -> Plan:
        names = [f"{table}.csv" for table in _TABLES]
        names += [f"{plot.name}.{kind}" for plot in self._spec.layouts for kind in ("png", "pdf")]
        names += [f"{_CHUNKS}/*.npz"]
        names += [_SPEC] * (self._spec.original is not None and not self._has_the_spec())
        if clash := next((found for name in names for found in self.path.glob(name)), None):
            raise ValueError(
                f"{plain(clash)} is not part of a sweep, and would be overwritten; "
                "choose another folder"
            )
        plan = Plan(self._spec)
        self._manifest["chunk_sizes"] = [series.chunk_size for series in plan.series]
        return plan

    def _has_the_spec(self) -> bool:
        path = self.path / _SPEC
        return path.is_file() and path.read_bytes() == self._spec.original

    def _resume(self) -> Plan:
        path = self.path / _MANIFEST
        damaged = ValueError(f"{plain(path)} is damaged or not a sweep's; choose another folder")
        try:
            stored = json.loads(path.read_bytes())
            newer = stored["format_version"] > FORMAT_VERSION
            change = None if newer else _difference(_identity(stored), _identity(self._manifest))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise damaged from None
        if newer:
            raise ValueError(
                f"{plain(self.path)} has format version {stored['format_version']}, and this "
                f"rispp reads up to {FORMAT_VERSION}; upgrade rispp"
            )
        if change:
            raise ValueError(
                f"{plain(self.path)} holds a different sweep: {change}. "
                "Choose another folder, or delete that one"
            )
        sizes = stored.get("chunk_sizes")
        is_list = isinstance(sizes, list) and sizes and "rispp_version" in stored
        if not (is_list and all(type(size) is int and size > 0 for size in sizes)):
            raise damaged
        self._manifest = {**stored, "spec": self._manifest["spec"]}
        try:
            return Plan(self._spec, sizes)
        except ValueError:
            raise damaged from None

    def _find_missing(self, trust_saved: bool = True) -> list[Chunk]:
        """The chunks still to solve, with the series mixed so that the pace is even."""
        folder = self.path / _CHUNKS
        present = set(os.listdir(folder)) if trust_saved and folder.is_dir() else set()

        def is_sound(chunk: Chunk) -> bool:
            try:
                return chunk.name in present and len(self.load(chunk)) > 0
            except ValueError:
                return False

        chunks = (chunk for series in self.plan.series for chunk in series.chunks())
        missing = (chunk for chunk in chunks if not is_sound(chunk))
        return sorted(missing, key=lambda chunk: chunk.index / chunk.series.num_chunks)


def write_bytes(path: Path, data: bytes) -> None:
    with atomic.replacing(path) as temporary:
        temporary.write_bytes(data)


def _made_by() -> dict[str, Any]:
    return {
        "rispp_version": __version__,
        "numpy_version": np.__version__,
        "simd": build_info()["simd"],
    }


def _identity(manifest: dict[str, Any]) -> dict[str, Any]:
    """All that the numbers depend on. Plots, labels and the name of a file may change."""
    spec = dict(manifest["spec"])
    spec.pop("plots", None)
    channel, methods = spec.pop("channel"), spec.pop("methods")
    if manifest["channel_sha256"]:
        channel = {"file (its SHA-256)": manifest["channel_sha256"][:32]}
    identity = {f"channel.{key}": value for key, value in channel.items()} | spec
    identity["methods"] = [method["method"] for method in methods]
    for index, method in enumerate(methods):
        identity |= {f"methods[{index}].{key}": method[key] for key in method if key != "label"}
    return identity


def _difference(there: dict[str, Any], here: dict[str, Any]) -> str | None:
    def show(value: Any) -> str:
        value = value[0] if isinstance(value, list) and len(value) == 1 else value
        return "not set" if value is None else f"{value!r:.100}"

    for key in here | there:
        if there.get(key) != here.get(key):
            return (
                f"{plain(key):.60} is {show(there.get(key))} there and {show(here.get(key))} here"
            )
    return None
