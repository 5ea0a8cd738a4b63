"""A cell's design is what it says, against NumPy and against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rispp
from cells import OBJECTIVES, assert_true_figures, cell, utility_of, wideband_cell
from helpers import gaussian, phases, rebuilt, sv, unconverged
from rivals.link import water_fill

each_objective = pytest.mark.parametrize("objective", OBJECTIVES)
SURFACES = [
    rispp.Surface(bits=1),
    rispp.Surface(bits=2, refine=False),
    rispp.Surface(amplitude=np.linspace(0, 1, 12)),
    rispp.Surface(shape=(3, 4), groups="columns"),
    rispp.Surface(states=[0, 0.9, 0.5j], shape=(3, 4), groups="rows"),
    rispp.Surface.practical(),
]


def solve(channel, **more):
    return rispp.optimize(channel, **{"power": 1.0, "noise": 1.0, **more})


@each_objective
@pytest.mark.parametrize("sizes", [(3, 1, 4), (2, 2, 4), (7, 1, 3), (3, 3, 2), (2, 1, 1)])
@pytest.mark.parametrize("snr_db", [-60, -15, 10, 40, 80])
def test_the_figures_are_those_of_the_arrays(objective, sizes, snr_db):
    channel, power, weights = cell(*sizes), 10 ** (snr_db / 10), np.linspace(1, 2, sizes[0])
    with unconverged():
        design = solve(
            channel, power=power, objective=objective, weights=weights, record_history=True
        )
        random = solve(channel, power=power, objective=objective, weights=weights, method="random")
    assert_true_figures(channel, design, power)
    assert np.abs(design.theta) == pytest.approx(1, abs=1e-12)
    assert design.utility == pytest.approx(utility_of(design.rates, objective, weights), rel=1e-12)
    assert (len(design.history), design.history[-1]) == (design.iterations + 1, design.utility)
    assert design.utility > 0.999 * random.utility > 0
    assert design.channel_power == pytest.approx(
        np.linalg.norm(channel.effective(design.theta)) ** 2
    )


@each_objective
@pytest.mark.parametrize("snr_db", [-60, 0, 80])
def test_the_downlink_has_the_rates_that_were_climbed(objective, snr_db):
    with unconverged():
        design = solve(
            cell(2, 2), power=10 ** (snr_db / 10), objective=objective, record_history=True
        )
    assert design.history[-2] == pytest.approx(
        design.utility, rel=2e-2 if objective == "max-min" else 1e-4
    )


@given(
    sizes=st.tuples(*(st.integers(1, most) for most in (6, 3, 5, 20))),
    snr_db=st.integers(-60, 80),
    objective=st.sampled_from(OBJECTIVES),
    k_factor=st.sampled_from([0.0, np.inf]),
    direct_gain=st.sampled_from([0.0, 1.0]),
)
def test_any_cell(sizes, snr_db, objective, k_factor, direct_gain):
    names = ("num_users", "num_rx", "num_tx", "num_elements")
    channel = rispp.channels.rician(
        **dict(zip(names, sizes, strict=True)), k_factor=k_factor, direct_gain=direct_gain, seed=1
    )
    with unconverged():
        design = solve(channel, power=10 ** (snr_db / 10), objective=objective, max_iterations=200)
    assert_true_figures(channel, design, 10 ** (snr_db / 10))
    assert design.utility > 0


@each_objective
@pytest.mark.parametrize("sizes", [(1, 4), (3, 4), (4, 2)])
@pytest.mark.parametrize("power", [1e-3, 1.0, 1e4])
def test_one_user_gets_the_rate_of_one_link(objective, sizes, power):
    link = sv(*sizes, size=1)
    alone = solve(link[0], power=power, num_starts=8)
    design = solve(link.as_users(), power=power, objective=objective, num_starts=8)
    assert (design.rate, design.utility) == pytest.approx([alone.rate] * 2, rel=1e-4)


@pytest.mark.parametrize("power", [0.05, 1.0, 1e5])
def test_orthogonal_users_get_water_filling(power):
    gains = np.array([9.0, 4.0, 1.0, 0.25])
    turn = np.linalg.qr(gaussian(np.random.default_rng(0), 4, 4)).Q
    direct = (np.sqrt(gains)[:, None] * turn)[:, None, :]
    channel = rispp.MultiUserChannel(
        tx_to_ris=np.zeros((5, 4)), ris_to_rx=np.zeros((4, 1, 5)), direct=direct
    )
    expected = np.log2(1 + water_fill(gains, power) * gains)
    design = solve(channel, power=power, tolerance=1e-13)
    assert design.rates == pytest.approx(expected, abs=1e-5)
    assert design.rate == pytest.approx(expected.sum(), rel=1e-10)
    assert list(design.precoder.any(axis=(1, 2))) == list(expected > 0)
    even = np.log2(1 + power / np.sum(1 / gains))
    assert solve(channel, power=power, objective="max-min").rates == pytest.approx(even, rel=1e-8)


@each_objective
@pytest.mark.parametrize("sizes", [(3, 1, 4), (3, 2, 2)])
def test_subcarriers(objective, sizes):
    channel = wideband_cell(*sizes)
    design = solve(channel, objective=objective)
    assert design.precoder.shape == (3, 4, sizes[2], min(sizes[1:]))
    assert_true_figures(channel, design)


def test_a_flat_band_is_one_subcarrier():
    flat = cell()
    hops = {name: getattr(flat, name)[:, None] for name in ("ris_to_rx", "direct")}
    band = rispp.WidebandChannel(tx_to_ris=np.stack([flat.tx_to_ris] * 3), **hops).as_users()
    assert solve(band).rates == pytest.approx(solve(flat).rates, rel=1e-3)


def test_a_fair_crowd_shares_out_the_subcarriers():
    """On each subcarrier alone, 6 users of 2 antennas could get log2(6 / 4) at any power."""
    assert solve(wideband_cell(6, 1, 2, band=6), power=100, objective="max-min").utility > 3


@each_objective
@pytest.mark.parametrize("surface", SURFACES)
@pytest.mark.filterwarnings("ignore::rispp.ConvergenceWarning")
def test_real_surfaces(objective, surface):
    channel = cell(3, 2)
    design = solve(channel, objective=objective, surface=surface, record_history=True)
    assert_true_figures(channel, design)
    nearest = solve(
        channel, surface=replace(surface, refine=False), initial=design.theta, max_iterations=0
    )
    assert nearest.theta == pytest.approx(design.theta, abs=1e-9)
    assert design.history[-1] == design.utility
    assert (
        design.utility
        > solve(channel, objective=objective, surface=surface, method="random").utility
    )


def test_each_users_own_noise_is_a_gain_on_its_hops():
    channel, noises = cell(3, 2), np.array([0.01, 1.0, 30.0])
    design = rispp.optimize(channel, power=1, user_noise=noises)
    assert_true_figures(channel, design, noise=noises)
    scale = noises[:, None, None] ** -0.5
    scaled = rebuilt(channel, ris_to_rx=scale * channel.ris_to_rx, direct=scale * channel.direct)
    assert solve(scaled, initial=design.theta).rate == pytest.approx(design.rate, rel=1e-5)


@each_objective
def test_physical_scales_and_the_size_of_the_weights(objective):
    channel, weights = cell(), np.array([2.0, 1.0, 1.0])
    faint = rebuilt(channel, tx_to_ris=1e-9 * channel.tx_to_ris, direct=1e-9 * channel.direct)
    usual = solve(channel, objective=objective, weights=weights)
    design = solve(faint, power=1e3, noise=1e-15, objective=objective, weights=1e6 * weights)
    assert_true_figures(faint, design, 1e3, 1e-15)
    assert design.rates == pytest.approx(usual.rates, rel=2e-3)


@each_objective
def test_a_batch_is_its_cells_on_any_threads(objective):
    channel, weights = cell(size=5), np.arange(1.0, 16).reshape(5, 3)
    arguments = {"objective": objective, "weights": weights, "power": [[1.0], [10.0]]}
    one, two = (solve(channel, **arguments, num_starts=2, threads=count) for count in (1, 2))
    assert one.rates.shape == (2, 5, 3)
    assert np.array_equal(one.precoder, two.precoder)
    alone = solve(channel[3], objective=objective, weights=weights[3], power=10)
    assert np.array_equal(solve(channel, **arguments).rates[1, 3], alone.rates)
    assert solve(channel[:0], objective=objective).rates.shape == (0, 3)


@each_objective
def test_a_warm_start_never_ends_worse_and_is_quick(objective):
    channel = cell(size=10, num_elements=32)
    cold = solve(channel, objective=objective)
    warm = solve(channel, objective=objective, initial=cold.theta)
    assert np.all(warm.utility >= cold.utility * (1 - 1e-5))
    start = phases(32)
    given = rispp.evaluate(channel, start, power=1, noise=1, objective=objective)
    assert np.all(solve(channel, objective=objective, initial=start).utility > given.utility)
    assert objective == "max-min" or warm.iterations.mean() < cold.iterations.mean() / 2
