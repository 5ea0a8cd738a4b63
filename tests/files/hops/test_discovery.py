"""Which variable becomes which hop, and what is said where the shapes do not settle it."""

import itertools
import pickle
import warnings

import numpy as np
import pytest
from scipy.io import savemat

import rispp
from files.support import assert_hops, cell, draws_last, hops, named
from helpers import gaussian
from rispp._files.hops.choices import ChoiceNeededError


def write(suffix, **variables):
    """Arrays whose draws are first, saved as the format's users would."""
    if suffix == "npz":
        np.savez("a.npz", **variables)
    else:
        savemat("a.mat", {k: draws_last(v) if v.ndim > 2 else v for k, v in variables.items()})
    return f"a.{suffix}"


def choices(path, **arguments):
    with pytest.raises(ChoiceNeededError) as caught:
        rispp.load_channel(path, **arguments)
    return [{**arguments, **choice} for choice in caught.value.choices[:8]]


def load_quietly(path, **arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return rispp.load_channel(path, **arguments)


def has_hops(channel, arrays):
    return all(np.array_equal(getattr(channel, name), hop) for name, hop in named(arrays).items())


@pytest.mark.parametrize("suffix", ["mat", "npz"])
@pytest.mark.parametrize("antennas", [(2, 3), (4, 4), (1, 4), (4, 1), (1, 1)])
@pytest.mark.parametrize("draws", [(), (5,), (40,)])
def test_hops_are_read_rightly_or_the_right_reading_is_offered(suffix, antennas, draws):
    sizes = {"num_rx": antennas[0], "num_tx": antennas[1], "num_elements": 16}
    for shared, count, adjoint in itertools.product((False, True), (2, 3), (False, True)):
        arrays = hops(*draws, **sizes)[:count]
        arrays[0] = hops(**sizes)[0] if shared else arrays[0]
        stored = [arrays[0], arrays[1].conj().mT if adjoint else arrays[1], *arrays[2:]]
        path = write(suffix, **dict(zip("FQZ", stored, strict=False)))
        try:
            channels = [rispp.load_channel(path)]
        except ChoiceNeededError:
            channels = [load_quietly(path, **choice) for choice in choices(path)]
        assert any(has_hops(channel, arrays) for channel in channels), (shared, count, adjoint)


def test_hops_among_dozens_of_unrelated_variables():
    random = np.random.default_rng(1)
    others = {f"x{n}": random.normal(size=(n % 7 + 1, n + 9)) for n in range(60)}
    others |= {"N": 8, "title": "run 3", "ok": np.ones((2, 3), bool), "w": gaussian(random, 11, 1)}
    savemat("a.mat", {**others, **dict(zip("PQR", hops(), strict=True))})
    assert_hops(rispp.load_channel("a.mat"), *hops())


def test_a_workspace_in_which_everything_fits_is_not_searched_to_the_end():
    random, sizes = np.random.default_rng(0), (1, 4, 8, 64)
    shapes = itertools.product(sizes, sizes, (1, 10), range(4))
    savemat("a.mat", {f"v{n}": gaussian(random, *shape[:3]) for n, shape in enumerate(shapes)})
    assert {load_quietly("a.mat", **choice).num_elements for choice in choices("a.mat")} == {64}


def test_own_names_win_over_look_alikes_even_within_a_struct():
    savemat("a.mat", {"link": named(hops()), **dict(zip("PQR", hops(seed=1), strict=True))})
    assert_hops(rispp.load_channel("a.mat"), *hops())


@pytest.mark.parametrize("sizes", [(2, 3, 8), (4, 4, 4), (1, 1, 8), (1, 4, 5)])
def test_simris_files_need_no_flags(sizes):
    arrays = hops(5, **dict(zip(("num_rx", "num_tx", "num_elements"), sizes, strict=True)))
    assert_hops(rispp.load_channel(write("mat", **dict(zip("HGD", arrays, strict=True)))), *arrays)


def test_one_cell_holds_all_hops_of_all_draws():
    incoming, outgoing, direct = hops(5)
    savemat("a.mat", {"A": np.stack([cell(direct), cell(incoming), cell(outgoing)], axis=1)})
    assert_hops(rispp.load_channel("a.mat"), *hops(5))


def test_look_alikes_are_listed_and_never_guessed():
    incoming, outgoing, _ = hops()
    savemat("a.mat", {"H": incoming, "h": 2 * incoming, "G": outgoing})
    assert [choice["tx_to_ris"] for choice in choices("a.mat")[:2]] == ["H", "h"]
    with pytest.raises(ValueError, match=r"H  8x3 complex\n  h  8x3 complex") as caught:
        rispp.load_channel("a.mat")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert_hops(rispp.load_channel("a.mat", tx_to_ris="h", ris_to_rx="G"), 2 * incoming, outgoing)


@pytest.mark.parametrize("num_rx", [2, 3])
@pytest.mark.parametrize("draws", [(), (5,)])
@pytest.mark.parametrize("direct", ["D", "none"])
def test_a_transposed_hop_is_offered_with_and_without_conjugation(num_rx, draws, direct):
    incoming, outgoing, straight = hops(*draws, num_rx=num_rx)
    path = write("mat", H=incoming, G=outgoing.conj().mT, D=straight)
    first, second = choices(path, tx_to_ris="H", ris_to_rx="G", direct=direct)[:2]
    assert (first["ris_to_rx"], second["ris_to_rx"]) == ("G'", "G.'")
    assert has_hops(rispp.load_channel(path, **first), [incoming, outgoing])
    assert has_hops(rispp.load_channel(path, **second), [incoming, outgoing.conj()])


def test_more_draws_than_elements_are_not_taken_for_the_surface():
    incoming, outgoing, _ = hops(40, num_rx=1)
    path = write("mat", G=incoming, h=outgoing[:, 0].conj().T)
    assert choices(path)[0] == {"tx_to_ris": "G", "ris_to_rx": "h'", "direct": "none"}
    assert_hops(rispp.load_channel(path, **choices(path)[0]), incoming, outgoing)


def test_the_batch_axis_is_asked_for_if_both_ends_fit():
    arrays = hops(4, num_rx=4, num_tx=4, num_elements=4)
    path = write("mat", **named(arrays))
    assert choices(path) == [{"batch_axis": "last"}, {"batch_axis": "first"}]
    assert_hops(rispp.load_channel(path, batch_axis="last"), *arrays)
    assert_hops(rispp.load_channel(path, batch_axis="first"), *map(draws_last, arrays))


def test_a_wrong_batch_axis_is_corrected():
    assert choices(write("mat", **named(hops(5))), batch_axis="first") == [{"batch_axis": "last"}]


@pytest.mark.parametrize("antennas", [(1, 3), (2, 1), (1, 1)])
@pytest.mark.parametrize("draws", [(), (40,)])
def test_single_antennas_without_their_axis(antennas, draws):
    arrays = hops(*draws, num_rx=antennas[0], num_tx=antennas[1])
    assert_hops(rispp.load_channel(write("npz", **named(map(np.squeeze, arrays)))), *arrays)


def test_a_column_that_is_used_as_a_row_warns_of_the_conjugate():
    incoming, outgoing, _ = hops(num_rx=1)
    path = write("mat", G=incoming, h=outgoing.T)
    with pytest.warns(UserWarning, match=r"write h\.' for that, or h' to conjugate"):
        assert_hops(rispp.load_channel(path, tx_to_ris="G", ris_to_rx="h"), incoming, outgoing)
    assert_hops(rispp.load_channel(path, tx_to_ris="G", ris_to_rx="h'"), incoming, outgoing.conj())


def test_a_matrix_or_one_vector_for_each_draw():
    incoming, rows, _ = hops(num_rx=40)
    path = write("npz", G=incoming, h=rows)
    with pytest.warns(UserWarning, match=r"h is read as one matrix.*h\(k,:\)"):
        assert_hops(rispp.load_channel(path, tx_to_ris="G", ris_to_rx="h"), incoming, rows)
    for form, expected in (("(:,:)", rows), ("(k,:)", rows[:, None])):
        channel = rispp.load_channel(path, tx_to_ris="G", ris_to_rx="h" + form)
        assert_hops(channel, incoming, expected)


def test_vectors_that_could_be_one_shared_matrix_warn():
    incoming, outgoing, _ = hops(5, num_rx=1)
    with pytest.warns(UserWarning, match=r"one vector for each draw.*ris_to_rx\(:,:\)"):
        channel = rispp.load_channel(write("npz", **named([incoming, outgoing[:, 0]])))
    assert_hops(channel, incoming, outgoing)


def test_a_direct_link_is_not_left_out_or_made_up_in_silence():
    incoming, outgoing, _ = hops()
    path = write("mat", H=incoming, G=outgoing, I=np.eye(2, 3))
    with pytest.warns(UserWarning, match="taken as blocked, though I would fit"):
        assert_hops(rispp.load_channel(path, tx_to_ris="H", ris_to_rx="G"), incoming, outgoing)
    with pytest.warns(UserWarning, match="I is taken as the direct link for its shape"):
        assert_hops(rispp.load_channel(path), incoming, outgoing, np.eye(2, 3))


@pytest.mark.parametrize("layout", ["numpy", "matlab", "cells"])
def test_wideband_layouts_with_a_hop_that_all_draws_share(layout):
    arrays = [hops(6)[0], *hops(5, 6)[1:]]
    shared, *others = draws_last(arrays[0]), *(hop.transpose(2, 3, 1, 0) for hop in arrays[1:])
    if layout == "cells":
        others = [cell([draws_last(draw) for draw in hop]) for hop in arrays[1:]]
    savemat("a.mat", named(arrays if layout == "numpy" else [shared, *others]))
    channel = rispp.load_channel("a.mat", wideband=True)
    assert (channel.batch_shape, channel.num_subcarriers) == ((5,), 6)
    assert_hops(channel, arrays[0].reshape(channel.tx_to_ris.shape), *arrays[1:])


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"wideband": True}, ValueError, "needs an axis of subcarriers, but the hops are 8x3"),
        ({"wideband": "yes"}, ValueError, "wideband is 'yes'"),
        ({"batch_axis": 0}, ValueError, "batch_axis is 0"),
        ({"direct": np.eye(2)}, TypeError, "direct is of type ndarray"),
        ({"path": 3}, TypeError, "path is 3"),
        ({"path": None}, ValueError, "give a channel file"),
    ],
)
def test_bad_arguments(arguments, error, words):
    with pytest.raises(error, match=words):
        rispp.load_channel(**{"path": write("mat", **named(hops())), **arguments})
