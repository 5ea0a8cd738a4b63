"""NumPy's ``.npy`` and ``.npz``. Nothing is ever unpickled."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import IO, Any
from zipfile import ZipFile

from numpy.lib import format as npy
from numpy.typing import NDArray

from rispp._base.text import plain
from rispp._files.formats.numbers import from_parts, part_names
from rispp._files.guards import FileError, check_memory
from rispp._files.tree import Array, Node, Other, Struct, Text, kind_of


def read_archive(archive: ZipFile) -> Struct:
    members = {
        info.filename[:-4]: info for info in archive.infolist() if info.filename[-4:] == ".npy"
    }
    if not members:
        raise FileError(
            "this is a zip archive without NumPy arrays, such as a spreadsheet other than .xlsx "
            "or a PyTorch file; save the hops as .xlsx, as CSV or with numpy.savez"
        )
    return Struct(
        {
            name: read_array(name, partial(archive.open, info), info.file_size)
            for name, info in members.items()
        }
    )


def read_array(
    name: str, opener: Callable[[], AbstractContextManager[IO[bytes]]], size: int
) -> Node:
    """The array in a stream of `size` bytes, of which only the header is read now."""
    with opener() as file:
        first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
        stored = size - file.tell()
    if dtype.hasobject:
        return Other("pickled Python object, which rispp never loads")
    if stored < (declared := math.prod(shape) * dtype.itemsize):
        check_memory(name, shape)
        raise FileError(f"the file is truncated: {plain(name)} has {stored} of {declared} bytes")

    def values() -> NDArray[Any]:
        with opener() as file:
            return from_parts(npy.read_array(file, allow_pickle=False))

    if dtype.kind == "U" and not shape and declared < 2**20:
        return Text(str(values()))
    kind = "complex" if part_names(dtype) else kind_of(dtype.kind)
    return Array(shape, kind, values) if kind else Other("array that is not numbers")
