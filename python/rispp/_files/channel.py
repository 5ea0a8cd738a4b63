"""From a file and the caller's selectors to a channel."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from os import PathLike

from rispp._base import checks
from rispp._base.errors import Argument, ArgumentError
from rispp._base.text import plain
from rispp._files.guards import check_memory
from rispp._files.hops import candidates, discovery, doubts, named, rivals
from rispp._files.hops.axes import Arrangement, Axes, parse
from rispp._files.hops.evidence import Found
from rispp._files.hops.layout import BATCH_AXES, Hops, Order, Reading, View, broadcast
from rispp._files.loaded import Loaded, build, user_axis, with_users, wrong_users
from rispp._files.read import Sources
from rispp._files.saved import channel as saved
from rispp._files.saved import header
from rispp._files.selector import select
from rispp._files.tree import Source
from rispp._model import cascade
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
    loaded = _read(sources, selectors, batch_axis, wideband, axes, users)
    channel = loaded.channel
    if users == "rows":
        if isinstance(channel, BaseChannel):
            channel = channel.as_users("rows")
        elif axes is None or channel.num_rx > 1:
            raise wrong_users(users, "the users already have an axis of their own")
    if ensemble is None and sources.main and saved.is_ensemble(sources.main):
        # Saved links that the caller has made users are no longer the ensemble that was saved.
        ensemble = bool(saved.users_end(sources.main)) or not channel._user_shape
    return replace(loaded, channel=Ensemble(channel) if ensemble else channel)


def _read(
    sources: Sources,
    selectors: Mapping[str, str | PathLike[str] | None],
    batch_axis: str | None,
    wideband: bool | None,
    axes: str | None,
    users: str | None,
) -> Loaded:
    main = sources.main
    given, said = _select(sources, selectors), users
    users = None if users == "rows" else users
    own = False  # Whether the hops are those of a channel that rispp saved.
    if main and (kind := header.kind_of(main)):
        if kind == header.DESIGN and not _is_complete(given):
            raise ValueError(f"{plain(main.path)} holds a design, expected a channel")
        has_band = kind in (header.WIDEBAND_CHANNEL, header.WIDEBAND_CELL)
        wideband = has_band if wideband is None else wideband
        own = all(selection is None or selection.source is main for selection in given.values())
        if own and axes is None:
            as_saved = batch_axis in (None, saved.batch_axis(main))
            if as_saved and (loaded := saved.as_saved(main, given, wideband, users)):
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
        all_doubts += islice(named.axis_doubts(found, order), 1)
    elif isinstance(found, Arrangement) and said and not axes:
        all_doubts += named.user_doubts(found, said)
    factored = any(saved.is_factored(s.source) for h, s in found.hops.items() if h in _SURFACE)
    loaded = _load(found, order, factored)
    for source in (s.source for h, s in found.hops.items() if h in _SURFACE and factored):
        loaded.channel._measured = saved.measured_groups(source, loaded.channel.num_elements)
    if main and "direct" not in hops:
        all_doubts += rivals.about_direct(found, main, hops, order)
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
    given = {hop for hop, selector in selectors.items() if selector is not None}
    if "cascaded" in given and given & _SURFACE:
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


def _find(
    main: Source | None, hops: Hops, order: Order, axes: Axes | None
) -> tuple[Found, list[UserWarning]]:
    if _is_complete(hops):
        chosen = {hop: s for hop in ("cascaded", *HOP_NAMES) if (s := hops.get(hop))}
        return named.fit(chosen, order, axes), []
    if main is None:
        raise ValueError("give a channel file, or a file for each of tx_to_ris and ris_to_rx")
    found, evidence = discovery.discover(main, hops, order, axes)
    return found[0].found, [] if axes else [*rivals.about_surface(found, evidence, order)]


def _load(found: Found, order: Order, factored: bool = False) -> Loaded:
    check_memory("the channel", *(selection.whole_shape for selection in found.hops.values()))
    wideband, labels = order.wideband, []
    if isinstance(found, Arrangement):
        arrays, labels = found.arrays(wideband), found.batch_labels(wideband)
        notes = {h: f"{p.selection.describe()}: {p.describe()}" for h, p in found.placed.items()}
    else:
        arrays = dict(zip(HOP_NAMES, found.arrays(wideband), strict=False))
        notes = {h: _note(view, wideband) for h, view in zip(HOP_NAMES, found.views, strict=False)}
    batches = [hop.shape[: -3 if name == "cascaded" else -2] for name, hop in arrays.items()]
    batch = broadcast(batches) or ()
    named = labels.index("user") if "user" in labels else None
    users = user_axis(len(batch) - wideband, order.users, named)
    if "cascaded" in arrays:
        stacked = users if arrays["cascaded"].ndim == len(batch) + 3 else None
        arrays["tx_to_ris"], arrays["ris_to_rx"] = cascade.hops_of(
            arrays.pop("cascaded"), stacked, 6
        )
        factored = True
    separate = "subcarrier" in labels and not wideband
    return Loaded(
        with_users(build(arrays, wideband, factored), users),
        {hop: selection.text for hop, selection in found.hops.items()},
        notes,
        batch[labels.index("subcarrier")] if separate else None,
    )


def _note(view: View, wideband: bool) -> str:
    note, what = view.selection.describe(), "draw"
    if wideband and not view.selection.listed and len(view.extra) > 1:
        return f"{note}, draws on the {view.end} axis and subcarriers next to them"
    if wideband:
        what = "subcarrier"
    which = f"one vector for each {what}" if view.dropped else f"{what}s"
    return f"{note}, {which} on the {view.end} axis" if view.extra else note
