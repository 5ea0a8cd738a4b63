"""A sweep from start to end: solve what is missing, then write the tables and the plots."""

import warnings
from concurrent.futures import Executor
from contextlib import nullcontext

import numpy as np

from rispp._base import checks
from rispp._base.text import plain
from rispp._model.design import ConvergenceWarning
from rispp._solve.batch import usable_cpus
from rispp._sweep.report.tables import Row, Tables
from rispp._sweep.result import Columns, SweepResult
from rispp._sweep.run.edits import Edits
from rispp._sweep.run.folder import Folder
from rispp._sweep.run.progress import reporter
from rispp._sweep.run.schedule import solve_missing
from rispp._sweep.spec.read import outline
from rispp._sweep.workers.local import LocalWorkers

#: Tasks handed to an executor of unknown size, which is also the most cores that it keeps busy.
_WINDOW = 2048
_MOST_KEPT_BYTES = 2**26


def run_sweep(
    folder: Folder,
    workers: int | None,
    executor: Executor | None,
    label: str | None,
    keep_draws: bool = False,
) -> SweepResult:
    """`label` names the sweep in its progress report. None shows no progress."""
    spec, count = folder.spec, _count_workers(workers, executor)
    with folder.opened() as plan:
        if plan.num_tasks:
            with (
                LocalWorkers(count) if executor is None else nullcontext(executor) as pool,
                reporter(label, plan) as report,
            ):
                window = 2 * count if executor is None else _WINDOW
                solve_missing(plan, folder.chunks, pool, window, report)
            Edits(spec).warn_of_new_rows(folder.chunks.loaded)
        tables, draws = Tables(folder), folder.path / "draws.csv"
        keeps = keep_draws and draws.stat().st_size <= _MOST_KEPT_BYTES
        result = SweepResult(
            folder=folder.path,
            summary=_columns(tables.summary),
            history=_columns(tables.history) if tables.history else None,
            _outline=outline(spec),
            _draws=draws.read_bytes() if keeps else None,
        )
        if spec.layouts:
            from rispp._sweep.report.pages import write_plots

            write_plots(result, spec.layouts)
    _warn(folder, tables)
    return result


def _columns(rows: list[Row]) -> Columns:
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return columns | {"bits": columns["bits"].astype(float)}


def _count_workers(workers: int | None, executor: Executor | None) -> int:
    if executor is not None and not isinstance(executor, Executor):
        hint = "; pass client.get_executor()" if hasattr(executor, "get_executor") else ""
        raise checks.wrong_type("executor", executor, f"a concurrent.futures.Executor{hint}")
    if workers is None:
        return usable_cpus()
    if executor is not None:
        raise ValueError("workers counts local processes, so give either workers or executor")
    return checks.count("workers", workers, most=_WINDOW)


def _warn(folder: Folder, tables: Tables) -> None:
    def count(column: str) -> str:
        counts = dict.fromkeys((row["method"] for row in tables.summary), 0)
        for row in tables.summary:
            counts[row["method"]] += row[column]
        total = sum(row["draws"] + row["failed"] for row in tables.summary)
        each = ", ".join(f"{label}: {number}" for label, number in counts.items() if number)
        return each and f"{sum(counts.values())} of {total} designs ({each})"

    if unconverged := count("unconverged"):
        message = f"{unconverged} did not converge. They are in the means; see their status"
        warnings.warn(f"{message} in draws.csv", ConvergenceWarning, stacklevel=4)
    if failed := count("failed"):
        warnings.warn(
            f"{failed} failed and are left out of the means; {plain(folder.path / 'failures.csv')} "
            f"lists them. The first is {plain(tables.first_error)}",
            stacklevel=4,
        )
