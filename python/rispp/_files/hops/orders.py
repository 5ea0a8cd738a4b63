"""The orders of axes in which hops, or a cascaded channel, would fit together."""

import itertools
from collections.abc import Iterator, Mapping

from rispp._files.hops.axes import Arrangement, Axes, arrange
from rispp._files.hops.layout import Order, multiplies
from rispp._files.selection import Selection

_MOST_AXES = 8
_CASCADES = (
    "element rx tx, rx tx element, rx element tx, element tx rx, tx rx element, "
    "element tx, tx element, element"
)


def for_hops(hops: Mapping[str, Selection], wideband: bool, *, flips: bool) -> list[Arrangement]:
    """With `flips`, hops may be transposed, or have tx before rx."""
    turned = [(), ("ris_to_rx",), ("ris_to_rx", "direct")][: len(hops) if flips else 1]
    return [
        found
        for axes in _hop_axes(hops, wideband, flips)
        for some in turned
        if (found := arrange({h: s.flipped() if h in some else s for h, s in hops.items()}, axes))
        and found.num_elements > 1
        and ("sionna" in axes or not multiplies(found.batches))
    ]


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


def for_cascade(hops: Mapping[str, Selection], order: Order) -> Iterator[tuple[Arrangement, str]]:
    """Each fit, with the end at which it has its draws, or "" if it has none."""
    cascade = hops["cascaded"]
    parts = [] if cascade.is_complex else [n for n in (-1, 0) if cascade.shape[n:][:1] == (2,)]
    links = [tuple(text.split()) for text in _CASCADES.split(",")]
    if not order.users:
        links += [(*k[:n], "user", *k[n:]) for k in links for n in range(len(k) + 1)]
    for part, link, end in itertools.product([*parts, None], links, order.ends):
        count = len(cascade.shape) - len(link) - (part is not None)
        if not order.wideband + bool(order.users) <= count <= _MOST_AXES:
            continue
        batch = ["subcarrier"] * order.wideband + ["draw"] * (count - order.wideband)
        axes = (*batch[::-1], *link) if end == "first" else (*link, *batch)
        found = arrange(hops, {None: axes, 0: ("part", *axes), -1: (*axes, "part")}[part])
        if found and not multiplies(found.batches):
            yield found, end if count else ""
