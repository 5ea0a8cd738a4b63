"""The fields of a saved design."""

import warnings
from collections.abc import Collection
from dataclasses import MISSING, fields
from os import PathLike
from typing import Any

import numpy as np

from rispp._base.text import plain
from rispp._files.hardware.numbering import NumberedSurface
from rispp._files.saved import record
from rispp._files.saved.header import DESIGN, VERSIONS, header, kind_of
from rispp._files.saved.record import Entry
from rispp._files.tree import Source
from rispp._model.active import ActiveSurface
from rispp._model.design import Design, Status, make_design
from rispp._model.settings import Sdr, Settings, method_name
from rispp._model.surface import Surface

#: The settings that are dataclasses, by the name under which their fields are saved.
_GROUPS = {"sdr": Sdr, "surface": Surface, "active_surface": ActiveSurface}


def save_design(design: Design, path: str | PathLike[str]) -> None:
    rank, settings = np.ndim(design.rate), design.settings
    entries = header(DESIGN, max(VERSIONS[design._kind], 1 if design.surface_power is None else 2))
    for name, value in _given_fields(design).items():
        if name != "settings":
            entries[name] = Entry(value, np.ndim(value) - rank, rank)
    for name, value in _given_fields(settings).items():
        if isinstance(value, Sdr):
            entries["settings.method"] = Entry(method_name(value))
        if group := next((key for key, cls in _GROUPS.items() if isinstance(value, cls)), None):
            for key, part in _given_fields(value).items():
                entries[f"settings.{group}.{key}"] = Entry(part, np.ndim(part))
        else:
            entries[f"settings.{name}"] = Entry(value, int(name in ("weights", "user_noise")), rank)
    if isinstance(settings.surface, NumberedSurface) and design.state_indices is not None:
        entries["state_numbers"] = Entry(settings.surface.numbers[design.state_indices], 1, rank)
        warnings.warn(
            f"in {plain(path)}, state_indices count from 0, unlike the table of states; the "
            "table's own numbers are in state_numbers",
            stacklevel=3,
        )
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
    replaced = {"noise"} if "settings.user_noise" in values else set()
    settings: dict[str, Any] = dict.fromkeys(replaced)
    settings |= _arguments(Settings, values, "settings.", replaced)
    if sdr := _arguments(Sdr, values, "settings.sdr."):
        settings["method"] = Sdr(**sdr)
    if surface := _arguments(Surface, values, "settings.surface."):
        settings["surface"] = Surface(**surface)
    if "surface_power" in values:
        levels = _arguments(ActiveSurface, values, "settings.active_surface.")
        settings["surface"] = ActiveSurface(**levels)
    arrays = {
        name: np.asarray(value)
        for name, value in _arguments(Design, values, "", {"settings"}).items()
    }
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


def _arguments(
    cls: type, values: dict[str, Any], prefix: str, optional: Collection[str] = ()
) -> dict[str, Any]:
    """The fields of a dataclass that are in a file, with Python's own scalars."""
    found = {}
    for field in fields(cls):
        value = values.get(prefix + field.name)
        if value is not None:
            found[field.name] = value.item() if getattr(value, "ndim", None) == 0 else value
        elif field.default is MISSING and field.name not in optional:
            raise ValueError(f"it has no {prefix}{field.name}")
    return found
