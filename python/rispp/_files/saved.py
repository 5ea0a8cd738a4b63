"""rispp's own files: which fields a channel and a design have in format version 1.

A later release may add fields, which this one ignores. The version rises only when a reader that
ignores what it does not know would get a wrong answer.
"""

from dataclasses import MISSING, fields
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._channel import HOP_NAMES, BaseChannel
from rispp._design import Design, Settings, Status, make_design
from rispp._files import record
from rispp._files.record import Entry
from rispp._files.tree import Source, Text, plain
from rispp._methods import find_method
from rispp._relaxation import Sdr
from rispp._surface import Surface
from rispp._version import __version__

FORMAT_VERSION = 1
CHANNEL, WIDEBAND_CHANNEL, DESIGN = "channel", "wideband channel", "design"


def _header(kind: str) -> dict[str, Entry]:
    return {
        "format_version": Entry(FORMAT_VERSION),
        "rispp_version": Entry(__version__),
        "rispp_kind": Entry(kind),
    }


def kind_of(source: Source) -> str | None:
    """What rispp saved in this file, or None if it is not one of rispp's."""
    kind = source.root.fields.get("rispp_kind")
    if not isinstance(kind, Text):
        return None
    version = record.read_number(source, "format_version")
    if version != FORMAT_VERSION:
        raise ValueError(
            f"{plain(source.path)} has format version {version:g}, and rispp {__version__} reads "
            f"version {FORMAT_VERSION}; upgrade rispp"
        )
    return kind.value


def batch_axis(source: Source) -> str | None:
    """Where a saved channel has its draws, if it has any."""
    if all(len(getattr(source.root.fields.get(hop), "shape", ())) <= 2 for hop in HOP_NAMES):
        return None
    return "last" if record.MAT_LAYOUT in source.root.fields else "first"


def save_channel(channel: BaseChannel, path: str | PathLike[str]) -> None:
    entries = _header(WIDEBAND_CHANNEL if channel._band_shape else CHANNEL)
    for name in HOP_NAMES:
        entries[name] = Entry(getattr(channel, name), channel._ITEM_AXES, len(channel.batch_shape))
    record.write(path, entries)


def read_hops(source: Source) -> list[NDArray[Any]] | None:
    """The hops as they were saved, or None if they have since been edited."""
    if not record.is_intact(source, HOP_NAMES):
        return None
    values = record.read(source, HOP_NAMES)
    return [values[name] for name in HOP_NAMES]


def save_design(design: Design, path: str | PathLike[str]) -> None:
    rank, settings = np.ndim(design.rate), design.settings
    entries = _header(DESIGN)
    for name, value in _given_fields(design).items():
        if name != "settings":
            entries[name] = Entry(value, np.ndim(value) - rank, rank)
    for name, value in _given_fields(settings).items():
        if isinstance(value, Sdr):
            entries["settings.method"] = Entry(find_method(value)[0])
        if isinstance(value, Sdr | Surface):
            group = "sdr" if isinstance(value, Sdr) else "surface"
            for key, part in _given_fields(value).items():
                entries[f"settings.{group}.{key}"] = Entry(part, np.ndim(part))
        else:
            entries[f"settings.{name}"] = Entry(value, 0, rank)
    record.write(path, entries)


def read_design(source: Source) -> Design:
    kind = kind_of(source)
    if kind != DESIGN:
        holds = f"holds a {plain(kind)}" if kind else "was not saved by rispp"
        raise ValueError(f"{plain(source.path)} {holds}, expected a design")
    values = record.read(source)
    try:
        return _design(values)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{plain(source.path)}: the design is damaged: {error}") from None


def _design(values: dict[str, Any]) -> Design:
    settings = _arguments(Settings, values, "settings.")
    if sdr := _arguments(Sdr, values, "settings.sdr."):
        settings["method"] = Sdr(**sdr)
    if surface := _arguments(Surface, values, "settings.surface."):
        settings["surface"] = Surface(**surface)
    arrays = {name: np.asarray(value) for name, value in _arguments(Design, values, "").items()}
    batch = arrays["rate"].shape
    for name, array in arrays.items():
        if array.shape[: len(batch)] != batch or array.dtype.kind not in "iufc":
            raise ValueError(f"{name} does not have numbers for a batch of shape {batch}")
    if not np.isin(arrays["status"], list(Status)).all():
        raise ValueError("its status is unknown to this release of rispp")
    return make_design(arrays, Settings(**settings))


def _given_fields(instance: Any) -> dict[str, Any]:
    """A dataclass's fields, of which those that are None are left out of a file."""
    values = {field.name: getattr(instance, field.name) for field in fields(instance) if field.init}
    return {name: value for name, value in values.items() if value is not None}


def _arguments(cls: type, values: dict[str, Any], prefix: str) -> dict[str, Any]:
    """The fields of a dataclass that are in a file, with Python's own scalars."""
    found = {}
    for field in fields(cls):
        value = values.get(prefix + field.name)
        if value is not None:
            found[field.name] = value.item() if getattr(value, "ndim", None) == 0 else value
        elif field.default is MISSING and field.name != "settings":
            raise ValueError(f"it has no {prefix}{field.name}")
    return found
