"""Each bad file exits with 2 and names the cause."""

import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import rispp
from files.support import hops, named, refusal, run

commands = pytest.mark.parametrize("command", ["inspect", "optimize --snr 1"])


@commands
@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "a.mat: No such file"),
        (b"", "a.mat: the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "a.mat: the format is unknown, expected MAT"),
        (b"<!DOCTYPE html>\n<title>Not found</title>\n", "it starts with '<!DOCTYPE html>'"),
        (b"version lfs-v1\noid sha256:4d7a\nsize 12345\n", "expected a number"),
        (b"MATLAB 5.0 MAT-file", "a.mat: the file is truncated"),
    ],
)
def test_a_missing_empty_or_foreign_file(command, content, words):
    if content is not None:
        Path("a.mat").write_bytes(content)
    assert words in refusal(command, "a.mat")


@commands
def test_a_folder_and_a_spreadsheet(command):
    with zipfile.ZipFile("a.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    assert "such as a spreadsheet" in refusal(command, "a.xlsx")
    assert "is a folder" in refusal(command, ".")


@pytest.mark.parametrize("name", ["a.mat", "a.npz", "a.h5", "a.npy"])
def test_a_truncated_file(name):
    if name == "a.npy":
        np.save(name, hops(5)[0])
    else:
        rispp.Channel(**named(hops(5))).save(name)
    data = Path(name).read_bytes()
    for length in range(20, len(data), len(data) // 17):
        Path(name).write_bytes(data[:length])
        assert "truncated" in refusal("optimize --snr 1", name), length


@pytest.mark.parametrize("compress", [False, True])
def test_a_mat_file_with_a_wrong_byte_is_read_or_refused(compress):
    savemat("a.mat", {"s": named(hops(num_elements=2))}, do_compression=compress)
    data, codes = Path("a.mat").read_bytes(), set()
    for at in range(128, len(data), 12):
        Path("a.mat").write_bytes(data[:at] + b"\xee" + data[at + 1 :])
        codes.add(run("inspect a.mat").exit_code)
    assert {2} <= codes <= {0, 2}


@pytest.mark.parametrize(
    ("changes", "flags", "words"),
    [
        ({}, "--direct dirct", "a.mat has no variable 'dirct'; did you mean direct?"),
        ({"ris_to_rx": np.ones((2, 7))}, "", "do not match:\n  tx_to_ris = tx_to_ris  8x3 complex"),
        ({"direct": np.ones((5, 5))}, "", "direct = direct        5x5 real"),
        (
            {"tx_to_ris": np.ones((8, 3, 5)), "ris_to_rx": np.ones((2, 8, 6))},
            "",
            "Hops that have draws have the same number of them",
        ),
        ({"direct": np.full((2, 3), np.nan)}, "", "direct holds NaN at [0, 0], expected"),
    ],
)
def test_a_misspelt_variable_and_wrong_hops(changes, flags, words):
    savemat("a.mat", named(hops()) | changes)
    assert words in refusal(f"optimize a.mat --snr 1 {flags}")


def test_files_without_a_link():
    savemat("a.mat", {"x": np.ones((3, 4)), "y": np.ones((5, 6))})
    assert "no arrays whose shapes fit together" in refusal("optimize a.mat --snr 1")
    rispp.Channel(**named(hops(0))).save("b.npz")
    assert "the channel has no links" in refusal("optimize b.npz --snr 1")
    rispp.optimize(rispp.Channel(**named(hops())), power=1, noise=1).save("c.mat")
    assert "holds a design, expected a channel" in refusal("optimize c.mat --snr 1")


@pytest.mark.parametrize("command", ["inspect", "optimize --snr 1", "optimize --snr 1 --direct x"])
@pytest.mark.parametrize("look_alike", [False, True])
def test_a_name_is_printed_as_plain_text(command, look_alike):
    incoming, outgoing, _ = hops()
    np.savez("a.npz", **{"[bold]H\x1b[2J\n": incoming, "G": outgoing}, H=incoming[:, :look_alike])
    printed = run(command, "a.npz").output
    assert r"[bold]H\x1b[2J\n" in printed
    assert "\x1b" not in printed


def test_a_real_process_prints_one_line_without_a_traceback():
    command = [sys.executable, "-m", "rispp", "optimize", "lost.mat", "--snr", "-10dB"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr == "error: lost.mat: No such file or directory\n"
