"""One setting for many cells: shapes, hard cases, files and refusals."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rispp
from cells import OBJECTIVES, cell
from figures import figures_of
from files.support import HOPS, assert_same_bits, in_empty_folder, report, run  # noqa: F401
from helpers import gaussian, phases, rebuilt, sv

LEVELS = {"power": 1.0, "noise": 1.0}
each_objective = pytest.mark.parametrize("objective", OBJECTIVES)


def on_a_band(*batch):
    """Four cells of three users on five subcarriers, who share the first hop."""
    random = np.random.default_rng(0)
    links = rispp.WidebandChannel(
        tx_to_ris=gaussian(random, 5, 12, 4), ris_to_rx=gaussian(random, *batch, 4, 3, 5, 1, 12)
    )
    return links.as_users().as_ensemble()


def test_sizes_and_shapes():
    ensembles = on_a_band(2)
    sizes = (ensembles.batch_shape, ensembles.num_cells, ensembles.num_users, ensembles.num_links)
    assert sizes == ((2,), 4, 3, None)
    design = rispp.optimize(ensembles, **LEVELS, record_history=True)
    assert (design.theta.shape, design.rates.shape) == ((2, 12), (2, 4, 3))
    assert design.precoder.shape == (2, 4, 3, 5, 4, 1)
    assert_allclose(design.history[:, -1], design.utility)
    assert "4 cells of 3 users of 1x4, 12 elements, 5 subcarriers, one ensemble" in repr(design[1])


@each_objective
def test_the_history_is_the_utility_on_the_way(objective):
    given = LEVELS | {"objective": objective, "weights": [2, 4, 8], "initial": phases(12)}
    ensemble = cell(size=4).as_ensemble()
    design = rispp.optimize(ensemble, **given, record_history=True)
    assert len(design.history) == design.iterations + 1
    start = rispp.evaluate(ensemble, given.pop("initial"), **given).utility
    assert_allclose(design.history[[0, -2]], [start, design.utility], rtol=1e-2)


@each_objective
def test_a_batch_of_levels_is_each_ensemble_alone(objective):
    """The batch, the cells and the users all have one length, so only their places tell them."""
    ensembles, random = cell(size=(3, 3)).as_ensemble(), np.random.default_rng(0)
    levels = {name: 1 + random.random((3, 3)) for name in ("weights", "user_noise")}
    given = {"power": 1.0, "objective": objective}
    design = rispp.optimize(ensembles, **given, **levels, threads=2)
    for index in range(3):
        own = {name: values[index] for name, values in levels.items()}
        assert_same_bits(design[index], rispp.optimize(ensembles[index], **given, **own))
    arrays = {"precoder": design.precoder, "combiner": design.combiner}
    held = rispp.evaluate(ensembles, design.theta, **arrays, **levels, objective=objective)
    assert_allclose([held.nmse, held.utility], [design.nmse, design.utility], rtol=1e-9)


@each_objective
def test_users_of_unequal_antennas_and_a_dead_cell(objective):
    cells = cell(3, 2, size=3)
    present = np.ones((3, 3, 2, 1))
    present[:, 0, 1] = present[2] = 0
    cells = rebuilt(cells, ris_to_rx=cells.ris_to_rx * present, direct=cells.direct * present)
    given = LEVELS | {"objective": objective}
    with pytest.warns(UserWarning, match="user 0 of cell 2 has a zero channel, as do 2 more"):
        design = rispp.optimize(cells.as_ensemble(), **given)
    assert not design.rates[2].any()
    assert_allclose(design.rates, figures_of(cells.as_ensemble(), design)["rates"], atol=1e-9)
    rest = rispp.optimize(cells[:2].as_ensemble(), **given)
    assert design.utility == pytest.approx(rest.utility * 2 / 3, rel=1e-3)


@each_objective
def test_no_power_and_no_ensembles(objective):
    ensembles = cell(size=(2, 3)).as_ensemble()
    assert not rispp.optimize(ensembles, power=0, noise=1, objective=objective).utility.any()
    assert rispp.optimize(ensembles[:0], **LEVELS, objective=objective).rates.shape == (0, 3, 3)


def test_a_deaf_user_spoils_only_its_own_cell():
    cells, given = cell(size=3), {"noise": 1.0, "objective": "proportional"}
    design = rispp.optimize(cells.as_ensemble(), power=1.0, **given)
    given |= {"precoder": design.precoder, "combiner": design.combiner}
    design.combiner[1, 2] = 0
    apart = rispp.evaluate(cells, design.theta, **given).utility
    assert list(apart > 0) == [True, False, True]
    assert_allclose(
        rispp.evaluate(cells.as_ensemble(), design.theta, **given).utility, apart.mean()
    )


def test_precoders_that_are_kept_are_scaled_to_each_cells_power():
    ensemble = cell(size=3).as_ensemble()
    design = rispp.optimize(ensemble, **LEVELS, objective="max-min", tolerance=1e-13)
    design.precoder[1] *= 3
    warm = rispp.optimize(ensemble, **LEVELS, objective="max-min", initial=design, tolerance=0.1)
    assert_allclose(np.sum(abs(warm.precoder) ** 2, axis=(1, 2, 3)), 1)
    assert warm.utility >= design.utility * (1 - 1e-12)


@pytest.mark.parametrize("ensemble", [cell(3, 2, size=4).as_ensemble(), on_a_band()], ids=repr)
def test_a_solver_gives_the_bits_of_optimize(ensemble):
    hops, given = {name: getattr(ensemble, name) for name in HOPS}, LEVELS | {"weights": [1, 2, 3]}
    solver, design = rispp.Solver(ensemble), rispp.optimize(ensemble, **given)
    assert_same_bits(solver.solve(**hops, **given), design)
    hops["tx_to_ris"] = hops["tx_to_ris"][0]  # Which all cells then share.
    shared = ensemble._with_hops(tuple(hops.values()))
    warm = solver.solve(**hops, **given, initial=design)
    assert_same_bits(warm, rispp.optimize(shared, **given, initial=design))
    with pytest.raises(ValueError, match=r"ris_to_rx has shape \(4, 1, .*expected \(4, 3, "):
        solver.solve(**hops | {"ris_to_rx": hops["ris_to_rx"][:, :1]}, **given)


def test_an_own_method_gets_an_ensemble_and_each_cell_has_a_budget():
    def matched(ensemble, *, power, weights, excess=1.0):
        assert (ensemble.num_cells, weights.shape) == (4, (3,))
        beams = ensemble.effective(np.ones(12)).conj().mT
        beams *= np.sqrt(power / np.sum(abs(beams) ** 2, axis=(1, 2, 3), keepdims=True))
        beams[2] *= excess
        return np.ones(12), beams

    ensembles = cell(size=(2, 4)).as_ensemble()
    design = rispp.optimize(ensembles, method=matched, **LEVELS)
    assert_allclose(design.rates[1], figures_of(ensembles, design, 1)["rates"])
    with pytest.raises(ValueError, match="exceeds 1 by 21%"):
        rispp.optimize(
            ensembles,
            method=lambda e, **_: matched(e, power=1, weights=np.ones(3), excess=1.1),
            **LEVELS,
        )


@pytest.mark.parametrize("factored", [False, True])
def test_errors_have_the_power_of_each_cells_own_hops(factored):
    gains = 10.0 ** np.arange(6).reshape(3, 2)
    cells = cell(2, 2, num_elements=200, size=3, user_gains=gains)
    cells._factored = factored
    ensemble, theta = cells.as_ensemble(), phases(50, 1, 200)
    estimate = ensemble.with_errors(error_db=[-20], seed=0)
    assert (estimate.batch_shape, estimate.num_cells) == ((1,), 3)
    true = ensemble.effective(theta)
    errors, powers = (
        np.mean(abs(each) ** 2, axis=(0, 1, 4, 5))
        for each in (estimate.effective(theta) - true, true)
    )
    assert np.all((errors / powers > 0.003) & (errors / powers < 0.03))


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".h5"])
@pytest.mark.parametrize("ensemble", [cell(size=3).as_ensemble(), on_a_band(2)], ids=repr)
def test_it_and_its_design_come_back_whole(ensemble, suffix):
    design = rispp.optimize(ensemble, **LEVELS, weights=[1, 2, 3])
    ensemble.save(f"a{suffix}")
    design.save(f"b{suffix}")
    for kept in (rispp.load_channel(f"a{suffix}"), pickle.loads(pickle.dumps(ensemble))):
        assert repr(kept) == repr(ensemble)
        assert_same_bits(rispp.optimize(kept, **LEVELS, weights=[1, 2, 3]), design)
    assert_same_bits(rispp.load_design(f"b{suffix}"), design)
    assert type(rispp.load_channel(f"a{suffix}", ensemble=False)) is rispp.MultiUserChannel
    if suffix == ".npz":  # A reader of version 2 would give each cell a setting of its own.
        assert np.load("a.npz")["format_version"] == np.load("b.npz")["format_version"] == 3


def test_the_command_line():
    links = sv(size=(3, 4))
    links.save("links.mat")
    ensembles = links.as_users("rows").as_ensemble()
    ensembles.save("ensembles.mat")
    design = rispp.optimize(ensembles, power=1.0, user_noise=[1, 2, 3])
    for command in ("links.mat --users rows --ensemble", "ensembles.mat"):
        given = f"{command} --power 1 --user-noise 1,2,3"
        printed = report(f"{given} --plot a.png")
        assert (printed["num_cells"], printed["num_users"], printed["num_links"]) == (4, 3, None)
        assert printed["rates"] == design.rates.reshape(12, 3).tolist()
        assert max(printed["streams_in_use"]) <= 3
        assert "4 cells of 3 users of Nr = 1" in run(f"optimize {given}").stdout


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"method": "zero-forcing"}, "'zero-forcing' does not support an Ensemble; use 'lbfgs'"),
        ({"method": "wmmse"}, "'wmmse' does not support an Ensemble"),
        ({"surface": rispp.ActiveSurface(power=1, noise=1)}, "does not support an Ensemble"),
        ({"objective": "mse"}, "not for several users"),
        ({"weights": np.ones(4)}, r"weights has shape \(4,\)"),
    ],
)
def test_what_does_not_apply_is_refused_by_name(given, message):
    with pytest.raises(ValueError, match=message):
        rispp.optimize(cell(size=4).as_ensemble(), **LEVELS, **given)


def test_one_cells_arrays_are_refused():
    cells = cell(size=4)
    ensemble, one = cells.as_ensemble(), rispp.optimize(cells[0], **LEVELS)
    with pytest.raises(ValueError, match="a last batch axis with the cells"):
        cells[0].as_ensemble()
    with pytest.raises(TypeError, match="made of links or cells"):
        rispp.Ensemble(ensemble)
    with pytest.raises(ValueError, match=r"expected \(\.\.\., 4, 3, 4, Ns\)"):
        rispp.evaluate(ensemble, one.theta, precoder=one.precoder, noise=1.0)
    with pytest.raises(ValueError, match=r"for each cell, expected .* pass initial\.theta"):
        rispp.optimize(ensemble, initial=one, **LEVELS)
