"""The fields of a saved channel."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.text import plain
from rispp._files.loaded import Loaded, build, user_axis, with_users, wrong_users
from rispp._files.saved import record
from rispp._files.saved.header import (
    CELL,
    CHANNEL,
    VERSIONS,
    WIDEBAND_CELL,
    WIDEBAND_CHANNEL,
    header,
    kind_of,
)
from rispp._files.saved.record import Entry
from rispp._files.selection import Selection
from rispp._files.tree import Source, Text, describe
from rispp._model import kinds
from rispp._model.ensemble import Ensemble
from rispp._model.links import HOP_NAMES, Links
from rispp._model.measured import Measured

#: The text that marks the surface's two hops as factors of a cascade.
_HOPS, _FACTORED = "rispp_hops", "factors of a cascade"
_LINKS, _SHARED = "rispp_links", "an ensemble"
_GROUPS = ("rispp_groups", "rispp_group_shares")
_STATES = "rispp_two_states"
#: What a file calls each kind, or an ensemble of it, on one carrier and on a band.
_NAMES = {kinds.LINK: (CHANNEL, WIDEBAND_CHANNEL), kinds.CELL: (CELL, WIDEBAND_CELL)}


def is_factored(source: Source) -> bool:
    return source.root.fields.get(_HOPS) == Text(_FACTORED)


def is_ensemble(source: Source) -> bool:
    return source.root.fields.get(_LINKS) == Text(_SHARED)


def measured_groups(source: Source, num_elements: int) -> Measured | None:
    if _GROUPS[0] not in source.root.fields:
        return None
    values = record.read(source, (*_GROUPS, _STATES))
    groups, shares = (np.ravel(values.get(name, ())) for name in _GROUPS)
    if not (
        len(groups) == len(shares) == num_elements and np.isin(groups, range(num_elements)).all()
    ):
        raise ValueError(
            f"{plain(source.path)}: its groups are not those of {num_elements} elements"
        )
    states = values.get(_STATES)
    if states is not None and np.shape(states) != (2, num_elements):
        raise ValueError(f"{plain(source.path)}: its states are not two for each element")
    return Measured(groups.astype(np.int64), shares.astype(np.complex128), states)


def batch_axis(source: Source) -> str | None:
    """Where a saved channel has its draws, if it has any."""
    if all(len(getattr(source.root.fields.get(hop), "shape", ())) <= 2 for hop in HOP_NAMES):
        return None
    return "last" if record.MAT_LAYOUT in source.root.fields else "first"


def users_end(source: Source) -> str | None:
    """The end of the batch at which a saved cell has its users: next to a link's own axes."""
    if kind_of(source) not in (CELL, WIDEBAND_CELL):
        return None
    return "first" if record.MAT_LAYOUT in source.root.fields else "last"


def save_channel(channel: Links, path: str | PathLike[str]) -> None:
    version, marks = max(VERSIONS[channel._kind], 2 if channel._measured else 1), {}
    if isinstance(channel, Ensemble):
        channel, marks = channel._links(), {_LINKS: Entry(_SHARED)}
    entries = header(_NAMES[channel._kind][len(channel._band_shape)], version) | marks
    if channel._measured:
        *groups, states = channel._measured
        entries |= {name: Entry(part, 1) for name, part in zip(_GROUPS, groups, strict=True)}
        if states is not None:
            entries |= {_STATES: Entry(states, 2), "format_version": Entry(3)}
    for name, rank in zip(HOP_NAMES, channel._ranks, strict=True):
        entries[name] = Entry(getattr(channel, name), rank, len(channel.batch_shape))
    if channel._factored:
        entries[_HOPS] = Entry(_FACTORED)
    record.write(path, entries)


def read_hops(source: Source) -> list[NDArray[Any]] | None:
    """The hops as they were saved, or None if they have since been edited."""
    if not record.is_intact(source, HOP_NAMES):
        return None
    values = record.read(source, HOP_NAMES)
    return [values[name] for name in HOP_NAMES]


def as_saved(
    main: Source, given: Mapping[str, Selection | None], wideband: bool, users: str | None
) -> Loaded | None:
    """The channel with the axes that it had, unless a selector picks other arrays than its hops."""
    fields = main.root.fields
    if any(s and (s.form or s.arrays[0] is not fields.get(hop)) for hop, s in given.items()):
        return None
    if (stored := read_hops(main)) is None:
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
    if not (end := users_end(main)):
        links = build(arrays, wideband, is_factored(main))
        return Loaded(with_users(links, user_axis(len(links.batch_shape), users)), texts, notes)
    if users not in (None, end):
        raise wrong_users(users, "a saved cell knows its users; leave it out")
    has_band = kind_of(main) == WIDEBAND_CELL
    if wideband and not has_band:
        raise ValueError("a wideband channel needs subcarriers, and this cell was saved without")
    arrays["tx_to_ris"] = np.expand_dims(arrays["tx_to_ris"], -3 - has_band)
    links = build(arrays, wideband, is_factored(main))
    return Loaded(links.as_users(-1 if wideband == has_band else -2), texts, notes)
