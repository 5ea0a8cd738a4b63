"""The ``[channel]`` table of a spec: a model to draw from, or the links of a file."""

import hashlib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._files import load_channel
from rispp._files.read import as_path
from rispp._model.batches import COUNTS, SIZES, along_one_axis, sizes_of
from rispp._model.kinds import CELL, CELL_ENSEMBLE, ENSEMBLE, LINK
from rispp._model.links import HOP_NAMES, Links
from rispp._sweep.own.channel import Channels, OwnChannel
from rispp._sweep.own.functions import Function
from rispp._sweep.spec import models, values
from rispp._sweep.spec.models import Model

_FILE_KEYS = ("file", *HOP_NAMES, "cascaded", "axes", "batch_axis", "wideband", "users", "ensemble")
#: The digest of a file begins with its kind. Stored folders are read by it.
_DIGEST_MARKS = {LINK: b"", CELL: b"users", ENSEMBLE: b"usersapart", CELL_ENSEMBLE: b"cells"}


@dataclass(frozen=True)
class Source:
    #: The table as checked, with the defaults filled in.
    table: dict[str, Any]
    grid: values.Grid
    #: Of a file: its links along one axis, and a digest of their numbers.
    links: Links | None = field(default=None, repr=False)
    digest: str | None = None
    #: Of a model: its arguments that cannot be axes.
    fixed: dict[str, Any] = field(default_factory=dict)
    #: Of the user's own function: itself, the columns of its arguments, and what it returns.
    function: Function | None = None
    argument_columns: tuple[str, ...] = ()
    has_estimate: bool = False

    @property
    def sizes(self) -> values.Grid:
        """The values that each size of the channel takes."""
        return {key: v for key, v in self.grid.items() if key in (*SIZES, *COUNTS)}

    def sizes_at(self, point: dict[str, Any]) -> dict[str, int]:
        return {key: point[key] for key in self.sizes}

    def num_subcarriers(self, point: dict[str, Any]) -> int:
        if self.links is not None:
            return math.prod(self.links._band_shape)
        return len(self.fixed.get("frequencies", [0]))

    def seconds(self, point: dict[str, Any]) -> float:
        """The time of one draw, where it may be long beside that of a solve."""
        return 0

    def at(self, point: dict[str, Any]) -> Model | OwnChannel | Links:
        return self._model(point) if self.links is None else self.links

    def identity(self, point: dict[str, Any]) -> Any:
        """All that the draws at this point depend on, but for the seed."""
        return self.digest or [self.table["model"], self._model(point).arguments]

    def empty(self, point: dict[str, Any]) -> Channels:
        """Batches of no links, with the sizes of this point."""
        if self.links is not None:
            return (self.links[:0],)
        model = self._model(point)
        return (model.draw(0, int(model.name == "scene"))[:0],)  # Its arrays may touch.

    def _model(self, point: dict[str, Any]) -> Model:
        return Model(self.table["model"], point | self.fixed)


def read_source(value: Any, folder: Path, above: Collection[str]) -> Source:
    """A file is looked for from `folder`."""
    if isinstance(value, Mapping) and "file" in value and "model" in value:
        raise ValueError("channel has both a model and a file, expected one of them")
    if isinstance(value, Mapping) and ".py:" in str(value.get("model")):
        raise ValueError('channel.model names a file; write function = "mine.py:mine" in its place')
    keys = dict.fromkeys(("model", "function", *models.KEYS, *_FILE_KEYS))
    given = values.table("channel", value, keys, above)
    if "file" in given:
        return _read_file(values.table("a channel from a file", given, _FILE_KEYS), folder)
    table, grid, fixed = models.read_model(given)
    return Source(table, grid, fixed=fixed)


def _read_file(given: dict[str, Any], folder: Path) -> Source:
    table: dict[str, Any] = {
        key: (checks.flag if key in ("wideband", "ensemble") else values.path)(
            f"channel.{key}", value
        )
        for key, value in given.items()
    }
    options = {key: value for key, value in table.items() if key != "file"}
    links: Links = load_channel(folder / as_path(table["file"]), **options)
    if not math.prod(links.batch_shape):
        raise ValueError(f"the channel file has no links: its batch is {links.batch_shape}")
    links = along_one_axis(links)
    digest = hashlib.sha256(_DIGEST_MARKS[links._kind])
    for hop in links._hops:
        digest.update(str(hop.shape).encode())
        for part in hop:  # One link at a time, so that the file is not held twice.
            digest.update(np.ascontiguousarray(part, dtype="<c16").tobytes())
    grid: values.Grid = {key: (size,) for key, size in sizes_of(links).items()}
    return Source(table, grid, links, digest.hexdigest())
