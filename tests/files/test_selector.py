import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import rispp
from files.support import assert_hops, cell, draws_last, hops

INCOMING, OUTGOING, _ = hops(4)


@pytest.fixture(autouse=True)
def files(in_empty_folder):
    records = np.empty(4, [("G", object)])
    records["G"] = cell(OUTGOING)
    Path("data").mkdir()
    variables = {
        "H1": INCOMING[0],
        "G": draws_last(OUTGOING),
        "T": draws_last(OUTGOING.mT),
        "A": cell(OUTGOING),
        "B": np.stack([cell(INCOMING), cell(OUTGOING)]),
        "mixed": cell([OUTGOING[0], INCOMING[0]]),
        "channel": {"ris": {"backward": OUTGOING[0]}},
        "draws": records,
        "note": "text",
    }
    savemat("data/a.mat", variables)
    savemat("data/beside.mat", {"G": OUTGOING[1], "x": 1})
    np.savez("odd name.npz", **{"ris.rx (2)": OUTGOING[2]})


def load(selector):
    return rispp.load_channel("data/a.mat", tx_to_ris="H1", ris_to_rx=selector, direct="none")


@pytest.mark.parametrize(
    ("selector", "expected"),
    [
        ("G", OUTGOING),
        (" G(:, :, 3) ", OUTGOING[2]),
        ("G(:,:,3:end)", OUTGOING[2:]),
        ("G(2,:,1)", OUTGOING[0, 1:]),
        ("T.'", OUTGOING),
        ("T'", OUTGOING.conj()),
        ("T\N{RIGHT SINGLE QUOTATION MARK}", OUTGOING.conj()),
        ("T(:,:,end)'", OUTGOING[3].conj()),
        ("A", OUTGOING),
        ("A{2}", OUTGOING[1]),
        ("A{1:2}", OUTGOING[:2]),
        ("B{2,:}", OUTGOING),
        ("B{4}", OUTGOING[1]),
        ("channel.ris.backward", OUTGOING[0]),
        ("/channel/ris/backward", OUTGOING[0]),
        ("draws.G", OUTGOING),
        ("draws(3).G", OUTGOING[2]),
        ("beside.mat:G", OUTGOING[1]),
        ("data/beside.mat:G", OUTGOING[1]),
        ("odd name.npz", OUTGOING[2]),
        ("odd name.npz:ris.rx (2)", OUTGOING[2]),
    ],
)
def test_a_selector_picks_what_it_does_in_matlab(selector, expected):
    assert_hops(load(selector), INCOMING[0], expected)


@pytest.mark.parametrize(
    ("selector", "words"),
    [
        ("g", "has no variable 'g'; did you mean G?"),
        ("chanel.ris", "did you mean channel?"),
        ("backward", "did you mean channel.ris.backward?"),
        ("channel.ris.backwards", "channel.ris has no field 'backwards'; did you mean backward?"),
        ("channel", "channel is not an array of numbers: it is a struct (ris)"),
        ("note", "it is a text"),
        ("A{0}", "the index of A is '0', expected 1 to 4"),
        ("A{5}", "the index of A is '5', expected 1 to 4"),
        ("A{2", "cannot be read after A"),
        ("G{1}", "G is a 2x8x4 complex array, which takes no index"),
        ("G(:,1)", "G is 2x8x4, expected 3 indices"),
        ("G.x", "has no field 'x'"),
        ("mixed", "item 2 of mixed is 8x3 and item 1 is 2x8"),
        ("beside.mat", "holds 2 variables (G, x), so name one"),
        ("", "has no variable ''"),
    ],
)
def test_a_wrong_selector_says_why(selector, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        load(selector)


@pytest.mark.parametrize("selector", ["lost.mat:G", "lost.csv"])
def test_a_missing_file_is_not_taken_for_a_variable(selector):
    with pytest.raises(FileNotFoundError, match="lost"):
        load(selector)


@pytest.mark.parametrize(
    ("selector", "expected"),
    [
        ("[A{1}; A{2}]", np.vstack(OUTGOING[:2])),
        ("[G(:,1:3,1), G(:,4:end,2)]", np.hstack([OUTGOING[0, :, :3], OUTGOING[1, :, 3:]])),
        ("[G(:, 1:3, :) G(:, 4:8, :)]", OUTGOING),
        ("[G; T.'; T';]", np.concatenate([OUTGOING, OUTGOING, OUTGOING.conj()], axis=1)),
        ("[T, T]'", np.concatenate([OUTGOING, OUTGOING], axis=1).conj()),
        ("[G(1,1:4,1), G(1,5:8,1); [G(2,:,1)]]", OUTGOING[0]),
        ("[A; draws.G]", np.concatenate([OUTGOING, OUTGOING], axis=1)),
        ("[beside.mat:G; odd name.npz]", np.vstack(OUTGOING[1:3])),
        ("[T(:,:,1)']", OUTGOING[0].conj()),
        ("[A{1}; A{2}](k,:)", np.vstack(OUTGOING[:2])[:, None]),
    ],
)
def test_brackets_join_as_in_matlab(selector, expected):
    assert_hops(load(selector), INCOMING[0], expected)


@pytest.mark.parametrize(
    ("selector", "words"),
    [
        ("[A{1}; H1]", "same number of columns"),
        ("[A{1}, H1]", "same number of rows"),
        ("[G; A{1}]", "cannot join 2x8x4 complex and 2x8 complex"),
        ("[A; A{1}]", "cannot join 4 of 2x8"),
        ("[A{1}(k,:); A{2}]", "(k,:) goes after the bracket"),
        ("[ ; ]", "is empty"),
        ("[A{1}; nothing]", "has no variable 'nothing'"),
        ("[" * 2000 + "G" + "]" * 2000, "more than 40 deep"),
    ],
    ids=lambda text: text[:20],
)
def test_what_cannot_be_joined(selector, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        load(selector)
