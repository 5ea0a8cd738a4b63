"""One setting for many cells: the design against independent references."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import rispp
from cells import OBJECTIVES, cell, utility_of
from figures import figures_of
from helpers import phases, sv, unconverged
from rivals.cell import rates as rates_of

LEVELS = {"power": 1.0, "noise": 1.0}
each_objective = pytest.mark.parametrize("objective", OBJECTIVES)


@each_objective
def test_an_ensemble_of_one_is_the_cell(objective):
    cells, given = cell(size=(4, 1)), LEVELS | {"objective": objective, "weights": [1, 2, 4]}
    shared = rispp.optimize(cells.as_ensemble(), **given)
    assert np.array_equal(shared.rates, rispp.optimize(cells, **given).rates)


@each_objective
@pytest.mark.parametrize("sizes", [(3, 1), (6, 1), (3, 2)])
def test_copies_of_a_cell_reach_its_own_result(objective, sizes):
    cells, given = cell(*sizes, size=(8, 1)), LEVELS | {"objective": objective}
    ratios = (
        rispp.optimize(cells[:, [0] * 5].as_ensemble(), **given).utility
        / rispp.optimize(cells[:, 0], **given).utility
    )
    # An ensemble races more starts, and so may find a better optimum.
    assert np.isclose(ratios, 1, rtol=1e-4).any()
    assert np.median(ratios) > 1 - 1e-4
    assert ratios.mean() > 0.999


@each_objective
@pytest.mark.parametrize("power", [0.01, 10.0])
def test_cells_of_one_user_are_an_ensemble_of_links(objective, power):
    """The one climbs its precoders along with theta, and the other fills water."""
    links, given = sv(size=(4, 5, 1)), {"power": power, "noise": 1.0}
    plain = rispp.optimize(links[..., 0].as_ensemble(), **given)
    cells = links.as_users().as_ensemble()
    given["objective"] = objective
    assert_allclose(rispp.evaluate(cells, plain.theta, **given).rates[..., 0], plain.rates, 1e-5)
    start = plain.theta * np.exp(0.3j * phases(4, 12).real)
    assert_allclose(rispp.optimize(cells, initial=start, **given).utility, plain.rate, rtol=1e-4)
    assert rispp.optimize(cells, **given).utility.mean() > 0.99 * plain.rate.mean()


@each_objective
@pytest.mark.parametrize("num_starts", [1, 3])
def test_a_held_setting_gives_each_cell_its_own_precoders(objective, num_starts):
    """In a crowded cell the best start, and the best exchange of streams, differ by the cell."""
    cells, theta = cell(6, size=12), phases(12)
    given = {"power": 30.0, "user_noise": [1, 2, 1, 3, 1, 1], "objective": objective}
    given |= {"weights": [1, 2, 1, 1, 3, 1], "num_starts": num_starts}
    shared = rispp.evaluate(cells.as_ensemble(), theta, **given)
    apart = rispp.evaluate(cells, theta, **given, seed=np.zeros(12, int))
    assert_allclose(shared.rates, apart.rates, atol=1e-6)
    for name in ("rate", "utility", "nmse", "channel_power"):
        assert_allclose(getattr(shared, name), getattr(apart, name).mean(), rtol=1e-6)


@each_objective
def test_no_cell_is_left_with_poor_precoders(objective):
    ensembles, given = cell(6, size=(6, 12)).as_ensemble(), {"power": 30.0, "noise": 1.0}
    with unconverged():
        design = rispp.optimize(ensembles, objective=objective, **given)
    afresh = rispp.evaluate(ensembles, design.theta, objective=objective, **given)
    assert np.all(afresh.utility < (1 + 4e-4) * design.utility)


@each_objective
def test_it_beats_random_phases_and_each_cells_own(objective):
    cells, given = cell(size=(4, 6)), LEVELS | {"objective": objective}
    ensembles = cells.as_ensemble()
    best = rispp.optimize(ensembles, **given).utility
    own = rispp.optimize(cells, **given).theta.swapaxes(0, 1)
    assert np.all(best > rispp.evaluate(ensembles, own, **given).utility)
    assert np.all(best > 1.05 * rispp.optimize(ensembles, method="random", **given).utility)


def test_one_bit_comes_as_near_to_the_best_setting_as_in_a_cell():
    cells, signs = cell(num_elements=8, size=(24, 4)), list(product([1, -1], repeat=8))
    shares = [
        rispp.optimize(channel, **LEVELS, surface=rispp.Surface(bits=1)).utility
        / rispp.evaluate(channel, np.array(signs)[:, None], **LEVELS).utility.max(axis=0)
        for channel in (cells.as_ensemble(), cells[:, 0])
    ]
    assert shares[0].mean() > shares[1].mean() - 0.01


@pytest.mark.parametrize("objective", OBJECTIVES[:2])
def test_a_generic_optimiser_does_no_better(objective):
    """SciPy moves the phases and the downlink precoders. One cell lacks its weightiest user."""
    gains, weights = np.array([[1, 1], [1, 0], [1, 1]]), np.array([1.0, 3.0])
    cells = cell(2, 1, 2, 4, size=3, user_gains=gains)
    with pytest.warns(UserWarning, match="user 1 of cell 1 has a zero channel"):
        design = rispp.optimize(cells.as_ensemble(), **LEVELS, weights=weights, objective=objective)

    def loss(x):
        precoders = x[4:].view(complex).reshape(3, 2, 2, 1)
        effective = cells.effective(np.exp(1j * x[:4]))
        return -np.mean(
            [
                utility_of(rates_of(h, w / np.linalg.norm(w))[on], objective, weights[on])
                for h, w, on in zip(effective, precoders, gains > 0, strict=True)
            ]
        )

    found = np.concatenate([np.angle(design.theta), design.precoder.ravel().view(float)])
    assert -loss(found) == pytest.approx(design.utility, rel=1e-9)
    starts = [found, *np.random.default_rng(0).normal(size=(3, len(found)))]
    best = max(-minimize(loss, start, method="L-BFGS-B").fun for start in starts)
    assert best == pytest.approx(design.utility, rel=1e-5)


@each_objective
@pytest.mark.parametrize("snr_db", [-60, -20, 20, 50, 80])
def test_every_snr_gives_true_figures_and_each_cell_the_full_power(objective, snr_db):
    ensemble, power = cell(3, 2, size=4).as_ensemble(), 1e-15 * rispp.from_db(snr_db)
    with unconverged():
        design = rispp.optimize(ensemble, power=power, noise=1e-15, objective=objective)
    assert_allclose(np.sum(abs(design.precoder) ** 2, axis=(1, 2, 3)), power, rtol=1e-9)
    assert_allclose(design.rates, figures_of(ensemble, design)["rates"], rtol=1e-5, atol=1e-12)
    assert design.utility > 0
    assert np.isfinite([design.nmse, design.stationarity]).all()
