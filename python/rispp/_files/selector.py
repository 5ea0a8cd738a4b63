"""Selectors, as in MATLAB: ``s.f``, ``A{2}``, ``H(:,:,3)``, ``G'``, ``[a;b]``, ``b.mat:G``."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.text import listing, plain, size_text
from rispp._base.types import Shape
from rispp._files.guards import check_memory
from rispp._files.read import Sources, no_such_file
from rispp._files.selection import Selection, from_parts, joined
from rispp._files.tree import MAX_DEPTH, Array, Cell, Node, Source, Struct, describe, walk

_INDEX = re.compile(r"\{([^{}]*)\}|\(([^()]*)\)")
_FILE_NAME = re.compile(r".*\.(mat|npz|npy|h5|hdf5|xlsx|csv|tsv|txt|dat)", re.IGNORECASE)
#: Indices that pick nothing out of a matrix, but say how to read it.
_FORMS = ("(:,:)", "(:,k)", "(k,:)")
_PART = r"((?:[^,(){}]|\([^()]*\)|\{[^{}]*\})+)"
_PARTS = re.compile(rf"complex\({_PART},{_PART}\)(\([^()]*\))?")
_JOIN = re.compile(r"\[(.*)\](\([^()]*\))?")


def select(sources: Sources, text: str) -> Selection:
    """What `text` names in the main file, or in a file of its own."""
    text = text.strip().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    transpose = next((mark for mark in (".'", "'") if text.endswith(mark)), "")
    name = text.removesuffix(transpose)
    variables = set(sources.main.root.fields if sources.main else ())
    if (parts := _PARTS.fullmatch(name)) and not {name, "complex"} & variables:
        whole = from_parts(*(_select_name(sources, part.strip()) for part in parts.group(1, 2)))
    elif (parts := _JOIN.fullmatch(name)) and name not in variables:
        whole = _join(sources, parts[1])
    else:
        return replace(_select_name(sources, name), transpose=transpose)
    if form := (parts.groups()[-1] or "").replace(" ", ""):
        if not _takes_form(whole.arrays[0], form):
            raise ValueError(f"{plain(whole.name)} takes no index {plain(form)}")
        whole = whole.with_form(form)
    return replace(whole, transpose=transpose)


def _join(sources: Sources, inner: str) -> Selection:
    """Semicolons part the rows, and commas or else spaces the items of a row."""
    rows = []
    for row in _split(inner, ";"):
        texts = _split(row, ",")
        if len(texts) == 1 and not _FILE_NAME.match(row):  # A file's name may hold spaces.
            texts = _split(row, " ")
        if texts:
            items = [select(sources, text) for text in texts]
            rows.append(joined(items, ",") if items[1:] else items[0])
    if not rows:
        raise ValueError(f"[{plain(inner)}] is empty, expected variables to join as in [a;b]")
    return rows[0] if len(rows) == 1 and not rows[0].transpose else joined(rows, ";")


def _split(text: str, separator: str) -> list[str]:
    """At the separators that are in no bracket, without the empty pieces."""
    pieces, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if depth > MAX_DEPTH:
            raise ValueError(f"the selector has brackets more than {MAX_DEPTH} deep")
        if letter == separator and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += letter
    return [piece.strip() for piece in pieces if piece.strip()]


def _select_name(sources: Sources, name: str) -> Selection:
    source, path = _locate(sources, name)
    only = "" if path is not None else _only_variable(source)
    selection = select_in(source, only if path is None else path)
    return replace(selection, name=name, implied=only and ":" * (not name.endswith(":")) + only)


def _locate(sources: Sources, name: str) -> tuple[Source, str | None]:
    """The file that a selector is about, and the rest of the selector if there is any."""
    main = sources.main
    if main and name in main.root.fields:
        return main, name
    splits = [(name[: colon.start()], name[colon.end() :]) for colon in re.finditer(":", name)]
    for file, rest in [(name, ""), *splits]:
        if file and (path := sources.find(file)):
            return sources.open(path), rest or None
    for file, _ in splits:
        if _FILE_NAME.fullmatch(file):
            raise no_such_file(file)
    if _FILE_NAME.fullmatch(name) and not (main and name in dict(walk(main.root))):
        raise no_such_file(name)
    if main is None:
        raise ValueError(f"'{plain(name)}' is not a file, and no file was given to look for it in")
    return main, name


def _only_variable(source: Source) -> str:
    names = list(source.root.fields)
    if len(names) != 1:
        raise ValueError(
            f"{plain(source.path)} holds {len(names)} variables ({listing(names)}), so name one, "
            f"as in {plain(source.path)}:NAME"
        )
    return names[0]


def select_in(source: Source, path: str) -> Selection:
    nodes: list[Node] = [source.root]
    rest, listed, form = "." + path.removeprefix("/"), False, None
    while rest:
        done = plain(path[: max(len(path) - len(rest), 0)])
        index = _INDEX.match(rest)
        if rest[0] in "./":
            if isinstance(nodes[0], Cell) and not listed:  # `s.H` of a struct array is `s(:).H`.
                nodes, listed = _items(nodes[0], ":", done), True
            field = _field_name(nodes[0], rest[1:], done, source)
            nodes, rest = [_field(node, field, done) for node in nodes], rest[1 + len(field) :]
        elif index is None:
            raise ValueError(
                f"'{plain(path)}' cannot be read after {done}, expected a selector such as "
                "H, s.field, A{2}, H(:,:,3), G' or G.'"
            )
        elif isinstance(nodes[0], Cell) and not listed and _holds_form(nodes[0], rest):
            nodes, listed = _items(nodes[0], ":", done), True  # The form is that of each draw.
        elif _takes_form(nodes[0], key := rest.replace(" ", "")):
            form, rest = key, ""
        else:
            inner = index[1] or index[2] or ""
            picked = [_index(source, node, rest[0], inner, done) for node in nodes]
            if listed and len(picked[0]) > 1:
                raise ValueError(f"{plain(path)} runs over two cells, expected one cell of draws")
            listed = listed or len(picked[0]) > 1
            nodes, rest = [node for nodes in picked for node in nodes], rest[index.end() :]
    if isinstance(nodes[0], Cell) and not listed:
        nodes, listed = _items(nodes[0], ":", plain(path)), True
    return Selection(path, source, _arrays(nodes, plain(path), listed), listed, form)


def _a(node: Node) -> str:
    return f"a {plain(describe(node))}" + " array" * isinstance(node, Array)


def _takes_form(node: Node, form: str) -> bool:
    """Only a matrix is one matrix, but the draws of vectors may have several axes."""
    rank = len(node.shape) if isinstance(node, Array) else 0
    return form in _FORMS and (rank == 2 or (rank > 2 and "k" in form))


def _holds_form(cell: Cell, rest: str) -> bool:
    return bool(cell.items) and _takes_form(cell.items[0], rest.replace(" ", ""))


def _field_name(node: Node, rest: str, done: str, source: Source) -> str:
    """The field with which `rest` starts. Names in HDF5 and NumPy files may hold any character."""
    wanted = re.split(r"[./({]", rest)[0]
    if not isinstance(node, Struct):
        raise ValueError(f"{done} is {_a(node)}, which has no field '{plain(wanted)}'")
    fits = [f for f in node.fields if rest.startswith(f) and rest[len(f) : len(f) + 1] in "./({"]
    if fits:
        return max(fits, key=len)
    names = list(node.fields)
    nearest = [name for name in names if name.lower() == wanted.lower()]
    nearest = nearest or [name for name, _ in walk(node) if name.endswith("." + wanted)]
    lowered = {name.lower(): name for name in names}
    nearest = nearest or [lowered[n] for n in get_close_matches(wanted.lower(), lowered, 1, 0.5)]
    hint = f"; did you mean {' or '.join(map(plain, nearest[:3]))}?" if nearest else "."
    place = f"{done} has no field" if done else f"{plain(source.path)} has no variable"
    raise ValueError(f"{place} '{plain(wanted)}'{hint} It has {listing(names) or 'none'}")


def _field(node: Node, field: str, done: str) -> Node:
    if not isinstance(node, Struct) or field not in node.fields:
        raise ValueError(f"not every draw of {done} has the field '{plain(field)}'")
    return node.fields[field]


def _index(source: Source, node: Node, bracket: str, inner: str, done: str) -> list[Node]:
    if isinstance(node, Cell):
        return _items(node, inner, done)
    if isinstance(node, Struct) and bracket + inner.strip() in ("(1", "(:"):
        return [node]
    if not isinstance(node, Array) or bracket == "{":
        raise ValueError(f"{done} is {_a(node)}, which takes no index '{plain(inner)}'")
    # As in MATLAB, any array has further axes of length 1, and those at the end are dropped.
    full = node.shape + (1,) * (inner.count(",") + 1 - len(node.shape))
    slices = _slices(full, inner, done)
    shape = tuple(part.stop - part.start for part in slices)
    while len(shape) > 2 and shape[-1] == 1:
        shape = shape[:-1]

    def part() -> NDArray[Any]:
        check_memory(done, node.shape)
        return node.read().reshape(full)[slices].reshape(shape)

    return [Array(shape, node.kind, part)]


def _items(cell: Cell, inner: str, done: str) -> list[Node]:
    if not cell.items:
        raise ValueError(f"{done} is an empty cell, expected numbers")
    shape = cell.shape if "," in inner else (len(cell.items),)
    numbers = np.arange(len(cell.items)).reshape(shape, order="F")[_slices(shape, inner, done)]
    return [cell.items[number] for number in numbers.ravel("F")]


def _slices(shape: Shape, inner: str, done: str) -> tuple[slice, ...]:
    parts = inner.replace(" ", "").split(",")
    if len(parts) != len(shape):
        raise ValueError(f"{done} is {size_text(shape)}, expected {len(shape)} indices")
    slices = []
    for part, length in zip(parts, shape, strict=True):
        span = "1:end" if part == ":" else part
        match = re.fullmatch(r"(\d{1,18})(?::(\d{1,18}))?", span.replace("end", str(length)))
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= length:
            raise ValueError(
                f"the index of {done} is '{plain(part)}', expected 1 to {length}, a range or ':'"
            )
        slices.append(slice(first - 1, last))
    return tuple(slices)


def _arrays(nodes: list[Node], name: str, listed: bool) -> list[Array]:
    arrays: list[Array] = []
    for number, node in enumerate(nodes, 1):
        which = f"item {number} of {name}" if listed else name
        if not isinstance(node, Array) or not math.prod(node.shape):
            raise ValueError(f"{which} is not an array of numbers: it is {_a(node)}")
        if arrays and node.shape != arrays[0].shape:
            raise ValueError(
                f"{which} is {size_text(node.shape)} and item 1 is {size_text(arrays[0].shape)}, "
                f"expected draws of one shape; pick one item as in {name}{{{number}}}"
            )
        arrays.append(node)
    return arrays
