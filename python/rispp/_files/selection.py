"""What a selector picks from a file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.text import plain, size_text
from rispp._base.types import Shape
from rispp._files.guards import check_memory
from rispp._files.read import load
from rispp._files.tree import Array, Source


@dataclass(frozen=True)
class Selection:
    """One array, or one of the same shape for each draw, not yet read."""

    name: str
    source: Source
    arrays: list[Array]
    #: Whether the arrays are the draws of a cell or struct array.
    listed: bool = False
    form: str | None = None
    transpose: str = ""
    #: What a file's name needs before it takes an index: ``:G`` for a ``G.mat`` that holds only G.
    implied: str = ""

    @property
    def text(self) -> str:
        return self.name + self.transpose

    @property
    def shape(self) -> Shape:
        return self.arrays[0].shape

    @cached_property
    def is_complex(self) -> bool:
        return any(array.kind == "complex" for array in self.arrays)

    def with_form(self, form: str) -> Selection:
        return replace(self, name=self.name + self.implied + form, form=form, implied="")

    def flipped(self) -> Selection:
        return replace(self, transpose="" if self.transpose else ".'")

    def both_ways(self) -> list[Selection]:
        return [self] if len(self.shape) < 2 else [self, self.flipped()]

    def kept(self) -> Selection:
        """The same, but read from the file only once."""
        return replace(self, arrays=[replace(a, read=cache(a.read)) for a in self.arrays])

    def describe(self) -> str:
        kind = "complex" if self.is_complex else self.arrays[0].kind
        return f"{len(self.arrays)} of " * self.listed + f"{size_text(self.shape)} {kind}"

    @property
    def whole_shape(self) -> Shape:
        return (len(self.arrays),) * self.listed + self.shape

    def read(self) -> NDArray[Any]:
        """The values as stored, with the arrays on a new first axis."""
        check_memory(self.name, self.whole_shape)
        values = [load(self.source, self.name, array) for array in self.arrays]
        return np.stack(values) if self.listed else values[0][None]


def from_parts(real: Selection, imag: Selection) -> Selection:
    """``complex(real,imag)``: complex numbers whose parts are stored apart."""
    name = f"complex({real.name},{imag.name})"
    if real.is_complex or imag.is_complex or real.whole_shape != imag.whole_shape:
        raise ValueError(
            f"the parts of {plain(name)} are {real.describe()} and {imag.describe()}, expected "
            "two real arrays of one shape"
        )
    if real.form or imag.form or real.listed != imag.listed:
        raise ValueError(f"the parts of {plain(name)} are not two arrays, nor two cells of draws")

    def whole(first: Array, second: Array) -> Array:
        def read() -> NDArray[Any]:
            values = load(real.source, real.name, first).astype(np.complex128)
            values.imag = load(imag.source, imag.name, second)
            return values

        return Array(first.shape, "complex", read)

    return Selection(name, real.source, list(map(whole, real.arrays, imag.arrays)), real.listed)


def joined(items: list[Selection], separator: str) -> Selection:
    """``[a;b]``, which joins rows, or ``[a,b]``, which joins columns, for each draw.

    A matrix is an array's first two axes, or its last two in a format whose draws are first.
    """
    name, first = f"[{separator.join(item.text for item in items)}]", items[0]
    rank = max(len(first.shape), 2)
    rows = rank - 2 if first.source.usual_axis == "first" else 0
    axis = rows + (separator == ",")

    order = [*range(rows), rows + 1, rows, *range(rows + 2, rank)]

    def shape_of(item: Selection) -> Shape:
        shape = (1,) * (2 - len(item.shape)) + item.shape  # A vector is a row.
        return tuple(shape[n] for n in order) if item.transpose and len(shape) == rank else shape

    shapes = list(map(shape_of, items))
    for item, shape in zip(items, shapes, strict=True):
        others = [n for k, n in enumerate(shape) if k != axis] + [len(item.arrays), len(shape)]
        if item.form:
            raise ValueError(f"{plain(item.form)} goes after the bracket of {plain(name)}")
        if others != [n for k, n in enumerate(shapes[0]) if k != axis] + [len(first.arrays), rank]:
            raise ValueError(
                f"{plain(name)} cannot join {first.describe()} and {item.describe()}, expected the "
                f"same draws and the same number of {'rows' if separator == ',' else 'columns'}"
            )
    whole = (*shapes[0][:axis], sum(shape[axis] for shape in shapes), *shapes[0][axis + 1 :])

    def part(item: Selection, draw: int) -> NDArray[Any]:
        values = np.atleast_2d(load(item.source, item.name, item.arrays[draw]))
        values = values.transpose(order) if item.transpose else values
        return values.conj() if item.transpose == "'" else values

    def read(draw: int) -> NDArray[Any]:
        return np.concatenate([part(item, draw) for item in items], axis)

    kind = "complex" if any(item.is_complex for item in items) else "real"
    arrays = [Array(whole, kind, partial(read, draw)) for draw in range(len(first.arrays))]
    return Selection(name, first.source, arrays, first.listed)
