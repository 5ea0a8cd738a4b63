import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from helpers import gaussian, phases, rebuilt, solve, sv


def test_effective_is_the_model_with_no_conjugate():
    channel, theta = sv(), phases(12)
    expected = channel.direct + channel.ris_to_rx @ np.diag(theta) @ channel.tx_to_ris
    assert_allclose(channel.effective(theta), expected, rtol=1e-12)
    assert (channel.num_rx, channel.num_tx, channel.num_elements) == (3, 4, 12)


def test_batch_axes_broadcast_without_copying_the_shared_hop():
    incoming, outgoing = sv().tx_to_ris, sv(size=(5, 1)).ris_to_rx
    channel = rispp.Channel(tx_to_ris=incoming, ris_to_rx=outgoing, direct=sv(size=2).direct)
    assert channel.batch_shape == (5, 2)
    assert np.shares_memory(channel.tx_to_ris, incoming)
    assert channel.tx_to_ris.shape == (12, 4)
    assert channel[3].batch_shape == (2,)
    assert channel[..., 1].batch_shape == channel[np.arange(5), 0].batch_shape == (5,)
    assert_array_equal(channel[3, 1].ris_to_rx, outgoing[3, 0])
    assert solve(channel).rate[3, 1] == solve(channel[3, 1]).rate
    assert len(list(channel)) == len(channel) == 5


def test_indexing_stops_at_the_batch_axes():
    with pytest.raises(IndexError):
        sv(size=2)[0, 0]
    with pytest.raises(IndexError, match="one link"):
        sv()[0]


def test_a_broadcast_hop_of_another_dtype_is_converted_once():
    repeated = np.broadcast_to(np.ones((12, 4), np.float32), (10**9, 12, 4))
    assert rebuilt(sv(), tx_to_ris=repeated).tx_to_ris.strides[0] == 0


def misaligned(hop):
    records = np.zeros(hop.shape, dtype=[("pad", "u1"), ("value", "c16")])
    records["value"] = hop
    return records["value"]


@pytest.mark.parametrize(
    "store",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        misaligned,
        lambda hop: hop.astype(np.clongdouble),
        lambda hop: hop.astype(">c16"),
        lambda hop: hop[::-1, ::-1, ::-1].copy()[::-1, ::-1, ::-1],
        lambda hop: np.repeat(hop, 2, axis=-1)[..., ::2],
    ],
)
def test_storage_changes_no_bit(store):
    channel = sv(size=2)
    hops = {name: store(getattr(channel, name)) for name in ("tx_to_ris", "ris_to_rx", "direct")}
    assert_array_equal(solve(rispp.Channel(**hops)).theta, solve(channel).theta)


def test_a_hop_that_repeats_one_row_through_its_strides():
    row = np.broadcast_to(sv().ris_to_rx[0], (3, 12))
    assert solve(rebuilt(sv(), ris_to_rx=row)).rate == solve(rebuilt(sv(), ris_to_rx=row + 0)).rate


@pytest.mark.parametrize("dtype", [np.complex64, np.float32, np.float16, np.int8, bool])
def test_narrow_dtypes_are_solved_in_double_precision(dtype):
    hop = (3 * sv().tx_to_ris.real).astype(dtype)
    wide = rebuilt(sv(), tx_to_ris=hop.astype(complex))
    assert solve(rebuilt(sv(), tx_to_ris=hop)).rate == solve(wide).rate


def test_inputs_stay_unchanged_and_writable():
    hop = sv().tx_to_ris.copy()
    channel = rebuilt(sv(), tx_to_ris=hop)
    solve(channel)
    assert hop.flags.writeable
    assert not channel.tx_to_ris.flags.writeable
    assert_array_equal(hop, sv().tx_to_ris)


def test_nan_written_after_construction_is_still_caught():
    hop = sv(size=5).tx_to_ris.copy()
    channel = rebuilt(sv(), tx_to_ris=hop)
    hop[2, 1, 1] = np.nan
    with pytest.raises(ValueError, match=r"tx_to_ris holds NaN.*link \[2\]"):
        solve(channel)


def test_vectors_are_single_antennas():
    vector = phases(6)
    assert rispp.Channel(tx_to_ris=vector, ris_to_rx=vector, direct=2).direct.shape == (1, 1)
    miso = rispp.Channel(tx_to_ris=np.ones((6, 3)), ris_to_rx=vector, direct=[1, 2, 3])
    simo = rispp.Channel(tx_to_ris=vector, ris_to_rx=np.ones((3, 6)), direct=[1, 2, 3])
    assert (miso.direct.shape, simo.direct.shape) == ((1, 3), (3, 1))


def test_a_possible_stack_of_vectors_warns_and_both_fixes_work():
    random = np.random.default_rng(0)
    incoming, stack = gaussian(random, 5, 12, 4), gaussian(random, 5, 12)
    with pytest.warns(UserWarning, match=r"ris_to_rx\[:, None, :\].*ris_to_rx\[None\]") as caught:
        rispp.Channel(tx_to_ris=incoming, ris_to_rx=stack)
    assert caught[0].filename == __file__
    assert rispp.Channel(tx_to_ris=incoming, ris_to_rx=stack[:, None, :]).num_rx == 1
    assert rispp.Channel(tx_to_ris=incoming, ris_to_rx=stack[None]).num_rx == 5
    with pytest.warns(UserWarning, match=r"tx_to_ris\.T\[:, None, :\]\.mT"):
        rispp.Channel(tx_to_ris=stack.T, ris_to_rx=incoming.mT)
    assert rispp.Channel(tx_to_ris=stack[:, None, :].mT, ris_to_rx=incoming.mT).num_tx == 1


def with_entry(shape, index, value):
    array = np.ones(shape)
    array[index] = value
    return array


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ris_to_rx": np.ones((12, 3))}, r"\(12, 3\).*ris_to_rx would fit transposed"),
        ({"tx_to_ris": np.ones((4, 12))}, "tx_to_ris would fit transposed"),
        ({"direct": np.ones((4, 3))}, r"direct has shape \(4, 3\).*3, 4.*fit transposed"),
        ({"ris_to_rx": np.ones((3, 11))}, "same N, not 12 and 11$"),
        ({"tx_to_ris": np.ones((0, 4))}, "none empty"),
        ({"tx_to_ris": 1.0}, r"tx_to_ris has shape \(\)"),
        ({"direct": with_entry((7, 3, 4), (5, 2, 1), np.nan)}, r"NaN at \[2, 1\] \(link \[5\]\)"),
        ({"tx_to_ris": with_entry((12, 4), (0, 0), np.inf)}, "tx_to_ris holds infinity"),
        ({"tx_to_ris": np.ones((2, 12, 4)), "direct": np.ones((5, 3, 4))}, "do not broadcast"),
        ({"direct": "H"}, "direct is 'H', expected numbers"),
        ({"direct": [[1, 2], [3]]}, "direct is not an array of numbers"),
        ({"direct": np.ma.masked_equal(np.ones((3, 4)), 1)}, "masked"),
    ],
)
def test_bad_hops_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        rebuilt(sv(), **change)


def test_pickles():
    assert_array_equal(pickle.loads(pickle.dumps(sv(size=2)))[1].direct, sv(size=2).direct[1])
