"""Tables with the loss of each element."""

import re
from pathlib import Path

import numpy as np
import pytest

import rispp
from files.support import hops, named, refusal, report, run

LOSSES = np.array([0.68, 0.46, 0.32, 0.0, 0.79, 0.85, 0.66, 0.74])
FACTORS = 10 ** (-LOSSES / 20)
SHUFFLED = (3, 0, 7, 1, 2, 6, 5, 4)
COMMAND = "a.npz --snr 1 -o out.npz --amplitude t.csv"


@pytest.fixture(autouse=True)
def link(in_empty_folder):
    rispp.Channel(**named(hops())).save("a.npz")


def write(top, row, order=range(8)):
    rows = [
        row.format(n=n, m=n + 1, r=n // 4, c=n % 4, a=FACTORS[n], x=LOSSES[n], db=-LOSSES[n])
        for n in order
    ]
    Path("t.csv").write_text("\n".join([top, *rows]), "utf-8")


def assert_read(flags=""):
    report(f"{COMMAND} {flags}")
    np.testing.assert_allclose(rispp.load_design("out.npz").settings.surface.amplitude, FACTORS)


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("", "{a}"),
        ("Amplitude", "{a}"),
        ("Amplitudes measured at -10 dB drive", "{a}"),
        ("Amplitude at zero phase and low power", "{a}"),
        ("Two-phase surface", "{a}"),
        ("Loss (dB), temperature 20", "{x}"),
        ("S11 3.5GHz (dB)", "{db}"),
        ("# converted from dB", "{a}"),
        ("Loss (linear)", "{a}"),
        ("Loss (dB)", "{x}"),
        ("Loss (dB)", "{db}"),
        ("Loss, dB", "{x}"),
        ("# insertion_loss_db", "{x}"),
        ("Attenuation\ndB", "{x}"),
        ("Loss in dB\nBench 2\n", "{x}\n"),
        ("|S11| [dB]", "{db}"),
        ("Gain", "{db}"),
        ("Loss", "{x} dB"),
        ("Freq (GHz),Bias (V),IL (dB),Remark", "3.5,0.{n},{x},ok"),
        (",amplitude", "{n},{a}"),
    ],
)
def test_spellings_of_one_column(top, row):
    write(top, row)
    assert_read()


@pytest.mark.parametrize(
    ("top", "row", "flags"),
    [
        ("Element,Loss (dB)", "{m},{x}", ""),
        ("Loss (dB);No.", "{x};{n}", ""),
        ("Cell,Amplitude", "E{m},{a}", ""),
        ("", "{m} {a}", ""),
        ("Loss (dB)", "{m} {x}", ""),
        ("Column,Row,Loss (dB)", "{c},{r},{x}", "--shape 2x4"),
    ],
)
def test_numbered_elements_in_any_order(top, row, flags):
    write(top, row, SHUFFLED)
    assert_read(flags)


@pytest.mark.parametrize(
    ("title", "values", "shape"),
    [
        ("Loss (dB)", LOSSES, (2, 4)),
        ("Loss (dB)", LOSSES, (4, 2)),
        ("Loss in dB", LOSSES, (1, 8)),
        ("Element amplitudes", FACTORS, (4, 2)),
        ("Loss of each (dB)", LOSSES, (2, 4)),
    ],
)
def test_a_title_speaks_for_a_whole_grid(title, values, shape):
    np.savetxt("t.csv", values.reshape(shape), header=title, comments="")
    assert_read("--shape {}x{}".format(*shape))


def test_decimal_commas_under_one_heading():
    Path("t.csv").write_text("\n".join(["Loss (dB)", *map(str, LOSSES)]).replace(".", ","))
    assert_read()


def test_blank_lines_between_blocks_lose_nothing():
    Path("t.csv").write_text("{}\n{}\n{}\n{}\n\n{}\n{}\n{}\n{}\n".format(*FACTORS))
    assert_read()


def test_a_loss_without_a_unit_warns_until_the_advice_is_followed():
    write("Loss", "{x}")
    write(re.findall("'(.*?)'", run(f"optimize {COMMAND}").stderr)[0], "{x}")
    assert_read()


def test_decibels_without_a_heading_are_refused_until_the_advice_is_followed():
    write("", "{db}")
    write(re.findall("'(.*?)'", refusal(f"optimize {COMMAND}"))[-1], "{db}")
    assert_read()


@pytest.mark.parametrize(
    ("top", "row", "order", "words"),
    [
        ("Magnitude (dB)", "{x}", range(8), "line 2, column 1 is '0.68'"),
        ("Efficiency", "{a}", range(8), "does not say how it scales"),
        ("Element,Loss (dB)", "{n},{x}", [0, 1, 2, 3, 4, 5, 6, 7, 6], "line 10 repeats '6'"),
        ("Element,Loss (dB)", "{n},{x}", [0, 1, 2, 4, 5, 6, 7], "lacks the number 3"),
        ("Element,Loss (dB)", "{n},{x}", range(4), "for 4 elements"),
        ("GHz,Loss (dB)", "3.{n},{x}", range(8), "one frequency"),
        ("Before,After", "{a},{a}", range(8), "head just one"),
        ("Re,Im", "{a},0", range(8), "these are complex numbers"),
        ("0.5\n0.5\n\n0.5", "{a}", range(4), "line 3 is empty"),
        ("O.5", "{a}", range(7), "line 1, column 1 is 'O.5'"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place(top, row, order, words):
    write(top, row, order)
    assert words in refusal(f"optimize {COMMAND}")
