"""Each binary format, as the library that usually writes it does."""

import os
import pickle
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import rispp
from files.support import assert_hops, cell, draws_last, hops, named, rate, report


def save_v73(path, variables):
    hdf5storage.savemat(path, variables, format="7.3", store_python_metadata=False)


def save_hdf5(path, variables):
    with h5py.File(path, "w") as file:
        file.update(variables)


def save_npz(path, variables, save=np.savez):
    with open(path, "wb") as file:
        save(file, **variables)


MATLAB = {
    "v6": savemat,
    "v7": lambda path, variables: savemat(path, variables, do_compression=True),
    "v7.3": save_v73,
}
WRITERS = {
    **MATLAB,
    "hdf5": save_hdf5,
    "npz": save_npz,
    "compressed npz": lambda path, variables: save_npz(path, variables, np.savez_compressed),
}
any_format = pytest.mark.parametrize("save", WRITERS.values(), ids=WRITERS)
matlab_formats = pytest.mark.parametrize("save", MATLAB.values(), ids=MATLAB)


@any_format
def test_the_format_is_told_from_the_content(save):
    save("a.mat", named(hops()))
    os.rename("a.mat", "a.csv")
    assert_hops(rispp.load_channel("a.csv"), *hops())


@any_format
@pytest.mark.parametrize("arrange", [np.asarray, draws_last])
def test_a_file_gives_the_rate_of_the_arrays_in_memory(save, arrange):
    save("a.mat", dict(zip("PQR", map(arrange, hops(5)), strict=True)))
    assert report("a.mat --snr 0dB")["rate"] == rate(hops(5)).tolist()


@any_format
@pytest.mark.parametrize("dtype", [np.complex64, np.float64, np.float32, np.int16])
def test_real_integer_and_single_precision_hops(save, dtype):
    arrays = [(9 * (hop if dtype is np.complex64 else hop.real)).astype(dtype) for hop in hops()]
    save("a.mat", named(arrays))
    assert_hops(rispp.load_channel("a.mat"), *arrays)


@matlab_formats
def test_hops_in_nested_structs(save):
    incoming, outgoing, direct = hops()
    save("a.mat", {"s": {"ris": {"a": incoming, "b": outgoing}, "d": direct, "note": "lab"}})
    assert_hops(rispp.load_channel("a.mat"), *hops())
    assert_hops(rispp.load_channel("a.mat", direct="none"), incoming, outgoing)


@matlab_formats
@pytest.mark.parametrize("count", [2, 12])
def test_cells_of_draws_beside_a_shared_hop(save, count):
    (incoming, _, _), (_, outgoing, direct) = hops(num_tx=4), hops(count, num_tx=4)
    save("a.mat", {"P": incoming, "Q": cell(outgoing), "R": cell(direct)})
    assert_hops(rispp.load_channel("a.mat"), incoming, outgoing, direct)


@matlab_formats
@pytest.mark.parametrize("count", [2, 3, 4, 9])
def test_a_struct_array_of_draws(save, count):
    draws = np.empty(count, [(name, object) for name in "pqr"])
    for name, hop in zip("pqr", hops(count), strict=True):
        draws[name] = cell(hop)
    save("a.mat", {"draws": draws})
    assert_hops(rispp.load_channel("a.mat"), *hops(count))


@matlab_formats
def test_an_empty_matrix_is_a_blocked_direct_link(save):
    save("a.mat", named([*hops()[:2], np.zeros((0, 0))]))
    assert_hops(rispp.load_channel("a.mat"), *hops()[:2])


def test_sparse_hops():
    arrays = [hop * (hop.real > 0) for hop in hops()]
    savemat("a.mat", named(map(sparse.csc_matrix, arrays)))
    assert_hops(rispp.load_channel("a.mat"), *arrays)


def compound(array, names):
    parts = np.empty(array.shape, [(name, float) for name in names])
    parts[names[0]], parts[names[1]] = array.real, array.imag
    return parts


def test_sparse_hops_in_matlabs_v73_layout():
    arrays = [hop * (hop.real > 0) for hop in hops()]
    save_v73("a.mat", {"note": "sparse"})
    with h5py.File("a.mat", "r+") as file:
        for name, matrix in named(map(sparse.csc_matrix, arrays)).items():
            group = file.create_group(name)
            group.attrs.update(MATLAB_class=b"double", MATLAB_sparse=matrix.shape[0])
            values = compound(matrix.data, ("real", "imag"))
            group.update(data=values, ir=matrix.indices, jc=matrix.indptr)
    assert_hops(rispp.load_channel("a.mat"), *arrays)


@pytest.mark.parametrize("save", [save_hdf5, save_npz])
@pytest.mark.parametrize("names", [("real", "imag"), ("r", "i"), ("Re", "Im")])
def test_complex_numbers_as_compounds(save, names):
    save("a.dat", named(compound(hop, names) for hop in hops()))
    assert_hops(rispp.load_channel("a.dat"), *hops())


def test_one_npy_file_for_each_hop_in_any_byte_and_memory_order():
    for name, hop in named(hops(4)).items():
        np.save(name, np.asfortranarray(hop).astype(">c16"))
    assert_hops(
        rispp.load_channel(**{name: Path(f"{name}.npy") for name in named("abc")}), *hops(4)
    )


class Trap:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


def test_nothing_is_unpickled():
    np.savez("a.npz", trap=cell([Trap()]), **named(hops()))
    np.save("b.npy", cell([Trap()]))
    Path("c.npz").write_bytes(pickle.dumps(Trap()))
    assert_hops(rispp.load_channel("a.npz"), *hops())
    for selector in ("trap", "b.npy", "c.npz"):
        with pytest.raises(ValueError, match=r"pickle.*which rispp never loads"):
            rispp.load_channel("a.npz", direct=selector)
    assert not Path("unpickled").exists()


def test_hdf5_links_to_other_files_and_cycles_are_not_followed():
    save_hdf5("other.h5", {"D": hops()[2]})
    links = {"out": h5py.ExternalLink("other.h5", "D"), "lost": h5py.SoftLink("/nothing")}
    save_hdf5("a.h5", {**named(hops()[:2]), **links, "g/up": h5py.SoftLink("/")})
    assert_hops(rispp.load_channel("a.h5"), *hops()[:2])
    with pytest.raises(ValueError, match="out is not an array of numbers: it is a link"):
        rispp.load_channel("a.h5", direct="out")
