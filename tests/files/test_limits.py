"""Each documented limit of files, from both sides."""

import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import rispp
from files.support import assert_hops, hops, named, refusal
from rispp._files import guards
from rispp._files.saved import record

HUGE = (2**20, 2**20)


def huge_hdf5():
    with h5py.File("a", "w") as file:
        file.create_dataset("tx_to_ris", HUGE, complex, chunks=(8, 8))
        file.create_dataset("ris_to_rx", HUGE, complex, chunks=(8, 8))


def huge_npy():
    with open("a", "wb") as file:
        header = {"descr": "<c16", "fortran_order": False, "shape": HUGE}
        np.lib.format.write_array_header_1_0(file, header)


def huge_mat():
    savemat("a.mat", named([np.ones((7, 7)), np.ones((7, 7))]))
    data = Path("a.mat").read_bytes()
    Path("a").write_bytes(data.replace(struct.pack("=ii", 7, 7), struct.pack("=ii", *HUGE)))


def huge_sparse_octave():
    body = f"# type: sparse matrix\n# nnz: 0\n# rows: {HUGE[0]}\n# columns: {HUGE[1]}\n\n"
    Path("a").write_text(f"# name: tx_to_ris\n{body}# name: ris_to_rx\n{body}")


@pytest.mark.parametrize("write", [huge_hdf5, huge_npy, huge_mat, huge_sparse_octave])
def test_a_file_that_declares_more_than_memory_is_refused_unread(write):
    write()
    message = refusal("optimize a --snr 0dB")
    assert "declares 1048576x1048576 entries" in message
    assert "GiB of memory where there are" in message


def test_an_unrelated_variable_may_be_larger_than_memory():
    with h5py.File("a.h5", "w") as file:
        file.update(named(hops()))
        file.create_dataset("capture", HUGE, complex, chunks=(8, 8))
    assert_hops(rispp.load_channel("a.h5"), *hops())


def test_hops_need_32_bytes_for_each_entry(monkeypatch):
    arrays = hops(1000)
    np.savez("a.npz", **named(arrays))
    needed = 32 * sum(hop.size for hop in arrays)
    monkeypatch.setattr(guards, "memory_limit", lambda: needed)
    assert_hops(rispp.load_channel("a.npz"), *arrays)
    monkeypatch.setattr(guards, "memory_limit", lambda: needed - 1)
    with pytest.raises(ValueError, match="the channel declares 1000x8x3 entries"):
        rispp.load_channel("a.npz")


def test_text_needs_16_times_its_size(monkeypatch):
    incoming, outgoing, _ = hops(num_elements=1000)
    np.savetxt("a.txt", incoming)
    np.save("b.npy", outgoing)
    needed = 16 * Path("a.txt").stat().st_size
    monkeypatch.setattr(guards, "memory_limit", lambda: needed)
    assert_hops(rispp.load_channel(tx_to_ris="a.txt", ris_to_rx="b.npy"), incoming, outgoing)
    monkeypatch.setattr(guards, "memory_limit", lambda: needed - 1)
    with pytest.raises(ValueError, match=r"a\.txt: reading \d+ bytes of text needs"):
        rispp.load_channel(tx_to_ris="a.txt", ris_to_rx="b.npy")


def nested_mat(depth):
    value = 2.0
    for _ in range(depth):
        value = {"s": value}
    savemat("a", {"s": value}, appendmat=False)


def nested_hdf5(depth):
    with h5py.File("a", "w") as file:
        file["s/" * depth + "s"] = 2.0


def nested_octave(depth):
    struct = "# name: s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n"
    Path("a").write_text(struct * depth + "# name: s\n# type: scalar\n2\n")


@pytest.mark.parametrize("write", [nested_mat, nested_hdf5, nested_octave])
def test_a_hop_may_lie_within_40_structs(write):
    def load(depth):
        write(depth)
        return rispp.load_channel("a", **named(["s." * depth + "s"] * 3))

    assert load(40).direct.item() == 2
    with pytest.raises(ValueError, match="nested more than 40 deep"):
        load(41)


def test_a_mat_variable_has_a_largest_size(monkeypatch):
    channel = rispp.Channel(**named(hops()))
    monkeypatch.setattr(record, "_LARGEST_MAT_VARIABLE", channel.tx_to_ris.nbytes)
    channel.save("a.mat")
    monkeypatch.setattr(record, "_LARGEST_MAT_VARIABLE", channel.tx_to_ris.nbytes - 1)
    with pytest.raises(ValueError, match=r"tx_to_ris is above the 2 GiB.*save as \.h5"):
        channel.save("b.mat")
    assert [path.name for path in Path().iterdir()] == ["a.mat"]
