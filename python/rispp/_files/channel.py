"""From a file and the caller's selectors to a channel."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

from numpy.typing import NDArray

from rispp import _checks
from rispp._channel import HOP_NAMES, Channel, WidebandChannel
from rispp._files import discovery, saved
from rispp._files.guards import check_memory
from rispp._files.layout import BATCH_AXES, Reading, View, all_readings
from rispp._files.read import Sources
from rispp._files.selector import select
from rispp._files.tree import Source, describe, listing, plain, size_text

_BLOCKED = ("none", "[]")


@dataclass(frozen=True)
class Loaded:
    channel: Channel | WidebandChannel
    #: The selector that each hop came from, and how it was read. A blocked link has neither.
    selectors: dict[str, str]
    notes: dict[str, str]


def read_channel(
    sources: Sources,
    selectors: Mapping[str, str | PathLike[str] | None],
    batch_axis: str | None,
    wideband: bool | None,
) -> Loaded:
    if batch_axis is not None:
        _checks.choice("batch_axis", batch_axis, BATCH_AXES)
    if wideband is not None:
        _checks.flag("wideband", wideband)
    main = sources.main
    given = _select(sources, selectors)
    if main and (kind := saved.kind_of(main)):
        if kind == saved.DESIGN and not {"tx_to_ris", "ris_to_rx"} <= set(given):
            raise ValueError(f"{plain(main.path)} holds a design, expected a channel")
        wideband = kind == saved.WIDEBAND_CHANNEL if wideband is None else wideband
        if not given and not batch_axis and (hops := saved.read_hops(main)):
            notes = {hop: describe(main.root.fields[hop]) for hop in HOP_NAMES}
            return Loaded(_build(hops, wideband), {hop: hop for hop in HOP_NAMES}, notes)
        if all(selection is None or selection.source is main for selection in given.values()):
            batch_axis = batch_axis or saved.batch_axis(main)
    reading = _find_reading(main, given, batch_axis)
    views = dict(zip(HOP_NAMES, reading.views, strict=False))
    if wideband and not any(reading.batches()):
        shapes = ", ".join(size_text(view.selection.shape) for view in reading.views)
        raise ValueError(
            f"a wideband channel needs an axis of subcarriers, but the hops are {shapes}"
        )
    _warn_of_stacks(reading, batch_axis)
    sizes = [
        (len(v.selection.arrays),) * v.selection.listed + v.selection.shape for v in views.values()
    ]
    check_memory("the channel", *sizes)
    return Loaded(
        _build(reading.arrays(bool(wideband)), bool(wideband)),
        {hop: view.selection.text for hop, view in views.items()},
        {hop: _note(view) for hop, view in views.items()},
    )


def _select(
    sources: Sources, selectors: Mapping[str, str | PathLike[str] | None]
) -> discovery.Hops:
    given: discovery.Hops = {}
    for hop, selector in selectors.items():
        if selector is None:
            continue
        if not isinstance(selector, str | PathLike):
            raise TypeError(
                f"{hop} is of type {type(selector).__name__}, expected a name such as 'H'"
            )
        text = os.fspath(selector)
        blocked = hop == "direct" and text.lower() in _BLOCKED
        given[hop] = None if blocked else select(sources, text)
    return given


def _find_reading(main: Source | None, given: discovery.Hops, batch_axis: str | None) -> Reading:
    hops = discovery.by_own_names(main, given) if main else given
    if not {"tx_to_ris", "ris_to_rx"} <= set(hops):
        if main is None:
            raise ValueError("give a channel file, or a file for each of tx_to_ris and ris_to_rx")
        return discovery.discover(main, hops, batch_axis)
    settled = {hop: hops.get(hop) for hop in HOP_NAMES}
    reading = discovery.fit(settled, batch_axis)
    if main and "direct" not in hops:
        names = discovery.possible_directs(main, settled, reading.axis)
        if names:
            warnings.warn(
                f"the direct link is taken as blocked, though {listing(names, 4)} would fit it; "
                "name the direct hop, or name it 'none'",
                stacklevel=4,
            )
    return reading


def _warn_of_stacks(reading: Reading, batch_axis: str | None) -> None:
    """Say so if a matrix could as well be a stack of vectors, or the reverse."""
    options = {hop: [None] for hop in HOP_NAMES} | {
        hop: [view.selection] for hop, view in zip(HOP_NAMES, reading.views, strict=False)
    }
    no_draws = batch_axis is not None and not any(reading.batches())
    for other in all_readings(options, reading.axis):  # type: ignore[arg-type]
        for view, rival in zip(reading.views, other.views, strict=True):
            name, antennas = plain(view.selection.name), rival.rows * rival.columns
            if len(view.selection.shape) != 2 or view.dropped == rival.dropped:
                continue
            # Nobody means more antennas than elements by a matrix with one vector for each draw.
            if view.dropped and antennas <= other.num_elements**2 and not other.stacks()[0]:
                message = (
                    f"{name} is read as one vector for each draw; for one matrix write {name}(:,:)"
                )
            elif no_draws:
                form = "(:,k)" if batch_axis == "last" else "(k,:)"
                message = (
                    f"no hop has draws; if {name} holds one vector for each, write {name}{form}"
                )
            else:
                continue
            warnings.warn(message, stacklevel=4)
            return


def _build(hops: list[NDArray[Any]], wideband: bool) -> Channel | WidebandChannel:
    # The axes are settled here, so the constructor's doubts about them do not apply.
    matrices = [hop[None] if hop.ndim == 2 else hop for hop in hops]
    checked = (WidebandChannel if wideband else Channel)(
        **dict(zip(HOP_NAMES, matrices, strict=False))
    )
    kept = [new.reshape(old.shape) for new, old in zip(checked._hops, hops, strict=False)]
    return checked._from_checked((kept[0], kept[1], kept[2] if kept[2:] else checked.direct))


def _note(view: View) -> str:
    parts = [view.selection.describe()]
    if view.extra:
        parts.append(
            f"{'one vector for each draw' if view.dropped else 'draws'} on the {view.end} axis"
        )
    if view.turned and not view.selection.transpose:
        parts.append(f"taken as a {'row' if view.rows == 1 else 'column'} without conjugation")
    return ", ".join(parts)
