"""Channels from positions, against the laws of free space."""

import math
from dataclasses import replace

import numpy as np
import pytest

import rispp
from rispp.channels import Array, Hop, Scene, from_paths

CARRIER = 3e9
LENGTH = 299_792_458 / CARRIER
SCENE = Scene(
    carrier=CARRIER, tx=Array((30, -40, 0), 2), ris=Array(shape=(2, 3)), rx=Array((60, 80, 0), 4)
)


def friis(distance):
    return (LENGTH / (4 * np.pi * distance)) ** 2


@pytest.mark.parametrize("side", [1, 4, 20])
def test_the_far_field_has_n_squared_times_the_hops_gains(side):
    ends = {"tx": Array((300, -400, 0)), "rx": Array((600, 0, 800))}
    scene = Scene(carrier=CARRIER, ris=Array(shape=(side, side)), direct=None, **ends)
    design = rispp.optimize(scene.draw(), power=1.0, noise=1e-20)
    assert design.channel_power / (side**4 * friis(500) * friis(1000)) == pytest.approx(1, 1e-3)


@pytest.mark.parametrize("place", [(2, 0, 0), (2, 0.25, 0.25), (2, 5, -3), (10, 0, 0)])
def test_a_growing_surface_catches_half_of_the_power(place):
    scenes = [
        replace(SCENE, tx=Array(np.multiply(place, LENGTH)), ris=Array(shape=(n, n), fill=1))
        for n in (1, 4, 15, 64, 255, 1024)
    ]
    gains = [np.sum(abs(replace(s, rx=Array((9, 9, 9))).draw().tx_to_ris) ** 2) for s in scenes]
    assert np.all(np.diff(gains) > 0)
    # The solid angle of a square of half-side a, seen from the height d on its axis.
    d, a = place[0], 256
    assert gains[-1] == pytest.approx(math.asin(a**2 / (a**2 + d**2)) / math.pi, 1e-4)
    assert 0.48 < gains[-1] < 0.5


def test_nothing_reaches_a_surface_from_behind():
    with pytest.warns(UserWarning, match="which way it faces"):
        channel = replace(SCENE, ris=Array(shape=4, fill=1, facing=(-1, 0, 0))).draw()
    assert not channel.tx_to_ris.any()


@pytest.mark.parametrize(("distance", "gain"), [(1.0, 10), (1e4, None)])
def test_focusing_beats_plane_waves_in_the_near_field_alone(distance, gain):
    one, ris = Array(), Array(shape=(32, 32))
    angles = {"tx": (-0.5, 0.0), "rx": (0.3, 0.2)}
    ends = {
        end: Array(distance * np.array([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)]))
        for end, (a, e) in angles.items()
    }
    true = Scene(carrier=CARRIER, ris=ris, direct=None, **ends).draw()
    path = {"gains": [1.0], "carrier": CARRIER}
    plane = rispp.Channel(
        tx_to_ris=from_paths(departure=(0, 0), arrival=angles["tx"], tx=one, rx=ris, **path),
        ris_to_rx=from_paths(departure=angles["rx"], arrival=(0, 0), tx=ris, rx=one, **path),
    )
    steered = rispp.optimize(plane, power=1.0, noise=1.0).theta
    focused = rispp.optimize(true, power=1.0, noise=1e-20).channel_power
    ratio = focused / abs(true.effective(steered).item()) ** 2
    assert ratio > gain if gain else ratio == pytest.approx(1, 1e-4)


def test_each_hop_has_its_own_loss_and_fading():
    hops = {
        "tx_to_ris": Hop(exponent=2.2, reference_gain=1e-3, k_factor=3, antenna_gain=4),
        "ris_to_rx": Hop(exponent=3, k_factor=0),
    }
    channel = replace(SCENE, **hops).draw(4000, seed=0)
    powers = [np.mean(abs(hop) ** 2) for hop in (channel.tx_to_ris, channel.ris_to_rx)]
    np.testing.assert_allclose(powers, [4e-3 / 50**2.2, friis(1) / 100**3], rtol=0.02)
    sight = np.mean(abs(channel.tx_to_ris.mean(axis=0)) ** 2)
    assert sight / powers[0] == pytest.approx(0.75, 0.02)
    assert np.all(channel.direct == channel.direct[0])


FADING = {"tx_to_ris": Hop(k_factor=3), "ris_to_rx": Hop(k_factor=1), "direct": Hop(k_factor=0)}


def test_a_fixed_scene_draws_as_one_with_a_position_for_each_draw():
    fixed = replace(SCENE, **FADING)
    placed = replace(fixed, ris=replace(SCENE.ris, position=np.zeros((5, 3))))
    for seed in (0, 1):  # The second draw uses the lines of sight that the first has kept.
        ours, theirs = fixed.draw(5, seed), placed.draw(seed=seed)
        for hop in FADING:
            np.testing.assert_allclose(getattr(ours, hop), getattr(theirs, hop), rtol=1e-12)


@pytest.mark.parametrize(
    ("radius", "entries"),
    [
        (0, [-2.411986931 - 0.340759279j, -1.314717039 - 0.496169102j, 0.468307949 + 0.080378842j]),
        (5, [-2.411986931 - 0.340759279j, -1.558587379 - 0.41134546j, 0.483556489 + 0.082996052j]),
    ],
)
def test_draws_stay_the_same_in_later_releases(radius, entries):
    cell = replace(SCENE, **FADING, rx=replace(SCENE.rx, radius=radius), num_users=2).draw(2, 0)[1]
    drawn = [cell.tx_to_ris[5, 1], cell.ris_to_rx[1, 3, 4], cell.direct[1, 2, 1]]
    np.testing.assert_allclose(1e4 * np.array(drawn), entries, atol=1e-8)


def test_a_generator_is_used_up_as_in_earlier_releases():
    arrays = {
        "ris": Array(shape=(2, 3), fill=0.5),
        "rx": Array([(60, 80, 0), (9, 1, 2)], 4, radius=1),
    }
    scene = replace(SCENE, **arrays, ris_to_rx=Hop(k_factor=1), direct=None)
    entry = scene.draw((3, 1), random := np.random.default_rng(0)).ris_to_rx[2, 1, 3, 4]
    assert 1e4 * entry == pytest.approx(11.112649448 - 8.302496051j)
    assert random.random() == 0.6641418567485056


def test_elements_are_numbered_row_by_row_from_the_top_left():
    offsets = Array(shape=(2, 2), spacing=2).offsets(CARRIER) / LENGTH
    np.testing.assert_allclose(offsets, [(0, -1, 1), (0, 1, 1), (0, -1, -1), (0, 1, -1)])


def test_users_are_dropped_evenly_in_their_disc():
    scene = replace(SCENE, tx=Array((5, 5, 10)), rx=Array((5, 5, 0), radius=20), num_users=3)
    cells = scene.draw(2000, seed=0)
    squares = friis(1) / abs(cells.direct.ravel()) ** 2 - 100
    assert squares.max() <= 400
    np.testing.assert_allclose(np.quantile(squares, [0.1, 0.5, 0.9]), [40, 200, 360], atol=8)
    assert np.array_equal(scene.draw(5, seed=0).direct, cells.direct[:5])


def test_positions_are_a_batch_or_the_users():
    rx = Array([(60, 80, 0), (9, 1, 2)], 4)
    links, cell = replace(SCENE, rx=rx).draw(), replace(SCENE, rx=rx, num_users=2).draw()
    assert (links.batch_shape, cell.batch_shape, cell.num_users) == ((2,), (), 2)
    assert np.array_equal(links.ris_to_rx, cell.ris_to_rx)
    assert np.array_equal(links.ris_to_rx[0], SCENE.draw().ris_to_rx)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: replace(SCENE, carrier=3.5), "expected hertz"),
        (lambda: Array((1, 2)), "for x, y and z"),
        (lambda: Array((1, 2, np.nan)), "NaN"),
        (lambda: Array(facing=(0, 0, 0)), "one direction"),
        (lambda: Array(up=(2, 0, 0)), "parallel"),
        (lambda: Array(fill=2), "at most 1"),
        (lambda: Hop(reference_gain=30), "from_db"),
        (lambda: Hop(reference_gain=-30), "from_db"),
        (lambda: Hop(exponent=-2), "exponent"),
        (lambda: replace(SCENE, tx=Array(shape=(2, 3))).draw(), "too near"),
        (lambda: replace(SCENE, rx=Array(np.ones((3, 3))), num_users=2), "rx.position"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_paths_on_subcarriers_are_the_scene_at_each_frequency():
    far = replace(SCENE, rx=Array((6e4, 8e4, 0), 4, facing=(0, -1, 0)))
    azimuth, delay = math.atan2(8, 6), 1e5 / 299_792_458
    hop = from_paths(
        gains=[math.sqrt(friis(1e5)) * np.exp(-2j * np.pi * CARRIER * delay)],
        delays=[delay],
        departure=(azimuth, 0),
        arrival=(azimuth - np.pi, 0),
        tx=far.tx,
        rx=far.rx,
        carrier=CARRIER,
        frequencies=[0, 1234.0],
    )
    for offset, found in zip((0, 1234), hop, strict=True):
        expected = replace(far, tx=Array(shape=2), ris=Array((9, 9, 9)), carrier=CARRIER + offset)
        np.testing.assert_allclose(found, expected.draw().direct, rtol=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"arrival": (30, 0)}, "radians"),
        ({"arrival": (0, 2)}, "zenith"),
        ({"arrival": ([0, 0, 0], 0)}, "arrival"),
        ({"frequencies": [0, 1e6]}, "delays"),
        ({"frequencies": [CARRIER], "delays": [0, 0]}, "offsets"),
        ({"frequencies": [0], "delays": [10, 20]}, "seconds"),
    ],
)
def test_paths_in_other_units_are_refused(change, message):
    given = {"gains": [1, 1j], "departure": (0, 0), "arrival": (0, 0), "carrier": CARRIER}
    with pytest.raises(ValueError, match=message):
        from_paths(**given | change, tx=Array(), rx=Array())


def test_the_fading_models_take_gains_as_arrays_and_a_k_factor_for_each_hop():
    sizes = {"num_rx": 2, "num_tx": 3, "num_elements": 4, "size": 5, "seed": 1}
    plain = rispp.channels.rician(**sizes)
    scaled = rispp.channels.rician(**sizes, direct_gain=[[1], [9]], ris_to_rx_k_factor=math.inf)
    assert scaled.batch_shape == (2, 5)
    np.testing.assert_allclose(scaled.direct, [plain.direct, 3 * plain.direct])
    assert np.array_equal(scaled[0].tx_to_ris, plain.tx_to_ris)
    assert np.all(np.linalg.matrix_rank(scaled.ris_to_rx) == 1)
