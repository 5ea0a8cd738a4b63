"""The orders of axes in which hops, or a cascaded channel, would fit together."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from rispp._files.hops import content
from rispp._files.hops.axes import Arrangement, Axes, arrange
from rispp._files.hops.layout import Order, multiplies
from rispp._files.selection import Selection
from rispp._model.cascade import factor

_MOST_AXES = 8
#: Hardly any surface has fewer elements, and more antennas than this are seldom.
FEW_ELEMENTS, MANY_ANTENNAS = 8, 16
_CASCADES = (
    ("element", "rx", "tx"),
    ("rx", "tx", "element"),
    ("rx", "element", "tx"),
    ("element", "tx", "rx"),
    ("tx", "rx", "element"),
    ("element", "tx"),
    ("tx", "element"),
    ("element",),
)


def for_hops(hops: Mapping[str, Selection], wideband: bool, *, flips: bool) -> list[Arrangement]:
    """The likeliest first. With `flips`, hops may be transposed, or have tx before rx."""
    variants = [dict(hops)]
    if flips:
        for turned in (("ris_to_rx",), ("ris_to_rx", "direct"))[: len(hops) - 1]:
            variants.append({hop: s.flipped() if hop in turned else s for hop, s in hops.items()})
    found = [
        arranged
        for axes in _hop_axes(hops, wideband, flips)
        for variant in variants
        if (arranged := arrange(variant, axes))
        and arranged.num_elements > 1
        and ("sionna" in axes or not multiplies(arranged.batches()))
    ]

    def unlikeliness(arranged: Arrangement) -> tuple[int, ...]:
        axes, changed = arranged.axes, sum(s is not hops[hop] for hop, s in arranged.hops.items())
        plain = "sionna" in axes or axes.index("tx") == axes.index("rx") + 1
        return -arranged.num_elements, "part" not in axes, "sionna" not in axes, not plain, changed

    return sorted(found, key=unlikeliness)


def _hop_axes(hops: Mapping[str, Selection], wideband: bool, flips: bool) -> Iterator[Axes]:
    ranks = [len(selection.shape) for selection in hops.values()]
    real = not any(hops[hop].is_complex for hop in ("tx_to_ris", "ris_to_rx"))
    if not 2 <= (rank := max(ranks)) <= _MOST_AXES:
        return
    if rank >= 6 or (rank >= 4 and hops["ris_to_rx"].source.usual_axis == "last"):
        yield from [("sionna",), *[("part", "sionna"), ("sionna", "part")] * real]
    shared = ranks[0] == rank - 1
    if rank > 2:
        yield from _around_a_matrix(rank, shared, wideband, flips)
    if real:
        for axes in _around_a_matrix(max(rank - 1, 2), shared, wideband, flips):
            for at in dict.fromkeys((len(axes), 0, *range(len(axes)))):
                yield (*axes[:at], "part", *axes[at:])


def _around_a_matrix(rank: int, shared: bool, wideband: bool, flips: bool) -> Iterator[Axes]:
    """With `shared`, the first hop has one axis less than the others, which may be the users'."""
    for rx, tx in itertools.permutations(range(rank), 2):
        if tx != rx + 1 and not (flips and (rx == tx + 1 or rank == 3)):
            continue
        axes = [{rx: "rx", tx: "tx"}.get(n, "draw") for n in range(rank)]
        nearest = sorted(set(range(rank)) - {rx, tx}, key=lambda n: abs(n - (rx + tx) / 2))
        if axes[0] == axes[-1] == "draw":  # As data sets have it: draws first, subcarriers last.
            axes[-1] = "subcarrier"
        elif wideband and nearest:
            axes[nearest[0]] = "subcarrier"
        elif wideband:
            continue
        draws = [n for n in nearest if axes[n] == "draw"]
        if shared and len(draws) > 1:
            yield from ((*axes[:n], "user", *axes[n + 1 :]) for n in draws)
        else:
            yield tuple(axes)


def for_cascade(
    hops: Mapping[str, Selection], order: Order, *, named: bool = True
) -> list[tuple[float, Arrangement]]:
    """Each order of a cascade's axes with the evidence for it, the likeliest first.

    An order that nothing speaks against has 0, and more if its matrices are of rank one. A
    large cascade is read for that only if it is `named`, since it is then read in any case.
    """
    cascade = hops["cascaded"].kept()
    hops = {**hops, "cascaded": cascade}
    found: dict[object, tuple[float, Arrangement]] = {}
    for axes, end in _cascade_axes(cascade, order):
        if (arranged := arrange(hops, axes)) and not multiplies(arranged.batches()):
            weight = _cascade_weight(arranged)
            if min(arranged.antennas) > 1 and (named or content.sample(cascade) is not None):
                weight += _rank_one_weight(arranged)
            usual = order.batch_axis or cascade.source.usual_axis or end
            weight -= 2 * (end not in (None, usual))
            # Orders that differ only in the names of axes of length 1 are the same.
            lengths = arranged.placed["cascaded"].lengths
            key = tuple(label.rstrip("0123456789") for label, n in lengths.items() if n > 1)
            if key not in found or weight > found[key][0]:
                found[key] = weight, arranged
    return sorted(found.values(), key=lambda pair: -pair[0])


def _cascade_axes(cascade: Selection, order: Order) -> Iterator[tuple[Axes, str | None]]:
    """Each order, with the end at which it has the draws."""
    parts = [] if cascade.is_complex else [n for n in (-1, 0) if cascade.shape[n:][:1] == (2,)]
    for part, link, end in itertools.product([*parts, None], _CASCADES, order.ends):
        count = len(cascade.shape) - len(link) - (part is not None)
        if not order.wideband <= count <= _MOST_AXES:
            continue
        batch = ["subcarrier"] * order.wideband + ["draw"] * (count - order.wideband)
        axes = (*batch[::-1], *link) if end == "first" else (*link, *batch)
        axes = {None: axes, 0: ("part", *axes), -1: (*axes, "part")}[part]
        yield axes, end if count else None


def _cascade_weight(arranged: Arrangement) -> float:
    axes, size, antennas = arranged.axes, arranged.num_elements, max(arranged.antennas)
    tx_first = "rx" in axes and axes.index("tx") < axes.index("rx")
    draws = len([n for n in arranged.batches()[0] if n > 1])
    return -(
        3 * (size < FEW_ELEMENTS)
        + 6 * (size == 1)
        + 2 * (size < antennas)
        + 1 * (antennas > MANY_ANTENNAS)
        + 2 * tx_first
        + 2 * ("tx" not in axes and draws > 0)
        + 2 * (draws > 1)
        + 2 * (len(set(arranged.batches())) > 1)
        - 1 * ("part" in axes)
    )


def _rank_one_weight(arranged: Arrangement) -> float:
    """The matrix of one element has rank one, and a slice across draws or elements has not."""
    placed = arranged.placed["cascaded"]
    values = placed.read([*arranged.batch_labels(), "element", "rx", "tx"])
    some = values[(0,) * (values.ndim - 3)][:32, :32, :32].astype(np.complex128)
    if not (np.isfinite(some).all() and some.any()):
        return 0
    left_out = float(factor(some)[2])
    return 3 if left_out < 0.03 else 0 if left_out < 0.1 else -3
