import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from helpers import ALL_METHODS, ITERATIVE, gaussian, phases, rebuilt, recompute, solve, sv
from rispp import Surface

SIZE = 48
MEASURED = np.array([0.9, 0.6j, -0.8 + 0.1j, 0.1 - 0.4j, 0.3])
LOSS = np.linspace(0, 1, SIZE)
DISCRETE = {
    "1 bit": {"bits": 1},
    "6 bits": {"bits": 6},
    "lossy": {"bits": 2, "amplitude": LOSS},
    "measured": {"states": MEASURED},
    "on or off": {"states": [0, 1]},
    "per element": {"states": MEASURED * phases(SIZE, 1) * LOSS[::-1, None]},
    "columns": {"bits": 2, "shape": (4, 12), "groups": "columns"},
    "measured groups": {"states": MEASURED * phases(SIZE, 1), "groups": np.arange(SIZE) % 7},
}


def table(surface):
    """Each element's allowed values, (N, K)."""
    states = surface.states
    if surface.bits:
        states = np.exp(2j * np.pi * np.arange(2**surface.bits) / 2**surface.bits)
    return np.broadcast_to(surface.amplitude, SIZE)[:, None] * states


def practical_amplitude(theta):
    return 0.2 + 0.8 * ((np.sin(np.angle(theta) - 0.43 * np.pi) + 1) / 2) ** 1.6


def score(channel, theta, objective="rate"):
    design = rispp.evaluate(channel, theta, power=1, noise=1, objective=objective)
    return design.rate if objective == "rate" else -design.nmse


def test_quantize_measures_distance_around_the_circle():
    rounded = rispp.quantize(0.5 * np.exp(1j * np.array([[0.7, 0.9], [-0.1, 6.2], [3.1, -3.1]])), 2)
    assert_allclose(rounded, [[1, 1j], [1, 1], [-1, -1]], atol=1e-15)


@pytest.mark.parametrize("name", DISCRETE)
@pytest.mark.parametrize("objective", ["rate", "mse"])
def test_discrete_surfaces(name, objective):
    channel, surface = sv(3, 4, SIZE, size=6), Surface(**DISCRETE[name])
    design = solve(channel, surface=surface, objective=objective, record_history=True)
    rounded = solve(channel, surface=Surface(**DISCRETE[name], refine=False), objective=objective)
    for result in (design, rounded):
        assert_array_equal(result.theta, table(surface)[np.arange(SIZE), result.state_indices])
        for group in np.unique([] if surface.groups is None else surface.groups):
            assert not np.ptp(result.state_indices[:, surface.groups == group], axis=1).any()
    refined, nearest = (score(channel, result.theta, objective) for result in (design, rounded))
    assert np.all(refined >= nearest - 1e-12)
    assert refined.mean() > nearest.mean()
    assert_allclose(design.history[:, -1], abs(refined), rtol=1e-9)
    again = solve(channel, surface=surface, objective=objective, num_starts=4).theta
    restarted = solve(channel, surface=surface, objective=objective, initial=again).theta
    assert np.all(score(channel, restarted, objective) >= score(channel, again, objective) - 1e-12)


@pytest.mark.parametrize("objective", ["rate", "mse"])
@pytest.mark.parametrize("channel", [sv(3, 4, SIZE), sv(6, 5, SIZE)])
def test_no_single_change_improves_a_refined_setting(channel, objective):
    surface = Surface(states=MEASURED)
    design = solve(channel, surface=surface, objective=objective)
    neighbours = np.where(np.eye(SIZE, dtype=bool), MEASURED[:, None, None], design.theta)
    others = rispp.evaluate(channel, neighbours, precoder=design.precoder, noise=1)
    if objective == "rate":
        assert others.rate.max() == pytest.approx(design.rate, rel=1e-10)
    else:
        assert others.nmse.min() == pytest.approx(design.nmse, rel=1e-10)


@pytest.mark.parametrize("method", ALL_METHODS)
def test_loss_is_a_scaling_of_the_outgoing_hop(method):
    amplitude = np.linspace(0, 1, 12)
    design = solve(sv(), method, surface=Surface(amplitude=amplitude))
    scaled = solve(rebuilt(sv(), ris_to_rx=sv().ris_to_rx * amplitude), method)
    assert design.rate == pytest.approx(scaled.rate, rel=1e-5)
    assert_allclose(abs(design.theta), amplitude * abs(scaled.theta), atol=1e-15)
    assert (design.rate, design.nmse) == pytest.approx(recompute(sv(), design, 1), rel=1e-10)
    assert design.state_indices is None


@pytest.mark.parametrize("method", [*ITERATIVE, "random"])
@pytest.mark.parametrize("bits", [1, 5])
def test_bits_with_every_method(method, bits):
    channel = sv(size=3)
    nearest = rispp.quantize(solve(channel, method).theta, bits)
    assert_array_equal(
        solve(channel, method, surface=Surface(bits=bits, refine=False)).theta, nearest
    )
    design = solve(channel, method, surface=Surface(bits=bits))
    assert_allclose(design.rate, score(channel, design.theta), rtol=1e-12)
    if method in ("lbfgs", "scf", "sdr"):
        assert design.rate.mean() > score(channel, nearest).mean()
    else:
        assert_array_equal(design.theta, nearest)


@pytest.mark.parametrize(
    ("antennas", "size", "power", "bits", "gain"),
    [(4, 64, 1, 1, 0.9), (4, 64, 1, 2, 0.2), (16, 120, 10, 1, 2.8), (16, 120, 10, 2, 0.6)],
)
def test_the_mean_gain_of_refinement(antennas, size, power, bits, gain):
    channel = sv(antennas, antennas, size, size=1000 if antennas == 4 else 100)
    nearest, refined = (
        solve(channel, power=power, surface=Surface(bits=bits, refine=refine)).rate.mean()
        for refine in (False, True)
    )
    print(refined - nearest)
    assert refined - nearest >= gain


@pytest.mark.parametrize(
    ("method", "refine", "figure"),
    [
        ("lbfgs", False, "rate"),
        ("elementwise", True, "rate"),
        ("channel-power", True, "channel_power"),
    ],
)
def test_more_starts_never_end_worse_where_the_result_is_only_rounded(method, refine, figure):
    channel, surface = sv(4, 4, 32, size=40), Surface(bits=1, refine=refine)
    one, four = (
        solve(channel, method, surface=surface, num_starts=count, record_history=True)
        for count in (1, 4)
    )
    assert np.all(getattr(four, figure) >= getattr(one, figure) * (1 - 1e-12))
    assert getattr(four, figure).mean() > getattr(one, figure).mean()
    assert four.history.shape[-1] == four.iterations.max() + 1
    assert_allclose(four.history[:, -1], getattr(four, figure), rtol=1e-9)


def test_eight_starts_come_close_to_exhaustive_search():
    channel = sv(2, 2, 12, size=50)
    settings = np.array(list(itertools.product([1, -1], repeat=12)))
    best = score(channel, settings[:, None]).max(axis=0)
    found = solve(channel, surface=Surface(bits=1), num_starts=8).rate
    print(found.mean(), best.mean())
    assert np.all(found <= best + 1e-10)
    assert found.mean() >= 0.995 * best.mean()


@pytest.mark.parametrize("objective", ["rate", "mse"])
@pytest.mark.parametrize("groups", [None, np.arange(SIZE) // 4])
def test_designing_for_phase_dependent_loss_beats_applying_it_afterwards(objective, groups):
    channel = sv(3, 4, SIZE, size=10)
    surface = Surface.practical(groups=groups)
    theta = solve(channel, surface=surface, objective=objective, tolerance=1e-12).theta
    assert_allclose(abs(theta), practical_amplitude(theta), rtol=1e-12)
    ideal = solve(channel, surface=Surface(groups=groups), objective=objective).theta
    reached = score(channel, theta, objective)
    assert reached.mean() > score(channel, ideal * practical_amplitude(ideal), objective).mean()
    # It is a local optimum: no small turn of the controls gains.
    turns = 1e-3 * np.random.default_rng(0).normal(size=(20, 1, SIZE))
    turned = theta / abs(theta) * np.exp(1j * (turns if groups is None else turns[..., groups]))
    assert np.all(score(channel, turned * practical_amplitude(turned), objective) < reached)


def test_phase_dependent_loss_with_bits():
    design = solve(sv(), surface=Surface.practical(bits=2, amplitude=0.5))
    states = 1j**design.state_indices
    assert_allclose(design.theta, 0.5 * practical_amplitude(states) * states, atol=1e-15)


def test_groups_reach_the_single_antenna_closed_form():
    channel, labels = sv(1, 1, 12), np.array(list("abcabccbaddd"))
    design = solve(channel, surface=Surface(groups=labels))
    paths = channel.ris_to_rx[0] * channel.tx_to_ris[:, 0]
    amplitude = abs(channel.direct[0, 0]) + sum(abs(paths[labels == g].sum()) for g in "abcd")
    assert design.rate == pytest.approx(np.log2(1 + amplitude**2), abs=1e-6)
    assert len(set(design.theta)) == 4


@pytest.mark.parametrize("surface", [Surface(bits=2), Surface.practical(), Surface(amplitude=0)])
def test_nothing_to_gain_is_no_trouble(surface):
    assert solve(sv(), surface=surface, power=0).rate == 0
    assert solve(sv(tx_to_ris_gain=0), surface=surface).rate == pytest.approx(
        solve(sv(), "no-ris").rate
    )


def test_layout_and_equality():
    by_columns = Surface(
        shape=(2, 3), order="F", groups="rows", amplitude=[[0, 0.1, 0.2], [1, 1, 1]]
    )
    assert list(by_columns.groups) == [0, 1, 0, 1, 0, 1]
    assert list(by_columns.amplitude) == [0, 1, 0.1, 1, 0.2, 1]
    assert pickle.loads(pickle.dumps(by_columns)) == by_columns != Surface(shape=(2, 3))
    assert repr(Surface(bits=2, refine=False)) == "Surface(bits=2, refine=False)"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"amplitude": 1.1}, "amplitude is 1.1.*passive"),
        ({"amplitude": np.nan}, "amplitude is nan"),
        ({"bits": 0}, "bits is 0"),
        ({"bits": 17}, "from 1 to 16"),
        ({"states": [1, 1.2j]}, "modulus 1.2.*passive"),
        ({"states": []}, "states has shape"),
        ({"states": [1, -1], "bits": 1}, "states excludes bits"),
        ({"states": np.ones((2, 12))}, "would fit transposed"),
        ({"groups": "columns"}, "needs shape"),
        ({"groups": [0, 1]}, "groups is for 2 elements, but the channel has 12"),
        ({"shape": (3, 4), "amplitude": np.ones(5)}, "numbers of elements differ"),
        ({"shape": 12}, r"expected \(rows, columns\)"),
        ({"min_amplitude": 2}, "min_amplitude is 2"),
    ],
)
def test_bad_surfaces_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve(sv(), surface=Surface(**arguments))


def test_what_a_method_cannot_do_is_refused():
    with pytest.raises(ValueError, match="'scf' does not support groups"):
        solve(sv(), "scf", surface=Surface(groups=np.zeros(12)))
    with pytest.raises(ValueError, match=r"'elementwise' does not support Surface\.practical"):
        solve(sv(), "elementwise", surface=Surface.practical())


def test_joined_surfaces_add_their_reflections():
    first, second = sv(size=2), sv(num_elements=5, seed=1, direct_gain=0)
    theta = phases(17)
    expected = first.effective(theta[:12]) + second.effective(theta[12:])
    assert_allclose(rispp.join_surfaces([first, second]).effective(theta), expected, rtol=1e-12)
    assert_array_equal(rispp.join_surfaces([first, first]).direct, first.direct)
    with pytest.raises(ValueError, match="different direct links"):
        rispp.join_surfaces(
            [first, rebuilt(second, direct=gaussian(np.random.default_rng(0), 3, 4))]
        )
    with pytest.raises(ValueError, match="same type, antennas"):
        rispp.join_surfaces([first, sv(2, 4)])
