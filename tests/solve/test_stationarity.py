"""`stationarity` against finite differences of the design's own figures."""

import numpy as np
import pytest

import rispp
from cells import cell, wideband_cell
from figures import figures_of
from helpers import gaussian, sv

CHANNELS = {
    "link": sv(),
    "tall": sv(5, 2),
    "cell": cell(2, 2),
    "band": wideband_cell(),
    "ensemble": sv(size=3).as_ensemble(),
}
SURFACES = [
    rispp.Surface(),
    rispp.Surface(groups=np.arange(12) % 3),
    rispp.Surface.practical(amplitude=np.linspace(0.5, 1, 12)),
]


def setting(surface, angles):
    height = (np.sin(angles - surface.phase_offset) + 1) / 2
    loss = surface.min_amplitude + (1 - surface.min_amplitude) * height**surface.steepness
    return surface.amplitude * loss * np.exp(1j * angles)


def by_differences(channel, design, surface):
    """The slopes by each control, over the gradient by theta, with the precoder held."""
    theta, step = design.theta, 1e-6

    def slope(ahead, behind):
        values = [figures_of(channel, design, theta=at)["objective"] for at in (ahead, behind)]
        return (values[0] - values[1]) / (2 * step)

    whole = [
        slope(theta + way, theta - way) for way in step * np.vstack([np.eye(12), 1j * np.eye(12)])
    ]
    labels = np.arange(12) if surface.groups is None else surface.groups
    free = [
        slope(*(setting(surface, np.angle(theta) + sign * step * members) for sign in (1, -1)))
        / np.sqrt(members.sum())
        for members in labels == np.unique(labels)[:, None]
    ]
    return np.linalg.norm(free) / np.linalg.norm(whole)


@pytest.mark.parametrize("surface", SURFACES, ids=["ideal", "groups", "practical"])
@pytest.mark.parametrize("name", CHANNELS)
def test_it_is_that_of_a_given_precoder_and_the_free_variables(name, surface):
    channel = CHANNELS[name]
    for objective in ("rate", "mse" if name in ("link", "tall") else "proportional"):
        given = {"noise": 0.5, "objective": objective, "surface": surface}
        best = rispp.optimize(channel, power=1.0, **given)
        assert best.stationarity < 0.01
        poor = gaussian(np.random.default_rng(0), *best.precoder.shape) / 3
        design = rispp.evaluate(channel, best.theta, precoder=poor, **given)
        assert design.stationarity > 0.01
        assert design.stationarity == pytest.approx(
            by_differences(channel, design, surface), rel=1e-5
        )


@pytest.mark.parametrize(("name", "method"), [("link", "scf-paper"), ("cell", "wmmse")])
def test_a_method_with_a_precoder_of_its_own_is_measured_with_it(name, method):
    with pytest.warns(rispp.ConvergenceWarning):
        design = rispp.optimize(
            CHANNELS[name], power=1.0, noise=1.0, method=method, max_iterations=2
        )
    expected = by_differences(CHANNELS[name], design, rispp.Surface())
    assert design.stationarity == pytest.approx(expected, rel=1e-5)
