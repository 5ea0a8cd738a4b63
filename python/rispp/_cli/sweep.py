"""`rispp sweep`: from a spec to tables and plots."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from rispp._base.text import plain
from rispp._cli.messages import reported
from rispp._files.read import as_path
from rispp._sweep import SweepResult

SOME_FAILED, _INTERRUPTED = 1, 130
_MOST_LINES = 40

Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write or resume.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="K", help="Local processes. By default one for each CPU.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, such as tcp://host:8786.")
]


def sweep(
    context: typer.Context,
    spec: Annotated[Path, typer.Argument(help="A TOML file; see docs/sweeps.md.")],
    output: Output,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run methods over a grid of settings and many draws. The same command resumes."""
    from rispp._sweep.driver import run_sweep
    from rispp._sweep.run.folder import Folder
    from rispp._sweep.spec.read import read_spec

    with reported(context):
        folder = Folder(as_path(output), read_spec(spec))
        with resumable(workers, scheduler) as executor:
            result = run_sweep(folder, workers, executor, "sweep")
        print(_as_text(result))
    if result.summary["failed"].any():
        raise typer.Exit(SOME_FAILED)


@contextmanager
def resumable(workers: int | None, scheduler: str | None) -> Iterator[Executor | None]:
    """Yields the scheduler's executor, if there is one, and answers Ctrl-C."""
    from rispp._sweep.run.cluster import connect

    if workers is not None and scheduler is not None:
        raise ValueError("--workers counts local processes, so it excludes --scheduler")
    try:
        with nullcontext() if scheduler is None else connect(scheduler) as executor:
            yield executor
    except KeyboardInterrupt:
        print("stopped: finished chunks are saved, and the same command resumes", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None


def _as_text(result: SweepResult) -> str:
    summary, names = result.summary, list(result.summary)
    axes = [name for name in names[1 : names.index("draws")] if np.unique(summary[name]).size > 1]
    columns = [
        [plain(name), *(plain(at) if isinstance(at, str) else f"{at:g}" for at in summary[name])]
        for name in ("method", *axes)
    ]
    columns.append(["draws", *map(str, summary["draws"])])
    last = [("NMSE", summary["nmse"], ".4g")]
    if "utility" in summary:
        last = [
            ("least rate", summary["least_rate"], ".3f"),
            ("utility", summary["utility"], ".3f"),
        ]
    assert result._outline is not None
    last += [(plain(name), summary[name], ".4g") for name in result._outline["metrics"]]
    difference = summary["rate_difference"]
    differences = [
        (f"rate - {plain(result._outline['reference'])}", difference, "+.3f"),
        ("+/-", summary["rate_difference_high"] - difference, ".3f"),
    ]
    for title, numbers, form in (
        ("rate (bit/s/Hz)", summary["rate"], ".3f"),
        ("+/- (95%)", summary["rate_high"] - summary["rate"], ".3f"),
        *last,
        *(differences if len(set(summary["method"])) > 1 else ()),
        ("ms per link", 1e3 * summary["seconds_per_link"], ".3g"),
    ):
        columns.append([title, *("" if np.isnan(x) else format(x, form) for x in numbers)])
    rows = list(zip(*columns, strict=True))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in rows[: _MOST_LINES + 1]
    ]
    if len(rows) > len(lines):
        lines.append(f"and {len(rows) - len(lines)} more in summary.csv")
    return "\n".join([*lines, f"Results are in {plain(result.folder)}"])
