"""`rispp.Solver` against `optimize`: the same bits, warnings and refusals, call after call."""

import copy
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import rispp
from entries import SUPPORTED
from helpers import phases, rebuilt, sv

HOPS = ("tx_to_ris", "ris_to_rx", "direct")
LEVELS = {"power": 2.0, "noise": 0.5}


def hops_of(channel):
    return {name: getattr(channel, name) for name in HOPS}


def assert_same(design, expected):
    for ours, theirs in ((design, expected), (design.settings, expected.settings)):
        assert vars(ours).keys() == vars(theirs).keys()
        for name in vars(ours).keys() - {"settings"}:
            assert type(getattr(ours, name)) is type(getattr(theirs, name)), name
            assert_array_equal(getattr(ours, name), getattr(theirs, name), name, strict=True)


def with_warnings(call, *positional, **arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*positional, **arguments)
    return result, [(each.category, str(each.message), each.filename) for each in caught]


@pytest.mark.parametrize("entry", [e for e in SUPPORTED if e.method == "lbfgs"], ids=str)
def test_every_kind_of_problem_gets_the_bits_of_optimize(entry):
    (first, second), levels = entry.channel(), entry.arguments()
    options = {key: levels.pop(key) for key in ("surface", "objective") if key in levels}
    solver = rispp.Solver(first, **options)

    def check(channel, **given):
        design, warned = with_warnings(solver.solve, **hops_of(channel), **given)
        expected, also_warned = with_warnings(rispp.optimize, channel, **options, **given)
        assert_same(design, expected)
        assert warned == also_warned
        return design

    design = check(second, **levels)
    check(first, **levels, initial=design)
    check(first, **levels, initial=design.theta)
    check(second, power=3, noise=0.25)  # Nothing is left of the start, the weights or the noises.


def test_every_option_counts():
    link, options = sv(), {"num_streams": 2, "num_starts": 3, "seed": 7, "tolerance": 1e-3}
    solver = rispp.Solver(link, **options, record_history=True)
    for power in (1e4, 0.0, 1e4):
        assert_same(
            solver.solve(**hops_of(link), power=power, noise=1),
            rispp.optimize(link, power=power, noise=1, **options, record_history=True),
        )


def test_each_design_is_its_own_and_a_missing_direct_link_is_blocked():
    link = sv()
    solver = rispp.Solver(link)
    first = solver.solve(**hops_of(link), **LEVELS)
    blocked = solver.solve(tx_to_ris=link.tx_to_ris, ris_to_rx=link.ris_to_rx, power=1, noise=1)
    assert_same(first, rispp.optimize(link, **LEVELS))
    assert_same(blocked, rispp.optimize(rebuilt(link, direct=None), power=1, noise=1))
    assert_same(pickle.loads(pickle.dumps(first)), first)


def test_a_call_that_repeats_some_of_the_last_levels_gets_its_own():
    cell = sv(num_users=2)
    solver = rispp.Solver(cell)
    for levels in (
        {"power": 1.0, "noise": 1.0},
        {"power": 1.0, "noise": 2.0},
        {"power": 3.0, "noise": 2.0},
        {"power": 3.0, "noise": 2.0, "weights": [1, 5]},
        {"power": 3, "noise": np.float64(2)},
        {"power": 3.0, "user_noise": [2, 1]},
        {"power": 3.0, "noise": 2.0},
    ):
        assert_same(solver.solve(**hops_of(cell), **levels), rispp.optimize(cell, **levels))


def test_a_design_keeps_its_weights_when_the_caller_changes_them():
    cell, weights = sv(num_users=2), np.array([1.0, 2.0])
    design = rispp.Solver(cell).solve(**hops_of(cell), **LEVELS, weights=weights)
    weights[0] = 5
    assert design.settings.weights.tolist() == [1, 2]


@pytest.mark.parametrize(
    "convert",
    [
        np.real,
        np.asfortranarray,
        np.ndarray.tolist,
        lambda hop: hop.astype(np.complex64),
        lambda hop: hop.real.astype(np.float32),
        lambda hop: hop.astype(">c16"),
        lambda hop: (9 * hop.real).astype(int),
        lambda hop: hop[..., ::-1, ::-1],
        lambda hop: np.repeat(hop, 2, axis=-1)[..., ::2],
        lambda hop: np.broadcast_to(hop[..., :1], hop.shape),
    ],
)
@pytest.mark.parametrize("users", [None, 2])
def test_hops_of_any_type_and_layout(convert, users):
    channel = sv(num_users=users)
    hops = {name: convert(hop) for name, hop in hops_of(channel).items()}
    design = rispp.Solver(channel).solve(**hops, **LEVELS)
    assert_same(design, rispp.optimize(rebuilt(channel, **hops), **LEVELS))


def test_single_antennas_as_vectors():
    link = sv(num_rx=1, num_tx=1)
    hops = {name: hop.squeeze() for name, hop in hops_of(link).items()}
    assert_same(rispp.Solver(link).solve(**hops, **LEVELS), rispp.optimize(link, **LEVELS))


@pytest.mark.parametrize("kind", ["band", "ensemble"])
def test_a_hop_may_be_shared_whether_or_not_the_templates_is(kind):
    def make(hops):
        return (
            rispp.WidebandChannel(**hops) if kind == "band" else rispp.Channel(**hops).as_ensemble()
        )

    full = hops_of(sv(size=3))
    shared = full | {"tx_to_ris": full["tx_to_ris"][0], "direct": full["direct"][:1]}
    for template, hops in ((full, shared), (shared, full)):
        design = rispp.Solver(make(template)).solve(**hops, **LEVELS)
        assert_same(design, rispp.optimize(make(hops), **LEVELS))


def test_it_warns_as_optimize_does_and_names_the_callers_line():
    cell = sv(num_users=2, user_gains=[1, 0])
    solver = rispp.Solver(cell, max_iterations=1)
    _, warned = with_warnings(solver.solve, **hops_of(cell), **LEVELS)
    assert warned == with_warnings(rispp.optimize, cell, **LEVELS, max_iterations=1)[1]
    assert [(kind, file) for kind, _, file in warned] == [
        (UserWarning, __file__),
        (rispp.ConvergenceWarning, __file__),
    ]


def spoiled(array, value):
    array = np.array(array)
    array.flat[5] = value
    return array


LINK, CELL = sv(), sv(num_users=2)


@pytest.mark.parametrize(
    ("channel", "change"),
    [
        (LINK, {"tx_to_ris": spoiled(LINK.tx_to_ris, np.nan)}),
        (LINK, {"direct": spoiled(LINK.direct.real, np.inf)}),
        (CELL, {"ris_to_rx": spoiled(CELL.ris_to_rx, 1j * np.nan)}),
        (LINK, {"tx_to_ris": 1e200 * LINK.tx_to_ris}),
        (LINK, {"ris_to_rx": "F"}),
        (LINK, {"power": -10}),
        (LINK, {"power": 1e40}),
        (LINK, {"noise": 0.0}),
        (LINK, {"noise": np.nan}),
        (LINK, {"noise": None}),
        (LINK, {"weights": [1]}),
        (CELL, {"weights": [0, 0]}),
        (CELL, {"weights": [1, 1, 1]}),
        (CELL, {"user_noise": [1, 1]}),
        (CELL, {"noise": None, "user_noise": [1, -90]}),
        (LINK, {"initial": spoiled(phases(12), np.nan)}),
        (LINK, {"initial": phases(11)}),
        (LINK, {"initial": np.linspace(0, 6, 12)}),
        (CELL, {"initial": rispp.optimize(LINK, **LEVELS)}),
    ],
)
def test_bad_input_gets_the_error_of_optimize_and_leaves_the_solver_usable(channel, change):
    solver, given = rispp.Solver(channel), hops_of(channel) | LEVELS | change
    hops = {name: given.pop(name) for name in HOPS}
    with pytest.raises((ValueError, TypeError)) as expected:
        rispp.optimize(rebuilt(channel, **hops), **given)
    with pytest.raises(expected.type) as error:
        solver.solve(**hops, **given)
    assert str(error.value) == str(expected.value)
    assert_same(solver.solve(**hops_of(channel), **LEVELS), rispp.optimize(channel, **LEVELS))


@pytest.mark.parametrize(
    ("channel", "change", "message"),
    [
        (LINK, {"tx_to_ris": LINK.tx_to_ris.T}, r"\(4, 12\), expected \(12, 4\).*fit transposed"),
        (LINK, {"direct": LINK.direct[:1]}, r"direct has shape \(1, 4\), expected \(3, 4\)"),
        (LINK, {"direct": 0}, r"direct has shape \(\), expected \(3, 4\)"),
        (LINK, {"ris_to_rx": LINK.ris_to_rx[None]}, "ris_to_rx .* one problem at a time"),
        (CELL, {"ris_to_rx": LINK.ris_to_rx}, r"\(3, 12\), expected \(2, 3, 12\)"),
        (CELL, {"direct": CELL.direct[:1]}, r"\(1, 3, 4\), expected \(2, 3, 4\)"),
        (LINK, {"power": [1, 2]}, r"power has shape \(2,\), expected one number"),
        (CELL, {"weights": np.ones((3, 2))}, r"weights has shape \(3, 2\), expected \(2,\)"),
        (LINK, {"initial": phases(2, 12)}, r"initial has shape \(2, 12\), expected \(12,\)"),
    ],
)
def test_what_is_not_one_problem_of_its_sizes_is_refused(channel, change, message):
    with pytest.raises(ValueError, match=message):
        rispp.Solver(channel).solve(**hops_of(channel) | LEVELS | change)


@pytest.mark.parametrize(
    ("channel", "options", "message"),
    [
        (
            sv(size=(2, 3)),
            {},
            r"batch of shape \(2, 3\), expected one link such as channel\[0, 0\]",
        ),
        (LINK, {"seed": [1, 2]}, r"seed has shape \(2,\), expected one number"),
        (LINK, {"num_streams": 4}, "num_streams is 4, expected at most"),
        (LINK, {"tolerance": -1}, "tolerance is -1"),
        (LINK, {"surface": rispp.Surface(shape=(2, 2))}, "for 4 elements"),
        (CELL, {"objective": "mse"}, "not for several users"),
    ],
)
def test_bad_options_are_refused_at_once(channel, options, message):
    with pytest.raises(ValueError, match=message):
        rispp.Solver(channel, **options)


def test_threads_may_share_one():
    links = list(sv(num_elements=200, size=60))
    solver = rispp.Solver(links[0])
    with ThreadPoolExecutor(4) as pool:
        designs = pool.map(lambda link: solver.solve(**hops_of(link), **LEVELS), links)
    for design, link in zip(designs, links, strict=True):
        assert_same(design, rispp.optimize(link, **LEVELS))


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))]
)
def test_a_copy_has_the_options(clone):
    options = {"surface": rispp.Surface(bits=2), "num_starts": 2, "record_history": True}
    solver = clone(rispp.Solver(CELL, **options))
    assert_same(solver.solve(**hops_of(CELL), **LEVELS), rispp.optimize(CELL, **LEVELS, **options))
    assert repr(solver) == (
        f"Solver({CELL!r}, num_streams=3, surface=Surface(bits=2), num_starts=2, "
        "record_history=True)"
    )
    assert b"rispp._solve" not in pickle.dumps(solver)
