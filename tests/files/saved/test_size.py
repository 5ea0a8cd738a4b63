"""A result that its file cannot hold is refused from its shapes alone."""

from pathlib import Path

import pytest

from rispp._files.saved.record import check_fits


def test_only_a_mat_file_has_a_largest_array():
    check_fits(Path("a.mat"), {"theta": (1023, 2**17), "precoder": (1023, 2**17, 1)})
    shapes = {"theta": (1024, 64), "precoder": (1024, 2**15, 4)}
    for name in ("a.h5", "a.npz"):
        check_fits(Path(name), shapes)
    with pytest.raises(ValueError, match=r"precoder is above the 2 GiB.*save as \.h5"):
        check_fits(Path("a.MAT"), shapes)
