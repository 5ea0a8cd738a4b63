"""Octave's default text format: lines of ``# key: value``, each variable's followed by its data."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.text import plain
from rispp._base.types import Shape
from rispp._files.formats.numbers import dense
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
    struct_array,
)

_START = re.compile(rb"^[#%] name:(.*)\n\s*[#%] type:(.*)\n", re.MULTILINE)
_KEY = re.compile(rb"\s*[#%] (?!name:)(\w+):(.*)\n")
_LENGTH = re.compile(rb"^[#%] length: *(\d{1,18})", re.MULTILINE)
_PARENTS = re.compile(rb"^[#%] rows: *(\d{1,9})\n[#%] columns: *(\d{1,9})", re.MULTILINE)
_ITEM = "<cell-element>"
_MOST_AXES = 32
_PUNCTUATION = bytes.maketrans(b"(,)", b"   ")


def recognises(text: str) -> bool:
    head = text[:4096].encode(errors="replace")
    return head.startswith(b"# Created by Octave") or bool(_START.search(head))


def read(text: str) -> Struct:
    parser = _Parser(text.encode(errors="surrogateescape"))
    variables: dict[str, Node] = {}
    while _START.search(parser.data, parser.at):
        variables.update([parser.variable()])
    if not variables or parser.data[parser.at :].strip():
        raise FileError("the file is truncated: it ends within a variable's header")
    return Struct(variables)


def _damaged(name: str, how: str) -> FileError:
    return FileError(f"the file is truncated or damaged: {plain(name)} {how}")


def _count(digits: bytes) -> int:
    if not 0 <= (number := int(digits)) < 2**63:
        raise ValueError(number)
    return number


class _Parser:
    def __init__(self, data: bytes) -> None:
        self.data = data  # Bytes, since those are what the lengths of strings count.
        self.at = self.depth = 0

    def variable(self, *, in_cell: bool = False) -> tuple[str, Node]:
        start = _START.search(self.data, self.at)
        if start is None:
            raise FileError("the file is truncated: a cell or struct lacks some of its values")
        name, category = (part.decode(errors="replace").strip() for part in start.groups())
        if (name == _ITEM) != in_cell:  # Going on would give the later items wrong places.
            raise FileError(
                "a cell is damaged or holds a value of an unknown type; save the file with -v7"
            )
        if self.depth > MAX_DEPTH:
            raise FileError(TOO_DEEP)
        self.at, self.depth = start.end(), self.depth + 1
        try:
            return name, self._value(name, category.removeprefix("global "))
        except FileError:
            raise
        except (KeyError, ValueError):
            raise _damaged(name, "lacks a valid size") from None
        finally:
            self.depth -= 1

    def _value(self, name: str, category: str) -> Node:
        if category.endswith("string"):
            return self._string()
        if category == "cell":
            shape = self._shape(self._keys())
            check_memory(name, shape)
            return Cell(shape, self._items(math.prod(shape)))
        if category == "lazy_index":  # What find() returns: a wrapper around one matrix.
            return self.variable()[1]
        if category.endswith(("matrix", "scalar", "bool")) and category != "permutation matrix":
            return self._numbers(name, category)
        body = self._body()
        if category == "function handle" and (parents := _PARENTS.search(body)):
            self._items(int(parents[1]) * int(parents[2]))  # A subfunction lists its parents.
        # Structs, objects and anonymous functions all end with a count of inner variables.
        count = _LENGTH.search(body)
        fields = dict(self.variable() for _ in range(int(count[1]) if count else 0))
        if category == "struct":
            return struct_array({key: v for key, v in fields.items() if isinstance(v, Cell)})
        return Struct(fields) if category == "scalar struct" else Other(f"Octave {category}")

    def _items(self, count: int) -> list[Node]:
        return [self.variable(in_cell=True)[1] for _ in range(count)]

    def _keys(self) -> dict[str, bytes]:
        keys = {}
        while match := _KEY.match(self.data, self.at):
            keys[match[1].decode()] = match[2]
            self.at = match.end()
            if "length" in keys:
                break
        return keys

    def _shape(self, keys: dict[str, bytes]) -> Shape:
        if "ndims" not in keys:
            return _count(keys["rows"]), _count(keys["columns"])
        start, self.at = self.at, self.data.index(b"\n", self.at + 1) + 1
        shape = tuple(map(_count, self.data[start : self.at].split()))
        if not 2 <= len(shape) == _count(keys["ndims"]) <= _MOST_AXES:
            raise ValueError(shape)
        return shape

    def _body(self) -> bytes:
        following = _START.search(self.data, self.at)
        start, self.at = self.at, following.start() if following else len(self.data)
        return self.data[start : self.at]

    def _string(self) -> Text:
        keys, rows = self._keys(), []
        for row in range(_count(keys.get("elements", b"1"))):
            keys = self._keys() if row else keys
            length = _count(keys["length"]) if "length" in keys else math.prod(self._shape(keys))
            rows.append(self.data[self.at : self.at + length].decode(errors="replace"))
            self.at = min(self.at + length, len(self.data))
        self._body()
        return Text("\n".join(rows))

    def _numbers(self, name: str, category: str) -> Array:
        keys = self._keys()
        shape = self._shape(keys) if category.endswith("matrix") else (1, 1)
        body, width = self._body(), 2 if "complex" in category else 1
        count = min(shape) if "diagonal" in category else math.prod(shape)
        count, places = (_count(keys["nnz"]), 2) if "sparse" in category else (count, 0)
        numbers = body.translate(_PUNCTUATION).replace(b"NA", b"NaN")
        if len(numbers.split()) != count * (width + places) or body[-1:] not in b" \n)":
            check_memory(name, shape)
            raise _damaged(name, f"does not have the {count} whole entries that it declares")

        def values() -> NDArray[Any]:
            try:
                with np.errstate(all="ignore"):
                    return parse()
            except ValueError:
                raise _damaged(name, "has an entry or a position that is not valid") from None

        def parse() -> NDArray[Any]:
            table = np.array(numbers.split(), np.float64).reshape(count, width + places)
            entries = np.ascontiguousarray(table[:, places:])
            if category.startswith("float"):  # The digits are those of a single.
                entries = entries.astype(np.float32).astype(np.float64)
            flat = entries.view(np.complex128 if width == 2 else np.float64).ravel()
            if places:
                return dense(shape, table[:, 0] - 1, table[:, 1] - 1, flat)
            if "diagonal" in category:
                return dense(shape, np.arange(count), np.arange(count), flat)
            return flat.reshape(shape, order="F" if "ndims" in keys else "C")

        kinds = {"complex": "complex", "bool": "logical", "int": "integer"}
        return Array(
            shape, next((k for word, k in kinds.items() if word in category), "real"), values
        )
