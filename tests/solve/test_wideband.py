"""One theta for a band, checked against NumPy on the returned arrays."""

import itertools

import numpy as np
import pytest
from scipy.optimize import brentq

import rispp
from helpers import ALL_METHODS, gaussian, phases, rebuilt, sv
from rispp._model.links import HOP_NAMES

WIDEBAND_METHODS = ["lbfgs", "random", "no-ris"]
OBJECTIVES = ["rate", "mse"]
#: The best of several L-BFGS starts in an independent NumPy program, for each user.
STREET_RATES = np.array([31.9047, 20.5606, 14.4450, 11.7096, 8.4662, 10.3216])
STREET = {"power": 1.0, "noise": 1e-13}


def band(num_rx=3, num_tx=4, num_elements=11, num_subcarriers=5, batch=(), seed=0):
    """Independent subcarriers whose gains span 20 dB, so that water-filling matters."""
    random, lead = np.random.default_rng(seed), (*batch, num_subcarriers)
    fade = np.logspace(0, -1, num_subcarriers)[:, None, None]
    return rispp.WidebandChannel(
        tx_to_ris=gaussian(random, *lead, num_elements, num_tx),
        ris_to_rx=0.3 * fade * gaussian(random, *lead, num_rx, num_elements),
        direct=fade * gaussian(random, *lead, num_rx, num_tx),
    )


def responses(channel, theta):
    return channel.direct + channel.ris_to_rx @ np.diag(theta) @ channel.tx_to_ris


def best_transceiver(channel, theta, power, noise, objective="rate", num_streams=None):
    """The rate, NMSE and (K, Ns) powers, with one water level for the band by root finding."""
    gains = np.linalg.svd(responses(channel, theta), compute_uv=False)[:, :num_streams] ** 2 / noise

    def powers(level):
        return np.maximum(level / (gains**0.5 if objective == "mse" else 1) - 1 / gains, 0)

    level = brentq(lambda x: powers(x).sum() - power * len(gains), 0, 1e12, xtol=1e-300)
    snrs = powers(level) * gains
    return np.log2(1 + snrs).sum(axis=1).mean(), np.mean(1 / (1 + snrs)), powers(level)


def achieved(channel, theta, precoder, combiner, noise):
    """The rate and NMSE of exactly these arrays."""
    link = responses(channel, theta) @ precoder
    identity = np.eye(link.shape[-1])
    seen = combiner @ np.linalg.pinv(combiner) @ link
    rate = np.linalg.slogdet(identity + seen.conj().mT @ seen / noise)[1].mean() / np.log(2)
    errors = np.sum(abs(identity - combiner.conj().mT @ link) ** 2, axis=(1, 2))
    errors += noise * np.sum(abs(combiner) ** 2, axis=(-2, -1))
    return rate, errors.mean() / len(identity)


@pytest.fixture
def street(data_folder):
    with np.load(data_folder / "street_canyon.npz") as file:
        return rispp.WidebandChannel(**{name: file[name] for name in HOP_NAMES})


@pytest.mark.parametrize(("num_starts", "shortfall"), [(1, 5e-3), (8, 1e-4)])
def test_street_canyon_reaches_the_best_known_rates(street, num_starts, shortfall):
    design = rispp.optimize(street, **STREET, num_starts=num_starts)
    arrays = zip(street, design.theta, design.precoder, design.combiner, strict=True)
    rates = np.array([achieved(*link, STREET["noise"])[0] for link in arrays])
    assert design.rate == pytest.approx(rates, rel=1e-9)
    assert np.sum(abs(design.precoder) ** 2, axis=(2, 3)).mean(axis=1) == pytest.approx(1)
    assert np.all(rates >= STREET_RATES * (1 - shortfall))


def test_street_canyon_beats_the_centre_subcarriers_theta(street):
    centre = rispp.Channel(
        tx_to_ris=street.tx_to_ris[8], ris_to_rx=street.ris_to_rx[:, 8], direct=street.direct[:, 8]
    )
    theta = rispp.optimize(centre, **STREET, num_starts=8).theta
    narrow = rispp.evaluate(street, theta, **STREET)
    assert np.all(rispp.optimize(street, **STREET).rate > narrow.rate)


@pytest.mark.parametrize(
    ("method", "objective"), [*itertools.product(WIDEBAND_METHODS, OBJECTIVES)]
)
def test_one_subcarrier_is_the_narrowband_result(method, objective):
    narrow = sv()
    wide = rispp.WidebandChannel(
        tx_to_ris=narrow.tx_to_ris[None], ris_to_rx=narrow.ris_to_rx, direct=narrow.direct
    )
    expected, design = (
        rispp.optimize(channel, power=2.0, noise=0.5, method=method, objective=objective)
        for channel in (narrow, wide)
    )
    assert (design.rate, design.nmse) == (expected.rate, expected.nmse)
    np.testing.assert_array_equal(design.theta, expected.theta)
    np.testing.assert_array_equal(design.precoder, expected.precoder[None], strict=True)
    np.testing.assert_array_equal(design.combiner, expected.combiner[None], strict=True)


def test_a_flat_band_has_the_narrowband_rate():
    narrow = sv()
    flat = rispp.WidebandChannel(
        tx_to_ris=narrow.tx_to_ris, ris_to_rx=narrow.ris_to_rx[None], direct=[narrow.direct] * 7
    )
    expected = rispp.optimize(narrow, power=1.0, noise=1.0).rate
    assert rispp.optimize(flat, power=1.0, noise=1.0).rate == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("power", [1e-3, 1.0, 1e5])
@pytest.mark.parametrize(("num_rx", "num_tx", "streams"), [(3, 4, 3), (5, 3, 2), (1, 1, 1)])
@pytest.mark.parametrize(
    ("method", "objective"), [*itertools.product(WIDEBAND_METHODS, OBJECTIVES)]
)
def test_power_is_water_filled_across_the_band(method, objective, num_rx, num_tx, streams, power):
    channel, noise = band(num_rx, num_tx), 0.5
    design = rispp.optimize(
        channel, power=power, noise=noise, method=method, objective=objective, num_streams=streams
    )
    rate, nmse, powers = best_transceiver(channel, design.theta, power, noise, objective, streams)
    assert abs(design.theta) == pytest.approx(0 if method == "no-ris" else 1)
    assert np.sum(abs(design.precoder) ** 2, axis=1) == pytest.approx(powers, abs=1e-8 * power)
    assert (design.rate, design.nmse) == pytest.approx((rate, nmse), rel=1e-8)
    figures = achieved(channel, design.theta, design.precoder, design.combiner, noise)
    assert figures == pytest.approx((rate, nmse), rel=1e-8)
    energy = np.sum(abs(responses(channel, design.theta)) ** 2) / channel.num_subcarriers
    assert design.channel_power == pytest.approx(energy)


@pytest.mark.parametrize("power", [0.1, 1e3])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_theta_is_stationary_by_finite_differences(objective, power):
    channel = band()

    def value(theta):
        rate, nmse, _ = best_transceiver(channel, theta, power, 1.0, objective)
        return rate if objective == "rate" else -np.log(nmse)

    def slope(theta):
        turns = np.exp(1e-5j * np.eye(len(theta)))
        return np.linalg.norm([value(theta * turn) - value(theta / turn) for turn in turns])

    start = phases(channel.num_elements)
    theta = rispp.optimize(
        channel, power=power, noise=1.0, objective=objective, initial=start, tolerance=1e-12
    ).theta
    assert value(theta) > value(start)
    assert slope(theta) < 1e-4 * slope(start)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_two_elements_match_brute_force(objective):
    channel = band(2, 2, num_elements=2)
    grid = itertools.product(np.exp(2j * np.pi * np.arange(36) / 36), repeat=2)
    figures = np.array(
        [best_transceiver(channel, theta, 5.0, 1.0, objective)[:2] for theta in grid]
    )
    design = rispp.optimize(channel, power=5.0, noise=1.0, objective=objective, num_starts=4)
    if objective == "rate":
        assert 1 <= design.rate / figures[:, 0].max() < 1.002
    else:
        assert 0.998 < design.nmse / figures[:, 1].min() <= 1


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_dead_subcarrier_gives_its_power_to_the_others(objective):
    channel, alive = band(), np.array([1, 1, 0, 1, 1])[:, None, None]
    gap = rebuilt(channel, ris_to_rx=channel.ris_to_rx * alive, direct=channel.direct * alive)
    rest = rispp.WidebandChannel(
        **{name: np.delete(getattr(channel, name), 2, 0) for name in HOP_NAMES}
    )
    design = rispp.optimize(gap, power=4.0, noise=1.0, objective=objective, tolerance=1e-12)
    polished = rispp.optimize(rest, power=5.0, noise=1.0, objective=objective, initial=design.theta)
    assert not design.precoder[2].any()
    assert 5 * design.rate == pytest.approx(4 * polished.rate, rel=1e-5)


def test_evaluate_solves_the_transceiver_for_a_lossy_theta():
    channel, theta = band(), 0.7 * phases(11)
    design = rispp.evaluate(channel, theta, power=2.0, noise=0.5)
    assert (design.rate, design.nmse) == pytest.approx(best_transceiver(channel, theta, 2, 0.5)[:2])


@pytest.mark.parametrize("lead", [(5,), (1,), ()])
def test_evaluate_holds_given_beams_for_each_subcarrier_or_for_all(lead):
    channel, theta, random = band(), phases(11), np.random.default_rng(1)
    precoder, combiner = gaussian(random, *lead, 4, 2), gaussian(random, *lead, 3, 2)
    design = rispp.evaluate(channel, theta, noise=0.5, precoder=precoder, combiner=combiner)
    expected = achieved(channel, theta, precoder, combiner, 0.5)
    assert (design.rate, design.nmse) == pytest.approx(expected)

    design = rispp.evaluate(channel, theta, noise=0.5, precoder=precoder)
    link = responses(channel, theta) @ precoder
    mmse = np.linalg.solve(0.5 * np.eye(3) + link @ link.conj().mT, link)
    np.testing.assert_allclose(design.combiner, mmse, atol=1e-12)
    assert (design.rate, design.nmse) == pytest.approx(
        achieved(channel, theta, precoder, mmse, 0.5)
    )


def test_evaluate_recovers_the_precoder_from_the_best_combiner():
    channel, levels = band(), {"power": 2.0, "noise": 0.5}
    best = rispp.optimize(channel, **levels)
    design = rispp.evaluate(channel, best.theta, combiner=best.combiner, **levels)
    assert (design.rate, design.nmse) == pytest.approx((best.rate, best.nmse))
    assert np.sum(abs(design.precoder) ** 2) == pytest.approx(2.0 * 5)
    with pytest.raises(ValueError, match="needs a precoder too"):
        rispp.evaluate(channel, best.theta, combiner=best.combiner, **levels, objective="mse")


@pytest.mark.parametrize("method", WIDEBAND_METHODS)
def test_each_link_of_a_batch_is_solved_as_alone(method):
    # As many links as subcarriers, so that confusing the two axes would not fail on a shape.
    channel = rebuilt(band(batch=(5,)), tx_to_ris=band().tx_to_ris)
    power, seeds = np.array([[0.5], [50.0]]), np.arange(5)
    design = rispp.optimize(channel, power=power, noise=1.0, method=method, seed=seeds, threads=2)
    assert design.precoder.shape == (2, 5, 5, 4, 3)
    for row, link in np.ndindex(2, 5):
        alone = rispp.optimize(
            channel[link], power=power[row, 0], noise=1.0, method=method, seed=link
        )
        assert design.rate[row, link] == alone.rate
        np.testing.assert_array_equal(design.precoder[row, link], alone.precoder)


def test_physical_scales_leave_the_rate_as_it_was():
    channel, theta = band(), phases(11)
    moved = np.logspace(-6, 2, 5)[:, None, None]
    faint = rispp.WidebandChannel(
        tx_to_ris=channel.tx_to_ris * moved,
        ris_to_rx=channel.ris_to_rx * 1e-9 / moved,
        direct=channel.direct * 1e-9,
    )
    expected = rispp.optimize(channel, power=1.0, noise=1.0, initial=theta).rate
    design = rispp.optimize(faint, power=1e3, noise=1e-15, initial=theta)
    assert design.rate == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("method", sorted(set(ALL_METHODS) - set(WIDEBAND_METHODS)))
def test_other_methods_refuse_by_name(method):
    with pytest.raises(ValueError, match=f"'{method}' does not support a WidebandChannel"):
        rispp.optimize(band(), power=1.0, noise=1.0, method=method)


def test_hops_need_one_number_of_subcarriers():
    with pytest.raises(ValueError, match="subcarriers on axis -3"):
        rispp.WidebandChannel(tx_to_ris=np.ones((6, 2)), ris_to_rx=np.ones((2, 6)))
    with pytest.raises(ValueError, match=r"tx_to_ris has \(5,\), ris_to_rx has \(4,\)"):
        rispp.WidebandChannel(tx_to_ris=np.ones((5, 6, 2)), ris_to_rx=np.ones((4, 2, 6)))
