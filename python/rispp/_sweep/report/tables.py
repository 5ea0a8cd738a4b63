"""From the saved chunks to the CSV files, in one pass that holds one chunk at a time."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from rispp._base.text import plain
from rispp._base.types import RealArray
from rispp._files import atomic
from rispp._model.design import Status
from rispp._sweep.report.moments import Moments
from rispp._sweep.run.folder import Folder
from rispp._sweep.run.plan import Chunk, Series
from rispp._sweep.run.rows import FAILED, Rows
from rispp._sweep.spec.layouts import FIGURES, figures_of

ENDS = ("", "_low", "_high")
_ITERATIONS = FIGURES.index("iterations")
_STATUS_NAMES = {FAILED: "failed", **{status.value: status.name.lower() for status in Status}}


def _columns(figures: tuple[str, ...]) -> dict[str, list[str]]:
    """Each table's columns after the method and the settings."""
    means = [figure + end for figure in figures for end in ENDS]
    return {
        "draws": ["bits", "draw", *figures, "status"],
        "summary": ["bits", "draws", "failed", "unconverged", *means],
        "failures": ["draw", "chunk", "error"],
        "timings": ["draws", "channel_seconds", "solve_seconds"],
        "history": ["bits", "iteration", "figure", "mean", "low", "high"],
    }


@dataclass(frozen=True)
class Mean:
    """One method at one setting."""

    #: Its row of the summary.
    row: dict[str, Any]
    #: (iterations + 1, ENDS), if the history was recorded.
    history: RealArray | None
    first_error: str | None


class _Tally:
    """What is known so far of one method at one setting, for all numbers of bits."""

    def __init__(self, settings: dict[str, Any], bits: int, figures: int) -> None:
        self.settings, self.prefix = settings, _line(settings.values())[:-1]
        self.figures, self.history = Moments((bits, figures)), Moments((bits, 1))
        self.unconverged, self.seconds = np.zeros(bits, dtype=int), np.zeros(2)
        self.failed = 0
        self.first_error: str | None = None

    def add(self, rows: Rows, at: slice) -> None:
        good = rows.status[at, 0] != FAILED
        self.failed += int(np.sum(~good))
        self.unconverged += np.sum(rows.status[at] > 0, axis=0)
        self.seconds += rows.seconds[at].sum(axis=0)
        self.figures.add(rows.figures[at][good])
        if rows.history.size:
            self.history.add(rows.history[at][good])


def write_tables(folder: Folder) -> list[Mean]:
    plan, spec = folder.plan, folder.plan.spec
    settings = ["method", *spec.settings(plan.series[0].point, plan.solves[0])]
    columns = _columns(spec.figures)
    names = [name for name in columns if name != "history" or spec.record_history]
    means: list[Mean] = []
    with ExitStack() as stack:
        files = {name: stack.enter_context(_text(folder.path / f"{name}.csv")) for name in names}
        for name, file in files.items():
            file.write(_line(settings + columns[name]))
        for series in plan.series:
            tallies = [
                _Tally(
                    {"method": series.entry.label, **spec.settings(series.point, solve)},
                    len(spec.bits),
                    len(spec.figures),
                )
                for solve in plan.solves
            ]
            for chunk in series.chunks():
                _add_chunk(files, chunk, folder.load(chunk), tallies, spec.bits)
            for tally in tallies:
                means += _conclude(files, series, tally, spec.bits)
    return means


def _add_chunk(
    files: dict[str, TextIO],
    chunk: Chunk,
    rows: Rows,
    tallies: list[_Tally],
    all_bits: tuple[float, ...],
) -> None:
    stride, errors = len(tallies), iter(rows.errors.tolist())
    for offset, job in enumerate(chunk.jobs[:stride]):
        tallies[job % stride].add(rows, slice(offset, None, stride))
    lines = []
    figures = rows.figures.reshape(-1, rows.figures.shape[-1]).tolist()
    results = zip(figures, rows.status.ravel().tolist(), strict=True)
    for job in chunk.jobs:
        draw, tally = job // stride, tallies[job % stride]
        for bits in all_bits:
            numbers, status = next(results)
            cells = "," * (len(numbers) - 1)
            if status != FAILED:
                numbers[_ITERATIONS] = int(numbers[_ITERATIONS])
                cells = ",".join(map(str, numbers))
            lines.append(f"{tally.prefix},{bits},{draw},{cells},{_STATUS_NAMES[status]}\n")
        if status == FAILED:
            error = next(errors)
            tally.first_error = tally.first_error or f"draw {draw}: {error}"
            files["failures"].write(_line([*tally.settings.values(), draw, chunk.name, error]))
    files["draws"].writelines(lines)


def _conclude(
    files: dict[str, TextIO], series: Series, tally: _Tally, all_bits: tuple[float, ...]
) -> Iterator[Mean]:
    count, settings = tally.figures.count, list(tally.settings.values())
    files["timings"].write(_line([*settings, count, *tally.seconds.round(6).tolist()]))
    figures, histories = tally.figures.interval(), tally.history.interval()
    for column, bits in enumerate(all_bits):
        counts = [bits, count, tally.failed, int(tally.unconverged[column])]
        cells = counts + figures[column].ravel().tolist()
        row = tally.settings | dict(
            zip(_columns(figures_of(series.entry))["summary"], cells, strict=True)
        )
        files["summary"].write(_line(row.values()))
        history = histories[column] if "history" in files else None
        for iteration, ends in enumerate([] if history is None else history.tolist()):
            files["history"].write(_line([*settings, bits, iteration, series.entry.climbs, *ends]))
        yield Mean(row, history, tally.first_error)


@contextmanager
def _text(path: Path) -> Iterator[TextIO]:
    with atomic.replacing(path) as name, name.open("w", encoding="utf-8", newline="") as file:
        yield file


def _line(cells: Iterable[Any]) -> str:
    return ",".join(map(_cell, cells)) + "\n"


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if math.isnan(value) else str(value)
    text = plain(value)
    if text.lstrip().startswith(("=", "+", "-", "@")):  # A spreadsheet would run it.
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"') else text
