"""From a file and the caller's selectors to a channel."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike

import numpy as np

from rispp._base import checks
from rispp._base.errors import Argument, ArgumentError
from rispp._base.text import plain
from rispp._files.hops import axis_doubts, candidates, direct, discovery, doubts, named_axes
from rispp._files.hops.axes import Axes, parse
from rispp._files.hops.evidence import Found
from rispp._files.hops.fitting import fit
from rispp._files.hops.layout import BATCH_AXES, Hops, Order, Reading
from rispp._files.hops.loaded import Loaded, build, load, user_axis, with_users, wrong_users
from rispp._files.read import Sources
from rispp._files.saved import channel as saved
from rispp._files.saved import header
from rispp._files.selector import select
from rispp._files.tree import Source, describe
from rispp._model.channel import BaseChannel
from rispp._model.ensemble import Ensemble
from rispp._model.links import HOP_NAMES

_BLOCKED = ("none", "[]")
_SURFACE = {"tx_to_ris", "ris_to_rx"}


def read_channel(
    sources: Sources,
    *,
    axes: str | None = None,
    batch_axis: str | None = None,
    wideband: bool | None = None,
    users: str | None = None,
    ensemble: bool | None = None,
    **selectors: str | PathLike[str] | None,
) -> Loaded:
    """The arguments are those of `load_channel`."""
    _check_arguments(selectors, batch_axis, axes, users)
    for name, value in (("wideband", wideband), ("ensemble", ensemble)):
        checks.flag(name, False if value is None else value)
    end = None if users == "rows" else users
    loaded = _read(sources, selectors, batch_axis, wideband, axes, end)
    channel = loaded.channel
    if users == "rows":
        if not isinstance(channel, BaseChannel):
            raise wrong_users(users, "the users already have an axis of their own")
        channel = channel.as_users("rows")
    if not channel._user_shape:
        as_saved = sources.main and saved.is_ensemble(sources.main)
        channel = Ensemble(channel) if (as_saved if ensemble is None else ensemble) else channel
    elif ensemble:
        raise ValueError("an ensemble is of one user's links, and this channel has several users")
    return replace(loaded, channel=channel)


def _read(
    sources: Sources,
    selectors: Mapping[str, str | PathLike[str] | None],
    batch_axis: str | None,
    wideband: bool | None,
    axes: str | None,
    users: str | None,
) -> Loaded:
    main = sources.main
    given = _select(sources, selectors)
    own = False  # Whether the hops are those of a channel that rispp saved.
    if main and (kind := header.kind_of(main)):
        if kind == header.DESIGN and not _is_complete(given):
            raise ValueError(f"{plain(main.path)} holds a design, expected a channel")
        has_band = kind in (header.WIDEBAND_CHANNEL, header.WIDEBAND_CELL)
        wideband = has_band if wideband is None else wideband
        own = all(selection is None or selection.source is main for selection in given.values())
        if own and axes is None:
            as_saved = batch_axis in (None, saved.batch_axis(main))
            if as_saved and (loaded := _saved_channel(main, given, wideband, users)):
                loaded.channel._measured = saved.measured_groups(main, loaded.channel.num_elements)
                return loaded
            users = users or saved.users_end(main)
            batch_axis = batch_axis or saved.batch_axis(main)
    order = Order(batch_axis, users, bool(wideband))
    names = None
    if axes is not None:
        names = parse(axes, cascaded="cascaded" in given, wideband=order.wideband)
    hops = candidates.by_own_names(main, given) if main else given
    found, first_doubts = _find(main, hops, order, names)
    all_doubts = [*first_doubts, *map(UserWarning, doubts.ambiguity_warnings(found, order))]
    if isinstance(found, Reading) and not own:
        all_doubts += axis_doubts.check(found, order)
    factored = any(saved.is_factored(s.source) for h, s in found.hops.items() if h in _SURFACE)
    loaded = load(found, order, factored)
    for source in (s.source for h, s in found.hops.items() if h in _SURFACE and factored):
        loaded.channel._measured = saved.measured_groups(source, loaded.channel.num_elements)
    if main and "direct" not in hops:
        all_doubts += direct.doubts(found, main, hops, order)
    for doubt in all_doubts:
        warnings.warn(doubt, stacklevel=4)
    return loaded


def _check_arguments(
    selectors: Mapping[str, object], batch_axis: str | None, axes: str | None, users: str | None
) -> None:
    if batch_axis is not None:
        checks.choice("batch_axis", batch_axis, BATCH_AXES)
    if users is not None:
        checks.choice("users", users, ("rows", *BATCH_AXES))
    if axes is not None and batch_axis is not None:
        both = Argument("batch_axis"), " and ", Argument("axes", "")
        raise ArgumentError(*both, " both say where the draws are; give one of them")
    named = {hop for hop, selector in selectors.items() if selector is not None}
    if "cascaded" in named and named & _SURFACE:
        problem = " replaces the two hops of the surface; give it or them"
        raise ArgumentError(Argument("cascaded", ""), problem)


def _select(sources: Sources, selectors: Mapping[str, str | PathLike[str] | None]) -> Hops:
    given: Hops = {}
    for hop, selector in selectors.items():
        if selector is None:
            continue
        if not isinstance(selector, str | PathLike):
            raise checks.wrong_type(hop, selector, "a name such as 'H'")
        text = os.fspath(selector)
        blocked = hop == "direct" and text.lower() in _BLOCKED
        given[hop] = None if blocked else select(sources, text)
    return given


def _is_complete(hops: Hops) -> bool:
    return "cascaded" in hops or set(hops) >= _SURFACE


def _saved_channel(main: Source, given: Hops, wideband: bool, users: str | None) -> Loaded | None:
    """The channel with the axes that it had, unless a selector picks other arrays than its hops."""
    fields = main.root.fields
    if any(s and (s.form or s.arrays[0] is not fields.get(hop)) for hop, s in given.items()):
        return None
    if (stored := saved.read_hops(main)) is None:
        return None
    arrays, texts = {}, {}
    for hop, array in zip(HOP_NAMES, stored, strict=True):
        if hop in given and given[hop] is None:
            continue
        mark = selection.transpose if (selection := given.get(hop)) else ""
        if mark and array.shape[-1] != array.shape[-2]:
            return None
        array = array.conj() if mark == "'" else array
        arrays[hop], texts[hop] = array.mT if mark else array, hop + mark
    notes = {hop: describe(fields[hop]) for hop in arrays}
    if not (end := saved.users_end(main)):
        links = build(arrays, wideband, saved.is_factored(main))
        return Loaded(with_users(links, user_axis(len(links.batch_shape), users)), texts, notes)
    if users not in (None, end):
        raise wrong_users(users, "a saved cell knows its users; leave it out")
    has_band = header.kind_of(main) == header.WIDEBAND_CELL
    if wideband and not has_band:
        raise ValueError("a wideband channel needs subcarriers, and this cell was saved without")
    arrays["tx_to_ris"] = np.expand_dims(arrays["tx_to_ris"], -3 - has_band)
    links = build(arrays, wideband, saved.is_factored(main))
    return Loaded(links.as_users(-1 if wideband == has_band else -2), texts, notes)


def _find(
    main: Source | None, hops: Hops, order: Order, axes: Axes | None
) -> tuple[Found, Sequence[UserWarning]]:
    if not _is_complete(hops):
        if main is None:
            raise ValueError("give a channel file, or a file for each of tx_to_ris and ris_to_rx")
        return discovery.discover(main, hops, order, axes)
    named = {hop: s for hop in ("cascaded", *HOP_NAMES) if (s := hops.get(hop))}
    if axes:
        return named_axes.fit(named, axes, order), []
    if "cascaded" in named:
        return named_axes.fit_cascade(named, order), []
    return fit({hop: hops.get(hop) for hop in HOP_NAMES}, order), []
