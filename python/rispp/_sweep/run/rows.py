"""The results of one case on a run of draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rispp._base.types import RealArray
from rispp._sweep.own.user_files import UserFile

#: The status of a draw that gave no design.
FAILED = -1


@dataclass(frozen=True)
class Rows:
    #: (draws, figures)
    figures: RealArray
    #: (draws,): a `Status`, or FAILED.
    status: NDArray[np.int8]
    #: (draws, iterations + 1), padded with the last value. Without a history it has no columns.
    history: RealArray
    #: (draws, 3): the CPU time on the channel and on solving, each shared among the cases that it
    #: served, and the time by the clock of this case's design alone, or NaN if unknown.
    seconds: RealArray
    #: (draws,) objects: "" or the error in one line, and on further lines its traceback.
    errors: NDArray[Any]

    @classmethod
    def failed(cls, draws: int, figures: int, history: bool, error: str) -> Rows:
        return cls(
            np.full((draws, figures), np.nan),
            np.full(draws, FAILED, dtype=np.int8),
            np.full((draws, int(history)), np.nan),
            np.zeros((draws, 3)),
            np.full(draws, error, dtype=object),
        )

    @classmethod
    def joined(cls, parts: Sequence[Rows]) -> Rows:
        length = max(part.history.shape[-1] for part in parts)
        return cls(
            np.concatenate([part.figures for part in parts]),
            np.concatenate([part.status for part in parts]),
            np.concatenate([padded(part.history, length) for part in parts]),
            np.concatenate([part.seconds for part in parts]),
            np.concatenate([part.errors for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.status)

    def __getitem__(self, draws: Any) -> Rows:
        return Rows(*(array[draws] for array in vars(self).values()))


class Piece(NamedTuple):
    #: The key of its case.
    key: str
    first: int
    rows: Rows
    #: The user's files that its worker had loaded.
    files: frozenset[UserFile] = frozenset()

    @property
    def draws(self) -> range:
        return range(self.first, self.first + len(self.rows))


def padded(history: RealArray, length: int) -> RealArray:
    """The last axis, lengthened with its last value."""
    return history[..., np.minimum(np.arange(length), history.shape[-1] - 1)]
