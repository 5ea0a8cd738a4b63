"""Named arrays and texts in ``.mat``, ``.npz`` or ``.h5``, which read back exactly as written.

A dot in a name makes a struct or a group. A ``.mat`` file has MATLAB's habits: draws last, no
array of fewer than two axes, and doubles for counts. One text in it, `MAT_LAYOUT`, says in JSON
how to undo that: each array's ``shape`` and ``dtype``, and the order of its ``axes`` in the file.
"""

import json
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.text import plain, size_text
from rispp._base.types import Shape
from rispp._files import atomic
from rispp._files.guards import FileError, check_memory, reading
from rispp._files.read import as_path, load
from rispp._files.tree import Array, Source, Text, walk

MAT_LAYOUT = "rispp_layout"
_LARGEST_MAT_VARIABLE = 2**31 - 1024


@dataclass(frozen=True)
class Entry:
    value: Any
    #: The trailing axes that belong to one link. Before a matrix come users, then subcarriers.
    item_axes: int = 0
    #: The number of batch axes against which the leading ones broadcast.
    batch_rank: int = 0


def write(path: str | PathLike[str], entries: dict[str, Entry]) -> None:
    target = as_path(path)
    writer = writer_for(target)
    with atomic.replacing(target) as temporary:
        writer(temporary, entries)


def writer_for(path: Path) -> Callable[[Path, dict[str, Entry]], None]:
    writers = {".mat": _write_mat, ".npz": _write_npz, ".h5": _write_hdf5, ".hdf5": _write_hdf5}
    if path.suffix.lower() not in writers:
        raise ValueError(f"cannot write {plain(path)}: expected the suffix .mat, .npz or .h5")
    return writers[path.suffix.lower()]


def check_fits(path: Path, shapes: Mapping[str, Shape]) -> None:
    """Refuse, before they are computed, complex arrays that the file at `path` could not hold."""
    if writer_for(path) is _write_mat:
        for name, shape in shapes.items():
            _check_mat_variable(name, math.prod(shape) * np.dtype(np.complex128).itemsize)


def _check_mat_variable(name: str, num_bytes: int) -> None:
    if num_bytes > _LARGEST_MAT_VARIABLE:
        raise ValueError(f"{name} is above the 2 GiB that a .mat file holds; save as .h5")


def _write_npz(path: Path, entries: dict[str, Entry]) -> None:
    arrays: dict[str, Any] = {name: np.asarray(entry.value) for name, entry in entries.items()}
    with path.open("wb") as file:
        np.savez(file, **arrays)


def _write_hdf5(path: Path, entries: dict[str, Entry]) -> None:
    import h5py

    with path.open("w+b") as stream, h5py.File(stream, "w") as file:
        for name, entry in entries.items():
            value = entry.value if isinstance(entry.value, str) else np.asarray(entry.value)
            file[name.replace(".", "/")] = value


def _write_mat(path: Path, entries: dict[str, Entry]) -> None:
    from scipy.io import savemat

    root: dict[str, Any] = {}
    layout = {}
    for name, entry in entries.items():
        value = entry.value
        if not isinstance(value, str):
            array = np.asarray(value)
            _check_mat_variable(name, array.nbytes)
            value, axes = _for_matlab(array, entry)
            layout[name] = {"shape": array.shape, "dtype": array.dtype.name, "axes": axes}
        *groups, last = name.split(".")
        struct = root
        for group in groups:
            struct = struct.setdefault(group, {})
        struct[last] = value
    root[MAT_LAYOUT] = json.dumps(layout, separators=(",", ":"))
    with path.open("wb") as file:
        savemat(file, root)


def _for_matlab(array: NDArray[Any], entry: Entry) -> tuple[NDArray[Any], list[int]]:
    """From ``(draws, K, S, rows, columns)`` to ``(rows, columns, S, K, draws)``, and that order."""
    split = max(array.ndim - entry.item_axes, 0)
    item = list(range(split, array.ndim))
    axes = [*item[-2:], *item[:-2][::-1], *range(split)]
    moved = array.transpose(axes)
    if split:  # MATLAB lines axes up from the left, so those that broadcast are spelt out.
        moved = np.expand_dims(moved, tuple(range(len(item), len(item) + entry.batch_rank - split)))
    elif array.ndim == 1:
        moved = moved[:, None]
    if array.dtype.kind == "i" and np.all(np.abs(array) < 2**53):
        moved = moved.astype(np.float64)  # MATLAB's integers do not mix with complex numbers.
    return np.atleast_2d(moved), axes


def read(source: Source, names: Collection[str] | None = None) -> dict[str, Any]:
    """The texts and arrays of a file, or those with the given names."""
    layout, values = _layout(source), dict[str, Any]()
    nodes = {name: node for name, node in walk(source.root) if names is None or name in names}
    with reading(source.path, source.format):
        check_memory("the file", *(n.shape for n in nodes.values() if isinstance(n, Array)))
    for name, node in nodes.items():
        if isinstance(node, Text):
            values[name] = node.value
        elif isinstance(node, Array):
            values[name] = load(source, name, node)
            if name in layout:
                with reading(source.path, source.format):
                    values[name] = _from_matlab(name, values[name], **layout[name])
    return values


def read_number(source: Source, name: str) -> float:
    node = source.root.fields.get(name)
    if not isinstance(node, Array) or _squeezed(node.shape) or node.kind == "complex":
        raise ValueError(f"{plain(source.path)} has no number called {name}")
    return float(load(source, name, node).item())


def is_intact(source: Source, names: Collection[str]) -> bool:
    """Whether these arrays are still there, and in a ``.mat`` file still of their saved shapes."""
    layout = _layout(source)
    with reading(source.path, source.format):
        for name in names:
            node = source.root.fields.get(name)
            if not isinstance(node, Array) or len(node.shape) < 2:
                return False
            if layout and not _has_saved_shape(
                node.shape, layout[name]["shape"], layout[name]["axes"]
            ):
                return False
    return True


def _layout(source: Source) -> dict[str, dict[str, Any]]:
    text = source.root.fields.get(MAT_LAYOUT)
    with reading(source.path, source.format):
        return dict(json.loads(text.value)) if isinstance(text, Text) else {}


def _squeezed(shape: Collection[int]) -> list[int]:
    return [length for length in shape if length != 1]


def _has_saved_shape(stored: Shape, shape: list[int], axes: list[int]) -> bool:
    return _squeezed(stored) == _squeezed([shape[axis] for axis in axes])


def _from_matlab(
    name: str, array: NDArray[Any], shape: list[int], dtype: str, axes: list[int], **_: Any
) -> NDArray[Any]:
    if not _has_saved_shape(array.shape, shape, axes):
        raise FileError(f"{plain(name)} is {size_text(array.shape)}, which is not as it was saved")
    restored = array.reshape([shape[axis] for axis in axes]).transpose(np.argsort(axes).tolist())
    return restored.astype(dtype, order="C")
