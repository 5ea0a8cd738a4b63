"""Tables of hops with more than the hop in them, and text that is no table."""

import re
from pathlib import Path

import numpy as np
import pytest

import rispp
from files.support import hops, refusal

INCOMING, OUTGOING, DIRECT = hops(num_tx=2)


def load(top, row, hop=INCOMING):
    rows = [row.format(*values, n=n, m=n + 1) for n, values in enumerate(hop)]
    Path("t.csv").write_text("\n".join([top, *rows]), "utf-8")
    np.save("out.npy", OUTGOING)
    np.save("d.npy", DIRECT)
    # Only a direct link shows that two real columns are two antennas, and not parts of one.
    direct = None if np.iscomplexobj(hop) else "d.npy"
    return rispp.load_channel(tx_to_ris="t.csv", ris_to_rx="out.npy", direct=direct).tx_to_ris


@pytest.mark.parametrize("hop", [INCOMING, INCOMING.real], ids=["complex", "real"])
@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("Element,tx1,tx2", "{m},{},{}"),
        ("tx1,tx2,Index", "{},{},{n}"),
        ("", "e{n},{},{}"),
        ("tx1,tx2,Notes", "{},{},fine"),
        ("Date,tx1,tx2", "2024-05-0{m},{},{}"),
        ("Element 1,Element 2", "{},{}"),
        ("3.5 GHz,3.6 GHz", "{},{}"),
        ("Frequency,3.5 GHz\nPoints,8\n", "{},{}"),
        ("Lab 3, Monday, by Ann", "{},{}"),
        ("Channel frequency", "{} {}"),
        ("# measured with zero phase", "{} {}"),
        ("tx1,tx2,", "{},{},"),
        (",,\n,tx1,tx2", ",{},{}"),
    ],
)
def test_labels_numbers_and_titles_are_not_antennas(top, row, hop):
    np.testing.assert_array_equal(load(top, row, hop), hop)


@pytest.mark.parametrize("hop", [INCOMING, INCOMING.real], ids=["complex", "real"])
@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("freq,a,b", "3.5{n},{},{}"),
        ("h1;h2;f [MHz]", "{};{};3500"),
        ("t (s),h1,h2", "0.{n},{},{}"),
        ("# distance tx1 tx2", "1.{n} {} {}"),
    ],
)
def test_a_column_of_something_else_is_left_out_with_a_warning(top, row, hop):
    with pytest.warns(UserWarning, match=r"t\.csv: column \d .* is left out"):
        np.testing.assert_array_equal(load(top, row, hop), hop)


@pytest.mark.parametrize(
    ("top", "row"),
    [("", "3.5{n},{},{}"), ("", "3.5,{},{}"), ("Abstand,tx1,tx2", "{0.real},{0},{1}")],
)
def test_an_unknown_real_column_among_complex_ones_warns(top, row):
    with pytest.warns(UserWarning, match="column 1.* is real among complex columns"):
        assert load(top, row).shape == (8, 3)


def test_a_line_of_sight_hop_may_have_a_real_column():
    hop = 0.3 * np.exp(1j * np.outer(np.arange(8), [0, 0.4]))
    np.testing.assert_array_equal(load("", "{0.real},{1}", hop), hop)


def test_a_gap_in_one_column_warns():
    with pytest.warns(UserWarning, match="line 2 is empty"):
        load("0.5i\n", "{}", INCOMING[1:])


@pytest.mark.parametrize(
    ("top", "row", "words"),
    [
        ("tx a,tx b,tx c", "{},{},", "line 2, column 3 is empty"),
        ("north;south;west", "{};{};", "line 2, column 3 is empty"),
        ("tx1,tx2,tx3", "{},{}", "line 2, column 3 is empty"),
        ("tx1,tx2,tx3", ",{},{}", "line 2, column 1 is empty"),
        ("O.5+1i,O.2-1i", "{},{}", "line 1, column 1 is 'O.5+1i'"),
        ("#####,0.5i", "{},{}", "line 1, column 1 is '#####'"),
        ("Element,tx1,tx2", "{n}{n},{},{}", "does not count"),
        ("tx1 (dB),tx2 (dB)", "{0.real},{1.real}", "decibels"),
        ("# re im", "{0.real} {0.imag}", "parts of numbers"),
    ],
)
def test_a_doubtful_hop_is_refused_with_its_place(top, row, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        load(top, row)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.s1p", b"#\n3.4 0.9 170\n3.5 0.9 20\n", "Touchstone"),
        ("a.txt", b"! cell\n" * 999 + b"# GHz S MA R 50\n3.4 0.9 170\n", "Touchstone"),
        ("a.ts", b"[Version] 2.0\r\n#hz ri ! options\r\n3.4 0.9 0.1\r\n", "Touchstone"),
        ("a.mat", b"version https://git-lfs.github.com/spec/v1\nsize 12\n", "git lfs pull"),
        ("a.npz", b"/annex/objects/SHA256E-s12--4d7a.npz\n", "git annex get"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "save it as plain .xlsx"),
    ],
    ids=range(6),
)
def test_a_file_of_another_kind_is_named(name, content, words):
    Path(name).write_bytes(content)
    assert words in refusal("inspect", name)
