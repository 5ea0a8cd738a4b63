"""The files of finished work. Each says whose rows it holds, so a study can change around them."""

import hashlib
import os
import sys
from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from rispp._base.text import plain
from rispp._files import atomic
from rispp._sweep.own.user_files import UserFile
from rispp._sweep.run.rows import Piece, Rows


class Chunks:
    """The folder ``chunks``. It holds only an index in memory, and passes over damaged files."""

    def __init__(self, path: Path, num_figures: int, history: bool, optional: int = 0) -> None:
        """A file may lack the last `optional` figures, which are then unknown."""
        self._optional = optional
        self.path, self.num_figures, self._history = path, num_figures, history
        #: For each case the first draw, the end and the file of each piece, in order.
        self._index: dict[str, list[tuple[int, int, str]]] = defaultdict(list)
        #: The key of a case today, by the one under which an earlier release saved it.
        self.renamed: dict[str, str] = {}
        #: For each case, the user's files behind the pieces that were saved since the scan.
        self.loaded: dict[str, set[UserFile]] = defaultdict(set)

    def scan(self, has_changed: Callable[[str, UserFile], bool]) -> dict[str, set[UserFile]]:
        """Passes over pieces whose case loaded a file that has changed.

        Returns those files, for each case that now lacks such a piece's draws.
        """
        outdated = []
        for name in os.listdir(self.path) if self.path.is_dir() else ():
            with suppress(ValueError):
                for piece in self._load(name) if name.endswith(".npz") else ():
                    if changed := {file for file in piece.files if has_changed(piece.key, file)}:
                        outdated.append((piece.key, piece.draws, changed))
                    else:
                        self._note(name, piece)
        causes: dict[str, set[UserFile]] = defaultdict(set)
        gaps = {key: self.missing(key, sys.maxsize) for key in {each[0] for each in outdated}}
        for key, draws, changed in outdated:
            if any(gap.start < draws.stop and draws.start < gap.stop for gap in gaps[key]):
                causes[key] |= changed
        return causes

    def save(self, pieces: Sequence[Piece]) -> None:
        pieces = sorted(pieces, key=lambda piece: piece[:2])
        rows = Rows.joined([piece.rows for piece in pieces])
        texts, errors = np.unique(rows.errors, return_inverse=True)
        arrays: dict[str, Any] = vars(rows) | {
            "errors": errors,
            "texts": np.array(texts.tolist(), dtype=str),
            "keys": np.array([piece.key for piece in pieces]),
            # A piece's own history ends where its longest run does.
            "extents": np.array([(piece.first, *piece.rows.history.shape) for piece in pieces]),
        }
        digest = hashlib.sha256(arrays["keys"].tobytes() + arrays["extents"].tobytes())
        if files := sorted({file for piece in pieces for file in piece.files}):
            arrays["files"] = np.array(files)
            digest.update(arrays["files"].tobytes())  # So the rows return if an edit is undone.
        name = f"{digest.hexdigest()[:20]}.npz"
        with atomic.replacing(self.path / name) as temporary, temporary.open("wb") as file:
            np.savez(file, **arrays)
        for piece in pieces:
            self._note(name, piece)
            self.loaded[piece.key] |= piece.files

    def missing(self, key: str, draws: int) -> tuple[range, ...]:
        """The runs of a case's first so many draws that no file holds."""
        gaps, reached = [], 0
        for first, stop, _ in (*self._index[key], (draws, draws, "")):
            gaps.append(range(reached, min(first, draws)))
            reached = max(reached, stop)
        return tuple(filter(None, gaps))

    def read(self, keys: Sequence[str], draws: range) -> list[Rows]:
        """Each case's rows for these draws."""
        wanted: dict[str, dict[tuple[str, int], range]] = defaultdict(dict)
        for key in keys:
            for first, taken, name in self._cover(key, draws):
                wanted[name][key, first] = taken
        parts: dict[str, dict[int, Rows]] = defaultdict(dict)
        for name, pieces in wanted.items():
            for key, first, rows, _ in self._load(name):
                if taken := pieces.get((key, first), range(0)):
                    parts[key][taken.start] = rows[taken.start - first : taken.stop - first]
        return [Rows.joined([parts[key][at] for at in sorted(parts[key])]) for key in keys]

    def file_of(self, key: str, draw: int) -> str:
        return next(self._cover(key, range(draw, draw + 1)))[2]

    def _cover(self, key: str, draws: range) -> Iterator[tuple[int, range, str]]:
        pieces, reached = self._index[key], draws.start
        while reached < draws.stop:
            at = bisect_right(pieces, reached, key=lambda piece: piece[0])
            first, stop, name = next(pieces[i] for i in range(at)[::-1] if pieces[i][1] > reached)
            yield first, range(reached, reached := min(stop, draws.stop)), name

    def _note(self, name: str, piece: Piece) -> None:
        insort(self._index[piece.key], (piece.first, piece.draws.stop, name))

    def _load(self, name: str) -> list[Piece]:
        path = self.path / name
        try:
            with path.open("rb") as file, np.load(file) as arrays:
                pieces = self._pieces(name, arrays)
            if all(piece.first >= 0 and self._fits(piece.rows) for piece in pieces):
                return pieces
        except Exception:  # A damaged archive raises any of a dozen types.
            pass
        raise ValueError(f"{plain(path)} is damaged or gone; run the sweep again to replace it")

    def _pieces(self, name: str, arrays: Mapping[str, Any]) -> list[Piece]:
        figures, status, history, seconds = (
            arrays[key] for key in ("figures", "status", "history", "seconds")
        )
        if figures.shape[1] == self.num_figures - self._optional:
            figures = np.pad(figures, ((0, 0), (0, self._optional)), constant_values=np.nan)
        errors, pieces, end = arrays["texts"].astype(object)[arrays["errors"]], [], 0
        files = frozenset(UserFile(*map(str, row)) for row in arrays.get("files", ()))
        for key, (first, count, length) in zip(
            arrays["keys"].tolist(), arrays["extents"].tolist(), strict=True
        ):
            at = slice(end, end := end + count)
            rows = Rows(figures[at], status[at], history[at, :length], seconds[at], errors[at])
            pieces.append(Piece(self.renamed.get(key, key), first, rows, files))
        return pieces

    def _fits(self, rows: Rows) -> bool:
        length = max(rows.history.shape[-1], 1) * self._history
        forms = [(array.shape, array.dtype.kind) for array in vars(rows).values()]
        items = (((self.num_figures,), "f"), ((), "i"), ((length,), "f"), ((3,), "f"), ((), "O"))
        return len(rows) > 0 and forms == [((len(rows), *item), kind) for item, kind in items]
