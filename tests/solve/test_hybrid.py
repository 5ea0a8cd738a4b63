from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from helpers import phases, rebuilt, recompute, solve, sv
from rispp import hybrid

CHAINS = {"num_tx_chains": 3, "num_rx_chains": 2}


def assert_realised(channel, design, split, power, noise):
    for analog, digital, product in (
        (split.analog_precoder, split.digital_precoder, split.precoder),
        (split.analog_combiner, split.digital_combiner, split.combiner),
    ):
        assert_allclose(abs(analog), 1, rtol=1e-14)
        assert_array_equal(analog @ digital, product)
    assert np.linalg.norm(split.precoder) ** 2 <= power * (1 + 1e-10)
    arrays = SimpleNamespace(theta=design.theta, precoder=split.precoder, combiner=split.combiner)
    assert (split.rate, split.nmse) == pytest.approx(recompute(channel, arrays, noise), rel=1e-8)


@pytest.mark.parametrize("objective", ["rate", "mse"])
@pytest.mark.parametrize(("power", "noise"), [(0, 1), (1e-6, 1), (2, 3), (1e-9, 1e-17)])
@pytest.mark.parametrize(
    "channel",
    [sv(6, 8), sv(6, 8, 1, direct_gain=0), sv(6, 8, direct_gain=0, tx_to_ris_gain=0)],
    ids=["full rank", "rank one", "zero"],
)
def test_the_report_matches_the_parts(channel, power, noise, objective):
    design = solve(channel, power=power, noise=noise, num_streams=2, objective=objective)
    split = hybrid(channel, design, **CHAINS)
    assert (split.analog_precoder.shape, split.digital_combiner.shape) == ((8, 3), (2, 2))
    assert_realised(channel, design, split, power, noise)
    assert 0.7 * design.rate <= split.rate
    if objective == "rate":
        assert split.rate <= design.rate * (1 + 1e-10)
    else:
        assert split.nmse >= design.nmse * (1 - 1e-10)


@pytest.mark.parametrize("snr_db", [-10, 10])
def test_eight_chains_for_four_streams_lose_under_one_percent(snr_db):
    channel = sv(16, 16, 120, size=20)
    design = solve(channel, power=rispp.from_db(snr_db), num_streams=4)
    refined, pursued = (
        hybrid(channel, design, num_tx_chains=8, num_rx_chains=8, max_iterations=cap).rate
        for cap in (100, 0)
    )
    print(1 - refined.mean() / design.rate.mean(), 1 - pursued.mean() / design.rate.mean())
    assert np.all(refined > 0.99 * design.rate)
    assert np.all(refined > pursued)


def test_a_chain_for_each_antenna_loses_nothing():
    channel = sv(5, 7, size=50)
    design = solve(channel)
    split = hybrid(channel, design, num_tx_chains=7, num_rx_chains=5)
    assert_allclose(split.rate, design.rate, rtol=1e-7)


def test_pursuit_finds_the_steering_vectors_of_a_sparse_link():
    tx, rx = phases(16, 30, seed=1), phases(16, 30, seed=2)
    direct = rx[:, [4, 9]] * [1, 0.7] @ tx[:, [17, 3]].conj().T
    channel = rebuilt(sv(16, 16, 1, tx_to_ris_gain=0), direct=direct)
    design = solve(channel, num_streams=2)
    split = hybrid(
        channel,
        design,
        num_tx_chains=2,
        num_rx_chains=2,
        tx_dictionary=tx / 4,
        rx_dictionary=rx,
        max_iterations=0,
    )
    assert_allclose(split.analog_precoder.sum(axis=1), tx[:, 3] + tx[:, 17], atol=1e-14)
    assert split.rate == pytest.approx(design.rate, rel=1e-12)


def test_batches():
    channel = sv(6, 8, size=3)
    design = solve(channel, power=[[1.0], [10.0]], num_streams=2)
    split = hybrid(channel, design, **CHAINS, tx_dictionary=phases(3, 8, 20))
    link = channel[2]
    alone = hybrid(
        link, solve(link, power=10.0, num_streams=2), **CHAINS, tx_dictionary=phases(3, 8, 20)[2]
    )
    assert split.rate[1, 2] == pytest.approx(alone.rate, rel=1e-10)
    assert f"mean rate {split.rate.mean():.6g} bit/s/Hz" in str(split)
    assert hybrid(channel[:0], solve(channel[:0], num_streams=2), **CHAINS).rate.shape == (0,)


def test_one_analogue_part_serves_the_band():
    links = sv(6, 8, size=(2, 5))
    channel = rispp.WidebandChannel(
        tx_to_ris=links.tx_to_ris, ris_to_rx=links.ris_to_rx, direct=links.direct
    )
    design = solve(channel, num_streams=2)
    split = hybrid(channel, design, num_tx_chains=6, num_rx_chains=4)
    assert (split.analog_precoder.shape, split.digital_precoder.shape) == ((2, 8, 6), (2, 5, 6, 2))
    scored = rispp.evaluate(
        channel, design.theta, precoder=split.precoder, combiner=split.combiner, noise=1
    )
    assert_allclose(split.rate, scored.rate, rtol=1e-10)
    assert_allclose(scored.settings.power, 1, rtol=1e-10)
    assert np.all((0.8 * design.rate < split.rate) & (split.rate < design.rate))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"num_tx_chains": 1}, "num_tx_chains is 1, expected an integer from 2 to 8"),
        ({"num_rx_chains": 7}, "num_rx_chains is 7, expected an integer from 2 to 6"),
        ({"tx_dictionary": phases(20, 8)}, "would fit transposed"),
        ({"tx_dictionary": phases(8, 2)}, "M >= 3"),
        ({"tx_dictionary": phases(4, 8, 9)}, r"batch shape \(4,\), but the design has \(\)"),
        ({"rx_dictionary": np.eye(6)}, "column 0 of rx_dictionary is not of one modulus"),
        ({"rx_dictionary": np.zeros((6, 6))}, "not of one modulus above 0"),
        ({"channel": sv(6, 8, 5)}, "design is not one for Channel"),
        ({"channel": sv(6, 8, size=2)}, "design is not one for Channel"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    given = {"channel": sv(6, 8), "design": solve(sv(6, 8), num_streams=2), **CHAINS}
    with pytest.raises(ValueError, match=message):
        hybrid(**{**given, **arguments})
