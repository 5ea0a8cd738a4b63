"""Scenes and ensembles in a sweep."""

import tomllib

import numpy as np
import pytest

import rispp
from building import ROOT
from helpers import sv
from pages import blocks
from rispp._sweep.spec.scene import draw_scene, read_scene
from rispp.channels import Array, Hop, Scene

TEXT = next(code for _, kind, code in blocks(ROOT / "docs" / "scenes.md") if kind == "toml")


def spec(**channel):
    table = tomllib.loads(TEXT)
    return table | {"channel": table["channel"] | channel, "plots": [], "draws": 2}


def test_the_rate_peaks_again_beside_the_surface(run):
    assert len(TEXT.splitlines()) <= 25
    summary = run(tomllib.loads(TEXT) | {"plots": []}).summary
    places = summary["rx_x"][summary["method"] == "lbfgs"].tolist()
    rate, bare = (summary["rate"][summary["method"] == name] for name in ("lbfgs", "no-ris"))
    valley = rate[: places.index(51)].argmin()
    assert 25 < places[valley] < 50
    assert places[valley + rate[valley:].argmax()] == 51
    assert rate[places.index(51)] > rate[valley] + 2
    assert bare[places.index(51)] < bare[valley]


def test_a_row_is_that_of_the_same_scene_in_python(run):
    rx = {"position": [40, 2, 0], "radius": 3}
    direct = {"exponent": [3, 4], "k_factor": 1, "antenna_gain_db": -10}
    draws = run(spec(tx={"shape": 4}, rx=rx, direct=direct, num_users=2)).draws
    scene = Scene(
        carrier=2.4e9,
        tx=Array(shape=4),
        ris=Array((51, 0, 0), (5, 10), facing=(-1, 1, 0)),
        rx=Array(**rx),
        tx_to_ris=Hop(reference_gain=1e-3),
        ris_to_rx=Hop(reference_gain=1e-3, exponent=2.8, k_factor=0),
        direct=Hop(exponent=4, k_factor=1, antenna_gain=0.1),
        num_users=2,
    )
    design = rispp.optimize(scene.draw(seed=1), power=rispp.from_dbm(5), noise=1e-11)
    row = (draws["method"] == "lbfgs") & (draws["direct_exponent"] == 4) & (draws["draw"] == 1)
    assert draws["rate"][row] == pytest.approx([design.rate], 1e-6)


def test_correlation_is_an_axis(run):
    hop = {"reference_gain_db": -30, "exponent": 2.8, "k_factor": 0}
    given = {"rx": {"x": 49, "y": 2}}
    both = run(spec(**given, ris_to_rx=hop | {"correlated": [False, True]})).draws
    plain = run(spec(**given, ris_to_rx=hop), "plain").draws
    correlated = both["ris_to_rx_correlated"] == 1
    np.testing.assert_array_equal(both["rate"][~correlated], plain["rate"])
    assert not np.allclose(both["rate"][correlated], plain["rate"])


def test_velocities_and_delay_spreads_reach_the_scene():
    rx = {"position": [40, 2, 0], "velocity": [[1, 0, 0], [0, 2, 0]]}
    direct = {"k_factor": 1, "delay_spread": 1e-7}
    given = {"carrier": 2.4e9, "tx": {}, "ris": {"x": 51, "shape": 3}, "num_users": 2}
    _, grid, fixed = read_scene(given | {"rx": rx, "direct": direct})
    sampled = {"size": 2, "seed": 0, "times": [0, 0.1], "frequencies": [0, 1e6]}
    found = draw_scene(**sampled, **{key: values[0] for key, values in grid.items()}, **fixed)
    arrays = {"tx": Array(), "ris": Array((51, 0, 0), 3), "rx": Array(**rx)}
    scene = Scene(carrier=2.4e9, **arrays, direct=Hop(**direct), num_users=2)
    np.testing.assert_array_equal(found.direct, scene.draw(**sampled).direct)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rx": {"positon": [1, 2, 3]}}, "position"),
        ({"rx": {"position": [[1, 2, 3], [4, 5, 6]]}}, "give x, y or z a list"),
        ({"rx": {"position": [1, 2]}}, "channel.rx.position"),
        ({"direct": {"reference_gain_db": 30}}, "at most 1"),
        ({"num_elements": 64}, "leave out num_elements"),
        ({"carrier": 2.4}, "hertz"),
        ({"rx": {"x": 9, "velocity": 1.5}}, "channel.rx.velocity has shape"),
        ({"rx": {"x": 9, "velocity": [[1, 0, 0], [2, 0, 0]]}}, "cannot be an axis"),
        ({"rx": {"x": 9, "velocity": [1, 0, 0]}}, "no effect without times"),
        ({"direct": {"k_factor": 0, "delay_spread": 1e-7}}, "no effect without frequencies"),
        ({"direct": {"k_factor": 0, "delay_spread": -1e-7}}, "channel.direct.delay_spread"),
        ({"direct": {"k_factor": 0, "correlated": 0.5}}, "channel.direct.correlated"),
    ],
)
def test_a_wrong_scene_is_refused_before_any_work(run, tmp_path, change, message):
    with pytest.raises(ValueError, match=message):
        run(spec(**change))
    assert not (tmp_path / "out").exists()


def test_ensembles_from_a_file(run, tmp_path):
    links = sv(size=(3, 4))
    links.save(tmp_path / "a.npz")
    channel = {"file": str(tmp_path / "a.npz"), "ensemble": True}
    draws = run({"channel": channel, "snr_db": 0, "plots": []}).draws
    design = rispp.optimize(links.as_ensemble(), power=1, noise=1)
    np.testing.assert_allclose(draws["rate"], design.rate)
    np.testing.assert_allclose(draws["least_rate"], design.rates.min(axis=1))


def test_ensembles_from_a_model(run, small):
    summary = run(small({"ensemble": [1, 8]}, snr_db=0, methods=["lbfgs"])).summary
    assert summary["rate"][0] > summary["rate"][1] > summary["least_rate"][1]
