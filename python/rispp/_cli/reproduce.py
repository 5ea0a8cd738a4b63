"""`rispp reproduce`: the paper's figures, and a table of its claims."""

import warnings
from typing import Annotated

import typer

from rispp._base import checks
from rispp._base.text import plain
from rispp._cli.messages import reported
from rispp._cli.sweep import SOME_FAILED, Output, Scheduler, Workers, resumable
from rispp._files.read import as_path
from rispp._model.design import ConvergenceWarning


def reproduce(
    output: Output,
    figures: Annotated[
        list[int] | None,
        typer.Argument(metavar="[FIGURE]...", help="Numbers from 2 to 12. By default all."),
    ] = None,
    draws: Annotated[
        int | None, typer.Option(metavar="K", help="Draws for every method, the slow ones too.")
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
    with reported(["rispp", "reproduce"], {}):
        warnings.simplefilter("ignore", ConvergenceWarning)  # A stall is one of the findings.
        output = as_path(output)
        known = [number for numbers in STUDIES.values() for number in numbers]
        wanted = {checks.count("FIGURE", n, min(known), max(known)) for n in figures or known}
        if draws is not None:
            checks.count("--draws", draws)
        folders = {
            name: Folder(output / name, read_study(name, draws))
            for name, numbers in STUDIES.items()
            if wanted.intersection(numbers)
        }
        with resumable(workers, scheduler) as executor:
            for index, (name, folder) in enumerate(folders.items(), 1):
                result = run_sweep(folder, workers, executor, f"{name} ({index}/{len(folders)})")
                failed |= bool(result.summary["failed"].any())
                for number in sorted(wanted.intersection(STUDIES[name])):
                    for file in (f"figure{number:02}.pdf", f"figure{number:02}.png"):
                        write_bytes(output / file, (folder.path / file).read_bytes())
                    print(f"Figure {number}: {plain(output / file)}", flush=True)
        # Studies from earlier runs into this folder keep their rows.
        finished = [name for name in STUDIES if (output / name / "draws.csv").is_file()]
        table = claims_table({name: Results(output / name) for name in finished})
        write_bytes(output / "claims.md", table.encode())
        print(f"Claims: {plain(output / 'claims.md')}")
    if failed:
        raise typer.Exit(SOME_FAILED)
