"""Runs a release's command lines in the working folder, on files that it writes there."""

import csv
import json
import shlex
import shutil
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

import rispp
from rispp._cli import app

LINKS = rispp.channels.saleh_valenzuela(num_rx=2, num_tx=3, num_elements=8, size=4, seed=0)


def _write_inputs(release):
    np.savez("links.npz", tx_to_ris=LINKS.tx_to_ris, ris_to_rx=LINKS.ris_to_rx)
    np.savez("paper.npz", H=LINKS.tx_to_ris, G=LINKS.ris_to_rx.conj().mT)
    np.savez("cascade.npz", C=np.einsum("drn,dnt->dnrt", LINKS.ris_to_rx, LINKS.tx_to_ris))
    Path("states.csv").write_text("0.9+0.1i\n-0.8i\n")
    # Each control is switched alone, and then none is.
    single, columns = np.eye(9, 8, dtype=int), np.eye(5, 4, dtype=int).repeat(2, axis=1)
    np.savetxt("patterns.csv", single, "%d", ",")
    np.savetxt("columns.csv", columns, "%d", ",")
    np.save("responses.npy", LINKS[0].effective((-1.0) ** single))
    np.save("grouped.npy", LINKS[0].effective(0.9 * np.array([0.9 + 0.1j, -0.8j])[columns]))
    shutil.copy(release / "finished_sweep" / "spec.toml", "spec.toml")
    for folder in release.glob("finished_sweep*"):
        shutil.copy(folder / "spec.toml", f"{folder.name}.toml")


def run_commands(release, scheduler=""):
    """What each line with ``--json`` printed."""
    _write_inputs(release)
    reports = {}
    for line in (release / "commands.sh").read_text().splitlines()[1:]:
        result = CliRunner().invoke(app, shlex.split(line.replace("SCHEDULER", scheduler))[1:])
        assert result.exit_code == 0, f"{line}\n{result.output}"
        if "--json" in line:
            reports[line] = json.loads(result.stdout)
    return reports


def output_names(reports):
    """The keys of each report, and the columns of each table that a sweep wrote."""
    names = {
        line: [*report, *(f"hops.{hop}" for hop in report["hops"])]
        for line, report in reports.items()
    }
    for table in sorted(Path().glob("*/*.csv")):
        names[table.as_posix()] = next(csv.reader(table.read_text().splitlines()))
    return names
