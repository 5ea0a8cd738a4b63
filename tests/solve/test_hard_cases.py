"""Ordinary hard links give a right and finite answer."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rispp
from helpers import (
    ALL_METHODS,
    PAPER_LOOPS,
    RATE_SOLVERS,
    gaussian,
    phases,
    rebuilt,
    recompute,
    solve,
    sv,
    unconverged,
)
from rivals.link import capacity


def real(channel):
    hops = ("tx_to_ris", "ris_to_rx", "direct")
    return rebuilt(channel, **{name: getattr(channel, name).real for name in hops})


def line_of_sight(**more):
    return rispp.channels.rician(
        num_rx=3, num_tx=4, num_elements=12, k_factor=math.inf, seed=0, **more
    )


HARD = {
    "real": real(sv()),
    "blocked": sv(direct_gain=0),
    "zero hop": sv(tx_to_ris_gain=0),
    "zero link": sv(ris_to_rx_gain=0, direct_gain=0),
    "rank one": line_of_sight(direct_gain=0),
    "rank two": line_of_sight(),
    "repeated modes": rispp.Channel(tx_to_ris=np.eye(3), ris_to_rx=np.eye(3), direct=np.eye(3)),
    "cancels at ones": rispp.Channel(tx_to_ris=np.eye(2), ris_to_rx=np.eye(2), direct=-np.eye(2)),
    "one element": sv(num_elements=1),
    "fewer elements than streams": sv(4, 3, 2, direct_gain=0),
    "one receive antenna": sv(1, 4),
    "one transmit antenna": sv(4, 1),
}


def assert_sound(channel, design, power, noise, exact=True):
    for name in ("theta", "precoder", "combiner", "channel_power", "stationarity"):
        assert np.isfinite(getattr(design, name)).all()
    assert np.linalg.norm(design.precoder) ** 2 <= power * (1 + 1e-12)
    assert (design.rate, design.nmse) == pytest.approx(recompute(channel, design, noise), rel=1e-8)
    if exact and design.channel_power * power > 0:
        effective = channel.effective(design.theta)
        best = capacity(effective, power / noise, design.precoder.shape[1])
        assert design.rate == pytest.approx(best, rel=1e-8, abs=1e-14)


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize("name", HARD)
def test_hard_links(method, name):
    for power in (0.0, 1e-6, 1.0, 1e8):
        design = solve(HARD[name], method, power=power)
        assert_sound(HARD[name], design, power, 1.0, exact=method not in PAPER_LOOPS)


@pytest.mark.parametrize("method", RATE_SOLVERS)
@pytest.mark.parametrize("power", [1e-6, 1.0, 1e8])
def test_rank_one_hops_reach_their_closed_form(method, power):
    design = solve(HARD["rank one"], method, power=power)
    assert design.rate == pytest.approx(np.log2(1 + power * 3 * 4 * 12**2), rel=1e-5)
    assert np.count_nonzero(design.precoder.any(axis=0)) == 1


@pytest.mark.parametrize("method", RATE_SOLVERS)
@pytest.mark.parametrize("power", [1e-6, 1e4, 1e8])
def test_no_early_stop_at_extreme_snr(method, power):
    design = solve(sv(), method, power=power, initial=phases(12))
    polished = solve(sv(), power=power, initial=design.theta, tolerance=0)
    assert design.rate > (1 - 1e-4) * polished.rate


@pytest.mark.parametrize("method", RATE_SOLVERS)
def test_a_real_start_on_real_hops_leaves_its_saddle(method):
    channel, ones = HARD["real"], np.ones(12)
    assert rispp.evaluate(channel, ones, power=1, noise=1).stationarity < 1e-12
    assert solve(channel, method, initial=ones).rate > 0.9 * solve(channel, num_starts=8).rate


@pytest.mark.parametrize("method", ALL_METHODS)
def test_a_zero_link_in_a_batch_harms_no_other(method):
    channel, mask = sv(size=3, direct_gain=0), np.array([1, 0, 1])[:, None, None]
    rates = solve(rebuilt(channel, ris_to_rx=channel.ris_to_rx * mask), method).rate
    assert list(rates) == list(solve(channel, method).rate * mask.ravel())


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize(
    ("incoming", "outgoing", "power"),
    [(1e-5, 1e-4, 1e3), (1e170, 1e-170, 1.0), (1e-60, 1e-60, 1e60)],
)
def test_units_leave_the_rate_alone(method, incoming, outgoing, power):
    channel, amplitude = sv(), incoming * outgoing
    scaled = rispp.Channel(
        tx_to_ris=channel.tx_to_ris * incoming,
        ris_to_rx=channel.ris_to_rx * outgoing,
        direct=channel.direct * amplitude,
    )
    if method in ("sdr-paper", "sdr-plain"):  # Cut short, it is only as exact as SCS.
        method = rispp.Sdr(accelerated=False, accuracy=1e-7, proximal=method == "sdr-paper")
    design = solve(scaled, method, power=power, noise=power * amplitude**2)
    assert design.rate == pytest.approx(solve(channel, method).rate, rel=1e-5)
    assert design.nmse == pytest.approx(recompute(scaled, design, power * amplitude**2)[1])


@pytest.mark.parametrize("exponent", [2, 4, 7])
def test_graded_modes_keep_their_digits_at_high_snr(exponent):
    random = np.random.default_rng(0)
    left, right = (np.linalg.qr(gaussian(random, 6, 6))[0] for _ in range(2))
    values = np.logspace(3, 3 - exponent, 6)
    channel = rebuilt(sv(6, 6), direct=left * values @ right)
    design = solve(channel, "no-ris", power=1e10)
    assert design.rate == pytest.approx(capacity(np.diag(values), 1e10), rel=1e-10)
    assert_sound(channel, design, 1e10, 1.0)


@given(
    sizes=st.tuples(st.integers(1, 10), st.integers(1, 10), st.integers(1, 70)),
    rank=st.integers(1, 10),
    streams=st.integers(1, 10),
    snr_db=st.integers(-60, 80),
    direct=st.sampled_from([0, 1e-4, 1, 1e3]),
)
def test_any_shape_rank_and_snr_against_an_svd(sizes, rank, streams, snr_db, direct):
    (num_rx, num_tx, size), random = sizes, np.random.default_rng(0)
    channel = rispp.Channel(
        tx_to_ris=gaussian(random, size, rank) @ gaussian(random, rank, num_tx),
        ris_to_rx=gaussian(random, num_rx, size),
        direct=direct * gaussian(random, num_rx, num_tx),
    )
    power = rispp.from_db(snr_db)
    with unconverged():
        design = solve(
            channel, power=power, num_streams=min(streams, num_rx, num_tx), record_history=True
        )
    assert design.status is rispp.Status.CONVERGED
    assert_sound(channel, design, power, 1.0)
    assert design.history[-1] == pytest.approx(design.rate, rel=1e-9)
