"""From a file and the caller's selectors to a channel."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

from numpy.typing import NDArray

from rispp._base import checks
from rispp._base.text import plain, size_text
from rispp._files.guards import check_memory
from rispp._files.hops import discovery, doubts
from rispp._files.hops.fitting import fit
from rispp._files.hops.layout import BATCH_AXES, Hops, Reading, View
from rispp._files.read import Sources
from rispp._files.saved import channel as saved
from rispp._files.saved import header
from rispp._files.selector import select
from rispp._files.tree import Source, describe
from rispp._model.channel import HOP_NAMES, Channel, WidebandChannel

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
        checks.choice("batch_axis", batch_axis, BATCH_AXES)
    if wideband is not None:
        checks.flag("wideband", wideband)
    main = sources.main
    given = _select(sources, selectors)
    if main and (kind := header.kind_of(main)):
        if kind == header.DESIGN and not {"tx_to_ris", "ris_to_rx"} <= set(given):
            raise ValueError(f"{plain(main.path)} holds a design, expected a channel")
        wideband = kind == header.WIDEBAND_CHANNEL if wideband is None else wideband
        if given in ({}, {"direct": None}) and not batch_axis and (arrays := saved.read_hops(main)):
            names = [hop for hop in HOP_NAMES if hop not in given]
            notes = {hop: describe(main.root.fields[hop]) for hop in names}
            return Loaded(_build(arrays[: len(names)], wideband), {h: h for h in names}, notes)
        if all(selection is None or selection.source is main for selection in given.values()):
            batch_axis = batch_axis or saved.batch_axis(main)
    hops = discovery.by_own_names(main, given) if main else given
    reading = _find_reading(main, hops, batch_axis)
    views = dict(zip(HOP_NAMES, reading.views, strict=False))
    check_memory("the channel", *(view.selection.whole_shape for view in reading.views))
    for doubt in doubts.about(reading, main, hops, batch_axis):
        warnings.warn(doubt, stacklevel=3)
    return Loaded(
        _build(reading.arrays(bool(wideband)), bool(wideband)),
        {hop: view.selection.text for hop, view in views.items()},
        {hop: _note(view, bool(wideband)) for hop, view in views.items()},
    )


def _select(sources: Sources, selectors: Mapping[str, str | PathLike[str] | None]) -> Hops:
    given: Hops = {}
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


def _find_reading(main: Source | None, hops: Hops, batch_axis: str | None) -> Reading:
    if {"tx_to_ris", "ris_to_rx"} <= set(hops):
        return fit({hop: hops.get(hop) for hop in HOP_NAMES}, batch_axis)
    if main is None:
        raise ValueError("give a channel file, or a file for each of tx_to_ris and ris_to_rx")
    return discovery.discover(main, hops, batch_axis)


def _build(hops: list[NDArray[Any]], wideband: bool) -> Channel | WidebandChannel:
    kind = WidebandChannel if wideband else Channel
    if wideband and all(hop.ndim == 2 for hop in hops):
        shapes = ", ".join(size_text(hop.shape) for hop in hops)
        raise ValueError(
            f"a wideband channel needs an axis of subcarriers, but the hops are {shapes}"
        )
    named = zip(HOP_NAMES, hops, strict=False)
    hops = [checks.complex_array(name, hop, kind._ITEM_AXES) for name, hop in named]
    # The axes are settled here, so the constructor's doubts about them do not apply.
    matrices = [hop[None] if hop.ndim == 2 else hop for hop in hops]
    checked = kind(**dict(zip(HOP_NAMES, matrices, strict=False)))
    kept = [new.reshape(old.shape) for new, old in zip(checked._hops, hops, strict=False)]
    return checked._from_checked((kept[0], kept[1], kept[2] if kept[2:] else checked.direct))


def _note(view: View, wideband: bool) -> str:
    note, what = view.selection.describe(), "draw"
    if wideband and not view.selection.listed and len(view.extra) > 1:
        return f"{note}, draws on the {view.end} axis and subcarriers next to them"
    if wideband:
        what = "subcarrier"
    which = f"one vector for each {what}" if view.dropped else f"{what}s"
    return f"{note}, {which} on the {view.end} axis" if view.extra else note
