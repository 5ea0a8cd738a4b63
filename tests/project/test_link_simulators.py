"""The link simulators in examples/: symbols that are really sent meet the design's figures."""

import sys

import numpy as np
import pytest

from building import ROOT, cmake, configure, run

EXAMPLES = ROOT / "examples"
#: Each row of the table is a mean over 200 slots of 250 symbols on 2 streams.
NUM_SYMBOLS = 100_000


def check_table(output):
    rows = [line.split() for line in output.splitlines()[1:]]
    assert [row[1] for row in rows] == ["no", "yes"] * 4
    errors, measured, predicted, rate = np.array([row[2:] for row in rows], dtype=float).T

    # A squared Gaussian error's deviation equals its mean, so this is 4 standard errors, or 1.3%.
    assert measured == pytest.approx(predicted, rel=4 / np.sqrt(NUM_SYMBOLS))
    assert np.all(errors[1::2] < 0.7 * errors[::2])
    assert np.all(np.diff(errors[::2]) < 0)
    assert np.all(rate[1::2] > rate[::2] + 1)


def test_numpy_simulator():
    check_table(run(sys.executable, "-W", "error", EXAMPLES / "link_simulator.py"))


@pytest.mark.build
def test_cpp_simulator_built_with_add_subdirectory(tmp_path):
    configure(EXAMPLES / "cpp", tmp_path, CMAKE_CXX_FLAGS="-Wall -Wextra -Wpedantic -Werror")
    cmake("--build", tmp_path)
    check_table(run(tmp_path / "link_simulator"))
