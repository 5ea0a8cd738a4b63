"""A design as `initial` brings its precoders."""

from dataclasses import replace

import numpy as np
import pytest

import rispp
from cells import OBJECTIVES, assert_true_figures, cell, wideband_cell
from helpers import sv

pytestmark = pytest.mark.filterwarnings("ignore::rispp.ConvergenceWarning")
LEVELS = {"power": 10.0, "noise": 1.0}


@pytest.mark.parametrize(
    "given",
    [
        *({"objective": objective} for objective in OBJECTIVES),
        {"surface": rispp.Surface(bits=1)},
        {"surface": rispp.ActiveSurface(power=1e5, noise=0.1)},
    ],
    ids=[*OBJECTIVES, "bits", "active"],
)
def test_precoders_that_one_search_misses_are_kept(given):
    channel, given = cell(8, 2, 4, size=40), LEVELS | given
    theta = rispp.optimize(channel, method="random", **given).theta
    best = rispp.evaluate(channel, theta, num_starts=12, **given)
    warm = rispp.optimize(channel, initial=best, max_iterations=0, **given)
    assert np.all(warm.utility >= best.utility * (1 - 1e-12))
    assert np.all(rispp.optimize(channel, initial=best, **given).utility >= best.utility)


def test_the_climb_goes_on_from_the_given_precoders():
    channel = cell(12, 2, 6, size=40)
    theta = rispp.optimize(channel, method="random", **LEVELS).theta
    one, best = (rispp.evaluate(channel, theta, num_starts=n, **LEVELS) for n in (1, 12))
    assert np.any(best.rate > 1.002 * one.rate)
    warm = rispp.optimize(channel, initial=best, record_history=True, **LEVELS)
    assert np.all(warm.history[:, 0] > best.rate * (1 - 1e-5))
    assert np.all(warm.rate > 1.01 * best.rate)


@pytest.mark.parametrize("channel", [cell(5, 2), wideband_cell(4, 1, 2)], ids=["cell", "band"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("power", [0.0, 1e-3, 1e3])
def test_a_design_for_another_power_is_scaled(channel, objective, power):
    given = {"noise": 1.0, "objective": objective}
    design = rispp.optimize(channel, power=1.0, **given)
    scaled = rispp.evaluate(channel, design.theta, precoder=design.precoder * power**0.5, **given)
    warm = rispp.optimize(channel, power=power, initial=design, **given)
    assert warm.utility >= scaled.utility * (1 - 1e-12)
    assert_true_figures(channel, warm, power)
    back = rispp.optimize(channel, power=1.0, initial=warm, **given)
    assert back.utility > 0.5 * design.utility


def test_the_design_of_another_method_or_with_fewer_streams_is_improved():
    for channel, other in ((cell(), {"method": "zero-forcing"}), (cell(2, 2), {"num_streams": 1})):
        design = rispp.optimize(channel, **LEVELS, **other)
        warm = rispp.optimize(channel, initial=design, **LEVELS)
        assert warm.rate > design.rate
        assert_true_figures(channel, warm, 10.0)


def test_wmmse_goes_on_where_it_stopped():
    given = LEVELS | {"method": "wmmse", "record_history": True}
    whole = rispp.optimize(cell(), max_iterations=6, **given)
    half = rispp.optimize(cell(), max_iterations=3, **given)
    rest = rispp.optimize(cell(), max_iterations=3, initial=half, **given)
    assert rest.history == pytest.approx(whole.history[3:], rel=1e-7)


@pytest.mark.parametrize("method", ["lbfgs", "scf", "elementwise"])
def test_for_one_user_only_theta_counts(method):
    design = rispp.optimize(sv(2, 5, size=3), method="random", **LEVELS)
    whole, alone = (
        rispp.optimize(sv(size=3), method=method, initial=start, **LEVELS)
        for start in (design, design.theta)
    )
    assert np.array_equal(whole.theta, alone.theta)


def test_one_design_starts_a_batch_and_a_batch_one_cell():
    cells = cell(size=3)
    designs = rispp.optimize(cells, **LEVELS)
    first = rispp.optimize(cells[0], initial=designs[0], **LEVELS).rate
    assert rispp.optimize(cells, initial=designs[0], **LEVELS).rate[0] == first
    assert rispp.optimize(cells[0], initial=designs, **LEVELS).rate[0] == first


@pytest.mark.parametrize("other", [cell(4), cell(3, 2), cell(3, 1, 5), sv(1, 4), wideband_cell()])
def test_precoders_that_do_not_fit_are_refused(other):
    design = rispp.optimize(other, **LEVELS)
    with pytest.raises(ValueError, match=r"expected \(3, 4, 1\) for each cell; pass initial.theta"):
        rispp.optimize(cell(), initial=design, **LEVELS)
    assert rispp.optimize(cell(), initial=design.theta, **LEVELS).rate > 0


@pytest.mark.parametrize("entry", [np.nan, 1e200])
def test_precoders_that_are_no_numbers_are_refused(entry):
    design = rispp.optimize(cell(), **LEVELS)
    with pytest.raises(ValueError, match=r"initial.*NaN"):
        rispp.optimize(cell(), initial=replace(design, precoder=design.precoder + entry), **LEVELS)
