"""Writes what a release stores, and its interface, for later releases to be held to.

Write the release's ``commands.sh``, and add what is new in it to `SPECS` and `objects`. Then run
this with that release installed: ``python make_samples.py release_0_2``.
"""

import contextlib
import io
import json
import pickle
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

import joblib
import numpy as np
from commands import output_names, run_commands
from interface import describe
from typer.testing import CliRunner

import rispp
from rispp import channels, steps
from rispp._cli import app

START = 'methods = ["lbfgs", "no-ris"]\ndraws = 2\nseed = 2\nplots = []\n'
CHANNEL = '\n[channel]\nmodel = "rayleigh"\nnum_rx = 2\nnum_tx = 2\nnum_elements = 4\n'
ACTIVE = "\n[surface]\npower_share = 0.5\nnoise = 0.1\nmax_gain_db = [3, 6]\n"
#: By the end of their folders' names.
SPECS = {
    "": """\
snr_db = [0, 10]
bits = [1, inf]
methods = ["lbfgs", { method = "scf-paper", draws = 1, max_iterations = 3 }, "random"]
draws = 2
seed = 2
record_history = true
plots = []

[channel]
model = "saleh_valenzuela"
num_rx = 2
num_tx = 2
num_elements = 6
""",
    "_users": f"""\
snr_db = 0
weights = [1, 2]
methods = ["lbfgs", {{ method = "lbfgs", label = "fair", objective = "max-min" }}]
draws = 2
plots = []
{CHANNEL}num_users = 2
user_gains_db = [0, -3]
""",
    "_ensemble": f"snr_db = 0\n{START}{CHANNEL}ensemble = 3\n",
    "_active": f"power = 8\nnoise = 1\n{START}{CHANNEL}{ACTIVE}",
    "_active_users": f"power = 8\nnoise = 1\n{START}{CHANNEL}num_users = 2\n{ACTIVE}",
    "_scene": f"""\
power_dbm = 5
noise_dbm = -80
{START}
[channel]
model = "scene"
carrier = 2.4e9
tx = {{ shape = [1, 2] }}
ris = {{ position = [9, 0, 0], shape = [2, 2], facing = [-1, 1, 0] }}
rx = {{ x = [4, 8], y = 2 }}
direct = {{ reference_gain_db = -30, exponent = 3.5, k_factor = 0 }}

[surface]
loss_db = 1
""",
}
STATES = "state,real,imag\n1,0.9,0.1\n2,0,-0.8\n"


def objects(swept):
    """An instance of each public class, but for `steps.PhaseProblem`, which cannot be pickled.

    Among them is each kind of channel and design that can be saved.
    """
    sizes = {"num_rx": 2, "num_tx": 3, "num_elements": 4}
    channel = channels.rayleigh(**sizes, size=2, seed=0)
    link = channel[0]
    band = rispp.WidebandChannel(tx_to_ris=link.tx_to_ris, ris_to_rx=channel.ris_to_rx)
    surface = rispp.Surface(bits=2, amplitude=[1, 0.5, 0.9, 0.8], shape=(2, 2), groups="rows")
    sdr = rispp.Sdr(num_draws=20, accuracy=1e-5)
    levels = {"power": 2.0, "noise": 0.5}
    design = rispp.optimize(link, **levels, method=sdr)
    problem = steps.PhaseProblem(
        channel=link, precoder=design.precoder, combiner=design.combiner, weight=np.eye(2)
    )
    cells = channels.rayleigh(**sizes, size=3, seed=1, num_users=2)
    band_cell, ensemble = band.as_users("rows"), channel.as_ensemble()
    bands = rispp.WidebandChannel(tx_to_ris=link.tx_to_ris[None], ris_to_rx=cells.ris_to_rx)
    cascaded = np.einsum("rn,nt->nrt", link.ris_to_rx, link.tx_to_ris)
    patterns = rispp.training_patterns(
        4, surface=rispp.Surface(bits=1, groups=[0, 0, 1, 1]), repeats=2
    )
    active = rispp.ActiveSurface(power=20.0, noise=0.1, max_gain=4.0)
    plain = rispp.Sdr(accelerated=False, proximal=False)
    lossy = rispp.Surface.practical(0.3, 1.5, 1.0, bits=3, shape=(2, 2), order="F", refine=False)
    limits = {"seed": 3, "num_starts": 2, "tolerance": 1e-2, "max_iterations": 40}
    measured = rispp.Surface(states=[0.9 + 0.1j, -0.8j])
    users = {"objective": "proportional", "weights": [1, 2], "user_noise": [0.3, 0.9]}
    evaluated = rispp.evaluate(link, np.ones(4), **levels, objective="mse")
    array = channels.Array(shape=(2, 2), up=(0, 1, 0), spacing=0.25, fill=0.9)
    hop = channels.Hop(exponent=3.0, reference_gain=1e-3, k_factor=2.0, antenna_gain=0.5)
    scene = channels.Scene(
        carrier=3e9,
        tx=channels.Array(position=(3, -4, 0)),
        ris=array,
        rx=channels.Array(position=(3, 4, 0), radius=1.0),
        direct=hop,
        num_users=2,
    )
    return {
        "channel": channel,
        "band": band,
        "surface": surface,
        "sdr": sdr,
        "design": design,
        "designs": rispp.optimize(channel, **levels, surface=surface, record_history=True),
        "band_design": rispp.optimize(band, **levels),
        "hybrid": rispp.hybrid(link, design, num_tx_chains=2, num_rx_chains=2),
        "sdr_result": steps.sdr(problem=problem, theta=design.theta),
        "status": rispp.Status.STALLED,
        "warning": rispp.ConvergenceWarning("stalled"),
        "swept": swept,
        "link": link,
        "cells": cells,
        "band_cell": band_cell,
        "ensemble": ensemble,
        "band_ensemble": bands.as_ensemble(),
        "cascaded": rispp.Channel.from_cascaded(cascaded=cascaded, direct=link.direct),
        "patterns": patterns,
        "estimate": rispp.estimate_channel(
            patterns=patterns, responses=link.effective(patterns.theta)
        ),
        "array": array,
        "hop": hop,
        "scene": scene,
        "drawn": scene.draw(seed=0),
        "active_surface": active,
        "plain_sdr": plain,
        "settings": evaluated.settings,
        "evaluated": evaluated,
        "lossy_design": rispp.optimize(link, **levels, method=plain, surface=lossy, **limits),
        "numbered_design": rispp.optimize(link, **levels, surface=measured),
        "cell_design": rispp.optimize(cells, power=[1, 2, 3], **users),
        "band_cell_design": rispp.optimize(band_cell, **levels, objective="max-min"),
        "ensemble_design": rispp.optimize(ensemble, **levels, record_history=True),
        "active_design": rispp.optimize(
            link, **levels, surface=rispp.ActiveSurface(power=20.0, noise=0.1)
        ),
        "active_cell_design": rispp.optimize(cells, **levels, surface=active, num_streams=1),
    }


class Portable(pickle.Pickler):
    """A recent NumPy pickles permuted axes under protocol 5 in a form that 2.0 cannot read."""

    def reducer_override(self, value):
        permuted = isinstance(value, np.ndarray) and not value.flags.forc
        return value.__reduce__() if permuted else NotImplemented


def write_sweeps(folder):
    """Returns the first one's result, which names its folder as `folder` does."""
    results = []
    for end, spec in SPECS.items():
        finished, half = folder / f"finished_sweep{end}", folder / f"half_finished_sweep{end}"
        finished.mkdir()
        (finished / "spec.toml").write_text(spec)
        results.append(rispp.sweep(finished / "spec.toml", output=finished, workers=1))
        (finished / ".lock").unlink(missing_ok=True)
        # A sweep that is cut short has some of its chunks, and none of its tables.
        lost = sorted(path.name for path in (finished / "chunks").iterdir())[1::2]
        shutil.copytree(finished, half, ignore=shutil.ignore_patterns("*.csv", *lost))
    return results[0]


def write_saved(stored, archive):
    """They go into one archive, because the files are mostly padding and alike."""
    Path("numbered.csv").write_text(STATES)
    with tarfile.open(archive, "w:xz") as files:
        for suffix in ("mat", "npz", "h5"):
            for key in (key for key, value in stored.items() if hasattr(value, "save")):
                path = Path(f"{key}.{suffix}")
                if key == "numbered_design":  # Only the command saves a table's own state numbers.
                    line = (
                        f"optimize link.npz --power 2W --noise 0.5W --states numbered.csv -o {path}"
                    )
                    stored["link"].save("link.npz")
                    assert CliRunner().invoke(app, line).exit_code == 0
                else:
                    stored[key].save(path)
                member = tarfile.TarInfo(path.name)  # Without an owner or a time.
                member.size = path.stat().st_size
                files.addfile(member, io.BytesIO(path.read_bytes()))


def write_json(path, table):
    lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in table.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main(folder):
    if rispp.__version__.split(".")[:2] != folder.name.split("_")[1:]:
        sys.exit(f"rispp {rispp.__version__} is installed, which is not {folder.name}")
    with contextlib.chdir(folder.parent):  # So that no sample holds an absolute path.
        stored = objects(write_sweeps(Path(folder.name)))
    for protocol in (2, 5):
        with (folder / f"protocol_{protocol}.pickle").open("wb") as file:
            Portable(file, protocol).dump(stored)
    joblib.dump(stored, folder / "objects.joblib")
    write_json(folder / "printed.json", {name: repr(value) for name, value in stored.items()})
    write_json(folder / "interface.json", describe())
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_json(folder / "outputs.json", output_names(run_commands(folder)))
        write_saved(stored, folder / "saved.tar.xz")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
