"""The output folder: who may write to it, what it holds, and what is the user's own."""

import hashlib
import itertools
import json
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rispp._base.text import plain
from rispp._files import atomic
from rispp._sweep.run import manifest
from rispp._sweep.run.chunks import Chunks
from rispp._sweep.run.edits import Edits, keys_by_those_of_0_2
from rispp._sweep.run.format_1 import NumberedChunks
from rispp._sweep.run.lock import lock
from rispp._sweep.run.plan import Plan
from rispp._sweep.spec.study import Spec

#: In the metadata of each plot that a sweep writes, by which it knows its own.
SIGNATURE = "rispp sweep"
_MANIFEST, _SPEC, _CHUNKS = "sweep.json", "spec.toml", "chunks"
_TABLES = ("draws", "summary", "failures", "timings", "history")


class Folder:
    """The folder of one spec. Making this checks it, and writes nothing."""

    chunks: Chunks

    def __init__(self, path: Path, spec: Spec) -> None:
        self.path, self.spec = path, spec
        if path.exists() and not path.is_dir():
            raise ValueError(f"{plain(path)} is a file, expected a folder for the sweep")
        self._ours = manifest.describe(spec)
        self._check()
        Plan(spec, self._no_chunks())  # It refuses a sweep that is too large.

    @property
    def figures(self) -> tuple[str, ...]:
        return self.spec.figures[: self.chunks.num_figures]

    @contextmanager
    def opened(self) -> Iterator[Plan]:
        """Locks the folder, makes it ready, and yields what is still to solve."""
        self.path.mkdir(parents=True, exist_ok=True)
        with lock(self.path):
            self._check()  # Another sweep may have come and gone.
            edits = Edits(self.spec)
            edits.warn_of_earlier_rows(self.chunks.scan(edits.has_changed))
            plan, stored = Plan(self.spec, self.chunks), self._stored
            if stored is None or _version(stored) == _version(self._ours):
                self._write_manifest()
            elif plan.num_tasks:
                self._set_aside(stored)
                self.chunks = self._no_chunks()
                plan = Plan(self.spec, self.chunks)
                self._write_manifest()
            elif self.chunks.renamed:
                warnings.warn(
                    f"{plain(self.path)} is from rispp 0.2.0, which did not record the files that "
                    "your functions load. If you have edited any since, use another folder",
                    stacklevel=5,
                )
            yield plan

    def check_copies(self, plot: str, folder: Path) -> None:
        """Refuse now if a copy of this plot in that folder would replace a user's file."""
        for path in (folder / f"{plot}.png", folder / f"{plot}.pdf"):
            if os.path.lexists(path) and not self._drew(path):
                raise _in_the_way(path, "choose another folder")

    def _no_chunks(self) -> Chunks:
        count, common = len(self.spec.figures), len(self.spec.reference.figures.names)
        return Chunks(self.path / _CHUNKS, count, self.spec.record_history, count - common)

    def _check(self) -> None:
        spec, path = self.spec, self.path / _MANIFEST
        stored = self._stored = manifest.read(path) if path.exists() else None
        self.chunks = self._no_chunks()
        self._check_nothing_is_lost()
        if stored is None:
            return
        points = stored.get("points", ())
        if stored["format_version"] == 1 and stored["channel_sha256"] == spec.source.digest:
            try:
                self.chunks = NumberedChunks(self.chunks.path, stored, spec)
            except (ValueError, LookupError, TypeError):
                raise manifest.damaged(path) from None
            points = manifest.points_of(self.chunks.spec)
        if stored["rispp_version"] == "0.2.0":
            self.chunks.renamed = keys_by_those_of_0_2(spec)
        if set(points).isdisjoint(self._ours["points"]):
            raise manifest.another_sweep(self.path, stored, self._ours)

    def _check_nothing_is_lost(self) -> None:
        found = [
            path
            for plot in self.spec.layouts
            for page in plot.pages
            for kind in ("png", "pdf")
            if os.path.lexists(path := self.path / f"{page}.{kind}") and not self._drew(path)
        ]
        advice = "give the plot another name, or move that file"
        if self._stored is None:
            names = [*(f"{table}.csv" for table in _TABLES), f"{_CHUNKS}/*.npz"]
            names += [_SPEC] * (self.spec.original not in (None, self._copy_of_spec()))
            found += [path for name in names for path in self.path.glob(name)]
            advice = "choose another folder"
        if found:
            raise _in_the_way(found[0], advice)

    def _drew(self, plot: Path) -> bool:
        data = plot.read_bytes() if plot.is_file() else b""
        names = _unsigned_plots(self._stored or {})
        listed = plot.name.partition(".")[0] in names and b"Matplotlib" in data
        return listed or SIGNATURE.encode() in data

    def _copy_of_spec(self) -> bytes | None:
        path = self.path / _SPEC
        return path.read_bytes() if path.is_file() else None

    def _write_manifest(self) -> None:
        stored, ours = self._stored or {}, dict(self._ours)
        # Another version may give the same code another digest.
        earlier = stored["functions"] if stored and _version(stored) == _version(ours) else {}
        for label, digest in ours["functions"].items():
            if earlier.get(label, digest) != digest:
                warnings.warn(
                    f"the code of {label!r} has changed, so its earlier rows are not used",
                    stacklevel=6,
                )
        ours["points"] = sorted({*stored.get("points", ()), *ours["points"]})
        ours["unsigned_plots"] = _unsigned_plots(stored)
        ours["spec_file_sha256"] = stored.get("spec_file_sha256")
        original, copy = self.spec.original, self._copy_of_spec()
        # A copy that the user has edited is theirs.
        copies = copy is None or _sha256(copy) == ours["spec_file_sha256"]
        if copies and original:
            ours["spec_file_sha256"] = _sha256(original)
        (self.path / _CHUNKS).mkdir(exist_ok=True)
        write_bytes(self.path / _MANIFEST, json.dumps(ours, indent=1).encode() + b"\n")
        if copies and original and original != copy:
            write_bytes(self.path / _SPEC, original)

    def _set_aside(self, stored: manifest.Manifest) -> None:
        """Move another version's work into a folder that it could still finish."""
        names = (f"earlier-{number}" for number in itertools.count(1))
        aside = self.path / next(name for name in names if not os.path.lexists(self.path / name))
        aside.mkdir()
        write_bytes(aside / _MANIFEST, (self.path / _MANIFEST).read_bytes())
        for name in (*(f"{table}.csv" for table in _TABLES), _CHUNKS):
            if (self.path / name).exists():
                (self.path / name).rename(aside / name)
        warnings.warn(
            f"{plain(self.path)} was begun by {plain(manifest.maker(stored)):.80}, whose numbers "
            f"may differ from those of {manifest.maker(self._ours)}. Its rows are set aside in "
            f"{plain(aside)}, and all are solved again",
            stacklevel=6,
        )


def write_bytes(path: Path, data: bytes) -> None:
    with atomic.replacing(path) as temporary:
        temporary.write_bytes(data)


def _in_the_way(path: Path, advice: str) -> ValueError:
    return ValueError(f"{plain(path)} is not part of a sweep, and would be overwritten; {advice}")


def _version(described: manifest.Manifest) -> tuple[int, str]:
    return described["format_version"], manifest.maker(described)


def _unsigned_plots(stored: manifest.Manifest) -> list[str]:
    """Format 1 did not sign its plots, but lists the last ones."""
    if stored.get("format_version") != 1:
        return list(stored.get("unsigned_plots", ()))
    return [
        str(plot.get("name")) for plot in stored["spec"].get("plots", ()) if isinstance(plot, dict)
    ]


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
