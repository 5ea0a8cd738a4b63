"""Writes what a release stores, and its interface, for later releases to be held to.

Run it with that release installed: ``python make_samples.py release_0_1``.
"""

import json
import pickle
import shutil
import sys
from pathlib import Path

import joblib
import numpy as np
from interface import describe

import rispp
from rispp import steps

SPEC = """\
snr_db = [0, 10]
bits = [1, inf]
methods = ["lbfgs", { method = "scf-paper", draws = 1, max_iterations = 3 }, "random"]
draws = 3
seed = 2
plots = []

[channel]
model = "saleh_valenzuela"
num_rx = 2
num_tx = 2
num_elements = 6
"""


def objects(swept):
    """An instance of each public class, but for `steps.PhaseProblem`, which cannot be pickled."""
    sizes = {"num_rx": 2, "num_tx": 3, "num_elements": 4}
    channel = rispp.channels.rayleigh(**sizes, size=2, seed=0)
    link = channel[0]
    band = rispp.WidebandChannel(tx_to_ris=link.tx_to_ris, ris_to_rx=channel.ris_to_rx)
    surface = rispp.Surface(bits=2, amplitude=[1, 0.5, 0.9, 0.8], shape=(2, 2), groups="rows")
    sdr = rispp.Sdr(num_draws=20, accuracy=1e-5)
    levels = {"power": 2.0, "noise": 0.5}
    design = rispp.optimize(link, **levels, method=sdr)
    problem = steps.PhaseProblem(
        channel=link, precoder=design.precoder, combiner=design.combiner, weight=np.eye(2)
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
    }


def main(folder):
    folder.mkdir()
    finished, half = folder / "finished_sweep", folder / "half_finished_sweep"
    finished.mkdir()
    (finished / "spec.toml").write_text(SPEC)
    stored = objects(rispp.sweep(finished / "spec.toml", output=finished, workers=1))
    # A sweep that is cut short has some of its chunks, and none of its tables.
    shutil.copytree(finished, half, ignore=shutil.ignore_patterns("*.csv", "1-1.npz", "2-*"))

    for protocol in (2, 5):
        (folder / f"protocol_{protocol}.pickle").write_bytes(pickle.dumps(stored, protocol))
    joblib.dump(stored, folder / "objects.joblib")
    texts = {name: repr(value) for name, value in stored.items()}
    (folder / "printed.json").write_text(json.dumps(texts, indent=1) + "\n")
    lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in describe().items())
    (folder / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
