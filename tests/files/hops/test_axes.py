"""Axes that are named, and files whose axes need to be."""

import itertools
import re

import numpy as np
import pytest
from scipy.io import savemat

import rispp
from files.hops.advice import assert_gives, assert_refused_then_gives, commands, optimize, rates
from files.support import HOPS, assert_hops, cell, hops, named, refusal, report, run
from helpers import gaussian
from rispp._files.channel import read_channel
from rispp._files.read import Sources
from rispp.interop import sionna

each_naming = pytest.mark.parametrize("names", [HOPS, ("G", "hr", "hd")])


def write(path, arrays, names=HOPS):
    variables = dict(zip(names, arrays, strict=False))
    if path.endswith(".npz"):
        np.savez(path, **variables)
        return path
    for name, array in variables.items():  # MATLAB keeps no last axes of length 1.
        while array.ndim > 2 and array.shape[-1] == 1:
            array = variables[name] = array[..., 0]
    savemat(path, variables)
    return path


def users(draws, count, **sizes):
    """Draws of users who share the first hop, as a channel takes them."""
    return [hops(draws, 1, **sizes)[0], *hops(draws, count, **sizes)[1:]]


def stored_users(suffix, arrays):
    arrays = [arrays[0][:, 0], *arrays[1:]]
    return arrays if suffix == "npz" else [hop.T.swapaxes(0, 1) for hop in arrays]


def assert_cell(channel, arrays, kind=rispp.Channel):
    """The cell's users are the last batch axis of these hops."""
    expected = kind._from_checked(tuple(arrays)) if len(arrays) == 3 else kind(**named(arrays))
    expected = expected.as_users()
    assert repr(channel) == repr(expected)
    for got, hop in zip(channel._hops, expected._hops, strict=True):
        np.testing.assert_array_equal(*np.broadcast_arrays(got, hop))


def sum_rates(arrays):
    return rispp.optimize(rispp.Channel(**named(arrays)).as_users(), power=1, noise=1).rate


def read(path, wideband=None, **arguments):
    with Sources(path) as sources:
        return read_channel(sources, wideband=wideband, **arguments)


@pytest.mark.parametrize("order", list(itertools.permutations(range(4))))
def test_axes_may_be_in_any_order(order):
    arrays = hops(5, 6)
    axes = ",".join(np.array(["draw", "subcarrier", "rx", "tx"])[list(order)])
    path = write("a.npz", [hop.transpose(order) for hop in arrays])
    channel = rispp.load_channel(path, axes=axes, wideband=True)
    assert (channel.batch_shape, channel.num_subcarriers) == ((5,), 6)
    assert_hops(channel, *arrays)


def test_a_hop_with_fewer_axes_lacks_user_and_then_draw():
    incoming, outgoing, direct = users(4, 4)
    path = write("a.npz", [incoming[:, 0], outgoing, direct[0, 0]])
    loaded = read(path, axes="draw,user,rx,tx")
    assert_cell(loaded.channel, [incoming, outgoing, direct[0, 0]])


def test_cells_transposes_and_last_axes_that_matlab_drops():
    incoming, outgoing, _ = users(5, 3, num_tx=1)
    items = [np.moveaxis(draw.conj().mT, 0, -1) for draw in outgoing]
    savemat("a.mat", {"G": cell(incoming[:, 0]), "h": cell(items), "g": incoming[:, 0, :, 0]})
    channel = rispp.load_channel("a.mat", tx_to_ris="G", ris_to_rx="h'", axes="rx,tx,user,draw")
    assert_cell(channel, [incoming, outgoing])
    path = write("b.mat", arrays := hops(5, num_tx=1))
    assert_hops(rispp.load_channel(path, axes="draw,rx,tx"), *arrays)


@each_naming
@pytest.mark.parametrize("suffix", ["npz", "mat"])
@pytest.mark.parametrize(("draws", "num_rx"), [(8, 1), (5, 1), (5, 2)])
def test_draws_of_users_are_never_crossed(names, suffix, draws, num_rx):
    arrays = users(draws, 3, num_rx=num_rx)
    path = write(f"a.{suffix}", stored_users(suffix, arrays), names)
    assert_refused_then_gives(path, sum_rates(arrays), "user", "--axes")


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_as_many_users_as_draws_line_up_both_ways(suffix):
    arrays = users(4, 4)
    found, message = optimize(write(f"a.{suffix}", stored_users(suffix, arrays)))
    expected = sum_rates(arrays)
    assert_gives(*commands(message, "If it holds the users"), expected)
    assert_gives(*commands(message, "To keep this reading"), found)
    assert found != pytest.approx(expected)


def test_one_user_does_not_cross_the_draws_either():
    arrays = users(5, 1)
    assert_refused_then_gives(
        write("a.npz", stored_users("npz", arrays)), sum_rates(arrays), "user"
    )


def test_axes_of_length_one_ask_for_every_pair():
    arrays = [hops(3, 1)[0], hops(1, 4)[1]]
    found, message = optimize(write("a.npz", arrays))
    assert "3x4 links, more than any one hop holds" in message
    assert found == pytest.approx(rates(arrays))
    assert_gives(*commands(message), found)
    rispp.Channel(**named(arrays)).save("b.npz")
    assert_gives("b.npz", found)


@each_naming
@pytest.mark.parametrize("count", [3, 5])
@pytest.mark.parametrize("num_rx", [1, 2])
def test_the_caller_says_at_which_end_the_users_are(names, count, num_rx):
    arrays = users(5, count, num_rx=num_rx)
    loaded = read(write("a.npz", stored_users("npz", arrays), names), users="last")
    assert_cell(loaded.channel, arrays)
    loaded = read(write("a.mat", stored_users("mat", arrays), names), users="first")
    assert_cell(loaded.channel, arrays)


@pytest.mark.parametrize("end", ["first", "last"])
def test_users_of_one_draw_of_a_band_and_of_none(end):
    assert read(write("a.npz", [hops()[0], hops(3)[1]]), users=end).channel.num_users == 3
    band = [hops(5, 1, 6)[0], hops(5, 3, 6)[1]]
    second = band[1] if end == "last" else band[1].swapaxes(0, 1)
    loaded = read(write("a.npz", [band[0][:, 0], second]), True, users=end)
    assert_cell(loaded.channel, band, rispp.WidebandChannel)
    with pytest.raises(ValueError, match="no batch axis to hold the users"):
        read(write("a.npz", hops()), users=end)


@each_naming
@pytest.mark.parametrize(("num_rx", "band"), [(1, 1), (2, 1), (1, 8), (2, 8)])
def test_a_data_set_with_its_subcarriers_last(names, num_rx, band):
    sizes = {"num_rx": num_rx, "num_tx": 4, "num_elements": 16}
    arrays = [hops(1, band, **sizes)[0], *hops(5, band, **sizes)[1:]]
    path = write("a.npz", [np.moveaxis(hop, 1, -1) for hop in arrays], names)
    assert_refused_then_gives(path, rates(arrays), "--axes draw,rx,tx,subcarrier")
    assert_gives(f"{path} --axes draw,rx,tx,draw", rates(arrays))
    assert_refused_then_gives(f"{path} --wideband", rates(arrays, rispp.WidebandChannel))


def responses(surfaces, num_rx, num_tx, band):
    random, ris = np.random.default_rng(0), (surfaces, 16)
    ends = (*ris, 1, num_tx), (1, num_rx, *ris), (1, num_rx, 1, num_tx)
    return [gaussian(random, *end, 1, band) for end in ends]


@each_naming
@pytest.mark.parametrize("suffix", ["npz", "mat"])
@pytest.mark.parametrize("sizes", [(1, 1, 1, 8), (2, 2, 4, 3), (1, 2, 4, 1)])
def test_sionnas_axes(names, suffix, sizes):
    arrays = responses(*sizes)
    expected = sionna.from_responses(**named(arrays))._hops
    path = write(f"a.{suffix}", arrays, names)
    assert_hops(rispp.load_channel(path, axes="sionna", wideband=True), *expected)
    assert_refused_then_gives(path, rates(expected), "--axes sionna")


def test_the_summary_says_that_subcarriers_are_separate_links():
    path = write("a.npz", responses(1, 2, 4, 8))
    for command in ("inspect", "optimize --snr 1"):
        assert "each of the 8 is a link of its own" in run(command, path, "--axes", "sionna").stdout
        assert "of its own" not in run(command, path, "--axes", "sionna", "--wideband").stdout
    assert report(f"{path} --snr 1 --axes sionna --wideband")["num_subcarriers"] == 8


@each_naming
@pytest.mark.parametrize("path", ["a.npz", "a.mat"])
@pytest.mark.parametrize("axis", [0, -1])
@pytest.mark.parametrize("draws", [(), (5,)])
def test_an_axis_of_real_and_imaginary_parts(names, path, axis, draws):
    arrays = hops(*draws, num_rx=3, num_tx=4)
    write(path, [np.stack([hop.real, hop.imag], axis) for hop in arrays], names)
    found, message = optimize(path)
    assert "imaginary" in message
    assert_gives(commands(message)[0], rates(arrays))
    if found is not None:
        assert_gives(*commands(message, "To keep this reading"), found)


def test_one_element_is_doubted():
    incoming, outgoing, _ = hops(num_rx=1, num_tx=1)
    found, message = optimize(write("a.mat", [incoming.conj().T, outgoing.conj().T]))
    assert_gives(*commands(message, "For 8 elements"), rates([incoming, outgoing]))
    assert_gives(*commands(message, "To keep this reading"), found)


def test_wrong_axes_are_corrected():
    assert_refused_then_gives(write("a.npz", hops(5)) + " --axes rx,tx,draw", rates(hops(5)))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--axes draw,rx,xt", "an axis is 'xt', expected one of"),
        ("--axes draw,rx", "--axes is 'draw,rx', expected both rx and tx"),
        ("--axes rx,rx,tx", "only draw more than once"),
        ("--axes sionna,draw", "sionna alone"),
        ("--axes element,rx,tx", "an axis of a cascaded channel"),
        ("--axes rx,tx", "too many axes"),
        ("--axes draw,rx,tx,part", "part is for real arrays"),
        ("--axes draw,rx,tx --wideband", "subcarrier for a wideband channel"),
        ("--axes draw,rx,tx --batch-axis first", "--batch-axis and --axes both say"),
        ("--axes draw,rx,tx --direct direct(k,:)", "leave them out"),
        ("--cascaded direct --tx-to-ris direct", "--cascaded replaces the two hops"),
        ("--cascaded tx_to_ris --axes draw,rx,tx", "expected element among"),
    ],
)
def test_bad_axes(flags, words):
    assert re.search(words, refusal(f"optimize {write('a.npz', hops(5))} --snr 1 {flags}"))


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".h5"])
@pytest.mark.parametrize("antennas", [1, 2, 3])
@pytest.mark.parametrize("batches", [[(2, 3)] * 3, [(3,), (2, 3), (2, 1)], [(2, 1), (3,), ()]])
def test_a_redundant_selector_does_not_change_a_saved_channel(suffix, antennas, batches):
    sizes = {"num_rx": antennas, "num_tx": antennas, "num_elements": 3}
    arrays = [hops(*batch, **sizes)[n] for n, batch in enumerate(batches)]
    rispp.Channel._from_checked(tuple(arrays)).save("a" + suffix)
    for arguments in ({"direct": "direct"}, named(HOPS), {"tx_to_ris": "/tx_to_ris"}):
        assert_hops(rispp.load_channel("a" + suffix, **arguments), *arrays)
