import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rispp import channels
from rispp._generate.layout import SeedPerLink

GENERATORS = [channels.saleh_valenzuela, channels.rayleigh, channels.rician]
SIZES = {"num_rx": 2, "num_tx": 3, "num_elements": 6}


@pytest.mark.parametrize("generate", GENERATORS)
def test_entries_have_the_path_gain_as_mean_power(generate):
    gains = {"tx_to_ris": 4.0, "ris_to_rx": 1e-6, "direct": 0.25}
    channel = generate(**SIZES, size=3000, seed=0, **{f"{k}_gain": g for k, g in gains.items()})
    for name, gain in gains.items():
        hop = getattr(channel, name)
        assert np.mean(abs(hop) ** 2) == pytest.approx(gain, rel=0.05)
        assert abs(np.mean(hop**2)) < 0.06 * gain


@pytest.mark.parametrize("generate", GENERATORS)
def test_a_draw_depends_on_the_seed_and_its_index_alone(generate):
    few, many = generate(**SIZES, size=3, seed=4), generate(**SIZES, size=(1000, 2), seed=4)
    assert_allclose(few[2].tx_to_ris, many[1, 0].tx_to_ris, rtol=1e-12)
    from_generator = generate(**SIZES, size=3, seed=np.random.default_rng(4))
    assert_array_equal(from_generator.direct, few.direct)
    assert not np.allclose(generate(**SIZES, size=3, seed=5).direct, few.direct)
    assert generate(**SIZES, size=0).batch_shape == (0,)


@pytest.mark.parametrize(
    ("generate", "entries"),
    [
        (
            channels.saleh_valenzuela,
            [0.206098195 + 1.167288950j, 0.808766907 - 0.341560942j, -1.275440085 + 0.944067464j],
        ),
        (
            channels.rayleigh,
            [-0.504215285 + 0.439125935j, -0.402025174 - 0.728181701j, 0.262497424 + 0.270650184j],
        ),
        (
            channels.rician,
            [-0.706549087 + 0.751694730j, 0.854586424 - 0.373292176j, -0.583776646 + 0.525561745j],
        ),
    ],
)
def test_draws_stay_the_same_in_later_releases(generate, entries):
    link = generate(**SIZES, size=2, seed=0)[1]
    drawn = [link.tx_to_ris[5, 2], link.ris_to_rx[1, 4], link.direct[1, 2]]
    assert_allclose(drawn, entries, atol=1e-8)


def test_one_path_is_an_outer_product_of_array_responses():
    link = channels.saleh_valenzuela(**SIZES, num_clusters=1, num_paths=1, seed=0)
    for at_surface in (link.tx_to_ris, link.ris_to_rx.T):
        assert np.linalg.matrix_rank(at_surface) == 1
        grid = at_surface[:, 0].reshape(2, 3)
        assert np.linalg.matrix_rank(grid) == 1
        assert grid[0, 2] / grid[0, 1] == pytest.approx(grid[0, 1] / grid[0, 0])


def test_the_correlation_of_neighbouring_antennas_is_that_of_uniform_angles():
    from scipy.special import j0

    direct = channels.saleh_valenzuela(**SIZES, size=4000, seed=0).direct
    assert np.mean(direct[:, 0] * direct[:, 1].conj()) == pytest.approx(j0(np.pi), abs=0.04)


def test_the_k_factor_sets_the_fading_depth():
    powers = abs(channels.rician(**SIZES, k_factor=3, size=4000, seed=0).tx_to_ris) ** 2
    assert powers.var() == pytest.approx((1 + 2 * 3) / (1 + 3) ** 2, rel=0.05)
    assert np.linalg.matrix_rank(channels.rician(**SIZES, k_factor=math.inf).tx_to_ris) == 1


def test_array_responses():
    angles = np.array([0.3, -1.0])
    expected = np.exp(-1j * np.pi * np.outer(np.sin(angles), np.arange(7))) / math.sqrt(7)
    assert_allclose(channels.ula(7, angles), expected, atol=1e-14)
    assert_allclose(channels.ura(12, 0.3, 0.5), np.kron(channels.ula(3, 0.5), channels.ula(4, 0.3)))
    assert channels.ura((5, 2), angles, 0.1).shape == (2, 10)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"num_rx": 0}, "num_rx is 0"),
        ({"num_elements": 2.5}, "num_elements is 2.5"),
        ({"size": (2, -1)}, "size is -1"),
        ({"seed": -1}, "seed is -1"),
        ({"direct_gain": -65}, r"direct_gain is -65.*from_db\(-65\)"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        channels.rayleigh(**{**SIZES, **change})


@pytest.mark.parametrize("generate", GENERATORS)
@pytest.mark.parametrize("sizes", [SIZES, {"num_rx": 1, "num_tx": 8, "num_elements": 211}])
def test_a_link_with_its_own_seed_has_the_same_bits_in_any_batch(generate, sizes):
    many = generate(**sizes, size=200, seed=SeedPerLink(5))
    for index in (0, 77, 199):
        alone = generate(**sizes, seed=SeedPerLink(5 + index))
        plain = generate(**sizes, seed=5 + index)
        for name in ("tx_to_ris", "ris_to_rx", "direct"):
            assert_array_equal(getattr(many[index], name), getattr(alone, name))
            assert_array_equal(getattr(plain, name), getattr(alone, name))


def plain_hops(sizes, angles, gains):
    """Each hop's sum of ``gain a a^H``, from ``(3, hops, paths)`` angles and its gains."""
    (num_rx, num_tx, size), (azimuth, elevation, far) = sizes.values(), angles
    surface = channels.ura(size, azimuth, elevation)
    ends = [
        (surface[0], channels.ula(num_tx, far[0])),
        (surface[1], channels.ula(num_rx, far[1])),
        (channels.ula(num_rx, azimuth[2]), channels.ula(num_tx, far[2])),
    ]
    sums = [(a.T * gain) @ b.conj() for (a, b), gain in zip(ends, gains, strict=True)]
    return [hop * math.sqrt(hop.size) for hop in (sums[0], sums[1].conj().T, sums[2])]


def plain_gaussian(first, second):
    return np.sqrt(-np.log(1 - first)) * np.exp(2j * np.pi * second)


def plain_angles(uniform):
    return (2 * uniform - 1) * np.array([np.pi, np.pi / 2, np.pi])[:, None, None]


def plain_saleh_valenzuela(random, sizes, num_clusters=8, num_paths=10, angle_spread=np.pi / 24):
    uniform = random.random((3, num_clusters, 3 + 5 * num_paths))
    centres = np.repeat(plain_angles(np.moveaxis(uniform[..., :3], 2, 0)), num_paths, axis=2)
    runs = np.reshape(np.split(uniform[..., 3:], 5, axis=2), (5, 3, -1))
    offsets = np.where(runs[:3] < 0.5, -1, 1) * np.log(1 - 2 * runs[:3] % 1) / math.sqrt(2)
    gains = plain_gaussian(runs[3], runs[4]) / math.sqrt(num_clusters * num_paths)
    return plain_hops(sizes, centres + angle_spread * offsets, gains)


def plain_rician(random, sizes, k_factor=10, direct_k_factor=None):
    sight = random.random((4, 3, 1))
    lines = plain_hops(sizes, plain_angles(sight[:3]), np.exp(2j * np.pi * sight[3]))
    factors = (k_factor, k_factor, k_factor if direct_k_factor is None else direct_k_factor)
    return [
        (math.sqrt(k) * line + plain_gaussian(*random.random((*line.shape, 2)).transpose(2, 0, 1)))
        / math.sqrt(1 + k)
        for line, k in zip(lines, factors, strict=True)
    ]


@pytest.mark.parametrize(
    ("generate", "plain", "arguments"),
    [
        (channels.saleh_valenzuela, plain_saleh_valenzuela, {}),
        (channels.saleh_valenzuela, plain_saleh_valenzuela, {"num_clusters": 1, "num_paths": 4}),
        (channels.saleh_valenzuela, plain_saleh_valenzuela, {"num_paths": 1, "angle_spread": 0}),
        (
            channels.saleh_valenzuela,
            plain_saleh_valenzuela,
            {"num_clusters": 3, "num_paths": 3, "angle_spread": 5},
        ),
        (channels.rician, plain_rician, {}),
        (channels.rician, plain_rician, {"k_factor": 0.5, "direct_k_factor": 0}),
    ],
)
@pytest.mark.parametrize(
    "counts", [(4, 4, 64), (1, 1, 1), (2, 2, 2), (4, 2, 4), (3, 5, 14), (9, 1, 37), (1, 7, 125)]
)
def test_draws_follow_the_plain_formula(generate, plain, arguments, counts):
    sizes, random = dict(zip(SIZES, counts, strict=True)), np.random.default_rng(3)
    for cell in generate(**sizes, **arguments, num_users=2, size=3, seed=3):
        first, second = (plain(random, sizes, **arguments) for _ in range(2))
        assert_allclose(cell.tx_to_ris, first[0], rtol=0, atol=1e-12)
        assert_allclose(cell.ris_to_rx, [first[1], second[1]], rtol=0, atol=1e-12)
        assert_allclose(cell.direct, [first[2], second[2]], rtol=0, atol=1e-12)
