"""From the saved chunks to the CSV files, in one pass that holds a block of draws at a time."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, TextIO

from rispp._base.text import plain
from rispp._files import atomic
from rispp._model.design import Status
from rispp._sweep.report.tally import Tally
from rispp._sweep.run.folder import Folder
from rispp._sweep.run.rows import FAILED, Rows
from rispp._sweep.spec.study import Series

Row = dict[str, Any]

_ROWS_PER_BLOCK, _LEAST_DRAWS = 8192, 16
_STATUS_NAMES = {FAILED: "failed", **{status.value: status.name.lower() for status in Status}}


class Tables:
    """Making this writes the files. It keeps the rows of the small ones."""

    def __init__(self, folder: Folder) -> None:
        self._folder, spec = folder, folder.spec
        self.summary: list[Row] = []
        self.history: list[Row] = []
        self.first_error: str | None = None
        settings = ["method", *spec.series[0].cases[0].settings]
        headings = {
            "draws": [*settings, "draw", *folder.figures, "status"],
            "summary": [
                *settings,
                *Tally(folder.figures, spec.reference.figures.compared).columns(),
            ],
            "failures": [*settings, "draw", "chunk", "error", "traceback"],
            "timings": [*settings[:-1], "draws", "channel_seconds", "solve_seconds"],
        }
        if spec.record_history:
            headings["history"] = [*settings, "iteration", "figure", "mean", "low", "high"]
        references = [series for series in spec.series if series.entry is spec.reference]
        with ExitStack() as stack:
            self._files = {
                name: stack.enter_context(_text(folder.path / f"{name}.csv")) for name in headings
            }
            for name, file in self._files.items():
                file.write(_line(headings[name]))
            for index, series in enumerate(spec.series):
                self._add(series, references[index % len(references)])

    def _add(self, series: Series, reference: Series) -> None:
        entry, chunks = series.entry, self._folder.chunks
        settings = [{"method": entry.label, **case.settings} for case in series.cases]
        tallies = [Tally(self._folder.figures, entry.figures.compared) for _ in series.cases]
        step = max(_ROWS_PER_BLOCK // len(tallies), _LEAST_DRAWS)
        for first in range(0, entry.draws, step):
            draws = range(first, min(first + step, entry.draws))
            block = others = chunks.read([case.key for case in series.cases], draws)
            shared = range(first, min(draws.stop, reference.entry.draws))
            if shared and reference is not series:
                others = chunks.read([case.key for case in reference.cases], shared)
            for tally, rows, other in zip(tallies, block, others, strict=True):
                tally.add(rows, other if shared else None)
            self._write_draws(series, settings, draws, block)
        self._conclude(series, settings, tallies)

    def _write_draws(
        self, series: Series, settings: list[Row], draws: range, block: list[Rows]
    ) -> None:
        counts = [name in ("iterations", "warm_up") for name in self._folder.figures]
        lines = []
        for own, rows in zip(settings, block, strict=True):
            columns = [
                _numbers(*each) for each in zip(rows.figures.T.tolist(), counts, strict=True)
            ]
            statuses = map(_STATUS_NAMES.__getitem__, rows.status.tolist())
            prefix = _line(own.values())[:-1]
            cells = zip(map(str, draws), *columns, statuses, strict=True)
            lines.append([f"{prefix},{','.join(each)}\n" for each in cells])
        self._files["draws"].writelines(line for draw in zip(*lines, strict=True) for line in draw)
        failures = sorted(
            (draws[at], index, rows.errors[at])
            for index, rows in enumerate(block)
            for at in (rows.status == FAILED).nonzero()[0]
        )
        for draw, index, text in failures:
            error, _, trace = text.partition("\n")
            self.first_error = self.first_error or f"draw {draw}: {error}"
            chunk = self._folder.chunks.file_of(series.cases[index].key, draw)
            row = [*settings[index].values(), draw, chunk, error, trace.splitlines()]
            self._files["failures"].write(_line(row))

    def _conclude(self, series: Series, settings: list[Row], tallies: list[Tally]) -> None:
        pairs, has_history = list(zip(settings, tallies, strict=True)), "history" in self._files
        # The last setting is the bits, whose cases may share a solve.
        for but_bits, same in groupby(pairs, key=lambda pair: [*pair[0].values()][:-1]):
            own = [tally for _, tally in same]
            seconds = (round(sum(float(tally.seconds[i]) for tally in own), 6) for i in (0, 1))
            count = max(tally.count for tally in own)
            self._files["timings"].write(_line([*but_bits, count, *seconds]))
        for where, tally in pairs:
            self.summary.append(where | tally.columns())
            self._files["summary"].write(_line(self.summary[-1].values()))
            for iteration, ends in enumerate(tally.history().tolist() if has_history else ()):
                step = {"iteration": iteration, "figure": series.entry.climbs}
                row = where | step | dict(zip(("mean", "low", "high"), ends, strict=True))
                self.history.append(row)
                self._files["history"].write(_line(row.values()))


@contextmanager
def _text(path: Path) -> Iterator[TextIO]:
    with atomic.replacing(path) as name, name.open("w", encoding="utf-8", newline="") as file:
        yield file


def _numbers(values: list[float], whole: bool) -> list[str]:
    return ["" if math.isnan(value) else str(int(value) if whole else value) for value in values]


def _line(cells: Iterable[Any]) -> str:
    return ",".join(map(_cell, cells)) + "\n"


def _cell(value: Any) -> str:
    """A list is the lines of one text."""
    if not isinstance(value, str | list):
        return "" if math.isnan(value) else str(value)
    text = plain(value) if isinstance(value, str) else "\n".join(map(plain, value))
    if text.lstrip().startswith(("=", "+", "-", "@")):  # A spreadsheet would run it.
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"\n') else text
