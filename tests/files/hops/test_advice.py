"""What a message says to write does what the message says."""

import itertools
import re

import numpy as np
import pytest
from scipy.io import savemat

import rispp
from files.hops import workspaces
from files.hops.advice import assert_gives, optimize, rates
from files.hops.workspaces import load
from files.support import HOPS, assert_hops, cell, hops
from helpers import gaussian

_ADVICE = re.compile(r"(\S+) is (?:turned|read) .*; write (\S+) for that, or (\S+) (.*)")


def same(first, second):
    return all(np.array_equal(a, b) for a, b in zip(first._hops, second._hops, strict=True))


def follow_selectors(path, arguments, channel, doubts):
    """Check each warning that offers two selectors, and return what the second is said to do."""
    meanings = []
    for name, keep, other, meaning in (m.groups() for d in doubts if (m := _ADVICE.match(str(d)))):
        hop = next(hop for hop in HOPS if arguments[hop].rstrip(".'") == name)
        order = dict(re.findall(r"also give (batch_axis)='(\w+)'", meaning))
        kept, said = load(path, **arguments | order | {hop: keep})
        assert same(kept, channel), keep
        assert len(said) <= len(doubts)
        assert not any(f"write {keep} for that" in str(doubt) for doubt in said)
        more = order if "conjugate" in meaning else {}
        before, after = (
            getattr(channel, hop),
            getattr(load(path, **arguments | more | {hop: other})[0], hop),
        )
        if "conjugate" in meaning:
            np.testing.assert_array_equal(after, before.conj(), strict=True)
        else:
            matrix, vectors = (after, before) if "one matrix" in meaning else (before, after)
            assert matrix.size == vectors.size, other
            assert min(vectors.shape[-2:]) == 1 < min(matrix.shape[-2:]), other
        meanings.append(meaning.split(". ")[0])
    return meanings


def test_stacks_of_columns_in_files_of_their_own():
    arrays = [
        hops(num_rx=1, num_tx=4, num_elements=6)[0],
        *hops(5, num_rx=1, num_tx=4, num_elements=6)[1:],
    ]
    for name, array in (("G", arrays[0]), ("hr", arrays[1][:, 0].T), ("hd", arrays[2][:, 0].T)):
        savemat(f"{name}.mat", {name: array})
    found, message = optimize("G.mat --ris-to-rx hr.mat --direct hd.mat")
    (second, conjugated), (direct, _) = re.findall(r"write (\S+) for that, or (\S+) to", message)
    assert (second, found) == ("hr.mat:hr(:,k).'", pytest.approx(rates(arrays)))
    assert_gives(f'G.mat --ris-to-rx "{second}" --direct "{direct}"', found)
    channel = rispp.load_channel("G.mat", ris_to_rx=conjugated, direct=direct)
    assert_hops(channel, arrays[0], arrays[1].conj(), arrays[2])


@pytest.mark.parametrize("place", ["mat", "npz", "own files", "cells"])
def test_every_selector_and_command_over_a_grid_of_shapes(place):
    random, meanings = np.random.default_rng(0), set()
    firsts = (8, 3), (8, 1), (1, 8), (8, 5), (8, 3, 5), (5, 8, 3), (8, 3, 5, 2)
    seconds = (8, 1), (1, 8), (8, 5), (5, 8), (40, 8), (8, 40), (8, 1, 5), (8, 5, 2), (5, 8, 1)
    for shapes in itertools.product(firsts, seconds, (None, (3, 1), (3, 5), (5, 3), (1, 5))):
        arrays = {name: gaussian(random, *s) for name, s in zip("ABC", shapes, strict=True) if s}
        path, names = f"a.{'npz' if place == 'npz' else 'mat'}", list(arrays)
        if place == "npz":
            np.savez(path, **arrays)
        elif place == "own files":
            path, names = None, [f"{name}.mat" for name in arrays]
            for name, array in arrays.items():
                savemat(f"{name}.mat", {name: array})
        else:
            savemat(path, {n: cell([a] * 7) if place == "cells" else a for n, a in arrays.items()})
        arguments = dict(zip(HOPS, [*names, "none"], strict=False))
        try:
            channel, doubts = load(path, **arguments)
        except ValueError as error:
            for choice in getattr(error, "choices", [])[:8]:
                load(path, **arguments | choice)
            continue
        meanings.update(follow_selectors(path, arguments, channel, doubts))
        follow_commands(path, arguments, channel, doubts)
    assert "to conjugate it" in meanings
    assert place == "cells" or len(meanings) == 3


def follow_commands(path, arguments, channel, doubts):
    """Each command runs and ends the doubt, and only that to keep the reading gives it again."""
    for doubt in doubts:
        for meaning, choice in getattr(doubt, "choices", {}).items():
            again, said = load(path, **arguments | choice)
            assert doubt.problem not in [getattr(other, "problem", None) for other in said]
            if meaning.startswith(("To keep", "The other")):
                assert same(again, channel) == meaning.startswith("To keep"), choice
            assert "blocked" not in meaning or not again.direct.any()


@pytest.mark.parametrize("seed", range(1000, 1060))
def test_every_command_for_a_generated_workspace_runs(seed):
    path = workspaces.make(seed).path
    try:
        channel, doubts = load(path)
    except ValueError as error:
        for choice in error.choices[:8]:
            load(path, **choice)
    else:
        follow_commands(path, {}, channel, doubts)


@pytest.mark.parametrize("path", ["g.csv", "g.npy"])
def test_a_real_table_may_be_magnitudes_and_phases(path):
    incoming, outgoing, _ = hops()
    table = np.hstack([np.abs(incoming), np.angle(incoming)])
    np.savetxt(path, table, delimiter=",") if path == "g.csv" else np.save(path, table)
    np.save("h.npy", outgoing)
    found, message = optimize(f"--tx-to-ris {path} --ris-to-rx h.npy")
    (keep,) = re.findall(r"is real beside a complex hop.*write (\S+) for that", message)
    assert_gives(f'--tx-to-ris "{keep}" --ris-to-rx h.npy', found)


def test_a_real_part_that_is_named_alone():
    incoming, outgoing, _ = hops()
    savemat("a.mat", {"G_re": incoming.real, "G_im": incoming.imag, "hr": outgoing})
    (whole,) = re.findall(
        r"write (\S+) to join", optimize("a.mat --tx-to-ris G_re --ris-to-rx hr")[1]
    )
    assert_gives(f'a.mat --tx-to-ris "{whole}" --ris-to-rx hr', rates([incoming, outgoing]))
