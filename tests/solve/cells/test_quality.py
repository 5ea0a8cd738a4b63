"""How good a cell's designs are: against more starts, other objectives and other programs."""

from itertools import combinations, islice

import numpy as np
import pytest

import rispp
from cells import OBJECTIVES, assert_true_figures, cell, utility_of
from helpers import phases, rebuilt, unconverged
from rivals import cell as rival
from rivals import paper
from rivals.link import Link


def solve(channel, **more):
    with unconverged():
        return rispp.optimize(channel, **{"power": 1.0, "noise": 1.0, **more})


@pytest.mark.parametrize(
    "sizes",
    [(3, 1, 2), (3, 2, 8), (4, 1, 4), (6, 2, 4), (8, 1, 8), (16, 1, 8), (16, 1, 16), (16, 1, 24)],
)
@pytest.mark.parametrize("snr_db", [-15, 0, 15, 40])
def test_the_default_is_near_the_best_of_five_starts(sizes, snr_db):
    channel, power = cell(*sizes, num_elements=64, size=100), 10 ** (snr_db / 10)
    one, five = (solve(channel, power=power, num_starts=count).rate for count in (1, 5))
    print(f"gap {1 - one.mean() / five.mean():.4f}")
    assert np.all(five >= one * (1 - 1e-5))
    assert one.mean() >= 0.985 * five.mean()


def test_faint_users_of_two_antennas_give_up_streams_that_do_not_pay():
    channel = rispp.channels.rayleigh(
        num_users=4, num_rx=2, num_tx=8, num_elements=128, size=200, seed=1
    )
    assert solve(channel, power=1e-3).rate.mean() > 0.999 * 5.8974  # That of 0.2.0.


@pytest.mark.parametrize("sizes", [(4, 1, 4), (3, 2, 4), (6, 1, 4)])
def test_each_objective_wins_on_its_own_utility(sizes):
    count = sizes[0]
    channel = cell(*sizes, num_elements=32, size=20, user_gains=np.logspace(0, -2, count))
    weights = np.linspace(1, 2, count)
    rates = {name: solve(channel, objective=name, weights=weights).rates for name in OBJECTIVES}
    assert np.max(np.ptp(rates["max-min"] / weights, axis=-1) / rates["max-min"][:, 0]) < 1e-3
    for name in OBJECTIVES:
        means = {other: utility_of(rates[other], name, weights).mean() for other in OBJECTIVES}
        assert means.pop(name) > 1.005 * max(means.values())


def test_max_min_reaches_the_limit_of_interference():
    """K users of Nt antennas cannot all have more than log2(K / (K - Nt)), at any power."""
    design = solve(cell(5, num_elements=64, size=20), power=1e4, objective="max-min")
    assert design.utility == pytest.approx(np.log2(5), rel=1e-3)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("bits", "gain"), [(1, 1.04), (2, 1.005)])
def test_refining_beats_nearest_rounding(objective, bits, gain):
    channel, surface = cell(4, num_elements=64, size=30), rispp.Surface(bits=bits)
    rounded = rispp.quantize(solve(channel, objective=objective).theta, bits)
    nearest = rispp.evaluate(channel, rounded, power=1, noise=1, objective=objective).utility
    refined = solve(channel, objective=objective, surface=surface).utility
    print(f"nearest {nearest.mean():.3f} refined {refined.mean():.3f}")
    assert refined.mean() > gain * nearest.mean()


@pytest.mark.parametrize("power", [0.1, 10, 1e4])
def test_the_precoders_of_a_baseline_are_near_those_of_the_best_subset(power):
    channel = cell(6, num_tx=3, size=20)
    best = np.zeros(20)
    for users in (list(each) for size in (1, 2, 3) for each in combinations(range(6), size)):
        some = rebuilt(
            channel, ris_to_rx=channel.ris_to_rx[:, users], direct=channel.direct[:, users]
        )
        best = np.maximum(best, solve(some, power=power, method="no-ris").rate)
    assert solve(channel, power=power, method="no-ris").rate.mean() > 0.985 * best.mean()


@pytest.mark.parametrize("sizes", [(3, 1, 4), (2, 2, 4), (5, 1, 3)])
def test_wmmse_follows_the_alternation_in_numpy(sizes):
    channel, start, weights = cell(*sizes), phases(12), np.linspace(0.5, 1, sizes[0])
    design = solve(
        channel,
        method="wmmse",
        weights=weights,
        initial=start,
        max_iterations=6,
        record_history=True,
    )
    steps = list(
        islice(rival.iterates(Link.of(channel), 1.0, start, paper.scf_reduced, weights), 7)
    )
    assert design.history == pytest.approx([value for *_, value in steps], rel=1e-7)
    assert design.theta == pytest.approx(steps[-1][0], abs=1e-6)
    assert np.all(np.diff(design.history) > 0)
    assert_true_figures(channel, design, full_power=False)


def test_wmmse_with_own_noises_a_zero_weight_and_few_bits():
    channel, noises = cell(), np.array([0.5, 1, 2])
    for surface in (None, rispp.Surface(bits=1), rispp.Surface(amplitude=0.5)):
        design = solve(
            channel,
            method="wmmse",
            noise=None,
            user_noise=noises,
            weights=[1, 0, 2],
            surface=surface,
        )
        assert_true_figures(channel, design, noise=noises, full_power=False)
        assert design.rates[1] < 1e-20 < design.rates[0]


def test_the_order_of_the_methods():
    channel = cell(4, num_elements=16, size=6)
    means = [
        solve(channel, power=0.1, method=m).rate.mean()
        for m in ("no-ris", "random", "wmmse", "lbfgs")
    ]
    assert means == sorted(means)


def test_the_default_matches_scipy():
    channel, random = cell(3, 2, num_elements=16, size=6), np.random.default_rng(0)
    rates = []
    for link in map(Link.of, channel):
        theta, precoders = rival.scipy_lbfgs(link, 0.1, link.random_theta(random))
        rates.append(rival.rates(link.effective(theta), precoders).sum())
    assert 0.997 < solve(channel, power=0.1).rate.mean() / np.mean(rates) < 1.1


@pytest.mark.parametrize(
    ("name", "power", "noise", "num_starts", "known"),
    [
        ("four_users", 1, 1, 1, 1.370),
        ("four_users", 1, 1, 8, 1.382),
        ("mimo_users", 1, 1, 1, 19.45),
        ("active_users", 10, 1e-10, 1, 26.2),
    ],
)
def test_the_known_utility_is_reached(data_folder, name, power, noise, num_starts, known):
    with np.load(data_folder / f"{name}.npz") as file:
        arrays = dict(file)
    weights = arrays.get("weights")
    channel = rispp.MultiUserChannel(**{h: arrays[h] for h in ("tx_to_ris", "ris_to_rx", "direct")})
    design = rispp.optimize(
        channel, power=power, noise=noise, weights=weights, num_starts=num_starts
    )
    print(f"known {name} {design.utility.mean():.4f}")
    assert known <= design.utility.mean() < 1.02 * known
    if weights is not None:
        bare = rispp.optimize(channel, power=power, noise=noise, weights=weights, method="no-ris")
        print(f"known bare {bare.utility.mean():.4f}")
        assert 0.8387 * 0.999 < bare.utility.mean() < 0.8387 * 1.01
