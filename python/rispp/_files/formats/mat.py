"""MAT v5 to v7.

SciPy decodes the values. The list of variables is read here, since SciPy's fails on a file with a
MATLAB object in it, does not tell complex from real, and trusts every tag.
"""

import io
import math
import struct
import warnings
import zlib
from functools import partial
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from rispp._base.text import plain
from rispp._base.types import Shape
from rispp._files.guards import FileError, check_bytes, check_memory
from rispp._files.tree import MAX_DEPTH, TOO_DEEP, Array, Cell, Node, Other, Struct, Text, kind_of

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _CHAR, _SPARSE, _SINGLE, _UINT64, _OPAQUE = 1, 2, 4, 5, 7, 15, 17
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_STORED_SINGLE, _STORED_DOUBLE = 7, 9
_FOUR_BYTE_TYPES = {5: "i4", 6: "u4", _STORED_SINGLE: "f4"}

#: The type of an element, where its data start and end, and where the next element is.
_Tag = tuple[int, int, int, int]
#: Where the bytes to be replaced start and end, and what takes their place.
_Edit = tuple[int, int, bytes]


def read(file: BinaryIO) -> Struct:
    return _MatFile(file).variables()


class _MatFile:
    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.header = file.read(_HEADER_BYTES)
        if len(self.header) < _HEADER_BYTES:
            raise FileError("the file is truncated: it ends within the MAT header")
        self.order = "<" if self.header.endswith(b"IM") else ">"

    def variables(self) -> Struct:
        found: dict[str, Node] = {}
        start, end = _HEADER_BYTES, self.file.seek(0, io.SEEK_END)
        while start < end:
            self.file.seek(start)
            code, length = struct.unpack(self.order + "II", self.file.read(8))
            if start + 8 + length > end:
                raise FileError(
                    f"the file is truncated: it has {end} bytes of at least {start + 8 + length}"
                )
            if code not in (_MATRIX, _COMPRESSED):
                raise ValueError(f"no variable starts at byte {start}")
            head = self._element(start, min(length, 4096))
            flags, shape, name = self._describe(head, 8)
            if name:  # MATLAB keeps its objects' data in a variable without a name.
                found[name] = self._node(start, length, flags, shape, name)
            start += 8 + length
        return Struct(found)

    def _element(self, start: int, length: int) -> bytes:
        """A variable from its tag on, or as much of it as `length` stored bytes give."""
        self.file.seek(start)
        stored = self.file.read(8 + length)
        code, whole = struct.unpack_from(self.order + "II", stored)
        if code != _COMPRESSED:
            return stored
        inflate, packed = zlib.decompressobj(), memoryview(stored)[8:]
        if length < whole:
            return inflate.decompress(packed, 4096)
        tag = zlib.decompressobj().decompress(packed[:4096], 8)
        size = 8 + struct.unpack(self.order + "II", tag)[1]
        check_bytes(f"unpacking a variable of {size} bytes", 2 * size)
        return inflate.decompress(packed, size + 8)

    def _tag(self, data: bytes, at: int) -> _Tag:
        code, length = struct.unpack_from(self.order + "II", data, at)
        if code >> 16:  # Up to four bytes of data share eight with their tag.
            return code & 0xFFFF, at + 4, at + 4 + (code >> 16), at + 8
        return code, at + 8, at + 8 + length, at + 8 + length + -length % 8

    def _describe(self, data: bytes, at: int) -> tuple[int, Shape, str]:
        """The flags, shape and name with which a matrix starts."""
        flags = struct.unpack_from(self.order + "I", data, at + 8)[0]
        shape: Shape = ()
        _, start, end, following = self._tag(data, at + 16)
        if flags & 0xFF != _OPAQUE:
            shape = struct.unpack_from(f"{self.order}{(end - start) // 4}I", data, start)
            _, start, end, _ = self._tag(data, following)
        return flags, shape, data[start:end].decode("latin-1")

    def _node(self, start: int, length: int, flags: int, shape: Shape, name: str) -> Node:
        category = flags & 0xFF
        decode = partial(self._decode, start, length, name)
        if _SPARSE <= category <= _UINT64:
            kind = "real" if category <= _SINGLE else "integer"
            kind = "logical" if flags & _LOGICAL_FLAG else kind
            return Array(
                shape, "complex" if flags & _COMPLEX_FLAG else kind, lambda: _dense(decode())
            )
        if category not in (_CELL, _STRUCT, _CHAR):
            return Other("MATLAB object")
        try:
            return _convert(decode())
        except (TypeError, NotImplementedError, UnicodeError):
            return Other("value that SciPy cannot read")  # It need not stop the other variables.

    def _decode(self, start: int, length: int, name: str) -> Any:
        from scipy.io import loadmat

        data = self._element(start, length)
        edits = self._check_matrix(data, 8, len(data), name, 0)
        data = _edited(self.header, data, edits)  # Frees the first copy before SciPy makes its own.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            value = loadmat(io.BytesIO(data))[name]
        if isinstance(value, str):  # SciPy returns some errors in place of the value.
            raise ValueError(value)
        return value

    def _check_matrix(
        self, data: bytes, first: int, end: int, name: str, depth: int
    ) -> list[_Edit]:
        """Check the tags that SciPy would follow blindly, and mend what it would misread."""
        if depth > MAX_DEPTH:
            raise FileError(TOO_DEEP)
        if first == end:
            return []
        flags, shape, _ = self._describe(data, first)
        category, at = flags & 0xFF, first
        tags: list[_Tag] = []
        edits: list[_Edit] = []
        while at < end:
            tags.append(self._tag(data, at))
            code, start, stop, at = tags[-1]
            if code == _MATRIX:
                edits += self._check_matrix(data, start, min(stop, end), name, depth + 1)
            elif code not in _DATA_TYPES or stop > end:
                raise ValueError(f"{plain(name)} has an invalid tag")
        if _SPARSE < category <= _UINT64 and flags & _LOGICAL_FLAG and len(tags) == 6:
            category = _SPARSE  # Octave labels a sparse logical as a full one.
            edits.append(self._word(first + 8, flags & ~0xFF | _SPARSE))
        if category != _SPARSE:
            check_memory(name, shape)
        # Flags, shape and name are followed by one element for each part of the values.
        parts = 1 + bool(flags & _COMPLEX_FLAG) + 2 * (category == _SPARSE)
        nested = any(tag[0] == _MATRIX for tag in tags)
        if _CHAR <= category <= _UINT64 and (nested or len(tags) < 3 + parts):
            raise ValueError(f"{plain(name)} lacks some of its values")
        if _SPARSE < category <= _UINT64 and flags & _COMPLEX_FLAG:
            edits += self._widen_real_part(data, tags)
        if growth := sum(len(new) - (stop - start) for start, stop, new in edits):
            edits.append(self._word(first - 4, end - first + growth))
        return edits

    def _widen_real_part(self, data: bytes, tags: list[_Tag]) -> list[_Edit]:
        """SciPy rounds both parts to single precision if the real one is stored in four bytes."""
        (code, start, stop, following), imaginary = tags[3:5]
        if code not in _FOUR_BYTE_TYPES or code == imaginary[0] == _STORED_SINGLE:
            return []
        stored = np.frombuffer(memoryview(data)[start:stop], self.order + _FOUR_BYTE_TYPES[code])
        with np.errstate(invalid="ignore"):
            wide = stored.astype(self.order + "f8").tobytes()
        tag = struct.pack(self.order + "II", _STORED_DOUBLE, len(wide))
        return [(tags[2][3], following, tag + wide)]

    def _word(self, at: int, value: int) -> _Edit:
        return at, at + 4, struct.pack(self.order + "I", value)


def _edited(header: bytes, data: bytes, edits: list[_Edit]) -> bytes:
    pieces: list[bytes | memoryview] = [header]
    view, at = memoryview(data), 0
    for start, stop, new in sorted(edits):
        pieces += [view[at:start], new]
        at = stop
    return b"".join([*pieces, view[at:]])


def _dense(value: Any) -> NDArray[Any]:
    if hasattr(value, "toarray"):
        value = value.tocsc()
        value.check_format(full_check=True)
        value = value.toarray()
    return np.asarray(value)


def _convert(value: Any) -> Node:
    if hasattr(value, "toarray"):
        return Array(value.shape, kind_of(value.dtype.kind) or "real", lambda: _dense(value))
    if type(value) is not np.ndarray:
        return Struct({}) if value is None else Other("MATLAB object")
    if kind := kind_of(value.dtype.kind):
        return Array(value.shape, kind, lambda: value)
    if value.dtype.kind == "U":
        return Text("\n".join(value.ravel()))
    if not value.dtype.names:
        return Cell(value.shape, [_convert(item) for item in value.ravel("F")])
    items: list[Node] = [
        Struct({field: _convert(item[field]) for field in value.dtype.names})
        for item in value.ravel("F")
    ]
    return items[0] if math.prod(value.shape) == 1 else Cell(value.shape, items, "()")
