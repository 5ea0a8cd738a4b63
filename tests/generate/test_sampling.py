"""Subcarriers and instants: the exact line of sight, the axes, the seeds and the refusals."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from rispp import channels
from rispp._generate.layout import SeedPerLink
from rispp.channels import Array, Hop, Scene

LIGHT, CARRIER = 299_792_458, 3e9
HOPS = ("tx_to_ris", "ris_to_rx", "direct")
FREQUENCIES, TIMES = np.array([4e6, -9e6, 0, 1e5, 2e7]), np.array([0.3, 0, -0.01, 2])
BAND = {"frequencies": FREQUENCIES, "delay_spread": 1e-7}
SIZES = {"num_rx": 2, "num_tx": 3, "num_elements": 6}
FREE = Scene(
    carrier=CARRIER, tx=Array((3, -4, 0), 3), ris=Array(shape=(2, 3)), rx=Array((6, 8, 0), 2)
)
FADING = replace(
    FREE,
    rx=replace(FREE.rx, radius=2),
    tx_to_ris=Hop(k_factor=3),
    ris_to_rx=Hop(k_factor=1, correlated=True),
    direct=Hop(k_factor=0),
)
LIVELY = replace(
    FADING,
    rx=replace(FADING.rx, velocity=(1, 2, 0)),
    ris_to_rx=replace(FADING.ris_to_rx, delay_spread=1e-7),
    direct=replace(FADING.direct, delay_spread=3e-7),
)
BOTH = {"times": TIMES, "frequencies": FREQUENCIES}
each_model = pytest.mark.parametrize(
    "generate", [channels.saleh_valenzuela, channels.rayleigh, channels.rician]
)


def assert_close(found, expected):
    assert_allclose(found, expected, rtol=0, atol=1e-11 * abs(expected).max(), strict=True)


def test_a_line_of_sight_has_the_delay_and_the_doppler_shift():
    ends = {"tx": Array(velocity=(-10, 0, 0)), "rx": Array((500, 0, 0), velocity=(20, 0, 0))}
    direct = replace(FREE, ris=Array((0, 9, 0)), **ends).draw(**BOTH).direct[..., 0, 0]
    doppler = -30 * (CARRIER + FREQUENCIES) / LIGHT
    turns = np.outer(TIMES, doppler) - (CARRIER + FREQUENCIES) * 500 / LIGHT
    friis = LIGHT / CARRIER / (4 * np.pi * (500 + 30 * TIMES[:, None]))
    assert_allclose(direct, friis * np.exp(2j * np.pi * turns), rtol=1e-9)


def test_a_line_of_sight_is_that_of_the_scene_at_each_place_and_frequency():
    velocity = np.array([1, -2, 0.5])
    drawn = replace(FREE, ris=replace(FREE.ris, velocity=velocity)).draw(**BOTH)
    for index, frequency in enumerate(FREQUENCIES):
        scale = 1 + frequency / CARRIER
        arrays = {name: replace(getattr(FREE, name), spacing=scale / 2) for name in ("tx", "rx")}
        ris = replace(FREE.ris, spacing=scale / 2, position=np.outer(TIMES, velocity))
        expected = replace(FREE, carrier=CARRIER * scale, ris=ris, **arrays).draw()
        for hop in HOPS:  # The path loss stays the carrier's.
            assert_close(getattr(drawn, hop)[:, index], scale * getattr(expected, hop))


def test_the_scattering_follows_the_path_loss_of_a_walk():
    scene = replace(FREE, rx=Array((6, 8, 0), velocity=(6, 8, 0)), ris_to_rx=Hop(k_factor=0))
    powers = np.mean(abs(scene.draw(1000, 0, times=[0, 1, 3]).ris_to_rx) ** 2, axis=(0, 2, 3))
    assert_allclose(powers[0] / powers, [1, 4, 16], rtol=0.06)


@pytest.mark.parametrize("users", [(), (7,)])
@pytest.mark.parametrize("asked", [["times"], ["frequencies"], ["times", "frequencies"]])
@pytest.mark.parametrize("size", [(), (0,), (2, 1)])
def test_the_axes_of_a_scene(users, asked, size):
    scene = replace(FADING, direct=None, num_users=users[0] if users else None)
    channel = scene.draw(size, 0, **{name: BOTH[name] for name in asked})
    instants, band = (axis.shape if name in asked else () for name, axis in BOTH.items())
    assert channel.batch_shape == (*size, *instants)
    assert channel.tx_to_ris.shape == (*size, *instants, *band, 6, 3)
    assert channel.ris_to_rx.shape == (*size, *instants, *users, *band, 2, 6)
    assert channel.direct.shape == (*size, *instants, *users, *band, 2, 3)
    assert getattr(channel, "num_subcarriers", None) == (5 if band else None)
    design = rispp.optimize(channel, power=1.0, noise=1e-9, method="random")
    assert np.shape(design.rate) == channel.batch_shape
    assert np.all(design.rate > 0)


@pytest.mark.parametrize("num_users", [None, 2])
def test_the_carrier_at_time_0_is_the_plain_draw_with_its_drop(num_users):
    plain = replace(FADING, num_users=num_users).draw(3, 5)
    sampled = replace(LIVELY, num_users=num_users).draw(3, 5, **BOTH)
    for hop in HOPS:
        assert_close(getattr(sampled, hop)[:, 1, ..., 2, :, :], getattr(plain, hop))


@each_model
@pytest.mark.parametrize("users", [{}, {"num_users": 2, "user_gains": [[1, 4]] * 3}])
def test_a_models_carrier_is_its_narrowband_draw(generate, users):
    given = SIZES | users | {"size": 3, "seed": 1, "direct_gain": [[2], [3]], "tx_to_ris_gain": 5}
    plain, wide = generate(**given), generate(**given, **BAND)
    flat = generate(**given, frequencies=FREQUENCIES, delay_spread=0)
    assert (wide.batch_shape, wide.num_subcarriers) == ((2, 3), 5)
    for hop in HOPS:
        assert_close(getattr(wide, hop)[..., 2, :, :], getattr(plain, hop))
        assert_close(getattr(flat, hop)[..., 4, :, :], getattr(plain, hop))
        assert not np.allclose(getattr(wide, hop)[..., 4, :, :], getattr(plain, hop))


def test_saleh_valenzuela_keeps_its_few_directions_on_every_subcarrier():
    hop = channels.saleh_valenzuela(**SIZES, **BAND, num_clusters=2, num_paths=1, seed=0).tx_to_ris
    assert np.linalg.matrix_rank(np.concatenate(hop, axis=1)) == 2


def test_a_draw_does_not_depend_on_where_else_it_is_sampled():
    """The long lists take several blocks."""
    few = LIVELY.draw(2, 0, **BOTH)
    more = {"times": np.linspace(0, 1, 3000), "frequencies": np.linspace(-1e8, 1e8, 6000)}
    late = LIVELY.draw(2, 0, **BOTH | {"times": np.r_[more["times"], TIMES]})
    wide = LIVELY.draw(2, 0, **BOTH | {"frequencies": np.r_[more["frequencies"], FREQUENCIES]})
    for hop in HOPS:
        assert_close(getattr(late, hop)[:, -4:], getattr(few, hop))
        assert_close(getattr(wide, hop)[:, :, -5:], getattr(few, hop))


@pytest.mark.parametrize(
    "draw",
    [
        lambda **given: LIVELY.draw(**given, **BOTH),
        lambda **given: FADING.draw(**given),
        lambda **given: channels.rayleigh(**given, **SIZES, **BAND),
        lambda **given: channels.rician(**given, **SIZES, **BAND),
        lambda **given: channels.saleh_valenzuela(**given, **SIZES, **BAND),
    ],
)
def test_a_link_has_the_same_bits_in_any_batch(draw):
    many, own = draw(size=900, seed=3), draw(size=900, seed=SeedPerLink(3))
    for hop in HOPS:
        assert_array_equal(getattr(many, hop)[:2], getattr(draw(size=2, seed=3), hop))
        assert_array_equal(getattr(own, hop)[899], getattr(draw(seed=902), hop))


def test_velocities_are_a_batch():
    velocities = [(1, 0, 0), (0, 5, 0)]
    both = replace(FREE, tx=replace(FREE.tx, velocity=velocities)).draw(times=TIMES)
    for drawn, velocity in zip(both, velocities, strict=True):
        alone = replace(FREE, tx=replace(FREE.tx, velocity=velocity)).draw(times=TIMES)
        assert_close(drawn.direct, alone.direct)


@pytest.mark.parametrize("axis", ["times", "frequencies"])
def test_little_memory_is_needed_beside_the_result(axis):
    tracemalloc.start()
    try:
        channel = LIVELY.draw(seed=0, **{"times": [0], "frequencies": [0], axis: np.arange(1e5)})
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 1.5 * sum(getattr(channel, hop).nbytes for hop in HOPS)


def test_a_pickle_keeps_the_new_fields_and_the_text_shows_them():
    copy = pickle.loads(pickle.dumps(LIVELY))
    assert_array_equal(copy.draw(seed=0, **BOTH).direct, LIVELY.draw(seed=0, **BOTH).direct)
    assert repr(copy.ris_to_rx).endswith("delay_spread=1e-07, correlated=True)")
    assert "velocity" in repr(copy.rx)


def test_the_pictures_show_the_carrier_at_time_0():
    from matplotlib.figure import Figure

    maps = [
        rispp.plots.coverage(
            np.ones(6), Figure().add_subplot(), scene=scene, x=(1, 5), y=(1, 5), points=3,
            power=1.0, noise=1e-9,
        ).images[0].get_array()
        for scene in (FADING, LIVELY)
    ]  # fmt: skip
    assert_array_equal(*maps)


def draw(**given):
    return LIVELY.draw(**BOTH | given)


def with_rx(num_users=None, **given):
    return replace(FREE, rx=replace(FREE.rx, **given), num_users=num_users)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: draw(times=[0, np.nan]), r"times holds NaN at \[1\]"),
        (lambda: draw(times=0.5), r"times has shape \(\), expected \(T,\)"),
        (lambda: draw(times=[]), r"times has shape \(0,\)"),
        (lambda: draw(times=[1.7e9]), "times holds 1.7e.09, expected at most"),
        (lambda: draw(times=None), "rx has a velocity, which has no effect without times"),
        (lambda: draw(frequencies=[np.inf]), "frequencies holds infinity"),
        (lambda: draw(frequencies=[[0, 1]]), r"expected \(S,\)"),
        (lambda: draw(frequencies=[CARRIER]), "offsets from the carrier"),
        (lambda: draw(frequencies=None), "ris_to_rx has a delay_spread.* without frequencies"),
        (lambda: draw(size=10**8), "GiB .links: 100,000,000, instants: 4, subcarriers: 5"),
        (lambda: Hop(delay_spread=-1e-9), "delay_spread is -1e-09"),
        (lambda: Hop(delay_spread=np.nan), "delay_spread is nan"),
        (lambda: Hop(delay_spread=100), "100 ns is 100e-9"),
        (lambda: Hop(correlated=0.5), "correlated is 0.5, expected True or False"),
        (lambda: replace(LIVELY, tx_to_ris=Hop(delay_spread=1e-7)).draw(**BOTH), "k_factor=inf"),
        (lambda: replace(FREE, direct=Hop(correlated=True)).draw(), "direct has correlated=True"),
        (lambda: replace(FADING, ris=Array(shape=(129, 128))), "16,512 elements.* is 16,384"),
        (lambda: Array(velocity=1.5), r"velocity has shape \(\)"),
        (lambda: Array(velocity=(0, np.nan, 0)), "velocity holds NaN.* m/s"),
        (lambda: with_rx(2, velocity=np.ones((3, 3))), "rx.velocity has shape"),
        (lambda: with_rx(velocity=np.ones((3, 3))).draw(2, times=[0]), r"rx.velocity has \(3,\)"),
        (lambda: with_rx(shape=3, velocity=(-3, -12, 0)).draw(times=[0, 1]), "too near"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@each_model
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"frequencies": None}, "delay_spread has no effect without frequencies"),
        ({"delay_spread": None}, "frequencies needs a delay_spread"),
        ({"delay_spread": [1e-7, 2e-7]}, "expected one finite number"),
        ({"frequencies": [0, np.nan]}, "frequencies holds NaN"),
        ({"frequencies": 64}, r"expected \(S,\)"),
        ({"size": 10**8}, "the limit is 8 GiB"),
        ({"size": (10**4, 1), "direct_gain": np.ones(10**4)}, "links: 100,000,000"),
    ],
)
def test_bad_input_of_a_model(generate, change, message):
    with pytest.raises(ValueError, match=message):
        generate(**SIZES, **BAND | change)
