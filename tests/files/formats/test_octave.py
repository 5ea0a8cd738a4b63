"""Files that real Octave writes, and results that it reads."""

import os
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import rispp
from files.support import (
    assert_hops,
    draws_last,
    hops,
    named,
    needs_octave,
    octave,
    rate,
    refusal,
    report,
)
from pages import blocks_for

pytestmark = needs_octave
FORMATS = ("text", "v6", "v7", "hdf5")
SCRIPT = """
load source.mat
for k = 1:5
  Pc{k} = P(:,:,k); Qc{k} = Q(:,:,k); Rc{k} = R(:,:,k);
  draws(k) = struct('p', Pc{k}, 'q', Qc{k}, 'r', Rc{k});
end
p = Pc{1}; q = Qc{1}; r = Rc{1};
link.ris.in = p; link.ris.out = q; link.d = r; link.name = "# name: x\\n# type: é";
ps = single(p); qs = single(q); rs = single(real(r));
pp = sparse(p .* (real(p) > 0)); qp = sparse(q .* (real(q) > 0)); rp = sparse(2, 3);
rd = eye(2, 3) * 2i; ri = int16(9 * real(r));
snr = -10:5:20; flag = true; mask = [true false]; words = ['abc'; 'def']; none = []; missing = NA;
mixed = {1, 'text', {2i}}; nothing = struct(); blank = ''; global g; g = 3;
others = {'snr', 'flag', 'mask', 'words', 'none', 'missing', 'mixed', 'nothing', 'blank', 'g'};
for format = {'text', 'v6', 'v7', 'hdf5'}
  f = format{1}; option = ['-' f];
  save(option, ['one.' f], others{:}, 'p', 'q', 'r');
  save(option, ['batch.' f], 'P', 'Q', 'R', others{:});
  save(option, ['cells.' f], 'Pc', 'Qc', 'Rc');
  save(option, ['records.' f], 'draws');
  save(option, ['struct.' f], 'link');
  if strcmp(f, 'hdf5'), ps = real(ps); qs = real(qs); end  % Octave 7 cannot write them complex.
  save(option, ['kinds.' f], 'ps', 'qs', 'rs', 'pp', 'qp', 'rp', 'rd', 'ri');
end
gain = 2; scale = @(x) gain * x; wave = @sin; swap = eye(3)(:, [2 1 3]);
save handles.text scale p wave q swap r
masked = link; masked.mask = sparse([true false; true true]); masked.ris.on = {masked.mask};
save -v6 masked.v6 masked; save -v7 masked.v7 masked
old = inline('x + 1'); inner = nested();
items = {find([0 1 1]), p, scale, old, inner, q, 1:3, swap, {find([1 1])}, r};
fields = struct('a', find([0 1 1]), 'p', p, 'b', inner, 'q', q, 'c', old, 'r', r);
save items.text items fields
save -binary a.binary p
save -zip a.zip p
csvwrite('p.csv', p); dlmwrite('q.txt', q, ' ');
dlmwrite('r.txt', r, 'delimiter', ';', 'newline', 'pc');
"""
BATCH = hops(5)
ONE = [hop[0] for hop in BATCH]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("octave")
    savemat(folder / "source.mat", dict(zip("PQR", map(draws_last, BATCH), strict=True)))
    (folder / "nested.m").write_text("function f = nested()\nf = @sub;\nend\nfunction sub()\nend\n")
    octave(SCRIPT, folder)
    return folder


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("name", ["one", "struct", "batch", "cells", "records"])
def test_a_file_gives_the_rate_of_the_arrays_in_memory(saved, name, suffix):
    arrays, path = ONE if name in ("one", "struct") else BATCH, saved / f"{name}.{suffix}"
    assert_hops(rispp.load_channel(path), *arrays)
    assert report("--snr 0dB", path)["rate"] == np.ravel(rate(arrays)).tolist()


@pytest.mark.parametrize("suffix", FORMATS)
def test_single_sparse_diagonal_and_integer_hops(saved, suffix):
    def load(*names):
        return rispp.load_channel(saved / f"kinds.{suffix}", **named(names))

    singles = [(hop.real if suffix == "hdf5" else hop).astype(np.complex64) for hop in ONE]
    assert_hops(load("ps", "qs", "rs"), *singles[:2], singles[2].real)
    assert_hops(load("pp", "qp", "rp"), *(hop * (hop.real > 0) for hop in ONE[:2]))
    assert_hops(load("ps", "qs", "rd"), *singles[:2], 2j * np.eye(2, 3))
    assert_hops(load("ps", "qs", "ri"), *singles[:2], np.round(9 * ONE[2].real))


def test_function_handles_do_not_hide_the_hops(saved):
    assert_hops(rispp.load_channel(saved / "handles.text"), *ONE)


@pytest.mark.parametrize(
    "names", [("items{2}", "items{6}", "items{10}"), ("fields.p", "fields.q", "fields.r")]
)
def test_values_with_inner_variables_do_not_shift_the_next_ones(saved, names):
    assert_hops(rispp.load_channel(saved / "items.text", **named(names)), *ONE)


@pytest.mark.parametrize("suffix", ["v6", "v7"])
def test_a_sparse_logical_does_not_hide_the_hops(saved, suffix):
    path, names = saved / f"masked.{suffix}", ["masked.ris.in", "masked.ris.out", "masked.d"]
    assert_hops(rispp.load_channel(path, **named(names)), *ONE)
    mask = rispp.load_channel(path, **named(["masked.mask"] * 3)).direct
    assert mask.tolist() == [[1, 0], [1, 1]]


def test_text_from_windows(saved):
    Path("a.txt").write_bytes((saved / "struct.text").read_bytes().replace(b"\n", b"\r\n"))
    assert_hops(rispp.load_channel("a.txt"), *ONE)


def test_csvwrite_and_dlmwrite(saved):
    channel = rispp.load_channel(**named(saved / name for name in ("p.csv", "q.txt", "r.txt")))
    for name, hop in named(ONE).items():
        np.testing.assert_allclose(getattr(channel, name), hop, rtol=1e-15)


def test_formats_that_are_not_read_say_what_to_do(saved):
    assert "save it with -v7" in refusal("inspect", saved / "a.binary")
    assert "unpack it" in refusal("inspect", saved / "a.zip")


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_truncated_file_is_refused(saved, suffix):
    data = (saved / f"cells.{suffix}").read_bytes()
    for length in range(150, len(data) - 40, len(data) // 11):
        Path("cut.mat").write_bytes(data[:length])
        assert "truncated" in refusal("optimize cut.mat --snr 0dB")


@pytest.mark.skipif(os.name != "posix", reason="puts a shell script on the path")
def test_octave_calls_rispp_as_documented_and_recomputes_the_rate(tmp_path, monkeypatch):
    command = Path("rispp")
    command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m rispp "$@"\n')
    command.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    arrays = [hop * gain for hop, gain in zip(BATCH, (1e-3, 1e-3, 1e-6), strict=True)]
    savemat("source.mat", named(map(draws_last, arrays)))
    call, check = (block.code for block in blocks_for(__file__))
    loop = check.replace("k = 1;", "")
    printed = octave(
        f"load source.mat\n{call}\nfor k = 1:5\n{loop}\nprintf('= %.17g\\n', rate);\nend\n"
        "printf('= %.17g\\n', design.rate);"
    )
    found = [float(line[2:]) for line in printed.splitlines() if line.startswith("= ")]
    expected = rispp.optimize(rispp.Channel(**named(arrays)), power=1, noise=1e-12).rate
    assert found[5:] == expected.tolist()
    np.testing.assert_allclose(found[:5], expected, rtol=1e-12)


def test_files_of_rispp_survive_a_visit_to_octave():
    channel = rispp.Channel(**named(BATCH))
    design = rispp.optimize(channel, power=1, noise=1, surface=rispp.Surface(bits=2))
    channel.save("c.mat")
    design.save("d.mat")
    octave(
        "d = load('d.mat'); save('-v7', 'd.mat', '-struct', 'd');"
        "c = load('c.mat'); c.tx_to_ris = c.tx_to_ris(:,:,1); save('-v7', 'c.mat', '-struct', 'c');"
    )
    assert_hops(rispp.load_channel("c.mat"), ONE[0], *BATCH[1:])
    np.testing.assert_array_equal(rispp.load_design("d.mat").theta, design.theta)
