"""Workspaces with a variable for each user, panel or set of hops, and a tracer's paths."""

import numpy as np
import pytest
from scipy.io import savemat

import rispp
from files.hops.advice import assert_gives, assert_refused_then_gives, commands, optimize, rates
from files.support import assert_hops, cell, draws_last, hops
from helpers import gaussian


def write(suffix, variables):
    if suffix == "npz":
        np.savez("a.npz", **variables)
    elif suffix == "cells":
        savemat("a.mat", {name: cell(list(array)) for name, array in variables.items()})
    else:
        savemat("a.mat", {n: draws_last(v) if v.ndim > 2 else v for n, v in variables.items()})
    return "a.npz" if suffix == "npz" else "a.mat"


each_storage = pytest.mark.parametrize(
    ("suffix", "draws"), [("mat", ()), ("npz", ()), ("mat", (5,)), ("npz", (5,)), ("cells", (5,))]
)


@each_storage
@pytest.mark.parametrize("count", [2, 11])
@pytest.mark.parametrize("as_columns", [False, True])
def test_a_variable_for_each_user(suffix, draws, count, as_columns):
    arrays = hops(*draws, num_rx=count, num_tx=4, num_elements=16)
    variables = {"G": arrays[0]}
    for stem, rows in (("hr", arrays[1]), ("hd", arrays[2])):
        for k, row in enumerate(np.split(rows, count, axis=-2), 1):
            variables[f"{stem}{k}"] = row.conj().mT if as_columns else row
    expected = rates(arrays)
    assert_refused_then_gives(write(suffix, variables), expected, "join", tolerance=1e-5)


@each_storage
@pytest.mark.parametrize("sizes", [(12, 10), (8, 8, 8)])
def test_a_variable_for_each_panel(suffix, draws, sizes):
    arrays = hops(*draws, num_tx=4, num_elements=sum(sizes))
    ends, variables = np.cumsum(sizes)[:-1], {"hd": arrays[2]}
    variables |= {f"G_{n}": part for n, part in enumerate(np.split(arrays[0], ends, axis=-2))}
    variables |= {f"hr_{n}": part for n, part in enumerate(np.split(arrays[1], ends, axis=-1))}
    assert_refused_then_gives(write(suffix, variables), rates(arrays), "join_surfaces")


@pytest.mark.parametrize("labels", ["cr", "ab", "td"])
def test_two_sets_of_hops_are_each_offered_whole(labels):
    links, variables = [hops(num_rx=3, num_tx=6, num_elements=18, seed=n) for n in range(2)], {}
    for label, link in zip(labels, links, strict=True):
        link[1] = links[0][1]
        variables |= {f"H{label}": link[0], f"d{label}": link[2].conj().T}
    savemat("a.mat", variables | {"h": links[0][1].conj().T})
    offered = commands(optimize("a.mat")[1])
    assert_gives(offered[0], rates(links[0]))
    assert_gives(offered[4], rates(links[1]))


@pytest.mark.parametrize("name", ["tau", "delays", "path_delay", "ToA"])
@pytest.mark.parametrize(
    "shapes", [[(1, 8, 1, 2, 7, 5), (1, 1, 7)], [(7, 1), (1, 7)], [(4, 9), (3, 7)]]
)
def test_a_tracer_s_gains_and_delays_are_not_two_hops(name, shapes):
    random = np.random.default_rng(0)
    np.savez("a.npz", a=gaussian(random, *shapes[0]), **{name: 1e-7 * random.random(shapes[1])})
    with pytest.raises(ValueError, match=f"{name} seems to hold the delays.*from_paths"):
        rispp.load_channel("a.npz")


def test_delays_beside_real_hops_change_nothing():
    arrays = hops()
    np.savez("a.npz", tau=np.arange(8.0), **dict(zip(("G", "hr", "hd"), arrays, strict=True)))
    assert_hops(rispp.load_channel("a.npz"), *arrays)


def test_a_saved_setting_shows_the_size_of_the_surface():
    arrays, random = hops(num_rx=3, num_tx=32)[:2], np.random.default_rng(1)
    variables = {"H": arrays[0], "G": arrays[1].conj().T, "F": gaussian(random, 32, 3)}
    savemat("a.mat", variables | {"Theta": np.eye(8) * 1j})
    message = optimize("a.mat")[1]
    assert "--tx-to-ris H" in commands(message, "The other")[0]


def test_a_bare_vector_may_be_either_hop():
    arrays = hops(num_rx=3, num_tx=1)[:2]
    np.savez("a.npz", H=arrays[0][:, 0], G=arrays[1].conj().T)
    assert_gives(*commands(optimize("a.npz")[1], "The other"), rates(arrays))


@pytest.mark.parametrize("suffix", ["npz", "mat"])
@pytest.mark.parametrize("kind", [np.complex64, np.float32, np.float16])
def test_low_precision_is_read_without_a_word(suffix, kind):
    arrays = [(a if kind is np.complex64 else a.real).astype(kind) for a in hops(5)]
    path = write(suffix, dict(zip(("G", "Hr", "Hd"), arrays, strict=True)))
    assert_gives(path, rates(arrays))
