"""`with_errors`, against its definition and a closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from helpers import gaussian, phases, rebuilt, sv

HOPS = ("tx_to_ris", "ris_to_rx", "direct")
rayleigh = rispp.channels.rayleigh


def power(array, axes):
    return np.mean(np.abs(array) ** 2, axis=axes)


def band(size=()):
    links = sv(size=(*size, 5))
    return rispp.WidebandChannel(**{name: getattr(links, name) for name in HOPS})


KINDS = [
    sv(size=3),
    band((3,)),
    sv(size=3, num_users=2),
    band((3,)).as_users("rows"),
    sv(size=(3, 2)).as_ensemble(),
]


def test_the_errors_are_circular_white_and_follow_each_hop_draw_and_user():
    gains = {"tx_to_ris_gain": [1e-9, 1.0], "direct_gain": 1e-6, "user_gains": [1, 100]}
    cell = rayleigh(num_rx=64, num_tx=64, num_elements=64, num_users=2, size=2, seed=0, **gains)
    estimate = cell.with_errors(error_db=-10, seed=0)
    for name in HOPS:
        hop = getattr(cell, name)
        error = (getattr(estimate, name) - hop) / np.sqrt(power(hop, (-2, -1)))[..., None, None]
        assert_allclose(power(error, (-2, -1)), 0.1, rtol=0.06)
        assert abs(np.mean(error**2)) < 0.005
        assert abs(np.mean(error * hop.conj() / abs(hop))) < 0.01  # Though the seeds are the same.


@pytest.mark.parametrize("channel", KINDS)
def test_one_seed_gives_the_same_errors_scaled_in_any_batch(channel):
    weak, strong = (channel.with_errors(error_db=db, seed=[4, 5, 6]) for db in (-30, -10))
    alone = channel[1].with_errors(error_db=-10, seed=5)
    assert repr(weak) == repr(channel)
    for name in HOPS:
        hop = getattr(channel, name)
        assert_allclose(getattr(strong, name) - hop, 10 * (getattr(weak, name) - hop), atol=1e-12)
        assert_allclose(getattr(alone, name), getattr(strong[1], name), atol=1e-14)
        assert np.all(getattr(weak, name) != hop)
        assert_array_equal(getattr(channel.with_errors(error_db=-np.inf), name), hop)


def test_zero_hops_and_padding_stay_zero_and_do_not_dilute_the_mean():
    cell = rayleigh(num_rx=2, num_tx=2, num_elements=4000, num_users=2, direct_gain=0, seed=1)
    cell = rebuilt(cell, ris_to_rx=cell.ris_to_rx * [[[1], [1]], [[1], [0]]])
    estimate = cell.with_errors(error_db=0, seed=2)
    assert not estimate.direct.any()
    assert not estimate.ris_to_rx[1, 1].any()
    assert power((estimate.ris_to_rx - cell.ris_to_rx)[1, 0], 0) == pytest.approx(1, rel=0.08)


def test_a_cascade_gets_the_errors_itself():
    cascaded = gaussian(np.random.default_rng(0), 4000, 1, 3)
    estimate = rispp.Channel.from_cascaded(cascaded=cascaded).with_errors(error_db=-3, seed=0)
    error = estimate.ris_to_rx.T[:, :, None] * estimate.tx_to_ris[:, None] - cascaded
    assert power(error, None) == pytest.approx(rispp.from_db(-3), rel=0.04)
    assert abs(np.corrcoef(abs(error).ravel(), abs(cascaded).ravel())[0, 1]) < 0.04


@pytest.mark.parametrize("error_db", [-np.inf, -10, 0, 5])
def test_the_mean_power_under_errors_has_its_closed_form(error_db):
    size, error = 1024, rispp.from_db(error_db)
    truth = rayleigh(num_rx=1, num_tx=1, num_elements=size, direct_gain=0, size=600, seed=7)
    design = rispp.optimize(truth.with_errors(error_db=error_db, seed=7), power=1.0, noise=1.0)
    expected = size + size * (size - 1) * np.pi**2 / (16 * (1 + error) ** 2)
    assert power(truth.effective(design.theta), None) == pytest.approx(expected, rel=0.025)


def test_a_shared_hop_gets_other_errors_in_each_link():
    channel = rebuilt(sv(), ris_to_rx=phases(2, 3, 12))
    estimate = channel.with_errors(error_db=[[-20], [-10], [0]], seed=0)
    assert estimate.batch_shape == (3, 2)
    assert np.all(estimate.tx_to_ris[0, 0] != estimate.tx_to_ris[0, 1])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"error_db": np.nan}, "error_db is nan"),
        ({"error_db": np.inf}, "error_db is inf"),
        ({"error_db": "-10 dB"}, "expected numbers"),
        ({"error_db": [0, 1]}, "channel has \\(3,\\), error_db has \\(2,\\)"),
        ({"error_db": 0, "seed": -1}, "seed is -1"),
    ],
)
def test_bad_arguments_are_refused(given, words):
    with pytest.raises(ValueError, match=words):
        sv(size=3).with_errors(**given)
