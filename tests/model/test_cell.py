"""Making a cell, from hops, from links and from a generator."""

import pickle

import numpy as np
import pytest

import rispp
from cells import cell, wideband_cell
from helpers import gaussian, phases, sv

RANDOM = np.random.default_rng(0)
THETA = phases(12)
GENERATORS = [rispp.channels.rayleigh, rispp.channels.rician, rispp.channels.saleh_valenzuela]


def hops(*shapes):
    names = ("tx_to_ris", "ris_to_rx", "direct")
    return {name: gaussian(RANDOM, *shape) for name, shape in zip(names, shapes, strict=False)}


def test_the_effective_channel_of_each_user():
    given = hops((5, 12, 4), (5, 3, 2, 12), (3, 2, 4))
    channel = rispp.MultiUserChannel(**given)
    assert (channel.num_users, channel.batch_shape, channel.num_subcarriers) == (3, (5,), None)
    expected = (
        given["direct"][2] + given["ris_to_rx"][4, 2] @ np.diag(THETA) @ given["tx_to_ris"][4]
    )
    assert np.allclose(channel.effective(THETA)[4, 2], expected)
    assert np.allclose(channel[4].effective(THETA)[2], expected)
    assert repr(channel[1:3]).startswith("MultiUserChannel(num_users=3, num_rx=2")


@pytest.mark.parametrize("band", [(), (6,)])
@pytest.mark.parametrize("axis", [0, 1, -1, "rows"])
@pytest.mark.parametrize("blocked", [False, True])
def test_as_users(band, axis, blocked):
    shared = (1, 3) if axis == 0 else (5, 1)
    shapes = (*shared, *band, 12, 4), (5, 3, *band, 2, 12), (3, *band, 2, 4)
    links = (rispp.WidebandChannel if band else rispp.Channel)(**hops(*shapes[: 3 - blocked]))
    expected = links.effective(THETA)
    if axis == "rows":
        expected = np.moveaxis(expected[..., None, :], -3, 2)
    elif axis == 0:
        expected = expected.swapaxes(0, 1)
    assert np.allclose(links.as_users(axis).effective(THETA), expected)
    design = rispp.optimize(links.as_users(axis), power=1, noise=1, method="random")
    assert design.combiner.shape[:-1] == expected.shape[:-1]


def test_a_first_hop_that_is_repeated_is_shared_and_one_that_varies_is_refused():
    links = sv(size=(2, 3))
    with pytest.raises(ValueError, match="tx_to_ris varies along axis -1"):
        links.as_users()
    repeated = rispp.Channel(tx_to_ris=links.tx_to_ris[:, [0] * 3], ris_to_rx=links.ris_to_rx)
    assert repeated.as_users().tx_to_ris.shape == (2, 12, 4)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sv().as_users(), "no batch axis to hold the users"),
        (lambda: sv(size=2).as_users(1), "axis is 1, expected an integer from -1 to 0"),
        (lambda: sv(size=2).as_users("row"), "did you mean 'rows'"),
        (lambda: sv(size=0).as_users(), "at least one user"),
        (
            lambda: rispp.MultiUserChannel(**hops((12, 4), (3, 12))),
            r"pass ris_to_rx\[..., None, :\]",
        ),
        (lambda: rispp.MultiUserChannel(**hops((5, 12, 4), (5, 3, 12))), "the draws or the users"),
        (lambda: rispp.MultiUserChannel(**hops((12, 4), (3, 12, 2))), "would fit transposed"),
        (
            lambda: rispp.MultiUserChannel(**hops((12, 4), (3, 1, 12), (2, 1, 4))),
            "same number of users",
        ),
        (lambda: rispp.MultiUserChannel(**hops((5, 12, 4), (2, 3, 1, 12))), "do not broadcast"),
        (lambda: sv(user_gains=[1, 2]), "give num_users too"),
        (lambda: cell(user_gains=[1, -20, 1]), "user_gains is -20 for user 1.*from_db"),
        (lambda: cell(size=2, user_gains=np.ones((4, 3))), "do not broadcast"),
        (lambda: rispp.join_surfaces([cell(3), cell(2)]), "the same type, antennas, users"),
    ],
)
def test_what_is_no_cell(make, words):
    with pytest.raises(ValueError, match=words):
        make()


@pytest.mark.parametrize("generate", GENERATORS)
def test_generated_users(generate):
    sizes = {"num_rx": 2, "num_tx": 3, "num_elements": 8, "seed": 3}
    link, channel = (
        generate(**sizes),
        generate(**sizes, num_users=3, size=2000, user_gains=[1, 4, 0]),
    )
    assert np.allclose(channel.tx_to_ris[0], link.tx_to_ris)
    assert np.allclose(channel.ris_to_rx[0, 0], link.ris_to_rx)
    for hop in (channel.ris_to_rx, channel.direct):
        assert np.mean(np.abs(hop) ** 2, axis=(0, 2, 3)) == pytest.approx([1, 4, 0], rel=0.06)
        assert abs(np.mean(hop[:, 0] * hop[:, 1].conj())) < 0.1


def test_several_surfaces():
    first, second = cell(seed=1), cell(seed=2, direct_gain=0)
    joined = rispp.join_surfaces([first, second]).effective(np.tile(THETA, 2))
    assert np.allclose(joined, first.effective(THETA) + second.effective(THETA))


@pytest.mark.parametrize("channel", [cell(size=2), wideband_cell()], ids=repr)
def test_a_pickle_names_no_private_module(channel):
    data = pickle.dumps(channel)
    assert b"rispp._" not in data
    assert np.array_equal(pickle.loads(data).effective(THETA), channel.effective(THETA))
