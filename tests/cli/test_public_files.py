"""The commands of the manual, on channel files that were made elsewhere."""

from pathlib import Path

import numpy as np
import pytest

from files.support import refusal, report
from pages import blocks_for

#: The best known rates, in the order of the commands.
KNOWN = [29.4254, 9.2469, 7.8302, 17.007, [31.9047, 20.5606, 14.4450, 11.7096, 8.4662, 10.3216]]


@pytest.mark.parametrize(("flags", "margin"), [("", 5e-3), ("--starts 8", 1e-4)])
def test_the_documented_commands_reach_the_known_rates(data_folder, monkeypatch, flags, margin):
    monkeypatch.chdir(data_folder)
    block, _ = (found.code for found in blocks_for(__file__))
    for line, known in zip(block.splitlines(), map(np.array, KNOWN), strict=True):
        printed = report(f"{line.removeprefix('rispp optimize')} {flags}")
        found = printed["rate"] if known.ndim else printed["mean_rate"]
        assert np.all((known * (1 - margin) <= found) & (found < known * 1.01)), line


def test_the_documented_cell_beats_the_published_rate(data_folder, monkeypatch):
    monkeypatch.chdir(data_folder)
    _, line = (found.code for found in blocks_for(__file__))
    assert 1.38 < report(line.removeprefix("rispp optimize"))["mean_utility"] < 1.39


def test_look_alikes_are_not_guessed_and_the_right_command_is_offered(data_folder):
    message = refusal("optimize --snr 28dB", Path(data_folder, "miso_blocked.mat"))
    assert """--tx-to-ris G_all --ris-to-rx "hrc_all'" --direct none""" in message
