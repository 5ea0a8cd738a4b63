"""Hops whose axes the caller has named."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base import checks
from rispp._base.errors import Argument, ArgumentError
from rispp._base.text import plain
from rispp._base.types import Shape
from rispp._files.hops.choices import Choice, spellings
from rispp._files.hops.layout import broadcast
from rispp._files.selection import Selection
from rispp._model import responses

#: The names of the axes, from the first.
Axes = tuple[str, ...]

NAMES = ("draw", "user", "subcarrier", "rx", "tx", "element", "part", "sionna")
_MOST_AXES = 16
_SIONNA = ("draw", "receiver", "rx", "transmitter", "tx", "time", "subcarrier")
_NOT_BATCH = ("rx", "tx", "element", "part")
#: The axis that a single antenna may go without.
_ANTENNAS = {"tx_to_ris": [["tx"]], "ris_to_rx": [["rx"]], "direct": [["rx", "tx"], ["tx", "rx"]]}


def parse(text: Any, *, cascaded: bool, wideband: bool) -> Axes:
    if not isinstance(text, str):
        raise TypeError(f"axes is {text!r:.60}, expected a text such as 'draw,rx,tx'")
    axes = tuple(checks.choice("an axis", word.strip(), NAMES) for word in text.split(","))
    twice = [name for name in NAMES if name != "draw" and axes.count(name) > 1]
    sionna = "sionna" in axes
    for wrong, expected in (
        (twice, "only draw more than once"),
        (len(axes) > _MOST_AXES, f"at most {_MOST_AXES} names"),
        (sionna and set(axes) - {"sionna", "part"}, "sionna alone, or with part"),
        (cascaded and "element" not in axes, "element among the axes of a cascaded channel"),
        (not cascaded and "element" in axes, "rx and tx for the two ends of each hop; element is "
         "an axis of a cascaded channel"),
        (not (cascaded or sionna or {"rx", "tx"} <= set(axes)), "both rx and tx"),
        (wideband and not sionna and "subcarrier" not in axes, "subcarrier for a wideband channel"),
    ):  # fmt: skip
        if wrong:
            raise ArgumentError(Argument("axes"), f" is {text!r:.80}, expected {expected}")
    return axes


@dataclass(frozen=True)
class Placed:
    """A selection, and the length of each axis that it has, in the stored order."""

    selection: Selection
    lengths: dict[str, int]

    def shape(self, labels: list[str]) -> Shape:
        return tuple(self.lengths.get(label, 1) for label in labels)

    def read(self, labels: list[str]) -> NDArray[Any]:
        """The values with their axes in this order, and the parts joined."""
        own = list(self.lengths)
        values = self.selection.read().reshape(self.shape(own))
        if "part" in own:
            real, imag = np.moveaxis(values, own.index("part"), 0)
            values = np.array(real, np.complex128)
            values.imag = imag
            own.remove("part")
        values = values.transpose([own.index(label) for label in labels if label in own])
        values = values.reshape(self.shape(labels))
        return values.conj() if self.selection.transpose == "'" else values

    def describe(self) -> str:
        return ", ".join(f"{_name(label)} {length}" for label, length in self.lengths.items())


@dataclass(frozen=True)
class Arrangement:
    """Two hops or a cascade, and perhaps a direct link, with a label on every axis."""

    axes: Axes
    #: One for each axis that any hop may have. Draws are numbered, to tell them apart.
    labels: list[str]
    placed: dict[str, Placed]

    @property
    def hops(self) -> dict[str, Selection]:
        return {hop: placed.selection for hop, placed in self.placed.items()}

    @property
    def num_elements(self) -> int:
        if "cascaded" in self.placed:
            return self._length("cascaded", "element")
        return self._length("tx_to_ris", "receiver") * self._length("tx_to_ris", "rx")

    @property
    def antennas(self) -> tuple[int, int]:
        """Nr and Nt."""
        return self._length("ris_to_rx", "rx"), self._length("tx_to_ris", "tx")

    @property
    def is_special(self) -> bool:
        """Whether this says more than that the draws are first or last."""
        return not set(self.axes) <= {"draw", "rx", "tx"}

    def _length(self, hop: str, label: str) -> int:
        return (self.placed.get(hop) or self.placed["cascaded"]).lengths.get(label, 1)

    def batch_labels(self, wideband: bool = False) -> list[str]:
        """The axes that the links run along. Those of a wideband channel end with subcarrier."""
        used = {label for placed in self.placed.values() for label in placed.lengths}
        labels = [label for label in self.labels if label in used and label not in _NOT_BATCH]
        return sorted(labels, key=lambda label: wideband and label == "subcarrier")

    @property
    def batches(self) -> list[Shape]:
        return [placed.shape(self.batch_labels()) for placed in self.placed.values()]

    def mismatch(self) -> str | None:
        """Why the hops do not fit together, if they do not."""
        if any(placed.lengths.get("part", 2) != 2 for placed in self.placed.values()):
            return "part has a length other than 2"
        if "sionna" in self.axes:
            labels = [*self.batch_labels()[:-4], *_SIONNA[1:]]
            try:
                responses.check_ends({hop: p.shape(labels) for hop, p in self.placed.items()})
            except ValueError as error:
                return str(error)
            return None
        if "ris_to_rx" in self.placed and self._length("ris_to_rx", "tx") != self.num_elements:
            return "rx of tx_to_ris and tx of ris_to_rx both count the elements, but differ"
        if "direct" in self.placed and self.placed["direct"].shape(["rx", "tx"]) != self.antennas:
            return "rx and tx of direct are not the antennas of the other hops"
        if broadcast(self.batches) is None:
            return "the hops have different numbers of draws, users or subcarriers"
        return None

    def arrays(self, wideband: bool) -> dict[str, NDArray[Any]]:
        """Each hop with the batch axes first. A hop that has none of them gets none."""
        batch = self.batch_labels(wideband)
        if "sionna" in self.axes:
            labels = [*batch[:-4], *_SIONNA[1:]]
            return responses.to_hops({hop: p.read(labels) for hop, p in self.placed.items()})
        return {
            hop: placed.read(
                batch * any(label in placed.lengths for label in batch)
                + ["element"] * (hop == "cascaded")
                + ["rx", "tx"]
            )
            for hop, placed in self.placed.items()
        }

    def choices(self, *, as_read: bool = False) -> list[Choice]:
        exact = {hop: s.text for hop, s in self.hops.items()}
        exact.setdefault("direct", "none")
        named = [exact] if as_read else spellings(self.hops)
        return [choice | {"axes": ",".join(self.axes)} for choice in named]


def arrange(hops: Mapping[str, Selection], axes: Axes) -> Arrangement | None:
    """The hops with these axes, if they fit together."""
    return next((found for found in _arrangements(hops, axes) if not found.mismatch()), None)


def why_not(hops: Mapping[str, Selection], axes: Axes) -> str:
    """The message for hops that do not fit together with these axes."""
    found = next(_arrangements(hops, axes), None)
    rows = [
        f"  {hop} = {plain(selection.text)}  {selection.describe()}"
        + (f": {found.placed[hop].describe()}" if found else "")
        for hop, selection in hops.items()
    ]
    reason = found.mismatch() if found else "a hop has too many axes for them, or too few"
    if "part" in axes and all(selection.is_complex for selection in hops.values()):
        reason = "part is for real arrays, and these are complex"
    if any(selection.form in ("(:,k)", "(k,:)") for selection in hops.values()):
        reason = "(:,k) and (k,:) also say where the draws are, so leave them out"
    return f"the hops do not fit the axes {','.join(axes)}: {reason}\n" + "\n".join(rows)


def _name(label: str) -> str:
    return label.rstrip("0123456789")


def _arrangements(hops: Mapping[str, Selection], axes: Axes) -> Iterator[Arrangement]:
    if "part" in axes and all(selection.is_complex for selection in hops.values()):
        return
    names = [name for axis in axes for name in (_SIONNA if axis == "sionna" else [axis])]
    labels = [f"{name}{n}" if name == "draw" else name for n, name in enumerate(names)]
    matrix = next(n for n, name in enumerate(names) if name in ("rx", "tx", "element"))
    draws = [label for label in labels if _name(label) == "draw"]
    draws.sort(key=lambda label: -abs(labels.index(label) - matrix - 0.5))
    own = {hop: _own_labels(hop, selection, labels) for hop, selection in hops.items()}
    # The items of a cell are its outermost draws, or further ones if they have every axis.
    if any(s.listed and (not draws or len(s.shape) >= len(own[hop])) for hop, s in hops.items()):
        if "sionna" in axes:
            return
        draws.insert(0, "draw")
        labels.insert(0 if matrix else len(labels), "draw")
    options = []
    for hop, selection in hops.items():
        spare = draws[:1] if "sionna" in axes else ["user", *draws, "subcarrier"]
        orders = [[*spare, *ends] for ends in _ANTENNAS.get(hop, [[]])]
        cell = draws[0] if selection.listed else None
        options.append(
            _placements(selection, own[hop], [spare] if "sionna" in axes else orders, cell)
        )
    for placed in itertools.product(*options):
        yield Arrangement(axes, labels, dict(zip(hops, placed, strict=True)))


def _own_labels(hop: str, selection: Selection, labels: list[str]) -> list[str]:
    absent = ["element"] * (hop != "cascaded") + ["part"] * selection.is_complex
    return [label for label in labels if label not in absent]


def _placements(
    selection: Selection, labels: list[str], orders: list[list[str]], cell: str | None
) -> Iterator[Placed]:
    """The ways to label an array. `orders` has the labels that it may lack, the likeliest first."""
    if selection.form in ("(:,k)", "(k,:)"):
        return
    labels, shape = [label for label in labels if label != cell], list(selection.shape)
    while len(shape) > len(labels) and 1 in shape:  # MATLAB has no vectors, only rows and columns.
        shape.remove(1)
    if (missing := len(labels) - len(shape)) < 0:
        return
    spares = [[label for label in order if label in labels] for order in orders]
    lacking = [spare[:missing] for spare in spares if len(spare) >= missing]
    if selection.source.usual_axis == "last":  # MATLAB drops last axes of length 1.
        lacking += [spares[0][:count] for count in range(min(missing, len(spares[0]) + 1))][::-1]
    for absent in dict.fromkeys(map(tuple, lacking)):
        kept = [label for label in labels if label not in absent]
        if selection.transpose and {"rx", "tx"} <= set(kept):
            kept = [{"rx": "tx", "tx": "rx"}.get(label, label) for label in kept]
        lengths = dict(zip(kept, shape + [1] * (len(kept) - len(shape)), strict=True))
        yield Placed(selection, ({cell: len(selection.arrays)} if cell else {}) | lengths)
