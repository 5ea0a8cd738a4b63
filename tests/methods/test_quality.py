"""The rates that the methods reach, against SciPy, each other and published figures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rispp
from helpers import MSE_METHODS, phases, rebuilt, solve, sv, unconverged
from rivals import elementwise
from rivals.generic import scipy_lbfgs
from rivals.link import Link, capacity

BASELINES = ["elementwise", "channel-power", "sum-path-gain", "random", "no-ris"]


def draws(antennas, size, kind="complex", count=20):
    channel = sv(antennas, antennas, size, size=count, direct_gain=float(kind != "blocked"))
    if kind != "real":
        return channel
    hops = ("tx_to_ris", "ris_to_rx", "direct")
    return rebuilt(channel, **{name: np.sqrt(2) * getattr(channel, name).real for name in hops})


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["complex", "real", "blocked"])
@pytest.mark.parametrize(
    ("antennas", "size", "snr_db"), [(4, 64, 0), (4, 64, 20), (16, 120, -10), (16, 120, 10)]
)
def test_the_default_and_scf_are_within_one_percent(antennas, size, snr_db, kind):
    channel, power = draws(antennas, size, kind), rispp.from_db(snr_db)
    random = np.random.default_rng(0)

    def by_scipy(link):
        return capacity(link.effective(scipy_lbfgs(link, power, link.random_theta(random))), power)

    best = np.mean([max(by_scipy(link) for _ in range(6)) for link in map(Link.of, channel)])
    default = solve(channel, power=power).rate.mean()
    with unconverged():
        scf = solve(channel, "scf", power=power, max_iterations=100).rate.mean()
    print(f"best of six {best:.3f}, default {default:.3f}, scf {scf:.3f}")
    assert default > 0.99 * best
    assert scf > 0.99 * default


def test_the_published_rayleigh_curve():
    """The mean rates stored in github.com/snowztail/channel-shaping-using-beyond-diagonal-
    reconfigurable-intelligent-surface, over 100 draws."""
    channel = rispp.channels.rayleigh(
        num_rx=4,
        num_tx=4,
        num_elements=128,
        size=1000,
        seed=0,
        direct_gain=rispp.from_db(-65),
        tx_to_ris_gain=rispp.from_db(-54),
        ris_to_rx_gain=rispp.from_db(-46),
    )
    levels = {"power": rispp.from_db([[-20], [-10], [0], [10], [20]]), "noise": rispp.from_db(-75)}
    without = solve(channel, "no-ris", **levels).rate.mean(axis=1)
    assert_allclose(without, [0.966, 4.181, 11.441, 22.196, 34.893], atol=0.3)
    rates = solve(channel, **levels).rate.mean(axis=1)
    print(rates)
    assert np.all(rates >= np.array([1.785, 6.411, 15.869, 29.159, 42.546]) - 0.3)
    assert rates[2] >= 16.1


@pytest.mark.parametrize("power", [0.01, 100])
def test_no_ris_is_plain_water_filling(power):
    rate = solve(sv(), "no-ris", power=power).rate
    assert rate == pytest.approx(capacity(sv().direct, power), rel=1e-12)


@pytest.mark.slow
def test_sdr_paper_gains_what_scf_paper_gains():
    channel, arguments = draws(16, 120, count=4), {"power": 0.1, "record_history": True}
    scf, sdr = (
        np.ptp(solve(channel, method, max_iterations=30, **arguments).history, axis=1).mean()
        for method in ("scf-paper", "sdr-paper")
    )
    print(f"gain: scf-paper {scf:.3f}, sdr-paper {sdr:.3f}")
    assert sdr >= 0.9 * scf > 5


@pytest.mark.slow
@pytest.mark.parametrize(("antennas", "size", "power"), [(4, 64, 1.0), (16, 120, 0.1)])
def test_sdr_ends_near_scf(antennas, size, power):
    channel = draws(antennas, size, count=3)
    scf, sdr = (solve(channel, method, power=power).rate for method in ("scf", "sdr"))
    print(scf, sdr)
    assert_allclose(sdr, scf, rtol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("method", MSE_METHODS)
def test_the_mse_design_has_the_lowest_nmse(method):
    channel = draws(4, 16, count=8)
    with unconverged():
        by_mse, by_rate = (
            rispp.optimize(
                channel, power=1, noise=1, method=method, objective=objective
            ).nmse.mean()
            for objective in ("mse", "rate")
        )
    baselines = [solve(channel, baseline).nmse.mean() for baseline in BASELINES]
    print(by_mse, by_rate, baselines)
    assert by_mse < min(by_rate, *baselines)


def test_the_channel_power_baselines_agree_and_lead():
    channel = draws(4, 64)
    first, second = (
        solve(channel, method).channel_power.mean() for method in ("channel-power", "sum-path-gain")
    )
    assert first == pytest.approx(second, rel=0.01)
    for method in ("lbfgs", "scf", "elementwise", "scf-paper", "random"):
        assert solve(channel, method).channel_power.mean() < min(first, second)


def test_elementwise_reaches_the_default():
    rate = solve(draws(4, 64), "elementwise").rate.mean()
    assert rate == pytest.approx(solve(draws(4, 64)).rate.mean(), rel=0.01)


@pytest.mark.parametrize("channel", [sv(3, 4), sv(9, 5, 20)])
def test_elementwise_sweeps_follow_numpy(channel):
    start = theta = phases(channel.num_elements)
    for _ in range(3):
        theta = elementwise.sweep(Link.of(channel), 0.25, theta)
    with unconverged():
        design = solve(channel, "elementwise", noise=4.0, initial=start, max_iterations=3)
    assert_allclose(design.theta, theta, atol=1e-9)
