"""The history that a user's method returns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rispp
from helpers import phases, sv

LEVELS = {"power": 2.0, "noise": 0.5}
STEPS = phases(4, 12)


def run(channel, history, theta=STEPS[-1], **more):
    def mine(channel):
        return theta, None, history

    return rispp.optimize(channel, **LEVELS | more, method=mine, record_history=True)


@pytest.mark.parametrize(
    ("channel", "figure", "more"),
    [
        (sv(), "rate", {}),
        (sv(), "nmse", {"objective": "mse"}),
        (sv(num_users=2, num_rx=1), "utility", {"weights": [1, 3]}),
        (sv(size=3).as_ensemble(), "utility", {}),
        (sv(), "rate", {"surface": rispp.ActiveSurface(power=100.0, noise=0.1)}),
    ],
)
def test_settings_are_scored_as_evaluate_scores_them(channel, figure, more):
    design = run(channel, list(STEPS), **more)
    expected = [getattr(rispp.evaluate(channel, step, **LEVELS, **more), figure) for step in STEPS]
    assert_allclose(design.history, expected, rtol=1e-6)
    assert design.iterations == 3


def test_each_link_is_scored_at_its_own_level():
    design = run(sv(size=2), STEPS, power=[1.0, 9.0])
    expected = rispp.evaluate(sv(size=2), STEPS[:, None], power=[1.0, 9.0], noise=0.5).rate
    assert_allclose(design.history, expected.T)


def test_rounding_at_the_end_is_part_of_the_last_iteration():
    design = run(sv(), STEPS, rispp.quantize(STEPS[-1], 1), surface=rispp.Surface(bits=1))
    assert_allclose(design.history, [*rispp.evaluate(sv(), STEPS[:3], **LEVELS).rate, design.rate])


def test_figures_are_kept_and_end_at_the_designs_own():
    rate = rispp.evaluate(sv(), STEPS[-1], **LEVELS).rate
    assert_allclose(run(sv(), [1, 2, 0.99 * rate]).history, [1, 2, rate])
    with pytest.warns(UserWarning, match="'mine' ends at 0.69 times the rate"):
        run(sv(), [1, 2, rate * np.log(2)])


def test_without_record_history_it_only_counts_the_iterations():
    design = rispp.optimize(sv(), **LEVELS, method=lambda _: (STEPS[-1], None, STEPS))
    assert (design.history, design.iterations) == (None, 3)


@pytest.mark.parametrize("theta", [[1, -1, 1j], [[1], [-1], [1j]]])
def test_three_elements_are_no_triple(theta):
    design = rispp.optimize(sv(num_elements=3), **LEVELS, method=lambda _: theta)
    assert_allclose(design.theta, [1, -1, 1j])


@pytest.mark.parametrize(
    ("history", "words"),
    [
        ([], r"has shape \(0,\)"),
        (STEPS.T, r"has shape \(12, 4\), expected .* \(T, 12\) or \(T,\)"),
        (STEPS[0], "is complex"),
        ([1.0, np.nan], "holds NaN"),
        (2 * STEPS, "has modulus 2"),
    ],
)
def test_a_wrong_history_is_refused(history, words):
    with pytest.raises(ValueError, match=f"in the result of method 'mine', history {words}"):
        run(sv(), history)
