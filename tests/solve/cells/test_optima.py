"""The search for who is served: good optima, and one score for one theta."""

from functools import cache

import numpy as np
import pytest

import rispp
from cells import cell
from helpers import gaussian, phases
from line_of_sight import PROBLEMS, SCENES, Problem
from rivals.cell import wmmse_precoders

pytestmark = pytest.mark.filterwarnings("ignore::rispp.ConvergenceWarning")
ACTIVE = Problem("active cell")
CELL_PROBLEMS = [problem for problem in PROBLEMS if problem.kind != "ensemble"]


@cache
def solved(problem):
    channels = problem.channels(20 if problem == ACTIVE else 100, seed=1)
    return [(channel, rispp.optimize(channel, **problem.arguments)) for channel in channels]


def gaps_to(problem, other):
    """For each drop, the share by which the default is below other(channel, design)."""
    return np.concatenate([1 - d.utility / other(c, d).utility for c, d in solved(problem)])


@pytest.mark.parametrize("problem", PROBLEMS, ids=str)
def test_few_drops_in_line_of_sight_end_far_below_many_starts(problem):
    gaps = gaps_to(problem, lambda c, _: rispp.optimize(c, num_starts=8, **problem.arguments))
    print(f"{np.sum(gaps > 0.05)} over 5%, {np.sum(gaps > 0.02)} over 2%, mean {gaps.mean():.4%}")
    assert np.sum(gaps > 0.05) <= 2
    assert gaps.mean() < (0.003 if problem == ACTIVE else 0.001)


@pytest.mark.parametrize("problem", CELL_PROBLEMS, ids=str)
def test_the_default_s_own_theta_gets_its_score(problem):
    def as_own_method(channel, design):
        thetas = iter(design.theta)
        return rispp.optimize(channel, method=lambda _: next(thetas), **problem.arguments)

    assert np.mean(abs(gaps_to(problem, as_own_method)) > 0.005) <= 0.01
    warm = gaps_to(problem, lambda c, d: rispp.optimize(c, initial=d.theta, **problem.arguments))
    assert np.mean(warm < -0.005) <= 0.01


@pytest.mark.parametrize("stricter", [{"max_gain": 1e3}, {"noise": 2e-12}], ids=str)
def test_a_stricter_active_surface_does_not_win(stricter):
    surface = rispp.ActiveSurface(**{"power": 1e-3, "noise": 1e-12} | stricter)
    given = ACTIVE.arguments | {"surface": surface}
    assert np.sum(gaps_to(ACTIVE, lambda c, _: rispp.optimize(c, **given)) > 0.05) <= 1


@pytest.mark.parametrize("other", [{"objective": "max-min"}, {"num_streams": 1}], ids=str)
def test_proportional_fairness_is_not_beaten_by_a_narrower_problem(other):
    problem = Problem("cell", "proportional")
    channel, design = solved(problem)[SCENES.index(("los", "shaded", 3, 2))]
    rates = rispp.optimize(channel, **problem.arguments | other).rates
    assert np.sum(design.utility < 0.95 * np.exp(np.log(rates).mean(axis=-1))) <= 1


def uneven_users(num_users, num_rx=1, size=100):
    gains = rispp.from_db(np.linspace(0, -15, num_users))
    sizes = {"num_users": num_users, "num_rx": num_rx, "num_tx": 4, "num_elements": 32}
    return rispp.channels.rayleigh(
        **sizes, size=size, seed=1, ris_to_rx_gain=1 / 32, user_gains=gains
    )


@pytest.mark.parametrize(
    "surface",
    [
        None,
        rispp.Surface(shape=(4, 8), groups="columns"),
        rispp.Surface(shape=(4, 8), groups="rows", bits=2),
        rispp.Surface(shape=(4, 8), groups="columns", refine=False),
        rispp.Surface.practical(),
    ],
    ids=["ideal", "groups", "groups and bits", "unrefined", "practical"],
)
@pytest.mark.parametrize("users", [(6, 1), (3, 2)], ids=str)
def test_evaluate_agrees_with_the_design_on_every_surface(users, surface):
    channel, given = uneven_users(*users), {"power": 1000.0, "noise": 1.0, "surface": surface}
    design = rispp.optimize(channel, **given)
    scored = rispp.evaluate(channel, design.theta, **given)
    assert np.sum(abs(scored.rate / design.rate - 1) > 0.005) <= 1


@pytest.mark.parametrize("method", ["no-ris", "random"])
@pytest.mark.parametrize(("users", "power"), [((4, 1), 10), ((8, 1), 1e3), ((3, 2), 100)], ids=str)
def test_plain_wmmse_seldom_finds_better_precoders_than_a_baseline(method, users, power):
    channel = uneven_users(*users)
    design = rispp.optimize(channel, power=power, noise=1.0, method=method)
    precoder = wmmse_precoders(channel.effective(design.theta), power, 300)
    theirs = rispp.evaluate(channel, design.theta, precoder=precoder, noise=1.0).rate
    assert theirs.mean() > 0.85 * design.rate.mean()
    assert np.sum(theirs > 1.01 * design.rate) <= 1


@pytest.mark.parametrize("objective", ["proportional", "max-min"])
def test_a_fair_objective_shares_out_a_crowded_band(objective):
    random = np.random.default_rng(1)
    channel = rispp.WidebandChannel(
        tx_to_ris=gaussian(random, 60, 1, 4, 32, 2),
        ris_to_rx=gaussian(random, 60, 4, 4, 1, 32) / np.sqrt(32),
        direct=3 * gaussian(random, 60, 4, 4, 1, 2),
    ).as_users()
    given = {"power": 100.0, "noise": 1.0, "objective": objective}
    design = rispp.optimize(channel, **given)
    assert np.all(design.utility > rispp.optimize(channel, method="random", **given).utility)
    assert np.all(design.utility > 0.93 * rispp.optimize(channel, num_starts=8, **given).utility)
    scored = rispp.evaluate(channel, design.theta, **given)
    assert np.sum(abs(scored.utility / design.utility - 1) > 0.01) <= 2


@pytest.mark.parametrize("active", [False, True])
def test_more_starts_find_better_precoders_for_a_held_theta(active):
    channel, theta = cell(12, 2, 6, size=30), phases(12)
    surface = rispp.ActiveSurface(power=1e5, noise=0.1) if active else None
    given = {"power": 10.0, "noise": 1.0, "surface": surface}
    for solve in (
        lambda **more: rispp.evaluate(channel, theta, **given, **more),
        lambda **more: rispp.optimize(channel, method="no-ris", **given, **more),
    ):
        one, many, other = solve(), solve(num_starts=8), solve(num_starts=8, seed=1)
        assert many.settings.num_starts == 8
        assert np.all(many.rate >= one.rate * (1 - 1e-9))
        assert np.any(many.rate > 1.002 * one.rate)
        assert np.any(many.rate != other.rate)
        assert np.all(many.rate == solve(num_starts=8, threads=1).rate)


def test_starts_are_refused_where_nothing_is_searched():
    design = rispp.optimize(cell(), power=1.0, noise=1.0)
    with pytest.raises(ValueError, match="given precoder leaves nothing to search"):
        rispp.evaluate(cell(), design.theta, precoder=design.precoder, noise=1.0, num_starts=2)
    with pytest.raises(ValueError, match="num_starts is 0"):
        rispp.evaluate(cell(), design.theta, power=1.0, noise=1.0, num_starts=0)
