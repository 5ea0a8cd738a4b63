"""Active surfaces: the figures, the limits and the quality."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rispp
from helpers import phases, sv, unconverged
from rispp import ActiveSurface
from rivals import active
from rivals.link import Link
from solve.active.support import check

GAINS = {"tx_to_ris_gain": 1e-7, "ris_to_rx_gain": 1e-7, "direct_gain": 1e-11}
LEVELS = {"power": 1.0, "noise": 1e-11}
USUAL = ActiveSurface(power=0.01, noise=1e-11)


def level(least, most):
    return st.integers(least, most).map(rispp.from_db)


@settings(max_examples=150)
@given(
    users=st.sampled_from([None, 1, 2, 5]),
    sizes=st.tuples(*(st.sampled_from(each) for each in ([1, 2, 5], [1, 4, 7], [1, 9, 70]))),
    direct=st.just(0) | level(-130, -70),
    k_factor=st.sampled_from([0, np.inf]),
    power=st.just(0) | level(-60, 10),
    surface=st.builds(
        ActiveSurface,
        power=st.just(0) | level(-70, 10),
        noise=st.just(0) | level(-130, -60),
        max_gain=st.none() | st.just(0) | level(-10, 50),
    ),
    method=st.sampled_from(["lbfgs", "random", "no-ris"]),
)
def test_the_figures_are_those_of_the_arrays_and_within_the_limits(
    users, sizes, direct, k_factor, power, surface, method
):
    sizes = dict(zip(("num_rx", "num_tx", "num_elements"), sizes, strict=True))
    gains = GAINS | {"direct_gain": direct}
    channel = rispp.channels.rician(num_users=users, k_factor=k_factor, seed=0, **sizes, **gains)
    given = {"power": power, "noise": 1e-11, "surface": surface}
    with unconverged():
        design = rispp.optimize(channel, method=method, **given)
        check(channel, design)
        check(channel, rispp.evaluate(channel, design.theta, **given))


@pytest.mark.parametrize("noise", [0, 1e-13, 1e-11, 1e-8])
@pytest.mark.parametrize("size", [1, 50])
def test_one_antenna_at_each_end_has_a_closed_form(size, noise):
    link = sv(1, 1, size, **GAINS | {"direct_gain": 0})
    f, h = abs(link.ris_to_rx[0]) ** 2, abs(link.tx_to_ris[:, 0]) ** 2
    snr = np.sum(2 * f * h / (noise * f + 1e-11 * (2 * h + noise) / 0.01))
    design = rispp.optimize(
        link, power=2, noise=1e-11, surface=ActiveSurface(power=0.01, noise=noise)
    )
    assert design.rate == pytest.approx(np.log2(1 + snr), rel=1e-6)
    assert design.stationarity < 0.01


@pytest.mark.parametrize("users", [None, 3])
@pytest.mark.parametrize("power", [1e-3, 1, 100])
def test_a_surface_that_cannot_amplify_is_as_good_as_a_passive_one(users, power):
    channel = sv(2, 4, 32, size=20, num_users=users)
    limits = ActiveSurface(power=1e9, noise=0, max_gain=1)
    found = rispp.optimize(channel, power=power, noise=1, surface=limits).rate
    passive = rispp.optimize(channel, power=power, noise=1).rate
    print(f"least {np.min(found / passive):.4f}, mean {found.mean() / passive.mean():.4f}")
    assert found.mean() >= 0.995 * passive.mean()
    assert users or np.all(found >= 0.995 * passive)


def test_the_published_scenario(data_folder):
    cells = rispp.load_channel(data_folder / "active_users.npz", users="last")
    design = rispp.optimize(
        cells, power=9.9, noise=1e-10, surface=ActiveSurface(power=0.1, noise=1e-10)
    )
    assert design.rate.mean() >= 52.2


@pytest.mark.parametrize("power", [0.01, 1])
def test_no_lower_than_scipy(power):
    channel, levels = sv(4, 4, 32, size=8, **GAINS), active.Levels(power, power / 100, 1e-11)
    theirs = []
    for link in channel:
        cell = Link(
            link.tx_to_ris, link.ris_to_rx[None] / 1e-11**0.5, link.direct[None] / 1e-11**0.5
        )
        theirs.append(active.sum_rate(cell, levels, *active.scipy_lbfgs(cell, levels, phases(32))))
    surface = ActiveSurface(power=power / 100, noise=1e-11)
    ours = rispp.optimize(channel, power=power, noise=1e-11, surface=surface).rate
    assert ours.mean() >= 0.999 * np.mean(theirs)


@pytest.mark.parametrize("users", [None, 2])
def test_noisy_amplifiers_leave_the_budget_unspent_and_still_gain(users):
    channel = sv(2, 4, 64, size=10, num_users=users, **GAINS | {"direct_gain": 1e-9})
    design = rispp.optimize(channel, **LEVELS, surface=ActiveSurface(power=1e6, noise=1e-6))
    assert np.all(design.surface_power < 1e3)
    assert np.all(design.rate > rispp.optimize(channel, **LEVELS, method="no-ris").rate + 0.01)


def test_a_surface_without_power_is_no_surface():
    channel = sv(size=3, **GAINS)
    design = rispp.optimize(channel, **LEVELS, surface=ActiveSurface(power=0, noise=1e-11))
    assert not design.theta.any()
    np.testing.assert_allclose(design.rate, rispp.optimize(channel, **LEVELS, method="no-ris").rate)


@pytest.mark.parametrize("noise", [1e-11, 1e-7])
@pytest.mark.parametrize("seed", range(4))
def test_random_phases_get_the_best_common_gain(noise, seed):
    link, surface = sv(2, 2, seed=seed, **GAINS), ActiveSurface(power=0.01, noise=noise)
    design = rispp.optimize(link, **LEVELS, surface=surface, method="random")
    unit = rispp.optimize(link, **LEVELS, method="random").theta
    gain = abs(design.theta[0])
    np.testing.assert_allclose(design.theta, gain * unit)
    gains = np.r_[0, np.geomspace(1e-3, 0.99, 100)] * np.sqrt(0.01 / 12 / noise)
    tried = rispp.evaluate(link, gains[:, None] * unit, **LEVELS, surface=surface)
    assert design.rate >= 0.999 * tried.rate.max()


def test_weights_and_noises_of_their_own():
    cell, noises = sv(1, 2, num_users=4, **GAINS), [1e-11, 1e-10, 1e-12, 1e-11]
    for favoured in range(4):
        weights = 1 + 30 * np.eye(4)[favoured] - np.eye(4)[favoured - 1]
        design = rispp.optimize(cell, power=1, user_noise=noises, weights=weights, surface=USUAL)
        check(cell, design, noises)
        assert design.utility == pytest.approx(design.rates @ weights)
        assert (design.rates.argmax(), design.rates[favoured - 1]) == (favoured, 0)


def test_scales_do_not_matter():
    link = sv(**GAINS)
    plain = rispp.optimize(link, **LEVELS, surface=USUAL).rate
    louder = ActiveSurface(power=1e18, noise=1e9)
    assert rispp.optimize(link, power=1e20, noise=1e9, surface=louder).rate == pytest.approx(
        plain, 1e-5
    )


def test_batches_threads_starts_and_history():
    cells = sv(2, 4, size=6, num_users=2, **GAINS)
    given = {**LEVELS, "surface": USUAL}
    one = rispp.optimize(cells, threads=1, **given)
    two = rispp.optimize(cells, threads=2, record_history=True, **given)
    assert np.array_equal(one.theta, two.theta)
    assert np.array_equal(one.theta[4], rispp.optimize(cells[4], **given).theta)
    assert np.array_equal(two.history[:, -1], two.utility)
    assert two.history.shape == (6, two.iterations.max() + 1)
    modes = np.linalg.svd(cells.tx_to_ris, compute_uv=False) ** 2
    raced = modes[:, 0] > 0.8 * modes.sum(axis=-1)  # There the start does most of the climb.
    assert raced.sum() == 2
    assert np.all(two.history[:, 0] < np.where(raced, 1, 0.99) * two.utility)
    assert np.all(rispp.optimize(cells, num_starts=3, **given).rate >= one.rate * (1 - 1e-9))
    assert rispp.optimize(cells[:0], **given).surface_power.shape == (0,)


def test_a_warm_start_keeps_its_gains():
    links, given = sv(size=6, **GAINS), {**LEVELS, "surface": USUAL}
    cold = rispp.optimize(links, **given)
    with unconverged():
        warm = rispp.optimize(links, initial=cold.theta, max_iterations=10, **given)
    assert np.all(warm.rate > 0.998 * cold.rate)


def test_streams_are_separate_and_an_unused_one_is_zero():
    link = rispp.channels.rician(
        num_rx=3, num_tx=3, num_elements=9, k_factor=np.inf, seed=0, **GAINS
    )
    design = rispp.optimize(link, **LEVELS, surface=USUAL)
    gain = design.combiner.conj().T @ link.effective(design.theta) @ design.precoder
    np.testing.assert_allclose(gain, np.diag(np.diag(gain)), atol=1e-9)
    assert not design.precoder[:, 2].any()


def test_the_snr_that_is_limited_is_that_at_the_surfaces_gain():
    """Hops that a passive surface is refused on, and a gain that makes up for them."""
    link = rispp.channels.rayleigh(num_rx=2, num_tx=2, num_elements=6, seed=0)
    huge = rispp.Channel(
        tx_to_ris=1e20 * link.tx_to_ris, ris_to_rx=link.ris_to_rx, direct=link.direct
    )
    plain, scaled = (
        rispp.optimize(
            channel, power=1.0, noise=1.0, surface=rispp.ActiveSurface(power=9, noise=noise)
        )
        for channel, noise in ((link, 0.1), (huge, 0.1e40))
    )
    assert scaled.rate == pytest.approx(plain.rate, rel=1e-6)
