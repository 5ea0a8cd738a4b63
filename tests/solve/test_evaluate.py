import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

import rispp
from helpers import gaussian, phases, recompute, solve, sv
from rivals.link import Link, RateGradient, capacity

THETA = phases(12)


def rate(channel, theta=THETA):
    return rispp.evaluate(channel, theta, power=2.0, noise=0.5).rate


def test_rate_and_stationarity_against_numpy():
    design = rispp.evaluate(sv(), THETA, power=2.0, noise=0.5)
    nats, c = RateGradient(Link.of(sv()), 4.0)(THETA)
    assert design.rate == pytest.approx(nats / np.log(2), rel=1e-12)
    tangent = np.linalg.norm((c * THETA.conj()).imag)
    assert design.stationarity == pytest.approx(tangent / np.linalg.norm(c), rel=1e-10)


def test_invariances():
    channel, random = sv(), np.random.default_rng(0)
    incoming, outgoing, direct = channel.tx_to_ris, channel.ris_to_rx, channel.direct
    order = random.permutation(12)
    u, v = (np.linalg.qr(gaussian(random, n, n))[0] for n in (3, 4))
    for hops, theta in [
        ((incoming[order], outgoing[:, order], direct), THETA[order]),
        ((incoming @ v, u @ outgoing, u @ direct @ v), THETA),
        ((outgoing.T, incoming.T, direct.T), THETA),
        ((incoming * 1e7j, outgoing / 1e7j, direct), THETA),
    ]:
        same = rispp.Channel(tx_to_ris=hops[0], ris_to_rx=hops[1], direct=hops[2])
        assert rate(same, theta) == pytest.approx(rate(channel), rel=1e-12)


def test_a_design_scores_the_same_on_its_own_channel_and_lower_on_another():
    design = solve(sv(size=2), noise=30.0)
    arrays = {"precoder": design.precoder, "combiner": design.combiner, "noise": 30.0}
    assert not design.precoder[..., -1].any()
    own = rispp.evaluate(sv(size=2), design.theta, **arrays)
    assert_allclose((own.rate, own.nmse), (design.rate, design.nmse), rtol=1e-10)
    assert np.all(rispp.evaluate(sv(size=2, seed=1), design.theta, **arrays).rate < design.rate)


@pytest.mark.parametrize("given", [("precoder",), ("precoder", "combiner")])
def test_given_arrays_are_held(given):
    random = np.random.default_rng(0)
    arrays = {"precoder": gaussian(random, 4, 2), "combiner": gaussian(random, 3, 2) * [1, 1e-20]}
    design = rispp.evaluate(sv(), THETA, noise=0.5, **{name: arrays[name] for name in given})
    for name in given:
        assert_array_equal(getattr(design, name), arrays[name])
    assert (design.rate, design.nmse) == pytest.approx(recompute(sv(), design, 0.5), rel=1e-10)
    assert design.settings.power == pytest.approx(np.linalg.norm(arrays["precoder"]) ** 2)


def test_the_precoder_for_a_given_combiner():
    combiner = 0.1 * gaussian(np.random.default_rng(0), 3, 2)
    by_rate, by_mse = (
        rispp.evaluate(sv(), THETA, noise=1, power=2, combiner=combiner, objective=objective)
        for objective in ("rate", "mse")
    )
    seen = np.linalg.qr(combiner)[0].conj().T @ sv().effective(THETA)
    assert by_rate.rate == pytest.approx(capacity(seen, 2), rel=1e-10)
    assert by_mse.nmse < by_rate.nmse
    for design in (by_rate, by_mse):
        assert (design.rate, design.nmse) == pytest.approx(recompute(sv(), design, 1), rel=1e-10)
        assert np.linalg.norm(design.precoder) ** 2 <= 2 + 1e-12


def test_the_mse_precoder_beats_a_numerical_search():
    effective = sv().effective(THETA)

    def nmse(parts):
        received = effective @ parts.view(complex).reshape(4, 3) / np.linalg.norm(parts)
        return np.trace(np.linalg.inv(np.eye(3) + received.conj().T @ received)).real / 3

    searched = minimize(nmse, np.random.default_rng(0).normal(size=24)).fun
    design = rispp.evaluate(sv(), THETA, power=1, noise=1, objective="mse")
    assert searched - 1e-6 < design.nmse <= searched + 1e-12


def test_many_thetas_on_one_link():
    thetas = phases(5, 12)
    assert rate(sv(), thetas)[3] == rate(sv(), thetas[3])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either power or precoder"),
        ({"power": 1, "precoder": np.ones((4, 2))}, "either power or precoder"),
        ({"precoder": np.ones((2, 4))}, r"expected \(..., 4, Ns\); it would fit transposed"),
        ({"precoder": np.ones((4, 2)), "combiner": np.ones((3, 1))}, "numbers of streams differ"),
        ({"precoder": np.full((4, 2), np.nan)}, "precoder holds NaN"),
        ({"power": 1, "theta": 1.01 * THETA}, "modulus 1.01.*passive"),
        ({"power": 1, "theta": np.arange(12)}, "phases in radians"),
        ({"power": 1, "theta": THETA[:, None]}, "would fit transposed"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        rispp.evaluate(sv(), **{"theta": THETA, "noise": 1, **arguments})


@pytest.mark.parametrize(
    "call",
    [
        lambda link, theta: rispp.evaluate(link, theta, power=1.0, noise=1.0).rate,
        lambda link, theta: solve(link, initial=theta).rate,
        lambda link, theta: link.effective(theta)[..., 0, 0],
    ],
    ids=["evaluate", "initial", "effective"],
)
def test_a_diagonal_matrix_is_a_batch_with_a_warning_whose_advice_works(call):
    link, matrix = sv(), np.diag(phases(12))
    with pytest.warns(UserWarning, match="is a diagonal matrix, and is taken as a batch of 12"):
        batch = call(link, matrix)
    assert np.array_equal(call(link, matrix[..., None, :]), batch[:, None])
    assert np.shape(call(link, matrix.diagonal())) == ()
    for square in (phases(12, 12), np.zeros((12, 12))):
        assert call(link, square).shape == (12,)


def test_threads_change_no_bit_and_are_checked():
    links, theta = sv(size=9), phases(9, 12)
    one, two = (rispp.evaluate(links, theta, power=1, noise=1, threads=n) for n in (1, 2))
    assert np.array_equal(one.precoder, two.precoder)
    with pytest.raises(ValueError, match="threads is 0"):
        rispp.evaluate(links, theta, power=1, noise=1, threads=0)
