"""Scattering in space, time and frequency, against the closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import j0

from rispp import channels
from rispp.channels import Array, Hop, Scene

LIGHT, CARRIER, SPREAD = 299_792_458, 3e9, 200e-9
LENGTH = LIGHT / CARRIER
#: Both are irregular and unsorted.
FREQUENCIES = np.array([0.3, -1.1, 0, 7, 0.9, -0.2, 40]) * 1e6
TIMES = np.array([12, -7, 0, 31, 55, 140, 2300]) * 1e-3
SCATTERING = Hop(exponent=0, reference_gain=1, k_factor=0)
SCENE = Scene(
    carrier=CARRIER,
    tx=Array((30, -40, 0)),
    ris=Array(shape=(4, 4)),
    rx=Array((60, 80, 0), 2),
    ris_to_rx=SCATTERING,
    direct=None,
)


def covariance(hop, *axes):
    """Between all points of these axes, as a mean over the others."""
    samples = np.moveaxis(hop, axes, range(len(axes)))
    samples = samples.reshape(np.prod(samples.shape[: len(axes)]), -1)
    return samples @ samples.conj().T / samples.shape[1]


def in_frequency(frequencies):
    return 1 / (1 + 2j * np.pi * np.subtract.outer(frequencies, frequencies) * SPREAD)


def in_time(times, speed):
    return j0(2 * np.pi * speed / LENGTH * np.subtract.outer(times, times))


def in_space(array):
    places = array.offsets(CARRIER)
    return np.sinc(2 * np.linalg.norm(places[:, None] - places, axis=-1) / LENGTH)


@pytest.mark.parametrize(
    ("generate", "more", "sight"),
    [
        (channels.rayleigh, {}, 0),
        (channels.rician, {"k_factor": 1}, 0.5),
        (channels.saleh_valenzuela, {}, 0),
        (channels.saleh_valenzuela, {"num_clusters": 1}, 0),
    ],
)
def test_the_fading_models_have_exponential_delays(generate, more, sight):
    sizes = {"num_rx": 3, "num_tx": 3, "num_elements": 4, "size": 3000, "seed": 0}
    channel = generate(**sizes, **more, frequencies=FREQUENCIES, delay_spread=SPREAD)
    expected = sight + (1 - sight) * in_frequency(FREQUENCIES)
    for hop in (channel.tx_to_ris, channel.ris_to_rx, channel.direct):
        assert_allclose(covariance(hop, 1), expected, atol=0.05)


def test_a_scenes_delays_begin_at_that_of_the_line_of_sight():
    scene = replace(SCENE, ris_to_rx=replace(SCATTERING, delay_spread=SPREAD))
    hop = scene.draw(1000, 0, frequencies=FREQUENCIES).ris_to_rx
    excess = hop * np.exp(2j * np.pi * FREQUENCIES * 100 / LIGHT)[:, None, None]
    assert_allclose(covariance(excess, 1), in_frequency(FREQUENCIES), atol=0.025)


@pytest.mark.parametrize(("sender", "receiver"), [(0, 1.5), (2, 0), (2, 1.5), (1, 1)])
def test_each_moving_end_gives_one_bessel_function(sender, receiver):
    ris = replace(SCENE.ris, velocity=(0, 0, sender))
    rx = replace(SCENE.rx, velocity=(0.6 * receiver, -0.8 * receiver, 0))
    hop = replace(SCENE, ris=ris, rx=rx).draw(1000, 0, times=TIMES).ris_to_rx
    expected = in_time(TIMES, sender) * in_time(TIMES, receiver)
    assert_allclose(covariance(hop, 1), expected, atol=0.025)


def test_each_user_fades_at_its_own_speed_and_apart_from_the_others():
    rx = replace(SCENE.rx, velocity=[(0, 0, 0), (1, 0, 0), (0, 3, 0)])
    hop = replace(SCENE, rx=rx, num_users=3).draw(1000, 0, times=TIMES).ris_to_rx
    for user, speed in enumerate((0, 1, 3)):
        assert_allclose(covariance(hop[:, :, user], 1), in_time(TIMES, speed), atol=0.025)
    assert_allclose(covariance(hop, 2), np.eye(3), atol=0.025)


def test_one_draw_on_a_large_surface_has_the_correlation_too():
    rx, times = replace(SCENE.rx, velocity=(1, 0, 0)), TIMES[:-1]
    hop = replace(SCENE, ris=Array(shape=(100, 100)), rx=rx).draw(seed=0, times=times).ris_to_rx
    assert_allclose(covariance(hop, 0), in_time(times, 1), atol=0.03)


@pytest.mark.parametrize("spacing", [0.5, 0.3, 0.01])
def test_both_ends_are_correlated_as_in_an_isotropic_field(spacing):
    ris, rx = Array(shape=(3, 4), spacing=spacing), replace(SCENE.rx, spacing=0.2)
    scene = replace(SCENE, ris=ris, rx=rx, ris_to_rx=replace(SCATTERING, correlated=True))
    hop = scene.draw(40_000, 0).ris_to_rx
    assert_allclose(covariance(hop, 1, 2), np.kron(in_space(rx), in_space(ris)), atol=0.025)


def test_the_three_correlations_are_separate_factors():
    ris, rx = Array(shape=(2, 2), spacing=0.2), Array((60, 80, 0), velocity=(0.8, -0.6, 0))
    hop = replace(SCATTERING, delay_spread=SPREAD, correlated=True)
    times, frequencies = TIMES[:4], FREQUENCIES[:3]
    scene = replace(SCENE, ris=ris, rx=rx, ris_to_rx=hop)
    drawn = scene.draw(6000, 0, times=times, frequencies=frequencies).ris_to_rx
    excess = drawn * np.exp(2j * np.pi * frequencies * 100 / LIGHT)[:, None, None]
    expected = np.kron(np.kron(in_time(times, 1), in_frequency(frequencies)), in_space(ris))
    assert_allclose(covariance(excess, 1, 2, 4), expected, atol=0.05)


def test_the_fading_is_rayleigh_away_from_the_carrier_and_from_time_0():
    rx, hop = replace(SCENE.rx, velocity=(1, 0, 0)), replace(SCATTERING, delay_spread=SPREAD)
    drawn = replace(SCENE, rx=rx, ris_to_rx=hop).draw(1000, 0, times=[0.4], frequencies=[3e6])
    shares = np.array([0.1, 0.5, 0.99])
    found = np.quantile(abs(drawn.ris_to_rx) ** 2, shares)
    assert_allclose(found, -np.log(1 - shares), rtol=0.06)
    assert abs(np.mean(drawn.ris_to_rx**2)) < 0.025
