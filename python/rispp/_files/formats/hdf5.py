"""HDF5 in three dialects: plain, MAT v7.3 and Octave's. The last two store the axes reversed."""

from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from rispp._base.types import Shape
from rispp._files.formats.numbers import dense, from_parts, part_names
from rispp._files.guards import FileError, check_memory
from rispp._files.tree import (
    MAX_DEPTH,
    TOO_DEEP,
    Array,
    Cell,
    Node,
    Other,
    Struct,
    Text,
    kind_of,
    struct_array,
)

_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint")


def read(file: h5py.File) -> Struct:
    return _struct(file, ())


def is_octaves(file: h5py.File) -> bool:
    return any(item is not None and "OCTAVE_NEW_FORMAT" in item.attrs for _, item in _members(file))


def _members(group: h5py.Group) -> Iterator[tuple[str, Any]]:
    """What is stored in this file: links to others are not followed."""
    for name in group:
        if name not in ("#refs#", "#subsystem#"):
            link = group.get(name, getlink=True)
            if isinstance(link, h5py.HardLink):
                yield str(name), group[name]
            else:
                yield str(name), group.get(name) if isinstance(link, h5py.SoftLink) else None


def _struct(group: h5py.Group, above: tuple[Any, ...]) -> Struct:
    return Struct({name: _node(item, (*above, group.id)) for name, item in _members(group)})


def _node(item: Any, above: tuple[Any, ...]) -> Node:
    if not isinstance(item, h5py.Group | h5py.Dataset) or item.id in above:
        return Other("link")
    if len(above) > MAX_DEPTH + 1:  # The root is above everything.
        raise FileError(TOO_DEEP)
    if "OCTAVE_NEW_FORMAT" in item.attrs:
        return _octave(item, above)
    if "MATLAB_class" in item.attrs:
        return _matlab(item, above)
    return _struct(item, above) if isinstance(item, h5py.Group) else _dataset(item, reverse=False)


def _dataset(dataset: h5py.Dataset, *, reverse: bool, kind: str | None = None) -> Node:
    if dataset.shape is None or dataset.external or dataset.is_virtual:
        return Other("dataset whose values are not in this file")
    if h5py.check_string_dtype(dataset.dtype):
        return Text(_string(dataset[()])) if dataset.shape == () else Other("array of texts")
    kind = kind or ("complex" if part_names(dataset.dtype) else kind_of(dataset.dtype.kind))
    if kind is None:
        return Other("dataset that is not numbers")
    shape = dataset.shape[::-1] if reverse else dataset.shape
    return Array(shape, kind, lambda: _values(dataset).T if reverse else _values(dataset))


def _values(dataset: h5py.Dataset) -> NDArray[Any]:
    check_memory(dataset.name or "a dataset", dataset.shape)
    return from_parts(np.asarray(dataset[()]))


def _string(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _empty() -> Array:
    return Array((0, 0), "real", lambda: np.zeros((0, 0)))


def _sparse(shape: Shape, values: Any, rows: Any, starts: Any) -> Array:
    """From compressed columns. A matrix of zeros may come without values and rows."""
    if values is None or starts is None or rows is None:
        return Array(shape, "real", lambda: np.zeros(shape))

    def fill() -> NDArray[Any]:
        offsets = _values(starts).ravel().astype(np.int64)
        counts = offsets[1:] - offsets[:-1]
        check_memory(values.name, (int(np.abs(counts).sum()),))
        columns = np.repeat(np.arange(shape[1]), counts)
        used = len(columns)
        return dense(shape, _values(rows).ravel()[:used], columns, _values(values).ravel()[:used])

    return Array(shape, "complex" if part_names(values.dtype) else "real", fill)


def _matlab(item: Any, above: tuple[Any, ...]) -> Node:
    category = _string(item.attrs["MATLAB_class"])
    if item.attrs.get("MATLAB_empty"):
        return _empty()
    if "MATLAB_sparse" in item.attrs:
        shape = (int(item.attrs["MATLAB_sparse"]), item["jc"].size - 1)
        return _sparse(shape, item.get("data"), item.get("ir"), item["jc"])
    if category == "cell":
        return _references(item, above)
    if category == "struct":
        # A struct array has a dataset of references, without a class, for each field.
        members = dict(_members(item))
        if all(_is_column(member) for member in members.values()):
            inside = (*above, item.id)
            return struct_array({name: _references(refs, inside) for name, refs in members.items()})
        return _struct(item, above)
    if category == "char":
        return Text("".join(map(chr, _values(item).T.ravel())))
    if isinstance(item, h5py.Dataset) and category.startswith(_MATLAB_NUMBERS):
        return _dataset(item, reverse=True, kind="logical" if category == "logical" else None)
    return Other("MATLAB object")


def _is_column(member: Any) -> bool:
    return (
        isinstance(member, h5py.Dataset)
        and "MATLAB_class" not in member.attrs
        and h5py.check_ref_dtype(member.dtype) is not None
    )


def _references(dataset: h5py.Dataset, above: tuple[Any, ...]) -> Cell:
    file, inside = dataset.file, (*above, dataset.id)
    return Cell(dataset.shape[::-1], [_node(file[ref], inside) for ref in _values(dataset).ravel()])


def _octave(group: h5py.Group, above: tuple[Any, ...]) -> Node:
    category, value = _string(group["type"][()]), group.get("value")
    if value is None or "OCTAVE_EMPTY_MATRIX" in {*group.attrs, *value.attrs}:
        return _empty()
    if category == "cell":
        shape = tuple(int(n) for n in _values(value["dims"])[::-1])
        names = sorted((name for name in value if name != "dims"), key=lambda name: int(name[1:]))
        return Cell(shape, [_node(value[name], (*above, value.id)) for name in names])
    if category in ("scalar struct", "struct"):
        struct = _struct(value, above)
        columns = {name: cell for name, cell in struct.fields.items() if isinstance(cell, Cell)}
        return struct_array(columns) if category == "struct" else struct
    if category.startswith("sparse"):
        shape = (int(value["nr"][()]), int(value["nc"][()]))
        return _sparse(shape, value.get("data"), value.get("ridx"), value.get("cidx"))
    if category.endswith("string"):
        return Text(_string(_values(value).T.tobytes()))
    if isinstance(value, h5py.Dataset) and category.endswith(("matrix", "scalar", "bool")):
        return _dataset(value, reverse=True, kind="logical" if "bool" in category else None)
    return Other(f"Octave {category}")
