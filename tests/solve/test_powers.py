"""Estimates from received powers alone, and the doubt of any estimate that explains little."""

import itertools
import pickle

import numpy as np
import pytest

import rispp
from helpers import gaussian, phases, sv
from rispp import Surface
from testbed import link, logged, loss_db, optimum

LEVELS = {"power": 1.0, "noise": 1.0}
ONE_BIT = Surface(bits=1)


def estimate(true, surface, count=120, **kinds):
    patterns = rispp.training_patterns(true.num_elements, surface=surface, count=count)
    powers = np.stack([abs(true.effective(row)[..., 0, 0]) ** 2 for row in patterns.theta], -1)
    return rispp.estimate_channel(patterns=patterns, powers=powers, **kinds)


@pytest.mark.parametrize("bits", [1, 2])
def test_the_optimum_of_the_tests_is_that_of_brute_force(bits):
    direct, paths = link(np.random.default_rng(0), 6, -3)
    every = np.exp(2j * np.pi * np.array([*itertools.product(range(2**bits), repeat=6)]) / 2**bits)
    assert optimum(direct, paths, bits) == pytest.approx(abs(direct + every @ paths).max())


@pytest.mark.parametrize("bits", [1, 2])
@pytest.mark.parametrize(("direct_db", "most"), [(-np.inf, 0.3), (0, 0.3), (20, 1.0)])
def test_a_design_from_noisy_powers_is_near_the_optimum(direct_db, most, bits):
    assert np.mean([loss_db(64, direct_db, bits, seed) for seed in range(100, 105)]) <= most


@pytest.mark.parametrize(
    "surface",
    [
        None,
        Surface(bits=2, amplitude=np.linspace(0, 1, 12)),
        Surface(states=[0.9, 0.2j]),
        Surface(states=np.exp(1j * np.radians([0, 50, 100]))),
        Surface(states=0.9 * phases(12, 2)),
        Surface(states=0.9 * phases(12, 4)),
        Surface.practical(),
        Surface(groups=np.arange(12) // 2, bits=2),
        Surface(groups=np.arange(12) // 2, bits=1),
    ],
    ids=lambda surface: surface and surface._describe(),
)
def test_any_surface_gets_nearly_the_true_design(surface):
    true = sv(1, 1, size=3)
    plan = rispp.optimize(estimate(true, surface), **LEVELS, surface=surface, num_starts=8)
    best = rispp.optimize(true, **LEVELS, surface=surface, num_starts=8).channel_power
    reached = rispp.evaluate(true, plan.theta, **LEVELS).channel_power
    np.testing.assert_array_less(0.97 * best, reached)
    np.testing.assert_allclose(plan.channel_power, reached, rtol=0.1)


def test_a_few_patterns_with_further_states_tell_the_mirror_images_apart():
    for seed in range(6):
        direct, paths = link(random := np.random.default_rng(seed), 16, 0)
        theta = 1j ** np.r_[2 * random.integers(0, 2, (120, 16)), random.integers(0, 4, (2, 16))]
        found = rispp.estimate_channel(patterns=theta, powers=abs(direct + theta @ paths) ** 2)
        plan = rispp.optimize(found, **LEVELS).theta
        assert abs(direct + plan @ paths) > 0.97 * (abs(direct) + abs(paths).sum())


def test_a_dominant_direct_link_is_fitted():
    direct, paths = link(np.random.default_rng(1), 32, 25)
    theta = rispp.training_patterns(32, count=128, seed=1).theta
    amplitudes = abs(direct + theta @ paths)
    found = rispp.estimate_channel(patterns=theta, powers=amplitudes**2)
    assert found.residual < 0.1 * amplitudes.var()


def test_a_link_is_the_same_alone_in_a_batch_as_a_user_and_at_any_scale():
    true, theta = sv(1, 1, size=2), rispp.training_patterns(12, count=96).theta
    powers = abs(true[:, None].effective(theta)[..., 0, 0]) ** 2
    alone = rispp.estimate_channel(patterns=theta, powers=powers[1]).effective(theta[0])
    three = np.stack([0 * powers[0], 1e-20 * powers[1], powers[1]])
    for kind in ({}, {"users": True}, {"wideband": True}):
        found = rispp.estimate_channel(patterns=theta, powers=three, **kind).effective(theta[0])
        np.testing.assert_allclose(abs(found.ravel()), abs(alone.item()) * np.r_[0, 1e-10, 1], 1e-3)
    assert rispp.estimate_channel(patterns=theta, powers=powers[:0]).batch_shape == (0,)


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".h5", None])
def test_powers_under_two_states_give_no_design_with_more(suffix, tmp_path):
    found = estimate(sv(1, 1), ONE_BIT)
    if suffix:
        found.save(tmp_path / f"a{suffix}")
    kept = rispp.load_channel(tmp_path / f"a{suffix}") if suffix else pickle.dumps(found)
    kept = kept if suffix else pickle.loads(kept)
    rispp.optimize(kept, **LEVELS, surface=ONE_BIT)
    rispp.optimize(kept, **LEVELS, surface=Surface(bits=1, shape=(3, 4), groups="rows"))
    rispp.optimize(kept, **LEVELS, method="no-ris")
    for use in (
        lambda: rispp.optimize(kept, **LEVELS),
        lambda: rispp.optimize(kept.as_users("rows"), **LEVELS, surface=Surface(bits=2)),
        lambda: rispp.evaluate(kept, phases(12), **LEVELS),
        lambda: rispp.rate_bound(kept, **LEVELS),
        lambda: rispp.join_surfaces([kept, kept]),
    ):
        with pytest.raises(ValueError, match="estimated from powers"):
            use()


def test_two_states_warn_of_what_they_leave_open():
    theta = rispp.training_patterns(12, surface=ONE_BIT, count=96).theta
    powers = abs(sv(1, 1).effective(theta).ravel()) ** 2
    with pytest.warns(UserWarning, match="has more states"):
        rispp.estimate_channel(patterns=theta, powers=powers, surface=Surface(bits=2))
    found = estimate(sv(1, 1), Surface(states=[0.9, 0.5j]))
    with pytest.warns(UserWarning, match="without the surface are uncertain"):
        rispp.optimize(found, **LEVELS, method="no-ris")


@pytest.mark.parametrize("repeats", [1, 5])
def test_a_log_that_is_out_of_step_is_doubted_though_repeats_agree(repeats):
    direct, paths = link(random := np.random.default_rng(0), 32, 0)
    theta = rispp.training_patterns(32, surface=Surface(bits=2), count=128, repeats=repeats).theta
    late = np.roll(direct + theta @ paths, 1)
    with pytest.warns(UserWarning, match="explains only"):
        rispp.estimate_channel(patterns=theta, powers=logged(random, late))


def test_responses_without_a_phase_reference_are_doubted_by_their_link():
    theta = rispp.training_patterns(12, repeats=4).theta
    responses = sv(1, 1, size=3)[:, None].effective(theta)
    responses[2] *= phases(len(theta))[:, None, None]
    with pytest.warns(UserWarning, match=r"explains only \d+% .* \(link \[2\]\)"):
        rispp.estimate_channel(patterns=theta, responses=responses)


def test_the_residual_is_the_error_on_patterns_that_the_fit_did_not_see():
    direct, paths = link(random := np.random.default_rng(0), 32, 0)
    theta = phases(2128, 32)
    amplitudes = abs(direct + theta @ paths + 0.2 * gaussian(random, len(theta)))
    found = rispp.estimate_channel(patterns=theta[:256], powers=amplitudes[:256] ** 2)
    fresh = np.mean((abs(found.effective(theta[256:]).ravel()) - amplitudes[256:]) ** 2)
    assert 0.9 * fresh < found.residual < 1.5 * fresh


def test_random_patterns_come_from_all_states_by_their_seed():
    surface = Surface(bits=2, shape=(3, 4), groups="columns")
    first, same, other = (
        rispp.training_patterns(12, surface=surface, count=400, seed=seed) for seed in (1, 1, 2)
    )
    np.testing.assert_allclose(np.bincount(first.state_indices.ravel()) / 4800, 0.25, atol=0.04)
    np.testing.assert_allclose(first.theta, 1j**first.state_indices, atol=1e-15)
    assert np.array_equal(first.state_indices[:, :4], first.state_indices[:, 8:])
    assert np.array_equal(first.theta, same.theta)
    assert not np.array_equal(first.theta, other.theta)
    with pytest.raises(ValueError, match="needs count"):
        rispp.training_patterns(12, seed=1)


def test_what_cannot_be_estimated_is_refused():
    theta, ones = phases(96, 12), np.ones(96)
    for given, message in (
        ({"patterns": np.tile(theta[:32], (3, 1))}, "32 distinct .* least 48; .* count of 96"),
        ({"patterns": theta[:, np.arange(12) // 2]}, "independent"),
        ({"powers": -60 * ones}, r"from_dbm\(-60\)"),
        ({"powers": ones[:, None, None]}, "the patterns' axis is last"),
        ({"powers": 1j * ones}, "complex"),
        ({"powers": None}, "either responses or powers"),
        ({"responses": ones}, "either responses or powers"),
    ):
        with pytest.raises(ValueError, match=message):
            rispp.estimate_channel(**{"patterns": theta, "powers": ones} | given)
