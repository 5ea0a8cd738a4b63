"""A result that its file cannot hold is refused from its shapes alone."""

import sys
from pathlib import Path

import pytest

import rispp
from files.support import hops, named, refusal
from rispp._files.saved.record import check_fits


def test_only_a_mat_file_has_a_largest_array():
    check_fits(Path("a.mat"), {"theta": (1023, 2**17), "precoder": (1023, 2**17, 1)})
    shapes = {"theta": (1024, 64), "precoder": (1024, 2**15, 4)}
    for name in ("a.h5", "a.npz"):
        check_fits(Path(name), shapes)
    with pytest.raises(ValueError, match=r"precoder is above the 2 GiB.*save as \.h5"):
        check_fits(Path("a.MAT"), shapes)


@pytest.mark.parametrize(("name", "num_tx", "size"), [("theta", 1, 1024), ("precoder", 1024, 1)])
def test_the_command_refuses_before_it_solves(monkeypatch, name, num_tx, size):
    sizes = {"num_rx": 1, "num_tx": num_tx, "num_elements": size}
    # Each of 400 first hops with each of 400 second hops: a small file, and 2.4 GiB of results.
    rispp.Channel(**named([hops(400, 1, **sizes)[0], hops(1, 400, **sizes)[1]])).save("a.npz")
    monkeypatch.setattr(sys.modules["rispp._cli.optimize"], "solve", None)
    assert f"{name} is above the 2 GiB" in refusal("optimize a.npz --snr 1 -o design.mat")
