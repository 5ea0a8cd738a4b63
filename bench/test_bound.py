"""What `rate_bound` costs, in default solves, and how close it is by kind of channel."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import rispp
from rispp._solve.bound import ceilings

KINDS = {
    "Rayleigh": rispp.channels.rayleigh,
    "Rician": rispp.channels.rician,
    "Line of sight": partial(rispp.channels.rician, k_factor=np.inf),
    "Saleh-Valenzuela": rispp.channels.saleh_valenzuela,
}
DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
MOST_SOLVES = 50


def draw(kind, sizes, count):
    num_rx, num_tx, num_elements = sizes
    channel = KINDS[kind](
        num_rx=num_rx, num_tx=num_tx, num_elements=num_elements, size=count, seed=0
    )
    return f"{kind} {num_rx}×{num_tx}, N = {num_elements}", channel


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "sizes",
    [
        (1, 4, 32),
        (4, 4, 64),
        (4, 64, 256),
        (16, 16, 120),
        (2, 2, 1024),
        (8, 8, 1024),
        (16, 16, 1024),
    ],
    ids=str,
)
def test_cost(race, report, kind, sizes):
    count = 4 if sizes[0] * sizes[1] * sizes[2] > 30_000 else 32
    name, channel = draw(kind, sizes, count)
    arguments = {"power": 1.0, "noise": 1.0, "threads": 1}
    outcome = race(
        lambda: rispp.rate_bound(channel, **arguments),
        lambda: rispp.optimize(channel, **arguments),
        rounds=3,
    )
    report(
        "The cost of rate_bound",
        link=name,
        bound_ms=1e3 * outcome.our_seconds / count,
        solve_ms=1e3 * outcome.rival_seconds / count,
        solves=1 / outcome.ratio,
    )
    assert (outcome.ours >= outcome.rival.rate).all()
    assert 1 / outcome.ratio <= MOST_SOLVES


def report_gap(report, name, channel, **arguments):
    rate = rispp.optimize(channel, **arguments).rate
    best = rispp.optimize(channel, **arguments, num_starts=8).rate
    both = ceilings(channel, **arguments)
    bound = both.min(axis=-1)
    assert np.all(bound >= best)
    report(
        "How close rate_bound is",
        link=name,
        default_rate=f"{np.mean(rate):.2f}",
        bound=f"{np.mean(bound):.2f}",
        mean_gap=f"{np.mean(bound / rate - 1):.2%}",
        widest_gap=f"{np.max(bound / rate - 1):.2%}",
        mean_gap_to_8_starts=f"{np.mean(bound / best - 1):.2%}",
        spectral_alone=f"{np.mean(both[..., 1]):.2f}",
    )


@pytest.mark.parametrize(
    ("kind", "sizes", "snr_db", "num_streams", "count"),
    [
        ("Rayleigh", (1, 4, 32), 0, None, 100),
        ("Rayleigh", (4, 4, 64), 0, None, 100),
        ("Rayleigh", (4, 4, 64), 0, 1, 100),
        ("Rayleigh", (4, 4, 64), 30, None, 100),
        ("Rayleigh", (4, 4, 64), -20, None, 100),
        ("Rayleigh", (4, 4, 64), -40, None, 100),
        ("Rayleigh", (8, 8, 1024), 0, None, 10),
        ("Rician", (4, 4, 64), 0, None, 100),
        ("Line of sight", (4, 4, 64), 0, None, 100),
        ("Saleh-Valenzuela", (4, 4, 64), 0, None, 100),
        ("Saleh-Valenzuela", (16, 16, 120), -10, None, 20),
    ],
    ids=str,
)
def test_gap(report, kind, sizes, snr_db, num_streams, count):
    name, channel = draw(kind, sizes, count)
    name += f", {snr_db} dB" + (f", Ns = {num_streams}" if num_streams else "")
    report_gap(
        report, name, channel, power=rispp.from_db(snr_db), noise=1.0, num_streams=num_streams
    )


@pytest.mark.skipif(not DATA.is_dir(), reason="the third-party channel files are not here")
def test_gap_on_files(report):
    direct, tx_to_ris, ris_to_rx = scipy.io.loadmat(DATA / "rician_2x8.mat")["A"].ravel()
    rician = rispp.Channel(tx_to_ris=tx_to_ris, ris_to_rx=ris_to_rx, direct=direct)
    report_gap(report, "`rician_2x8.mat`, N = 36", rician, power=1.0, noise=1e-11)
    with np.load(DATA / "street_canyon.npz") as hops:
        canyon = rispp.Channel(**{n: hops[n] for n in ("tx_to_ris", "ris_to_rx", "direct")})
    name = "Ray-traced street canyon 2×4, N = 256"
    report_gap(report, name, canyon, power=1.0, noise=1e-13)
    report_gap(report, "The same, user 3 at subcarrier 8", canyon[3, 8], power=1.0, noise=1e-13)
