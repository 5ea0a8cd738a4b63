"""Tables of states, as a test bench exports them."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import rispp
from files.support import hops, named, refusal, report, run
from helpers import phases

MAGNITUDES = np.array([0.9, 0.8, 0.7, 0.85])
DEGREES = np.array([12.0, 100, -171, -80])
STATES = MAGNITUDES * np.exp(1j * np.deg2rad(DEGREES))
EACH = 0.9 * phases(8, 2)
COLUMNS = {
    "mag": MAGNITUDES,
    "percent": 100 * MAGNITUDES,
    "db": 20 * np.log10(MAGNITUDES),
    "loss": -20 * np.log10(MAGNITUDES),
    "deg": DEGREES,
    "rad": np.deg2rad(DEGREES),
    "pi": DEGREES / 180,
    "re": STATES.real,
    "im": STATES.imag,
    "z": [f"{z.real}{z.imag:+}i" for z in STATES],
    "n": range(4),
    "word": ["OFF", "LOW", "MID", "ON"],
    "bits": ["00", "01", "10", "11"],
    "volts": [0, 0.3, 0.6, 0.9],
}
COMMAND = "a.npz --snr 1 -o out.npz --states"


@pytest.fixture(autouse=True)
def link(in_empty_folder):
    rispp.Channel(**named(hops(3))).save("a.npz")


def body(row, order=range(4)):
    return "".join(row.format(**{k: v[n] for k, v in COLUMNS.items()}) + "\n" for n in order)


def write(text, encoding="utf-8"):
    Path("t.csv").write_text(text, encoding)


def states_of(selector="t.csv"):
    report(f"{COMMAND} {selector}")
    return rispp.load_design("out.npz").settings.surface.states


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("State,Magnitude (dB),Phase (deg)", "{n},{db},{deg}"),
        ("PHASE [RAD];MAGNITUDE;CODE", "{rad};{mag};{bits}"),
        ("mag,phase", "{mag},{deg}"),
        ("mag,phase", "{db},{deg}"),
        ("S11_dB\tS11_deg", "{db}\t{deg}"),
        ("MagdB,PhaseDeg", "{db},{deg}"),
        ('"dB(S(1,1)) []","ang_deg(S(1,1)) [deg]","Theta [deg]"', "{db},{deg},30"),
        ("|Γ|,∠Γ (°)", "{mag},{deg}"),
        ("Gamma,Angle (deg)", "{mag},{deg}"),
        ("Amplitude (%),Phase (π rad)", "{percent},{pi}"),
        ("Return loss (dB),Phase (deg)", "{loss},{deg}"),
        ("Loss (dB),Phase (deg)", "{db},{deg}"),
        ("Re,Im", "{re},{im}"),
        ('State,"Magnitude\n(dB)","Phase\n(rad)",Notes', '{n},{db},{rad},"a\nb"'),
        ("State，Mag（dB），Phase（deg）", "{n}，{db}，{deg}"),
        ("I,Q", "{re},{im}"),
        ("Imag(S11),Real(S11),Mag,Phase", "{im},{re},{mag},{deg}"),
        ("Mag,Mag (dB),Phase (deg),Phase (rad)", "{mag},{db},{deg},{rad}"),
        ("# re im", "{re} {im}"),
        ("State Magnitude (dB) Phase (deg)", "{n} {db} {deg}"),
        ("State,Gamma", "{word},{z}"),
        ("Diode,Measured", "{word},{z}"),
        ("Bias (V),Gamma", "{volts},{z}"),
        ("Knob,Result", "{volts},{z}"),
        (",mag,phase_deg", "{n},{mag},{deg}"),
        ("#,Mag,Phase (deg)", "{n},{mag},{deg}"),
        ("", "{word},{z}"),
        ("", "{n},{z}"),
        ("", "{db} dB,{deg}°"),
        ("State,Magnitude,Phase\n,dB,rad", "{n},{db},{rad}"),
        ("State,Magnitude,Phase\n-,[dB],[rad]", "{word},{db},{rad}"),
        ("Setting,Reflection,\nState,Mag,Phase (deg)", "{word},{mag},{deg}"),
        ("Freq (GHz),Bias,Mag,Phase (deg),Notes", "3.5,{volts},{mag},{deg},"),
        ("Ideal phase (deg),Phase error (deg),Mag,Phase (deg)", "90,2,{mag},{deg}"),
        ("Frequency,3.5\nPoints,4\n\nState,Gamma", "{word},{z}"),
        ("Date: 2024-05-01\nPoints,4\nRe,Im", "{re},{im}"),
        ("2-bit unit cell at 3.5 GHz\n", "{z}"),
        ("Phase states, run 3", "{z}"),
        ("########\nUnit cell\n########", "{z}"),
        ("########\n# Unit cell\n########", "{z}"),
        ("Unit cell\n", "{z}\n"),
    ],
)
def test_spellings_of_one_list(top, row):
    write(f"{top}\n{body(row)}")
    np.testing.assert_allclose(states_of(), STATES, rtol=1e-13)


def test_a_degree_sign_in_a_legacy_code_page():
    write("Mag;Phase (°)\n0,9;0\n0,8;5\n", "cp1252")
    np.testing.assert_allclose(states_of(), [0.9, 0.8 * np.exp(5j * np.pi / 180)])


@pytest.mark.parametrize("text", ["Phase (deg)\n0\n90\n", "State,Phase (deg)\n0,0\n1,90\n"])
def test_phases_alone_are_lossless(text):
    write(text)
    np.testing.assert_allclose(states_of(), [1, 1j], atol=1e-15)


@pytest.mark.parametrize(
    "states", [[1, -1], [0, 1], [0.9, -0.8, 0.1], [[0.9, -0.8]] * 8, [[0.1, 0.9]] * 8]
)
def test_real_states_stay_states(states):
    np.savetxt("t.csv", states, delimiter=",", header="A one-bit phase shifter")
    np.save("t.npy", states)
    for name in ("t.csv", "t.npy"):
        np.testing.assert_array_equal(states_of(name), states)


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("Element,State 0,State 1", "{n},{z[0]},{z[1]}"),
        ("Element,State 1,State 0", "{n},{z[1]},{z[0]}"),
        ("Element,0,1", "{n},{z[0]},{z[1]}"),
        ("No.,Re 0,Im 0,Re 1,Im 1", "{n},{z[0].real},{z[0].imag},{z[1].real},{z[1].imag}"),
        ("Element,Mag 1,Mag 0,Phase 0 (rad),Phase 1 (rad)", "{n},0.9,0.9,{a[0]},{a[1]}"),
        ("Element,State,Mag,Phase (rad)", "{n},1,0.9,{a[1]}\n{n},0,0.9,{a[0]}"),
    ],
)
def test_states_for_each_element_in_any_order(top, row):
    rows = [row.format(n=n + 1, z=EACH[n], a=np.angle(EACH[n])) for n in (3, 0, 7, 1, 2, 6, 5, 4)]
    write("\n".join([top, *rows]))
    np.testing.assert_allclose(states_of(), EACH, rtol=1e-13)


@pytest.mark.parametrize(
    "title", ["Frequency response", "Date: Monday", "# SNR 10 dB", "Real data"]
)
def test_a_title_of_two_words_heads_no_columns(title):
    write("\n".join([title, *(f"0.9 {z}" for z in EACH[:, 1])]))
    np.testing.assert_array_equal(states_of(), np.column_stack([np.full(8, 0.9), EACH[:, 1]]))


def test_parts_are_paired_by_their_headings():
    rows = [f"{abs(b) / 2},{abs(a)},{np.angle(a)},{np.angle(b)}" for a, b in EACH]
    write("\n".join(["Mag 1,Mag 0,Phase 0 (rad),Phase 1 (rad)", *rows]))
    np.testing.assert_allclose(states_of(), EACH * [1, 0.5], rtol=1e-13)


@pytest.mark.parametrize(
    ("labels", "numbers"),
    [
        ("2 0 3 1", [2, 0, 3, 1]),
        ("1 2 3 4", [1, 2, 3, 4]),
        ("S4 S2 S1 S3", [4, 2, 1, 3]),
        ("00 01 11 10", [0, 1, 3, 2]),
        ("0 64 128 192.0", [0, 64, 128, 192]),
        ("0x0 0xF 0x3 0x7", [0, 15, 3, 7]),
        ("D C B A", [0, 1, 2, 3]),
    ],
)
def test_the_setting_is_written_in_the_numbers_of_the_table(labels, numbers):
    rows = [f"{label},{z}" for label, z in zip(labels.split(), STATES, strict=True)]
    write("\n".join(["State,Gamma", *rows]))
    report("a.npz --snr 1 --states t.csv --states-csv out.csv")
    written = np.loadtxt("out.csv", int, delimiter=",")
    result = run("optimize a.npz --snr 1 --states t.csv -o out.mat")
    design, state_of = rispp.load_design("out.mat"), dict(zip(numbers, STATES, strict=True))
    assert set(written.ravel()) == set(numbers)
    np.testing.assert_array_equal(np.vectorize(state_of.get)(written), design.theta)
    np.testing.assert_array_equal(
        design.settings.surface.states[design.state_indices], design.theta
    )
    if max(numbers) == 3:
        assert result.stderr == ""
        np.testing.assert_array_equal(design.state_indices, written)
    else:
        assert "own numbers are in state_numbers" in result.stderr
        np.testing.assert_array_equal(loadmat("out.mat")["state_numbers"].T, written)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.9i\n\n-0.7\n-0.8i\n", "line 2 is empty"),
        ("0.9i\n\n0.8\n\n\n\n-0.7\n", "line 5 is empty"),
        ("Re,Im\n0.9,0.1\n,\n-0.8,0.1\n0.1,0.7\n", "line 3 is empty"),
        ("0.9i\n########\n-0.7\n", "line 2 is '########'"),
        ("Gamma\n#####\n0.9i\n-0.7\n", "line 2 is '#####'"),
        ("0.9i\n-0.7\n#####\n", "line 3 is '#####'"),
        ("Re,Im\n#####,0.1\n-0.8,0.1\n", "line 2, column 1 is '#####'"),
        ("O.90+0.05i\n-0.7\n0.8i\n", "line 1, column 1 is 'O.90+0.05i'"),
        ("Gamma\nx0.9\n-0.7\n0.8i\n", "line 2, column 1 is 'x0.9'"),
        ("about 0.9+0.1i\n-0.7\n0.8i\n", "line 1, column 1 is 'about'"),
        ("-\n0.9+0.1i\n-0.8\n", "line 1, column 1 is '-'"),
        ("l\n-1\n", "line 1, column 1 is 'l'"),
        ("State,Gamma\nOFF,\nON,0.8i\nX,0.7\n", "line 2, column 2 is empty"),
        ("State,Gamma\nOFF,broken\nON,0.8i\nX,0.7\n", "line 2, column 2 is 'broken'"),
        ("State,Mag,Phase\n0,0.9,\n1,0.8,170\n", "line 2, column 3 is empty"),
        ("State,Mag,Phase\n0,0.9,\n1,0.8,\n", "line 2, column 3 is empty"),
        ("State,Mag,Phase\n0,0.9,NaN\n1,0.8,170\n", "line 2, column 3 is 'NaN'"),
        ("State,Mag,Phase\nO,0.9,0\n1,0.8,170\n2,0.8,90\n", "line 2, column 1 is 'O'"),
        ("Mag,Phase\n0.9,0\n0,8,170\n0.8,90\n", "line 3 has 3 entries"),
        ("Magnitude (dB)\n-0.8\n-0.9\n", "without phases"),
        ("State,Amplitude\n0,0.8\n1,0.9\n", "without phases"),
        ("Magnitude (dB),Phase\n0.8,0\n0.9,180\n", "head them 'Loss (dB)'"),
        ("Loss (dB),Phase\n0.8,0\n-0.2,90\n0.9,180\n", "line 3, column 1 is '-0.2'"),
        ("Mag,Phase\n0.8,0\n0.9,9\n", "degrees or in radians"),
        ("Betrag,Phase\n0.8,0\n0.9,180\n", "column 1 (Betrag) may be the magnitude"),
        ("Power,Phase\n0.8,0\n0.9,180\n", "does not say how it scales the amplitude"),
        ("Freq (GHz),Mag,Phase\n3.4,0.9,170\n3.5,0.9,20\n", "line 3, column 1 is '3.5'"),
        ("State,GHz,Gamma\n0,3,0.9i\n1,3,-0.9i\n0,4,0.8i\n", "line 4 repeats '0' of line 2"),
        ("State,S11 dB,S11 deg,S21 dB,S21 deg\n0,-1,0,-9,5\n1,-1,180,-8,7\n", "more than one"),
        ("Element,State,Gamma\n1,0,0.9i\n1,1,-0.9i\n2,0,0.8i\n", "4 pairs, but there are 3 rows"),
        ("Mag,0.9,0.8\nPhase,0.0,180\n", "transpose the table"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place(text, words):
    write(text)
    assert words in refusal(f"optimize {COMMAND} t.csv")


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    ("choice", "row"), [(0, "{re},{im}"), (1, "{mag},{deg}"), (2, "{db},{deg}")]
)
def test_the_headings_that_are_asked_for_work(delimiter, choice, row):
    numbers = body(row.replace(",", delimiter))
    write(numbers)
    offered = re.findall(r"'([^' ][^']*,[^']*)'", refusal(f"optimize {COMMAND} t.csv"))
    write(f"{offered[choice]}\n{numbers}")
    np.testing.assert_allclose(states_of(), STATES, rtol=1e-13)


def test_radians_without_a_unit_warn_until_the_advice_is_followed():
    write("mag,phase\n" + body("{mag},{rad}"))
    heading = re.findall("'(.*?)'", run(f"optimize {COMMAND} t.csv").stderr)[1]
    np.testing.assert_allclose(rispp.load_design("out.npz").settings.surface.states, STATES)
    write(f"mag,{heading}\n" + body("{mag},{rad}"))
    np.testing.assert_allclose(states_of(), STATES)


@pytest.mark.parametrize("selector", ["t.mat:t", "t.npy"])
def test_parts_in_a_real_array_are_not_taken_for_states(selector):
    def save(states):
        parts = np.column_stack([states.real, states.imag])
        savemat("t.mat", {"t": parts})
        np.save("t.npy", parts)

    save(STATES)
    assert "imaginary parts" in refusal(f"optimize {COMMAND} {selector}")
    save(EACH[:, 0])  # As many states as elements, so that the shape fits.
    assert "imaginary parts" in run(f"optimize {COMMAND} {selector}").stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("-0.8\n-0.9\n", "have the same phase"),
        ("0.8,0.9,0.85\n", "have the same phase"),
        ("Real\n0.8\n-0.1\n", "without imaginary ones"),
    ],
)
def test_doubtful_real_states_warn(text, words):
    write(text)
    assert words in run(f"optimize {COMMAND} t.csv").stderr


def test_an_index_counts_the_columns_of_the_file():
    write("a,b\n" + body("{z},0.5i"))
    np.testing.assert_array_equal(states_of('"t.csv:t(:,1)"'), STATES)


def test_the_table_is_not_overwritten():
    write(body("{z}"))
    assert "it is an input" in refusal(f"optimize {COMMAND} t.csv --states-csv t.csv")
