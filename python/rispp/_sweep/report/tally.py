"""What the summary says of one case, gathered a block of draws at a time."""

from typing import Any

import numpy as np

from rispp._base.types import RealArray
from rispp._sweep.report.moments import Moments
from rispp._sweep.run.rows import FAILED, Rows
from rispp._sweep.spec.columns import ENDS


class Tally:
    def __init__(self, figures: tuple[str, ...], compared: tuple[str, ...]) -> None:
        self._names = figures
        self._compared = [figures.index(name) for name in compared]
        self._figures, self._history = Moments((len(figures),)), Moments((1,))
        self._differences = Moments((len(self._compared),))
        #: This method's rate and the reference's, on the draws that both solved.
        self._pairs = Moments((2,))
        self.failed = self.unconverged = 0
        #: The CPU time on the channels and on solving.
        self.seconds = np.zeros(2)
        self._clock, self._num_timed = 0.0, 0

    @property
    def count(self) -> int:
        return self._figures.count

    def add(self, rows: Rows, reference: Rows | None) -> None:
        """`reference` begins at the same draw, and may end earlier."""
        good = rows.status != FAILED
        self.failed += int(np.sum(~good))
        self.unconverged += int(np.sum(rows.status > 0))
        self.seconds += rows.seconds[:, :2].sum(axis=0)
        timed = rows.seconds[good & ~np.isnan(rows.seconds[:, 2]), 2]
        self._clock += timed.sum()
        self._num_timed += len(timed)
        self._figures.add(rows.figures[good])
        if rows.history.size:
            self._history.add(rows.history[good])
        if reference is not None:
            both = np.flatnonzero(good[: len(reference)] & (reference.status != FAILED))
            own, other = rows.figures[both], reference.figures[both]
            self._differences.add((own - other)[:, self._compared])
            self._pairs.add(np.stack([own[:, 0], other[:, 0]], axis=-1))

    def history(self) -> RealArray:
        return self._history.interval()

    def columns(self) -> dict[str, Any]:
        names = [*self._names, *(f"{self._names[i]}_difference" for i in self._compared)]
        means = [*self._figures.interval(), *self._differences.interval(), self._share()]
        cells = {
            name + end: float(value)
            for name, mean in zip([*names, "rate_share"], means, strict=True)
            for end, value in zip(ENDS, mean, strict=True)
        }
        counts = {"draws": self.count, "failed": self.failed, "unconverged": self.unconverged}
        each = float(f"{self._clock / self._num_timed:.3g}") if self._num_timed else np.nan
        return counts | cells | {"seconds_per_link": each}

    def _share(self) -> RealArray:
        """r = mean x / mean y, whose interval is that of x - r y over mean y (the delta method)."""
        pairs, difference = self._pairs.interval(), self._differences.interval()[0]
        if not pairs[1, 0] > 0:
            return np.full(3, np.nan)
        share = pairs[0, 0] / pairs[1, 0]
        own, other, apart = ((ends[2] - ends[0]) ** 2 for ends in (*pairs, difference))
        squared = (1 - share) * (own - share * other) + share * apart
        half = np.sqrt(np.maximum(squared, 0)) / pairs[1, 0]
        return np.array([share, share - half, share + half])
