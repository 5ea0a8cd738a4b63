"""What a selector picks from a file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property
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

    def joined(first: Array, second: Array) -> Array:
        def read() -> NDArray[Any]:
            values = load(real.source, real.name, first).astype(np.complex128)
            values.imag = load(imag.source, imag.name, second)
            return values

        return Array(first.shape, "complex", read)

    return Selection(name, real.source, list(map(joined, real.arrays, imag.arrays)), real.listed)
