"""What a sweep returns."""

import csv
import io
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SweepResult:
    """What `sweep` found. Later releases may add fields and columns.

    Each table is a dict of equally long arrays, which ``pandas.DataFrame`` accepts. An unknown
    number is NaN.

    Attributes
    ----------
    folder
        It holds ``draws.csv``, ``summary.csv`` and the plots.
    summary
        The columns of ``summary.csv``, with a row for each method and setting: ``method``, the
        settings, the counts ``draws``, ``failed`` and ``unconverged``, and the means of ``rate``
        (bit/s/Hz), ``nmse``, ``channel_power`` (both linear), ``stationarity``, ``iterations`` and
        ``warm_up``. Several users add ``least_rate`` and ``utility``, and their ``rate`` is the
        sum. ``rate_difference`` and ``rate_share`` compare a method with the spec's ``reference``
        on the same draws. Each of these has a 95% confidence interval, such as ``rate_low`` to
        ``rate_high``. ``seconds_per_link`` is the time of one design, or of your own function
        alone. A study with an active surface has ``radiated_power`` too, which is NaN for its other
        methods. Each of the spec's ``metrics`` has a mean and a difference, with their intervals.
    history
        The columns of ``history.csv``, or None without ``record_history``.
    """

    folder: Path
    summary: Columns
    history: Columns | None = None
    #: What a plot needs to know of the spec.
    _outline: dict[str, Any] | None = None
    #: The text of draws.csv as this sweep left it. A very large one is read when it is wanted.
    _draws: bytes | None = None

    @cached_property
    def draws(self) -> Columns:
        """The columns of ``draws.csv``, with a row for each method, setting and ``draw``."""
        data = self._draws or (self.folder / "draws.csv").read_bytes()
        names, *rows = csv.reader(io.StringIO(data.decode(), newline=""))
        columns: Columns = {}
        for heading, cells in zip(names, zip(*rows, strict=True), strict=True):
            name = _as_written(heading, self.summary)
            kind = {"draw": "i", "status": "U"}.get(name) or self.summary[name].dtype.kind
            if kind == "U":
                texts = set(self.summary.get(name, ()))
                columns[name] = np.array([_as_written(cell, texts) for cell in cells])
            else:
                columns[name] = np.array([c or "nan" for c in cells], int if kind == "i" else float)
        return columns

    def __repr__(self) -> str:
        counts = {name: self.summary[name].sum() for name in ("draws", "failed")}
        return (
            f"Sweep in {str(self.folder)!r}: {len(self.summary['method'])} means "
            f"of {counts['draws']} designs, {counts['failed']} failed"
        )


def _as_written(cell: str, texts: Container[str]) -> str:
    """Without the apostrophe that disarms a formula."""
    return cell if cell in texts else cell.removeprefix("'")
