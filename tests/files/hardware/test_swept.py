"""Tables that list a cell's states at several values of something else."""

from pathlib import Path

import numpy as np
import pytest

import rispp
from files.support import hops, named, refusal, report

COMMAND = "a.npz --snr 1 -o out.npz --states t.csv"
#: The value that is swept, the control and the phase.
ROWS = [(at, control, 7 * at + 100 * control) for at in (10, 20, 30) for control in (0.5, 2.0)]


@pytest.fixture(autouse=True)
def link(in_empty_folder):
    rispp.Channel(**named(hops())).save("a.npz")


def write(top, row, rows):
    lines = [row.format(*values, n=n) for n, values in enumerate(rows)]
    Path("t.csv").write_text("\n".join([top, *lines]))


def assert_states(rows):
    report(COMMAND)
    found = rispp.load_design("out.npz").settings.surface.states
    np.testing.assert_allclose(found, [np.exp(1j * np.radians(row[2])) for row in rows])


@pytest.mark.parametrize(
    ("top", "row", "name"),
    [
        ("theta_scan [deg],Cd [pF],dB(S11),ang_deg(S11) [deg]", "{0},{1},0,{2}", "theta_scan"),
        ("fc,Bias (V),Mag,Phase (deg)", "{0},{1},1,{2}", "fc"),
        ("No.,Gap,Knob,Mag,Phase (deg)", "{n},{0},{1},1,{2}", "Gap"),
        ("Time,Temperature,Bias,Mag,Phase (deg)", "{n}.5,{0},{1},1,{2}", "Temperature"),
        ("Bias,Mag,Phase (deg),Polarisation", "{1},1,{2},P{0}", "Polarisation"),
        ("Bias,Mag,Phase (deg)", "{1},1,{2}", "Bias"),
        ("Incidence,Mag,Phase (deg)", "{0},1,{2}", "Incidence"),
    ],
)
def test_a_sweep_is_asked_about_and_either_answer_works(top, row, name):
    write(top, row, ROWS)
    message = refusal(f"optimize {COMMAND}")
    assert name in message
    assert "keep only the rows at your value" in message
    write(top, row, ROWS[2:4])
    assert_states(ROWS[2:4])
    assert "number them from 0 in a column 'State'" in message
    write(f"State,{top}", "{n}," + row, ROWS)
    assert_states(ROWS)


@pytest.mark.parametrize(("heading", "words"), [("Scan angle", "Scan"), ("GHz", "one frequency")])
def test_one_state_at_several_values_is_not_several_states(heading, words):
    write(f"No.,{heading},Mag,Phase (deg)", "{n},{0},1,{2}", ROWS[::2])
    assert words in refusal(f"optimize {COMMAND}")


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("Bias (V),Temperature,Mag,Phase (deg)", "{n}.5,{0},1,{2}"),
        ("Mag,Phase (deg),Notes", "1,{2},day {0}"),
        ("Mag,Mag (dB),Phase (deg),Incidence", "1,0,{2},30"),
    ],
)
def test_what_is_only_logged_beside_the_states_is_no_sweep(top, row):
    write(top, row, ROWS)
    assert_states(ROWS)
