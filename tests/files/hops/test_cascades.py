"""Files that hold a cascaded channel in place of the two hops."""

import itertools

import numpy as np
import pytest
from scipy.io import savemat

import rispp
from files.hops.advice import assert_gives, assert_refused_then_gives, commands, optimize, rates
from files.support import cell, hops, report, run
from helpers import gaussian, phases
from rispp._files.channel import read_channel
from rispp._files.read import Sources


def cascade(arrays):
    return np.einsum("...rn,...nt->...nrt", arrays[1], arrays[0])


def assert_same_link(channel, arrays):
    theta = phases(arrays[0].shape[-2])
    expected = (arrays[1] * theta) @ arrays[0] + sum(arrays[2:])
    np.testing.assert_allclose(channel.effective(theta), expected, atol=1e-12, strict=True)
    assert channel._factored


#: From (draws, N, Nr, Nt) and (draws, Nr, Nt) to what is stored, for this many antennas.
LAYOUTS = {
    "numpy": ("npz", (2, 3), lambda c, d: (c, d)),
    "numpy, elements last": ("npz", (2, 3), lambda c, d: (np.moveaxis(c, 1, -1), d)),
    "numpy, one antenna": ("npz", (1, 4), lambda c, d: (c[:, :, 0], d[:, 0])),
    "matlab": ("mat", (4, 4), lambda c, d: (c.transpose(2, 3, 1, 0), d.transpose(1, 2, 0))),
    "matlab, columns": ("mat", (1, 4), lambda c, d: (c[:, :, 0].transpose(1, 2, 0), d[:, 0].T)),
    "matlab, rows": ("mat", (1, 4), lambda c, d: (c[:, :, 0].T, d.transpose(1, 2, 0))),
    "cells": ("mat", (2, 3), lambda c, d: (cell(np.moveaxis(c, 1, -1)), cell(d))),
}


@pytest.mark.parametrize(("suffix", "antennas", "store"), LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.parametrize("name", ["Hc", "V", "H"])
def test_a_cascade_is_offered_and_its_axes_are_found(suffix, antennas, store, name):
    arrays = hops(20, num_rx=antennas[0], num_tx=antennas[1], num_elements=32)
    variables = dict(zip((name, "hd"), store(cascade(arrays), arrays[2]), strict=True))
    np.savez("a.npz", **variables) if suffix == "npz" else savemat("a.mat", variables)
    assert_same_link(rispp.load_channel(f"a.{suffix}", cascaded=name, direct="hd"), arrays)
    assert_refused_then_gives(f"a.{suffix}", rates(arrays), "--cascaded", tolerance=1e-2)


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 2, 0), (1, 0, 2)])
def test_rank_one_shows_the_elements_of_a_cascade_that_is_alone(order):
    arrays = hops(num_rx=8, num_tx=8, num_elements=8)[:2]
    np.save("c.npy", cascade(arrays).transpose(order))
    assert_same_link(rispp.load_channel(cascaded="c.npy"), arrays)


def test_axes_that_nothing_settles_are_asked_for():
    arrays = hops(16, num_rx=1, num_tx=16, num_elements=16)[:2]
    np.save("c.npy", cascade(arrays)[:, :, 0])
    assert_refused_then_gives("--cascaded c.npy", rates(arrays), "several orders", tolerance=1e-2)


@pytest.mark.parametrize("name", ["Hc", "V", "H"])
def test_draws_of_single_antennas_are_also_one_draw_of_many(name):
    arrays = hops(20, num_rx=1, num_tx=1, num_elements=32)
    whole, direct = cascade(arrays)[..., 0, 0].T, arrays[2][:, 0].T
    savemat("a.mat", {name: whole, "hd": direct})
    found, message = optimize(f"a.mat --cascaded {name} --direct hd")
    assert found is None
    as_antennas, as_draws, as_users = commands(message)
    assert as_users.endswith("element,user")
    assert_gives(as_antennas, rates([whole, np.ones((1, 32)), direct]))
    assert_gives(as_draws, rates([whole.T[..., None], np.ones((1, 32)), arrays[2]]))


def test_a_direct_link_beside_a_cascade_is_not_forgotten_or_forced():
    arrays = hops(num_elements=16)
    savemat("a.mat", {"Hc": np.moveaxis(cascade(arrays), 0, -1), "Hd": arrays[2], "x": np.eye(5)})
    assert "though Hd would fit" in optimize("a.mat --cascaded Hc")[1]
    assert "does not fit" in optimize("a.mat --cascaded Hc --direct x")[1]
    printed = report("a.mat --snr 1 --cascaded Hc --direct Hd")
    assert (printed["cascaded"], printed["hops"]["tx_to_ris"]) == ("Hc", None)
    assert "rx 2, tx 3, element 16" in run("inspect a.mat --cascaded Hc --direct Hd").stdout


def test_users_of_a_cascade_share_a_first_hop():
    arrays = [hops(5, 1)[0], *hops(5, 4)[1:]]
    np.savez("a.npz", C=cascade(arrays), direct=arrays[2])
    for arguments in ({"axes": "draw,user,element,rx,tx"}, {"users": "last"}):
        with Sources("a.npz") as sources:
            loaded = read_channel(sources, cascaded="C", **arguments)
        cell, theta = loaded.channel, np.exp(1j * np.arange(8))
        assert (cell.num_users, cell.tx_to_ris.shape, cell._factored) == (4, (5, 8, 3), True)
        assert np.allclose(cell.effective(theta), arrays[2] + (arrays[1] * theta) @ arrays[0])


def cascade_of_users(order):
    """Three users of six antennas. Their cascade and direct link have these axes."""
    arrays = hops(num_rx=3, num_tx=6, num_elements=18)
    whole, direct = cascade(arrays), arrays[2]
    axes = [("element", "user", "tx").index(name) for name in order]
    stored = {
        "Q": whole.transpose(axes),
        "Hd": direct if axes.index(1) < axes.index(2) else direct.T,
    }
    theta = phases(18)
    return stored, theta, (direct + (arrays[1] * theta) @ arrays[0])[:, None]


@pytest.mark.parametrize(
    "order", list(itertools.permutations(("element", "user", "tx"))), ids=",".join
)
@pytest.mark.parametrize("suffix", ["mat", "npz"])
def test_the_users_of_a_cascade_may_be_on_any_axis(order, suffix):
    stored, theta, expected = cascade_of_users(order)
    np.savez("a.npz", **stored) if suffix == "npz" else savemat("a.mat", stored)
    path, named = f"a.{suffix}", {"cascaded": "Q", "direct": "Hd"}
    assert np.allclose(
        rispp.load_channel(path, **named, axes=",".join(order)).effective(theta), expected
    )
    assert any(f"--direct Hd --axes {','.join(order)}" in c for c in commands(optimize(path)[1]))
    # With rows as users, one of the two commands is right, whichever axis was taken for the rows.
    with pytest.warns(UserWarning, match="users, with Nt") as caught:
        rispp.load_channel(path, **named, users="rows")
    cells = [
        rispp.load_channel(path, users="rows", **c) for c in caught[0].message.choices.values()
    ]
    assert any(c.num_users == 3 and np.allclose(c.effective(theta), expected) for c in cells)
    if order[1] == "user":
        return
    end, usual = ("first", "npz") if order[0] == "user" else ("last", "mat")
    if suffix == usual or order[1] == "tx":
        assert np.allclose(rispp.load_channel(path, **named, users=end).effective(theta), expected)
    else:  # The format's habit and the caller's word disagree.
        with pytest.warns(UserWarning, match="read as 6 users, with Nt = 3") as caught:
            rispp.load_channel(path, **named, users=end)
        other = caught[0].message.choices["For the other way round"]
        assert np.allclose(rispp.load_channel(path, users=end, **other).effective(theta), expected)


def test_a_wideband_cascade_with_its_parts_on_an_axis():
    whole = cascade(arrays := hops(5, 6)[:2])
    np.save("c.npy", np.stack([whole.real, whole.imag], -1))
    channel = rispp.load_channel(cascaded="c.npy", wideband=True)
    assert (channel.batch_shape, channel.num_subcarriers) == ((5,), 6)
    assert_same_link(channel, arrays)


def test_matrices_that_are_not_of_rank_one_warn():
    np.save("c.npy", gaussian(np.random.default_rng(0), 16, 4, 4))
    assert "power is left out" in optimize("--cascaded c.npy --axes element,rx,tx")[1]


def test_a_sweep_takes_a_cascade_and_axes():
    arrays = hops(3)
    np.savez("a.npz", C=cascade(arrays).T, D=arrays[2].T)
    channel = {"file": "a.npz", "cascaded": "C", "direct": "D", "axes": "tx,rx,element,draw"}
    rispp.sweep({"snr_db": 0, "plots": [], "channel": channel}, output="out", workers=1)
    table = np.genfromtxt("out/draws.csv", delimiter=",", names=True)
    assert table["rate"] == pytest.approx(rates(arrays), rel=1e-2)


def test_a_lone_channel_among_results_is_offered_as_a_cascade():
    arrays = hops(num_rx=1, num_tx=4, num_elements=32)[:2]
    precoder = gaussian(np.random.default_rng(1), 4, 1)
    savemat("a.mat", {"H": cascade(arrays)[:, 0], "w": precoder, "v": phases(32, 1)})
    assert_refused_then_gives("a.mat", rates(arrays), "may lack a hop", tolerance=1e-2)
