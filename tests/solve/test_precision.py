"""The climb runs in single precision where it may, and no result shows it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from helpers import phases, solve, sv, unconverged


@pytest.mark.parametrize("users", [{}, {"num_users": 2}])
def test_recording_the_history_changes_nothing(users):
    channel = sv(2, 4, 40, size=10, **users)
    assert_array_equal(solve(channel, record_history=True).theta, solve(channel).theta)


def test_every_entry_of_the_history_is_exact():
    channel, start = sv(4, 4, 64), phases(64)
    history = solve(channel, initial=start, record_history=True).history
    with unconverged():
        rates = [solve(channel, initial=start, max_iterations=count).rate for count in range(15)]
    assert_allclose(history[:15], rates, rtol=1e-13)


def test_a_tolerance_beyond_single_precision_is_met():
    design = solve(sv(4, 4, 64, size=50), tolerance=0)
    assert design.stationarity.max() < 1e-6


@pytest.mark.parametrize("snr_db", range(-150, 100, 10))
def test_rank_one_hops_reach_the_closed_form_at_every_snr(snr_db):
    """Rounding them to floats adds modes, on which a climb at high SNR would spend its phases."""
    channel = sv(4, 4, 64, size=5, num_clusters=1, num_paths=1, direct_gain=0)
    sizes = np.linalg.norm(channel.tx_to_ris, axis=2) * np.linalg.norm(channel.ris_to_rx, axis=1)
    best = np.log1p(rispp.from_db(snr_db) * sizes.sum(axis=1) ** 2) / np.log(2)
    assert_allclose(solve(channel, power=rispp.from_db(snr_db)).rate, best, rtol=1e-7)


@pytest.mark.parametrize("amplitude", [1e-10, 1e-20, 1e-30])
def test_a_rate_beyond_the_range_of_floats_is_still_climbed(amplitude):
    channel = sv(2, 2, 32, size=5, direct_gain=0)
    lossy = solve(channel, surface=rispp.Surface(amplitude=amplitude), initial=phases(32))
    weak = solve(channel, power=amplitude**2, initial=phases(32))
    assert_allclose(lossy.rate, weak.rate, rtol=1e-5)


#: Sizes at which a start takes rough products, a smoothed rate or a hop's low rank.
LARGE = {
    "link": lambda: sv(16, 16, 64, size=6),
    "tall": lambda: sv(32, 6, 70, size=6),
    "cell": lambda: sv(2, 16, 64, size=6, num_users=4),
    "low rank": lambda: sv(4, 128, 100, size=6, num_clusters=3, num_paths=4),
    "band": lambda: rispp.WidebandChannel(
        **{
            hop: getattr(sv(8, 16, 64, size=(6, 1)), hop)
            * np.exp(1j * delay * np.arange(16))[:, None, None]
            for hop, delay in [("tx_to_ris", 0.02), ("ris_to_rx", 0.03), ("direct", 0)]
        }
    ),
}


@pytest.mark.parametrize("kind", list(LARGE))
def test_large_problems_end_at_an_optimum_that_double_precision_confirms(kind):
    channel = LARGE[kind]()
    power = rispp.from_db(np.array([-30, 10, -20, 0, -10, 20]))
    design = solve(channel, power=power, threads=1, record_history=True)
    assert design.stationarity.max() < 2e-3
    assert np.nanmin(np.diff(design.history), initial=0) > -1e-7 * design.rate.max()
    assert_allclose(
        solve(channel, power=power, initial=design, tolerance=1e-13).rate, design.rate, rtol=1e-4
    )
    for index in range(6):  # Nothing is left of the link before.
        assert_array_equal(solve(channel[index], power=power[index]).theta, design.theta[index])


def test_a_hop_of_a_few_paths_gives_the_rate_of_the_link_in_its_own_basis():
    channel, start = LARGE["low rank"]()[0], phases(100)
    basis = np.linalg.svd(np.vstack([channel.tx_to_ris, channel.direct]))[2][:16].conj().T
    small = rispp.Channel(
        tx_to_ris=channel.tx_to_ris @ basis,
        ris_to_rx=channel.ris_to_rx,
        direct=channel.direct @ basis,
    )
    assert_allclose(solve(channel, initial=start).rate, solve(small, initial=start).rate, rtol=1e-6)
