"""What a file holds, whatever its format: arrays that are read on demand, in structs and cells."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import NDArray

from rispp._base.text import listing, size_text
from rispp._base.types import Shape

#: Deeper nesting is taken for damage, or for a cycle of references.
MAX_DEPTH = 40
TOO_DEEP = f"cells and structs are nested more than {MAX_DEPTH} deep"


@dataclass(frozen=True)
class Array:
    """Numbers, in the shape that the file's author sees."""

    shape: Shape
    kind: str  # "complex", "real", "integer" or "logical"
    read: Callable[[], NDArray[Any]]


@dataclass(frozen=True)
class Text:
    value: str


@dataclass(frozen=True)
class Other:
    """Something that cannot be a hop, such as a function handle."""

    what: str


@dataclass(frozen=True)
class Struct:
    fields: dict[str, Node]


@dataclass(frozen=True)
class Cell:
    """A cell array, or with round brackets a struct array. Items run down the columns."""

    shape: Shape
    items: list[Node]
    brackets: str = "{}"

    def item_name(self, name: str, index: object) -> str:
        return f"{name}{self.brackets[0]}{index}{self.brackets[1]}"


Node: TypeAlias = Array | Text | Other | Struct | Cell


@dataclass(frozen=True)
class Source:
    """An open file."""

    path: Path
    format: str
    root: Struct

    @property
    def usual_axis(self) -> str | None:
        """Where the users of this format put their draws."""
        if self.format.startswith(("MAT", "Octave")):
            return "last"
        return "first" if self.format.startswith(("NumPy", "HDF5")) else None


def kind_of(code: str) -> str | None:
    """The kind of an `Array` for NumPy's ``dtype.kind``, or None if that is not a number."""
    return {"c": "complex", "f": "real", "i": "integer", "u": "integer", "b": "logical"}.get(code)


def struct_array(columns: dict[str, Cell]) -> Node:
    """A struct array from one cell of values for each field."""
    if not columns:
        return Struct({})
    rows = zip(*(cell.items for cell in columns.values()), strict=True)
    items: list[Node] = [Struct(dict(zip(columns, row, strict=True))) for row in rows]
    return items[0] if len(items) == 1 else Cell(next(iter(columns.values())).shape, items, "()")


def walk(node: Node, name: str = "", *, most_items: int = 8) -> Iterator[tuple[str, Node]]:
    """Everything but plain structs, each with its selector. Long cells are not entered."""
    if isinstance(node, Struct):
        for field, child in node.fields.items():
            yield from walk(child, f"{name}.{field}" if name else field, most_items=most_items)
        return
    yield name, node
    if isinstance(node, Cell) and len(node.items) <= most_items:
        for number, item in enumerate(node.items, 1):
            yield from walk(item, node.item_name(name, number), most_items=most_items)


def describe(node: Node) -> str:
    if isinstance(node, Array):
        return f"{size_text(node.shape)} {node.kind}"
    if isinstance(node, Cell):
        what = "cell" if node.brackets == "{}" else "struct array"
        inner = {describe(item) for item in node.items}
        return f"{size_text(node.shape)} {what}" + (f" of {inner.pop()}" if len(inner) == 1 else "")
    if isinstance(node, Struct):
        return f"struct ({listing(list(node.fields))})"
    return "text" if isinstance(node, Text) else node.what
