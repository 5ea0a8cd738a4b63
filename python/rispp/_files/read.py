"""Telling a file's format from its content, and keeping the files of one call open."""

import codecs
import errno
import os
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZipFile

from numpy.typing import NDArray

from rispp._files.formats import mat, npy, octave, table
from rispp._files.guards import FileError, check_memory, reading
from rispp._files.tree import Array, Source, Struct, plain

_HDF5 = b"\x89HDF\r\n\x1a\n"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = {
    b"Octave-1-": "this is Octave's binary format; save it with -v7 instead",
    b"\x1f\x8b": "this is a gzip archive; unpack it first",
    **{
        b"\x80" + bytes([protocol]): "this is a pickle, which rispp never loads; use numpy.savez"
        for protocol in range(2, 6)
    },
}


class Sources(ExitStack):
    """The main file, if there is one, and the others that selectors name."""

    def __init__(self, path: str | PathLike[str] | None = None) -> None:
        super().__init__()
        self._path = path
        self._open: dict[Path, Source] = {}

    @property
    def main(self) -> Source | None:
        return None if self._path is None else self.open(self._path)

    @property
    def paths(self) -> list[Path]:
        """Every file that was read."""
        return list(self._open)

    def find(self, name: str) -> Path | None:
        """The file that a selector names: from the working folder, or else beside the main file."""
        folders = [Path()] if self._path is None else [Path(), as_path(self._path).parent]
        places = (folder / as_path(name) for folder in folders)
        return next((place for place in places if os.path.isfile(place)), None)

    def open(self, name: str | PathLike[str]) -> Source:
        path = as_path(name)
        if path not in self._open:
            if path.exists() and not path.is_file():
                raise ValueError(f"{plain(path)} is a folder or a device, expected a file")
            file = self.enter_context(path.open("rb"))
            what = _tell_format(file)
            with reading(path, what):
                self._open[path] = Source(path, what, self._parse(path, file, what))
        return self._open[path]

    def _parse(self, path: Path, file: BinaryIO, what: str) -> Struct:
        if what in ("HDF5", "MAT v7.3"):
            import h5py

            from rispp._files.formats import hdf5

            return hdf5.read(self.enter_context(h5py.File(file, "r")))
        if what == "MAT":
            return mat.read(file)
        if what == "NumPy .npz":
            return npy.read_archive(self.enter_context(ZipFile(file)))
        size = path.stat().st_size
        if what == "NumPy .npy":
            return Struct({path.stem: npy.read_array(path.stem, lambda: path.open("rb"), size)})
        if what == "foreign":
            raise FileError(_why_foreign(file.read(16)))
        check_memory("the text", (size // 4,))
        text = _decode(file.read())
        return octave.read(text) if what == "Octave text" else Struct({path.stem: table.read(text)})


def as_path(name: str | PathLike[str]) -> Path:
    if not isinstance(name, str | PathLike):
        raise TypeError(f"path is {name!r:.60}, expected a str or a Path")
    return Path(os.path.expanduser(name))


def no_such_file(name: str) -> FileNotFoundError:
    return FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), name)


def load(source: Source, name: str, array: Array) -> NDArray[Any]:
    """The values of an array, unless they cannot be held."""
    with reading(source.path, source.format):
        check_memory(name, array.shape)
        return array.read().reshape(array.shape)


def _tell_format(file: BinaryIO) -> str:
    head = file.read(4096 + len(_HDF5))
    file.seek(0)
    if head.startswith(b"MATLAB 7.3"):
        return "MAT v7.3"
    if any(head.startswith(_HDF5, at) for at in (0, 512, 1024, 2048, 4096)):
        return "HDF5"
    if head.startswith(b"\x93NUMPY"):
        return "NumPy .npy"
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "NumPy .npz"
    if head.startswith(b"MATLAB 5.0") or head[124:128] in (b"\0\1IM", b"\1\0MI"):
        return "MAT"
    text = _decode(head)
    if octave.recognises(text.encode(errors="replace").decode()):
        return "Octave text"
    binary = any(c < " " and c not in "\t\n\f\x1a" for c in text)
    return "foreign" if binary or not head or head.startswith(tuple(_FOREIGN)) else "text matrix"


def _why_foreign(head: bytes) -> str:
    if not head:
        return "the file is empty"
    return next(
        (why for start, why in _FOREIGN.items() if head.startswith(start)),
        "the format is unknown, expected MAT v5 to v7.3, HDF5, Octave text, .npz, .npy or CSV",
    )


def _decode(data: bytes) -> str:
    """Text with Unix line ends. Numbers are ASCII in any code page, so other bytes may stay."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 8:  # UTF-16 without a mark has a zero in each pair.
        for name, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
            if not any(data[zeros:8:2]) and all(data[others:8:2]):
                encoding = name
    text = data.decode(encoding or "utf-8-sig", "replace" if encoding else "surrogateescape")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
