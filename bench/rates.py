"""This build's mean rates against another's, on paired draws from -50 to +30 dB.

Install the other release in a virtual environment, and run
``python bench/rates.py OTHER_ENVIRONMENT/bin/python``. Each cell has the gain in percent, and its
standard error, which comes from the draws that end at another local optimum.
"""

import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import rispp

SNRS_DB = range(-50, 31, 10)
#: No setting was tuned on it.
SEED = 7301
#: The users, each one's antennas, the transmitter's, the elements and the draws.
SIZES = [
    (None, 4, 4, 64, 4000),
    (None, 8, 8, 128, 3000),
    (None, 16, 16, 120, 1500),
    (None, 8, 8, 1024, 300),
    (4, 1, 4, 100, 2000),
    (4, 2, 8, 128, 1000),
    (16, 1, 32, 256, 200),
]


def measure() -> dict[str, np.ndarray]:
    """The rates of each problem, by SNR and draw."""
    warnings.simplefilter("ignore", rispp.ConvergenceWarning)
    powers = rispp.from_db(np.array(SNRS_DB))[:, None]
    rates = {}
    for model in (rispp.channels.saleh_valenzuela, rispp.channels.rayleigh):
        for users, rx, tx, size, draws in SIZES:
            channel = model(
                num_users=users, num_rx=rx, num_tx=tx, num_elements=size, size=draws, seed=SEED
            )
            name = f"{model.__name__}, {users or 1} of {rx}x{tx}, N = {size}"
            rates[name] = rispp.optimize(channel, power=powers, noise=1.0).rate
    return rates


def compare(python: str) -> None:
    # The other must not find this checkout's package.
    theirs = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rates.npz")
        subprocess.run([python, __file__, "--save", path], env=theirs, check=True)
        others = dict(np.load(path))
    print(f"{'dB':42}", *(f"{snr:13}" for snr in SNRS_DB))
    for name, rates in measure().items():
        gains = 100 * (rates - others[name]) / others[name].mean(axis=1, keepdims=True)
        errors = gains.std(axis=1, ddof=1) / np.sqrt(gains.shape[1])
        cells = (f"{g:+7.3f} {e:.3f}" for g, e in zip(gains.mean(axis=1), errors, strict=True))
        print(f"{name:42}", *cells, flush=True)


if __name__ == "__main__":
    np.savez(sys.argv[2], **measure()) if sys.argv[1] == "--save" else compare(sys.argv[1])
