"""What a sweep returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SweepResult:
    """What `sweep` found. Later releases may add fields and columns.

    Attributes
    ----------
    folder
        It holds ``draws.csv``, ``summary.csv`` and the plots.
    summary : dict of (rows,) arrays
        The columns of ``summary.csv``, with a row for each method and setting: ``method``, the
        settings, the counts ``draws``, ``failed`` and ``unconverged``, and the means of ``rate``
        (bit/s/Hz), ``nmse``, ``channel_power`` (both linear), ``stationarity`` and ``iterations``.
        Several users add ``least_rate`` and ``utility``, and their ``rate`` is the sum.
        Each mean has a 95% confidence interval, such as ``rate_low`` to ``rate_high``.
    """

    folder: Path
    summary: dict[str, NDArray[Any]]

    def __repr__(self) -> str:
        counts = {name: self.summary[name].sum() for name in ("draws", "failed")}
        return (
            f"Sweep in {str(self.folder)!r}: {len(self.summary['method'])} means "
            f"of {counts['draws']} designs, {counts['failed']} failed"
        )
