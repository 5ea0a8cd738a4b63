"""One setting for many links."""

import pickle

import numpy as np
import pytest

import rispp
from helpers import gaussian, phases, sv

LEVELS = {"power": 0.1, "noise": 1.0}
OBJECTIVES = ["rate", "proportional", "max-min"]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("surface", [None, rispp.Surface(bits=1)])
def test_an_ensemble_of_one_is_the_plain_solve(objective, surface):
    """The ensemble's utility weighs and scales each link's, which the plain solve does not."""
    links, given = sv(size=(4, 1)), {"objective": objective, "surface": surface}
    plain = rispp.optimize(links, **LEVELS, surface=surface)
    shared = rispp.optimize(links.as_ensemble(), **LEVELS, **given, weights=[4])
    np.testing.assert_allclose(shared.rates, plain.rate, rtol=1e-6)
    factor = {"rate": 4, "proportional": 1, "max-min": 1 / 4}[objective]
    np.testing.assert_allclose(shared.utility, factor * plain.rate[:, 0], rtol=1e-6)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_copies_of_one_link_climb_as_it_does_alone(objective):
    links, start = sv(size=(4, 1)), phases(12)
    plain = rispp.optimize(links, **LEVELS, initial=start)
    copies = links[:, [0, 0, 0]].as_ensemble()
    shared = rispp.optimize(copies, **LEVELS, initial=start, objective=objective)
    np.testing.assert_allclose(shared.rates, np.tile(plain.rate, 3), rtol=1e-5)
    assert np.all(plain.rate > 1.1 * rispp.evaluate(links, start, **LEVELS).rate)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("surface", [None, rispp.Surface(bits=2, groups=np.arange(12) // 2)])
def test_the_figures_are_those_of_the_arrays(objective, surface):
    links, weights, noise = sv(size=(2, 3)), np.array([1, 2, 4]), np.array([1, 5, 0.2])
    given = {"power": 0.1, "user_noise": noise, "weights": weights, "objective": objective}
    design = rispp.optimize(links.as_ensemble(), surface=surface, **given)
    received = links.effective(design.theta[:, None]) @ design.precoder
    gram = received.conj().mT @ received / noise[:, None, None]
    rates = np.log2(np.linalg.det(np.eye(3) + gram).real)
    np.testing.assert_allclose(design.rates, rates, rtol=1e-9)
    np.testing.assert_allclose(design.rate, rates.mean(axis=1), rtol=1e-9)
    np.testing.assert_allclose(np.sum(abs(design.precoder) ** 2, axis=(2, 3)), 0.1, rtol=1e-9)
    expected = {
        "rate": rates @ weights,
        "proportional": np.exp(np.log(rates) @ weights / 7),
        "max-min": (rates / weights).min(axis=1),
    }
    np.testing.assert_allclose(design.utility, expected[objective], rtol=1e-9)
    random = rispp.optimize(links.as_ensemble(), surface=surface, method="random", **given)
    assert np.all(design.utility > 1.05 * random.utility)
    del given["power"]
    held = rispp.evaluate(links.as_ensemble(), design.theta, precoder=design.precoder, **given)
    np.testing.assert_allclose(held.utility, design.utility, rtol=1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES[:2])
def test_no_small_turn_of_the_phases_gains(objective):
    ensemble, given = sv(size=4).as_ensemble(), {"objective": objective, "weights": [1, 2, 3, 9]}
    design = rispp.optimize(ensemble, **LEVELS, **given)
    turned = design.theta * np.exp(0.01j * np.vstack([np.eye(12), -np.eye(12)]))
    assert rispp.evaluate(ensemble, turned, **LEVELS, **given).utility.max() < design.utility


def test_max_min_doubles_the_worst_rate():
    links = rispp.channels.rayleigh(num_rx=2, num_tx=2, num_elements=64, size=(20, 6), seed=0)
    levels = {"power": 0.01, "noise": 1.0}
    fair = rispp.optimize(links.as_ensemble(), objective="max-min", **levels).rates.min(axis=1)
    own = rispp.optimize(links, **levels).theta.swapaxes(0, 1)
    best = rispp.evaluate(links.as_ensemble(), own, **levels).rates.min(axis=-1).max(axis=0)
    print(f"worst rate {fair.mean():.3f} against {best.mean():.3f}")
    assert fair.mean() >= 2 * best.mean()


def test_wideband_links_and_a_shared_hop():
    random = np.random.default_rng(0)
    links = rispp.WidebandChannel(
        tx_to_ris=gaussian(random, 5, 8, 3), ris_to_rx=gaussian(random, 4, 5, 2, 8)
    )
    design = rispp.optimize(links.as_ensemble(), **LEVELS)
    assert design.precoder.shape == (4, 5, 3, 2)
    np.testing.assert_allclose(design.rates, rispp.evaluate(links, design.theta, **LEVELS).rate)


def test_a_dead_link_is_left_out_with_a_warning():
    links = sv(size=3, direct_gain=0, ris_to_rx_gain=[1, 0, 1])
    with pytest.warns(UserWarning, match="link 1"):
        design = rispp.optimize(links.as_ensemble(), objective="max-min", **LEVELS)
    assert design.rates[1] == 0
    assert design.utility == design.rates[[0, 2]].min() > 0


def test_threads_and_batches_change_nothing():
    ensembles = sv(size=(5, 3)).as_ensemble()
    one, two = (rispp.optimize(ensembles, threads=count, **LEVELS) for count in (1, 2))
    assert np.array_equal(one.theta, two.theta)
    assert np.array_equal(one.theta[3], rispp.optimize(ensembles[3], **LEVELS).theta)


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".h5"])
def test_an_ensemble_and_its_design_come_back_whole(suffix, tmp_path):
    ensemble = sv(size=(2, 3)).as_ensemble()
    design = rispp.optimize(ensemble, **LEVELS)
    ensemble.save(tmp_path / f"a{suffix}")
    design.save(tmp_path / f"b{suffix}")
    for kept in (rispp.load_channel(tmp_path / f"a{suffix}"), pickle.loads(pickle.dumps(ensemble))):
        assert repr(kept) == repr(ensemble)
        assert np.array_equal(rispp.optimize(kept, **LEVELS).rates, design.rates)
    assert repr(rispp.load_design(tmp_path / f"b{suffix}")) == repr(design)


def test_a_method_of_ones_own():
    ensemble = sv(size=(2, 3)).as_ensemble()
    design = rispp.optimize(ensemble, method=lambda channel, **_: np.ones(12), **LEVELS)
    np.testing.assert_allclose(design.rates, rispp.evaluate(ensemble, np.ones(12), **LEVELS).rates)


def test_what_does_not_apply_is_refused_by_name():
    ensemble = sv(size=3).as_ensemble()
    for call, message in (
        (lambda: sv().as_ensemble(), "batch"),
        (lambda: rispp.optimize(ensemble, method="scf", **LEVELS), "Ensemble"),
        (lambda: rispp.optimize(ensemble, objective="mse", **LEVELS), "mse"),
        (lambda: rispp.rate_bound(ensemble, **LEVELS), "Ensemble"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
