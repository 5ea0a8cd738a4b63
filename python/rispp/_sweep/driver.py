"""A sweep from start to end: solve what is missing, then write the tables and the plots."""

import warnings
from concurrent.futures import Executor
from contextlib import nullcontext

import numpy as np

from rispp._base import checks
from rispp._base.text import plain
from rispp._model.design import ConvergenceWarning
from rispp._solve.batch import usable_cpus
from rispp._sweep.report.tables import Mean, write_tables
from rispp._sweep.result import SweepResult
from rispp._sweep.run.folder import Folder
from rispp._sweep.run.local import LocalWorkers
from rispp._sweep.run.progress import reporter
from rispp._sweep.run.schedule import solve_missing

#: Tasks handed to an executor of unknown size, which is also the most cores that it keeps busy.
_WINDOW = 2048


def run_sweep(
    folder: Folder, workers: int | None, executor: Executor | None, label: str | None
) -> SweepResult:
    """`label` names the sweep in its progress report. None shows no progress."""
    spec, count = folder.plan.spec, _count_workers(workers, executor)
    folder.create()
    if missing := len(folder.missing):
        total = sum(series.num_chunks for series in folder.plan.series)
        with (
            LocalWorkers(count) if executor is None else nullcontext(executor) as pool,
            reporter(label, total - missing, missing) as report,
        ):
            solve_missing(folder, pool, 2 * count if executor is None else _WINDOW, report)
    means = write_tables(folder)
    if spec.layouts:
        from rispp._sweep.report.plots import write_plots

        write_plots(folder.path, spec, means)
    _warn(folder, means)
    summary = {name: np.array([mean.row[name] for mean in means]) for name in means[0].row}
    summary["bits"] = summary["bits"].astype(float)
    return SweepResult(folder=folder.path, summary=summary)


def _count_workers(workers: int | None, executor: Executor | None) -> int:
    if executor is not None and not isinstance(executor, Executor):
        hint = "; pass client.get_executor()" if hasattr(executor, "get_executor") else ""
        raise TypeError(
            f"executor is of type {type(executor).__name__}, "
            f"expected a concurrent.futures.Executor{hint}"
        )
    if workers is None:
        return usable_cpus()
    if executor is not None:
        raise ValueError("workers counts local processes, so give either workers or executor")
    return checks.count("workers", workers, most=_WINDOW)


def _warn(folder: Folder, means: list[Mean]) -> None:
    def count(column: str) -> str:
        counts = dict.fromkeys((mean.row["method"] for mean in means), 0)
        for mean in means:
            counts[mean.row["method"]] += mean.row[column]
        total = sum(mean.row["draws"] + mean.row["failed"] for mean in means)
        each = ", ".join(f"{label}: {number}" for label, number in counts.items() if number)
        return each and f"{sum(counts.values())} of {total} designs ({each})"

    if unconverged := count("unconverged"):
        message = f"{unconverged} did not converge. They are in the means; see their status"
        warnings.warn(f"{message} in draws.csv", ConvergenceWarning, stacklevel=4)
    if failed := count("failed"):
        first = next(mean.first_error for mean in means if mean.first_error)
        warnings.warn(
            f"{failed} failed and are left out of the means; {plain(folder.path / 'failures.csv')} "
            f"lists them. The first is {plain(first)}",
            stacklevel=4,
        )
