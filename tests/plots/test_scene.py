"""The pictures of a scene show its numbers."""

import re
import runpy
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import rispp
from building import ROOT
from rispp.channels import Array, Hop, Scene

SCENE = Scene(
    carrier=28e9,
    tx=Array((10, -10, 0), 2),
    ris=Array(shape=(4, 16), fill=1),
    rx=Array((10 * np.sqrt(3), 10, 0)),
    direct=None,
)
LEVELS = {"power": 1.0, "noise": 1e-14}


@pytest.fixture
def design():
    return rispp.optimize(SCENE.draw(), **LEVELS)


def test_the_beam_points_at_the_receiver(design):
    angles, levels = rispp.plots.beam(design, Figure().subplots(), scene=SCENE).lines[0].get_data()
    assert angles[levels.argmax()] == pytest.approx(30, abs=0.5)


def test_each_cell_of_the_map_is_the_rate_at_its_centre(design):
    axes = Figure().subplots()
    rispp.plots.coverage(design, axes, scene=SCENE, x=(-10, 30), y=(0, 8), points=4)
    shown = axes.images[0].get_array()
    there = replace(SCENE, rx=Array((15, 7, 0))).draw()
    assert shown[3, 2] == pytest.approx(rispp.evaluate(there, design.theta, **LEVELS).rate)
    assert axes.images[0].origin == "lower"
    assert not shown[:, 0].any()  # Behind the surface.


@pytest.mark.parametrize(
    "options",
    [
        {"num_streams": 1},
        {"surface": rispp.Surface(bits=1), "method": "no-ris"},
        {"surface": rispp.ActiveSurface(power=1e-9, noise=1e-9)},
        {"surface": rispp.ActiveSurface(power=1e-2, noise=1e-12)},
    ],
)
def test_the_map_has_the_designs_rate_at_its_receiver(options):
    scene = replace(SCENE, rx=Array((15, 7, 0), 2), direct=Hop())
    design = rispp.optimize(scene.draw(), **LEVELS, **options)
    axes = Figure().subplots()
    rispp.plots.coverage(design, axes, scene=scene, x=(-10, 30), y=(0, 8), points=4)
    assert axes.images[0].get_array()[3, 2] == pytest.approx(design.rate, rel=1e-4)


def test_the_scene_from_above():
    lines = rispp.plots.scene(SCENE, Figure().subplots()).lines
    assert [line.get_ydata()[0] for line in lines] == [-10, 0, 10]


def example(name, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    pyplot.close("all")
    assert (folder / f"{name}.png").stat().st_size
    return capsys.readouterr().out


def test_the_example_of_a_testbed(tmp_path, monkeypatch, capsys):
    printed = example("testbed", tmp_path, monkeypatch, capsys)
    residual, before, predicted, measured = map(float, re.findall(r"(\S+) dB", printed))
    assert residual == pytest.approx(-110, abs=1)
    assert measured == pytest.approx(predicted, abs=0.5)
    assert measured > before + 15


def test_the_example_of_a_map(tmp_path, monkeypatch, capsys):
    printed = example("coverage", tmp_path, monkeypatch, capsys)
    one, five = (np.array(text.split(), float) for text in re.findall(r"\[(.*)\]", printed))
    assert one.max() > five.max() >= five.min() > 2 * one.min()
