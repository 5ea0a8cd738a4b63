"""`rispp reproduce`: the paper's figures, and a table of its claims."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from rispp._base import checks
from rispp._base.text import plain
from rispp._cli.messages import reported
from rispp._cli.sweep import SOME_FAILED, Output, Scheduler, Workers, resumable
from rispp._files.read import as_path
from rispp._model.design import ConvergenceWarning


def reproduce(
    context: typer.Context,
    output: Output,
    figures: Annotated[
        list[int] | None,
        typer.Argument(metavar="[FIGURE]...", help="Numbers from 2 to 12. By default all."),
    ] = None,
    draws: Annotated[
        int | None, typer.Option(metavar="K", help="Draws for every curve. By default 24.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Draw the paper's Figures 2 to 12, and measure its claims. The same command resumes."""
    from rispp._sweep.driver import run_sweep
    from rispp._sweep.paper import STUDIES, read_study
    from rispp._sweep.paper.results import Results
    from rispp._sweep.paper.verdicts import claims_table
    from rispp._sweep.run.folder import Folder, write_bytes

    failed = False
    with reported(context):
        warnings.simplefilter("ignore", ConvergenceWarning)  # A stall is one of the findings.
        output = as_path(output)
        known = [number for numbers in STUDIES.values() for number in numbers]
        wanted = {checks.count("FIGURE", n, min(known), max(known)) for n in figures or known}
        folders = {
            name: Folder(output / name, read_study(name, draws))
            for name, numbers in STUDIES.items()
            if wanted.intersection(numbers) or not figures
        }
        plots = {
            name: {f"figure{n:02}": f"Figure {n}" for n in STUDIES[name] if n in wanted}
            or {name: "The effect of path loss"}
            for name in folders
        }
        for name, folder in folders.items():
            for plot in plots[name]:
                folder.check_copies(plot, output)
        with resumable(workers, scheduler) as executor:
            for index, (name, folder) in enumerate(folders.items(), 1):
                result = run_sweep(folder, workers, executor, f"{name} ({index}/{len(folders)})")
                failed |= bool(result.summary["failed"].any())
                for plot, title in plots[name].items():
                    for file in (f"{plot}.pdf", f"{plot}.png"):
                        write_bytes(output / file, (folder.path / file).read_bytes())
                    print(f"{title}: {plain(output / file)}", flush=True)
        # Studies from earlier runs into this folder keep their rows, if they are of these specs.
        finished = [name for name in STUDIES if name in folders or _is_current(output / name)]
        table = claims_table({name: Results(output / name) for name in finished})
        write_bytes(output / "claims.md", table.encode())
        print(f"Claims: {plain(output / 'claims.md')}")
    if failed:
        raise typer.Exit(SOME_FAILED)


def _is_current(study: Path) -> bool:
    summary = study / "summary.csv"
    return summary.is_file() and b"\nsdr-plain," in summary.read_bytes()
