"""The flags for real hardware."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import rispp
from files.support import assert_same_bits, hops, named, refusal, report, run
from helpers import phases

CHANNEL = rispp.Channel(**named(hops(3)))
STATES = [0.9, 0.8j, -0.7, 0.1 - 0.8j]
TABLE = 0.9 * phases(8, 3)
AMPLITUDES = np.arange(8).reshape(2, 4) / 8


@pytest.fixture(autouse=True)
def tables(in_empty_folder):
    CHANNEL.save("a.npz")
    Path("column.csv").write_text("Γ\r\n0.9\r\n0.8i\r\n-0.7\r\n0.1-0.8i\r\n", "utf-8-sig")
    Path("row.csv").write_text("0,9;0,8i;-0,7;0,1-0,8i\n")
    Path("degrees.csv").write_text("0,90,180,270\n")
    savemat("lab.mat", {"table": TABLE, "turned": TABLE.T})
    np.savetxt("amplitudes.txt", AMPLITUDES)


@pytest.mark.parametrize(
    ("flags", "surface"),
    [
        ("--bits 2", {"bits": 2}),
        ("--bits 1 --round-only", {"bits": 1, "refine": False}),
        ("--loss 20dB", {"amplitude": 0.1}),
        ("--amplitude 0.8 --bits 3", {"amplitude": 0.8, "bits": 3}),
        ("--amplitude amplitudes.txt --shape 2x4", {"amplitude": AMPLITUDES, "shape": (2, 4)}),
        ("--states column.csv", {"states": STATES}),
        ("--states row.csv", {"states": STATES}),
        ("--states lab.mat:table", {"states": TABLE}),
        ('''--states "lab.mat:turned.'"''', {"states": TABLE}),
        ("--shape 2×4 --order f --groups rows", {"shape": (2, 4), "order": "F", "groups": "rows"}),
    ],
)
def test_flags_give_the_surface_of_the_library(flags, surface):
    report(f"a.npz --snr 1 -o out.mat {flags}")
    expected = rispp.optimize(CHANNEL, power=1.0, noise=1.0, surface=rispp.Surface(**surface))
    assert_same_bits(rispp.load_design("out.mat"), expected)


@pytest.mark.parametrize(
    ("flags", "shape", "order"),
    [("", (1, 8), "C"), ("--shape 2x4", (2, 4), "C"), ("--shape 2x4 --order F", (2, 4), "F")],
)
def test_state_numbers_are_written_in_rows_and_columns(flags, shape, order):
    report(f"a.npz --snr 1 --states column.csv -o out.npz --states-csv out.csv {flags}")
    grids = np.loadtxt("out.csv", int, delimiter=",").reshape(3, *shape)
    assert Path("out.csv").read_text().count("\n") == 3 * shape[0]
    thetas = [np.array(STATES)[grid.ravel(order)] for grid in grids]
    np.testing.assert_array_equal(thetas, rispp.load_design("out.npz").theta)


def test_the_summary_describes_the_surface():
    printed = run("optimize a.npz --snr 1 --bits 2 --loss 6dB --shape 2x4 --groups columns").stdout
    assert "2x4, 2-bit phases, amplitude 0.501, 4 controls" in printed


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--bits 0", "--bits is 0, expected an integer from 1 to 16"),
        ("--bits 1 --states row.csv", "excludes --bits"),
        ("--loss 0.8", "for a factor use --amplitude"),
        ("--loss -1dB", "expected decibels of at least 0"),
        ("--loss 1dB --amplitude 0.8", "give one of them"),
        ("--amplitude 1.2", "--amplitude is 1.2, expected 0 to 1"),
        ("--amplitude amplitudes.txt", "if --shape is given too"),
        ("--states degrees.csv", "write complex coefficients"),
        ("--states lab.mat:turned", "it would fit transposed"),
        ("--states lost.csv", "lost.csv: No such file"),
        ("--shape 8", "expected rows and columns such as 16x16"),
        ("--shape 99999x99999 --groups rows", "has 9999800001 elements, but the channel has 8"),
        ("--groups rows", "need --shape"),
    ],
)
def test_a_wrong_surface_says_why(flags, words):
    assert words in refusal(f"optimize a.npz --snr 1 {flags}")
