"""Estimates from simulated measurements, against the channel that made them."""

import pickle

import numpy as np
import pytest

import rispp
from cells import cell, wideband_cell
from helpers import gaussian, phases, sv
from rispp import Surface
from rispp._generate.hadamard import hadamard

LEVELS = {"power": 1.0, "noise": 1.0}


def responses(channel, theta):
    return np.stack([channel.effective(row) for row in theta], axis=-3)


def estimate(true, surface=None, repeats=1, **kinds):
    patterns = rispp.training_patterns(true.num_elements, surface=surface, repeats=repeats)
    found = responses(true, patterns.theta)
    return rispp.estimate_channel(patterns=patterns, responses=found, **kinds)


def assert_same_link(found, true, theta):
    np.testing.assert_allclose(found.effective(theta), true.effective(theta), rtol=0, atol=1e-9)


@pytest.mark.parametrize("surface", [None, Surface(bits=1), Surface(states=[0.9, 0.2j, -0.5])])
def test_any_number_of_elements_is_exact(surface):
    for size in [*range(1, 54), 91, 100, 155]:
        true = sv(2, 3, size)
        assert_same_link(estimate(true, surface), true, phases(size))


@pytest.mark.parametrize(
    "surface",
    [
        Surface(bits=3, amplitude=np.linspace(0, 1, 12)),
        Surface(states=0.9 * phases(12, 4)),
        Surface.practical(min_amplitude=0.2, steepness=1.6, phase_offset=1.3),
        Surface(shape=(3, 4), groups="columns"),
        Surface(shape=(3, 4), groups="rows", bits=2, amplitude=np.linspace(0, 1, 12)),
        Surface(groups=[5] * 7 + [1, 1, 2, 3, 3], states=[0.8, -0.5j]),
    ],
    ids=repr,
)
def test_any_surface_gets_patterns_that_it_can_take_and_an_exact_estimate(surface):
    true = sv(size=3)
    for row in rispp.training_patterns(12, surface=surface).theta:
        rispp.optimize(true[0], **LEVELS, surface=surface, method=lambda _, row=row, **__: row)
    found = estimate(true, surface)
    assert_same_link(found, true, rispp.optimize(found, **LEVELS, surface=surface).theta)


@pytest.mark.parametrize("true", [cell(), cell(3, 2, size=2), wideband_cell(4, 2)], ids=repr)
def test_users_and_subcarriers(true):
    found = estimate(true, repeats=2, users=True, wideband=bool(true._band_shape))
    assert repr(found) == repr(true)
    assert_same_link(found, true, phases(true.num_elements))
    assert np.shape(found.residual) == true.batch_shape


def test_patterns_of_ones_own():
    true, theta = sv(), phases(20, 12)
    found = rispp.estimate_channel(patterns=theta, responses=responses(true, theta))
    assert_same_link(found, true, phases(12, seed=1))


def test_a_noisy_estimate_keeps_99_percent_of_the_rate():
    true = rispp.channels.rayleigh(num_rx=4, num_tx=4, num_elements=63, size=100, seed=0)
    theta = rispp.training_patterns(63, surface=Surface(bits=1)).theta
    assert len(theta) == 64
    noisy = responses(true, theta) + gaussian(np.random.default_rng(0), 100, 64, 4, 4)
    plan = rispp.optimize(rispp.estimate_channel(patterns=theta, responses=noisy), **LEVELS)
    arrays = {"precoder": plan.precoder, "combiner": plan.combiner}
    share = rispp.evaluate(true, plan.theta, noise=1.0, **arrays).rate.mean()
    share /= rispp.optimize(true, **LEVELS).rate.mean()
    print(f"share of the true design's rate {share:.4f}")
    assert share >= 0.99


@pytest.mark.parametrize("surface", [None, Surface(bits=1), Surface(states=[0.9, 0.2j])])
def test_own_patterns_need_no_factorisation(surface, monkeypatch):
    monkeypatch.delattr(np.linalg, "lstsq")
    true = sv(num_elements=300)
    assert_same_link(estimate(true, surface), true, phases(300))


def test_the_residual_is_the_power_of_the_errors():
    true, theta = sv(), rispp.training_patterns(12, repeats=40).theta
    noisy = responses(true, theta) + 0.1 * gaussian(np.random.default_rng(0), len(theta), 3, 4)
    found = rispp.estimate_channel(patterns=theta, responses=noisy)
    assert found.residual == pytest.approx(0.01, rel=0.05)
    assert estimate(true).residual is None


def test_too_few_or_dependent_patterns_are_refused_with_the_number_needed():
    theta = rispp.training_patterns(12).theta
    for rows, message in (
        (theta[:12], "12 patterns.* at least 13"),
        (theta[[*range(12), 0, 1]], "only 12 of the 14 .* need 13"),
        (np.ones((13, 12)), "only 1 of the 13"),
        (np.arange(13 * 12).reshape(13, 12) % 4, "not state numbers"),
    ):
        with pytest.raises(ValueError, match=message):
            rispp.estimate_channel(patterns=rows, responses=np.ones(len(rows), complex))


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".h5", None])
def test_an_estimate_of_groups_refuses_other_groups_wherever_it_is_kept(suffix, tmp_path):
    columns = Surface(shape=(3, 4), groups="columns")
    found = estimate(sv(), columns)
    rate = rispp.optimize(found, **LEVELS, surface=columns).rate
    if suffix:
        found.save(tmp_path / f"a{suffix}")
    kept = rispp.load_channel(tmp_path / f"a{suffix}") if suffix else pickle.dumps(found)
    kept = kept if suffix else pickle.loads(kept)
    assert rispp.optimize(kept, **LEVELS, surface=columns).rate == rate
    for use in (
        lambda: rispp.optimize(kept, **LEVELS),
        lambda: rispp.optimize(kept, **LEVELS, surface=Surface(shape=(3, 4), groups="rows")),
        lambda: rispp.optimize(kept.as_users("rows"), **LEVELS),
        lambda: rispp.evaluate(kept, phases(12), **LEVELS),
        lambda: rispp.rate_bound(kept, **LEVELS),
        lambda: kept.effective(phases(12)),
    ):
        with pytest.raises(ValueError, match="in groups"):
            use()


def test_state_numbers_and_magnitudes_are_doubted():
    patterns = rispp.training_patterns(12, surface=Surface(bits=1))
    found = responses(sv(1, 1), patterns.theta)
    with pytest.warns(UserWarning, match="not as state numbers"):
        rispp.estimate_channel(patterns=patterns.state_indices, responses=found)
    with pytest.warns(match="explains only"), pytest.warns(UserWarning, match="like magnitudes"):
        rispp.estimate_channel(patterns=patterns, responses=abs(found))


def test_hadamard_matrices_are_orthogonal_and_hardly_larger_than_needed():
    for least in range(1, 300, 3):
        matrix = hadamard(least).astype(float)
        assert least <= len(matrix) < least + 12
        assert np.array_equal(matrix.T @ matrix, len(matrix) * np.eye(len(matrix)))
