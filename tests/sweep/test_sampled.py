"""Subcarriers, instants and ensembles of cells as keys of a sweep."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from rispp.channels import Array, Hop, Scene

SIZES = {"num_rx": 2, "num_tx": 3, "num_elements": 8}
BAND, TIMES = [-1e6, 0, 2e6], [0, 0.01, 0.02]
ONE = {"snr_db": 0, "methods": "lbfgs", "draws": 2}


@pytest.mark.parametrize("model", ["rayleigh", "rician", "saleh_valenzuela"])
def test_a_delay_spread_is_an_axis_and_the_subcarriers_are_not(small, run, model):
    given = {"model": model, "frequencies": np.array(BAND), "delay_spread": [0, 1e-6]}
    result = run(small(given, **ONE))
    draw = getattr(rispp.channels, model)
    links = [draw(**SIZES, frequencies=BAND, delay_spread=1e-6, seed=k) for k in (0, 1)]
    expected = [rispp.optimize(link, power=1.0, noise=1.0).rate for link in links]
    assert_allclose(result.draws["rate"][2:], expected)
    assert rispp.plots.curves(result).get_xlabel() == "Delay spread (s)"


def test_a_line_of_sight_alone_is_flat_whatever_the_delay_spread(small, run):
    given = {"model": "rician", "k_factor": [1, "inf"], "frequencies": BAND}
    flat, spread = run(small(given | {"delay_spread": [0, 1e-6]}, **ONE)).summary["rate"][2:]
    assert flat == spread


@pytest.mark.parametrize("users", [{}, {"num_users": 2}])
def test_the_instants_of_a_scene_share_one_setting(run, users):
    arrays = {"tx": {"shape": [1, 2]}, "ris": {"position": [20, 3, 0], "shape": [2, 4]}}
    arrays["rx"] = {"position": [18, 0, 0], "velocity": [1, 2, 0], "radius": 1}
    direct = {"k_factor": 0, "delay_spread": 1e-7}
    channel = {"model": "scene", "carrier": 3e9, "times": TIMES, "frequencies": BAND, **users}
    channel |= arrays | {"direct": direct | {"correlated": [False, True], "k_factor": ["inf", 0]}}
    channel["rx"] = arrays["rx"] | {"velocity": [7, 2, 0], "vx": [0, 1]}
    result = run(ONE | {"channel": channel, "snr_db": 80, "plots": [{"x": "rx_vx"}]})
    placed = {name: Array(**table) for name, table in arrays.items()}
    scene = Scene(carrier=3e9, **placed, direct=Hop(**direct, correlated=True), **users)
    walk = scene.draw(seed=1, times=TIMES, frequencies=BAND).as_ensemble()
    design = rispp.optimize(walk, power=1e8, noise=1.0, seed=1)
    assert result.draws["rate"][-1] == pytest.approx(design.rate)
    assert set(result.draws["ensemble"]) == {3}
    stored = json.loads((result.folder / "sweep.json").read_text())["spec"]
    assert_array_equal(run(stored | {"plots": []}, "again").draws["rate"], result.draws["rate"])


def test_ensembles_of_cells_from_a_model_a_file_and_a_function(small, run, tmp_path):
    def cells(seed):
        each = [rispp.channels.rayleigh(**SIZES, num_users=2, seed=3 * seed + m) for m in range(3)]
        names = ("tx_to_ris", "ris_to_rx", "direct")
        hops = {name: np.array([getattr(cell, name) for cell in each]) for name in names}
        return rispp.MultiUserChannel(**hops).as_ensemble()

    spec = small({"num_users": 2, "ensemble": 3}, **ONE, weights=[1, 2], error_db=["-inf", -10])
    result = run(spec)
    design = rispp.optimize(cells(0), power=1.0, noise=1.0, weights=[1, 2])
    first = {name: column[0] for name, column in result.draws.items()}
    assert (first["ensemble"], first["num_users"]) == (3, 2)
    assert_allclose([first["rate"], first["utility"]], [design.rate, design.utility])
    assert first["least_rate"] == pytest.approx(design.rates.min(axis=1).mean())
    assert result.summary["utility"][1] < result.summary["utility"][0]
    assert rispp.plots.curves(result).get_ylabel() == "Mean sum rate (bit/s/Hz)"
    cells(0).save(tmp_path / "cells.npz")
    tables = {"file": tmp_path / "cells.npz"}, {"model": lambda seed: cells(0)}
    for name, channel in zip("ab", tables, strict=True):
        draws = run(spec | {"channel": channel, "draws": 1}, name).draws
        assert_allclose(draws["rate"], result.draws["rate"][:2])


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        ({"frequencies": BAND}, "needs a delay_spread"),
        ({"delay_spread": 1e-7}, "no effect without frequencies"),
        ({"frequencies": [BAND], "delay_spread": 0}, "channel.frequencies is"),
        ({"times": TIMES}, "a rayleigh channel has the unknown key 'times'"),
        ({"times": TIMES, "ensemble": 2}, "leave out ensemble"),
        ({"frequencies": range(9999), "delay_spread": 0, "num_elements": 2**14}, "too large"),
    ],
)
def test_wrong_samples_are_refused_before_any_work(small, run, channel, words):
    with pytest.raises(ValueError, match=words):
        run(small(channel))
