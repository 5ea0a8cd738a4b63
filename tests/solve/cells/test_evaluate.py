"""Scoring a cell's given theta, precoders and combiners."""

import numpy as np
import pytest

import rispp
from cells import OBJECTIVES, assert_true_figures, cell, utility_of, wideband_cell
from helpers import gaussian, phases
from rivals.cell import rates

RANDOM = np.random.default_rng(0)
PRECODER, COMBINER = gaussian(RANDOM, 3, 4, 1), gaussian(RANDOM, 3, 2, 1)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("channel", [cell(3, 2, 6), cell(6, size=2), wideband_cell(2, 2)], ids=repr)
def test_a_design_scores_as_it_says(objective, channel):
    goal = {"objective": objective, "user_noise": np.linspace(1, 2, channel.num_users)}
    design = rispp.optimize(channel, power=2, **goal)
    alone = rispp.evaluate(channel, design.theta, power=2, **goal)
    assert alone.utility == pytest.approx(design.utility, rel=1e-4)
    for given in ({}, {"combiner": design.combiner}):
        again = rispp.evaluate(channel, design.theta, precoder=design.precoder, **given, **goal)
        for name in ("rates", "rate", "utility", "nmse"):
            assert getattr(again, name) == pytest.approx(getattr(design, name), rel=1e-9)
        assert again.settings.power == pytest.approx(2)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_given_precoders_and_combiners(objective):
    channel, theta, weights = cell(3, 2), phases(12), [1, 2, 3]
    goal = {"noise": 0.5, "objective": objective, "weights": weights}
    design = rispp.evaluate(channel, theta, precoder=PRECODER, **goal)
    assert_true_figures(channel, design, np.linalg.norm(PRECODER) ** 2, 0.5)
    held = rispp.evaluate(channel, theta, precoder=PRECODER, combiner=COMBINER, **goal)
    rows = COMBINER.conj().mT / np.linalg.norm(COMBINER, axis=1, keepdims=True)
    seen = rows @ channel.effective(theta) / np.sqrt(0.5)
    assert held.rates == pytest.approx(rates(seen, PRECODER))
    assert held.utility == pytest.approx(utility_of(held.rates, objective, weights))
    gain = (COMBINER.conj().mT @ channel.effective(theta))[:, 0] @ PRECODER[..., 0].T
    errors = np.linalg.norm(np.eye(3) - gain) ** 2 + 0.5 * np.linalg.norm(COMBINER) ** 2
    assert held.nmse == pytest.approx(errors / 3)
    best = rispp.evaluate(channel, theta, power=design.settings.power, combiner=COMBINER, **goal)
    assert best.rates == pytest.approx(rates(seen, best.precoder))
    assert best.utility > held.utility


@pytest.mark.parametrize("objective", OBJECTIVES[1:])
@pytest.mark.parametrize("name", ["precoder", "combiner"])
def test_a_user_who_is_given_nothing_still_counts(objective, name):
    given = {"precoder": PRECODER.copy(), "combiner": COMBINER.copy()}
    given[name][1] = 0
    design = rispp.evaluate(cell(3, 2), phases(12), noise=1, objective=objective, **given)
    assert design.rate > design.utility == 0


@pytest.mark.parametrize(
    ("precoder", "words"),
    [
        (np.ones((4, 3)), r"expected \(..., 3, 4, Ns\); for one column per user pass precoder.mT"),
        (np.ones((2, 4, 1)), r"expected \(..., 3, 4, Ns\)$"),
        (np.ones((3, 1, 4)), "it would fit transposed"),
    ],
)
def test_a_precoder_of_the_wrong_shape(precoder, words):
    with pytest.raises(ValueError, match=words):
        rispp.evaluate(cell(), phases(12), noise=1, precoder=precoder)
