"""One study of a user's own channel, method and metric, run in every way."""

import os
import runpy
import signal

import numpy as np
import pytest

import rispp
from processes import command, finish, saved, started, tables, wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")

MINE = """
import time
import numpy as np
import rispp

def corridor(*, seed, num_elements, distance):
    time.sleep(0.004)
    real, imaginary = np.random.default_rng(seed).normal(size=(2, 4, num_elements))
    hops = real + 1j * imaginary
    return rispp.Channel(tx_to_ris=hops[:2].T, ris_to_rx=hops[2:] / distance)

def guess(channel, *, seed):
    paths = channel.ris_to_rx[0] * channel.tx_to_ris[:, 0]
    return np.exp(1j * (np.random.default_rng(seed).normal(size=len(paths)) - np.angle(paths)))

def received(channel, design):
    return rispp.to_db(np.linalg.norm(channel.effective(design.theta) @ design.precoder) ** 2)
"""
TOML = """
snr_db = 10
error_db = [-20, -5]
methods = ["lbfgs", { function = "mine.py:guess" }]
draws = 48
seed = 3
plots = []
[channel]
function = "mine.py:corridor"
num_elements = [4, 8]
distance = 5
[metrics]
received = "mine.py:received"
"""
NOTEBOOK = """
import sys, tomllib
spec = tomllib.load(open(sys.argv[1], "rb"))
spec["channel"]["model"] = corridor
del spec["channel"]["function"]
spec |= {"methods": ["lbfgs", guess], "metrics": {"received": lambda *given: received(*given)}}
rispp.sweep(spec, output=sys.argv[2], workers=2)
"""


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "mine.py").write_text(MINE)
    (folder / "study.toml").write_text(TOML)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def result(spec):
    return rispp.sweep(spec, output=spec.with_name("one"), workers=1)


def test_its_rows_are_those_of_a_plain_loop(spec, result, rows):
    mine, found = runpy.run_path(str(spec.with_name("mine.py"))), rows(result)
    assert len(found) == 2 * 2 * 2 * 48
    for row in found:
        seed = 3 * 2**32 + int(row["draw"])
        own = np.random.SeedSequence(seed, spawn_key=(4,)).generate_state(1)[0]
        truth = mine["corridor"](seed=own, num_elements=int(row["num_elements"]), distance=5)
        estimate = truth.with_errors(error_db=float(row["error_db"]), seed=seed)
        method = mine.get(row["method"], "lbfgs")
        design = rispp.optimize(estimate, power=10.0, noise=1.0, method=method, seed=seed)
        scored = rispp.evaluate(truth, design.theta, precoder=design.precoder, noise=1.0)
        expected = scored.rate, scored.nmse, mine["received"](truth, scored)
        numbers = [float(row[name]) for name in ("rate", "nmse", "received")]
        assert numbers == pytest.approx(expected, rel=1e-9)


def test_functions_without_a_file_give_the_same_tables(spec, result, tmp_path):
    with started("-c", MINE + NOTEBOOK, spec, tmp_path) as process:
        finish(process)
    assert tables(tmp_path) == tables(result.folder)


def test_killed_and_resumed_it_gives_the_same_tables(spec, result, tmp_path):
    with command(spec, tmp_path, "--workers", 2) as process:
        wait_until(lambda: saved(tmp_path) >= 4)
        process.kill()
        finish(process, -signal.SIGKILL)
    assert not (tmp_path / "draws.csv").exists()
    with command(spec, tmp_path, "--workers", 1) as process:
        out, err = finish(process)
    assert "resuming, with" in err
    assert " received " in out.splitlines()[0]
    assert tables(tmp_path) == tables(result.folder)


def test_dask_gives_the_same_tables(spec, result, tmp_path, cluster):
    with command(spec, tmp_path / "out", "--scheduler", cluster[0]) as process:
        finish(process)
    assert tables(tmp_path / "out") == tables(result.folder)
