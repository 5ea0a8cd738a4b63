"""The results of a run of jobs. A job is one draw at one SNR and number of streams."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.types import RealArray

#: The status of a job that gave no design.
FAILED = -1
_LONGEST_ERROR = 300


@dataclass(frozen=True)
class Rows:
    #: (jobs, bits, figures)
    figures: RealArray
    #: (jobs, bits): a `Status`, or FAILED.
    status: NDArray[np.int8]
    #: (jobs, bits, iterations + 1), padded with the last value.
    history: RealArray
    #: (jobs, 2): CPU time spent on the channel, and on solving.
    seconds: RealArray
    #: A text for each job that failed, in order.
    errors: NDArray[Any]

    @classmethod
    def blank(
        cls, jobs: int, bits: int, figures: int, history: int, error: str | None = None
    ) -> Rows:
        """Rows to fill in, or with `error` those of jobs that failed."""
        return cls(
            np.full((jobs, bits, figures), np.nan),
            np.full((jobs, bits), FAILED, dtype=np.int8),
            np.full((jobs, bits, history), np.nan),
            np.zeros((jobs, 2)),
            np.array([error[:_LONGEST_ERROR]] * jobs if error else [], dtype=str),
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

    def fits(self, jobs: int, bits: int, figures: int, history: bool) -> bool:
        """Whether arrays from a file have the shapes and types of these jobs."""
        blank = self.blank(jobs, bits, figures, self.history.shape[-1] or 1 if history else 0)
        pairs = zip(vars(self).values(), vars(blank).values(), strict=True)
        forms = [(a.shape == b.shape, a.dtype.kind == b.dtype.kind) for a, b in pairs]
        if not all(map(all, forms[:-1])):
            return False
        return forms[-1][1] and self.errors.shape == (np.sum(self.status[:, 0] == FAILED),)


def padded(history: RealArray, length: int) -> RealArray:
    """The last axis, lengthened with its last value."""
    return history[..., np.minimum(np.arange(length), history.shape[-1] - 1)]
