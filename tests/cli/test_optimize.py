"""What `rispp optimize` prints and writes."""

import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import rispp
from files.support import assert_same_bits, draws_last, hops, named, refusal, report, run

CHANNEL = rispp.Channel(**named(hops(5)))
LEVELS = {"power": 10.0, "noise": 1.0}


@pytest.fixture(autouse=True)
def channel_files(in_empty_folder):
    savemat("a.mat", dict(zip("PQR", map(draws_last, hops(5)), strict=True)))
    CHANNEL[0].save("one.npz")


def summary(command):
    result = run(f"optimize {command}")
    assert (result.exit_code, result.stderr) == (0, "")
    return {line[:15].strip(): line[17:] for line in result.stdout.splitlines()}


def test_the_summary_names_the_hops_and_gives_the_figures():
    rows, design = summary("a.mat --snr 10 -o out.h5"), rispp.optimize(CHANNEL, **LEVELS)
    bare = rispp.optimize(CHANNEL, **LEVELS, method="no-ris")
    assert rows["tx_to_ris"] == "P  (8x3x5 complex, draws on the last axis)"
    assert (rows["ris_to_rx"][0], rows["direct"][0]) == ("Q", "R")
    assert rows["channel"] == "Nr = 2, Nt = 3, N = 8, 5 links"
    assert rows["rate"].startswith(f"{design.rate.mean():.6g} bit/s/Hz (mean; ")
    assert rows["without surface"].startswith(f"{bare.rate.mean():.6g} bit/s/Hz")
    assert rows["NMSE"].startswith(f"{design.nmse.mean():.4g} (")
    assert (rows["streams"], rows["wrote"]) == ("2 of 2 in use", "out.h5")
    assert rows["time"].endswith("s")
    assert "bound" not in rows


@pytest.mark.parametrize(("file", "channel"), [("a.mat", CHANNEL), ("one.npz", CHANNEL[0])])
def test_json_has_a_list_with_one_rate_for_each_link(file, channel):
    printed, design = report(f"{file} --snr 10"), rispp.optimize(channel, **LEVELS)
    assert printed["rate"] == np.ravel(design.rate).tolist()
    assert printed["mean_rate"] == np.mean(design.rate)
    assert printed["status"] == ["converged"] * np.size(design.rate)
    assert printed["batch_shape"] == list(channel.batch_shape)


def test_every_json_key_is_documented():
    page = (Path(__file__).resolve().parents[2] / "docs" / "command-line.md").read_text("utf-8")
    keys = report("a.mat --snr 10 --bound") | report("a.mat --snr 10 --users rows")
    assert [key for key in keys if f"`{key}`" not in page] == []


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("-o out.mat --streams 1 --objective mse", {"num_streams": 1, "objective": "mse"}),
        ("-o out.npz --starts 3 --seed 7 --threads 1", {"num_starts": 3, "seed": 7}),
        (
            "-o out.h5 --method scf --tolerance 0.01 --max-iterations 90",
            {"method": "scf", "tolerance": 0.01, "max_iterations": 90},
        ),
    ],
)
def test_the_output_is_the_design_of_the_library(flags, arguments):
    report(f"a.mat --snr 10 {flags}")
    expected = rispp.optimize(CHANNEL, **LEVELS, **arguments)
    assert_same_bits(rispp.load_design(flags.split()[1]), expected)


def test_a_printed_command_can_be_pasted_and_keeps_the_other_flags():
    incoming, outgoing, direct = hops()
    savemat("my paper.mat", {"H": incoming, "G": outgoing.conj().T, "D": direct})
    message = refusal("optimize 'my paper.mat' --power 10W --noise '30 dBm' --streams 1 --json")
    commands = [line for line in message.splitlines() if line.startswith("  rispp ")]
    printed = [json.loads(run("", *shlex.split(line)[1:]).stdout) for line in commands[:2]]
    assert [each["hops"]["ris_to_rx"] for each in printed] == ["G'", "G.'"]
    expected = rispp.optimize(rispp.Channel(**named(hops())), **LEVELS, num_streams=1).rate
    assert printed[0]["mean_rate"] == expected != pytest.approx(printed[1]["mean_rate"], rel=1e-4)


def test_hops_in_files_of_their_own():
    incoming, outgoing, _ = hops()
    np.savetxt("in.csv", incoming, delimiter=",")
    savemat("out.mat", {"G": outgoing.T, "x": 1})
    printed = report("""--snr 10 --tx-to-ris in.csv --ris-to-rx "out.mat:G.'" """)
    assert printed["mean_rate"] == rispp.optimize(rispp.Channel(**named(hops()[:2])), **LEVELS).rate
    assert printed["hops"]["direct"] is None


def test_wideband_from_the_flag_or_from_a_saved_channel():
    wideband = rispp.WidebandChannel(**named(hops(5)))
    wideband.save("wide.mat")
    for command in ("a.mat --wideband", "wide.mat"):
        printed = report(f"{command} --snr 10")
        assert printed["rate"] == [rispp.optimize(wideband, **LEVELS).rate]
        assert printed["num_subcarriers"] == 5
    assert "subcarriers on the last axis" in summary("a.mat --wideband --snr 10")["tx_to_ris"]


def test_the_bound_is_that_of_the_library_and_is_rounded_up():
    printed = report("a.mat --snr 10 --streams 1 --bound")
    expected = rispp.rate_bound(CHANNEL, **LEVELS, num_streams=1)
    assert (printed["bound"], printed["mean_bound"]) == (expected.tolist(), expected.mean())
    assert np.all(expected >= printed["rate"])
    shown = float(summary("one.npz --snr 10 --bound")["bound"].split("no setting can exceed")[1])
    assert 0 <= shown - rispp.rate_bound(CHANNEL[0], **LEVELS) < 0.01


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("a.mat --wideband --bound", "--bound is for narrowband links"),
        ("wide.npz --bound", "--bound is for narrowband links"),
        ("a.mat -o a.mat", "a.mat: it is an input"),
        ("a.mat -o folder.mat/../a.mat", "it is an input"),
        ("a.mat --direct one.npz:direct -o one.npz", "one.npz: it is an input"),
        ("a.mat --states s.csv --states-csv s.csv", "s.csv: it is an input"),
        ("a.mat -o lost/out.mat", "cannot write: its folder does not exist"),
        ("a.mat --plot lost/out.png", "cannot write: its folder does not exist"),
        ("a.mat -o folder.mat", "cannot write: it is a folder"),
        ("a.mat -o out.txt", "expected the suffix .mat, .npz or .h5"),
        ("a.mat --plot out.gif", "expected the suffix .png, .pdf or .svg"),
        ("a.mat --bits 1 -o x.mat --states-csv x.mat", "two outputs have the same path"),
        ("a.mat --states-csv x.csv", "--states-csv needs a discrete surface"),
        ("a.mat --bits 1 --method no-ris --states-csv x.csv", "--method no-ris uses none"),
    ],
)
def test_what_cannot_be_done_is_refused_before_the_solve(flags, words, monkeypatch):
    rispp.WidebandChannel(**named(hops(5))).save("wide.npz")
    Path("folder.mat").mkdir()
    Path("s.csv").write_text("1\n-1\n")
    monkeypatch.delattr(rispp, "optimize")
    assert words in refusal(f"optimize --snr 10 {flags}")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--streams 3", "--streams is 3, expected at most"),
        ("--seed -1", "--seed is -1"),
        ("--batch-axis 3", "--batch-axis is '3'"),
        ("--max-iterations -1", "--max-iterations is -1"),
        ("--method SCF", "did you mean 'scf'?"),
        ("--method random --starts 2", "takes no --starts"),
        ("--method elementwise --objective mse", "does not support --objective mse"),
        ("--method scf --wideband", "does not support a wideband channel"),
    ],
)
def test_the_librarys_errors_speak_of_flags(flags, words):
    assert words in refusal(f"optimize a.mat --snr 10 {flags}")


def test_warnings_and_the_progress_bar_stay_out_of_the_json(monkeypatch):
    monkeypatch.setattr(sys.modules["rispp._cli.optimize"], "_SECONDS_BEFORE_BAR", 0)
    result = run("optimize a.mat --snr 10 --max-iterations 0 --json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (0, ["max_iterations"] * 5)
    assert "5/5" in result.stderr
    assert "warning: method 'lbfgs' reached --max-iterations=0" in result.stderr


def test_a_zero_channel_gives_valid_json():
    rispp.Channel(**named(0 * hop for hop in hops())).save("zero.npz")
    result = run("optimize zero.npz --snr 10 --json")
    printed = json.loads(result.stdout)
    assert (printed["rate"], printed["received_snr_db"]) == ([0], None)
    assert "nothing is received" in result.stderr
