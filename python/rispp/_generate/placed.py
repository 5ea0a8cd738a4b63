"""An array of antennas or of a surface's elements, placed in space. Lengths are in metres."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.types import RealArray

LIGHT = 299_792_458.0
_MOST_ELEMENTS = 2**26
#: In m/s. The model has no relativity.
_FASTEST = 1e6


@dataclass(frozen=True, eq=False)
class Array:
    """A flat grid of antennas, or of a surface's elements. The z axis points up.

    Attributes
    ----------
    position : (..., 3)
        Its centre, in metres. Leading axes are a batch.
    shape
        ``(rows, columns)``, or the length of one horizontal row. Seen from the front, elements are
        numbered row by row from the top left.
    facing, up : (3,)
        The direction of its broadside, and one that its columns point along as far as they can.
    spacing
        Between neighbours, in wavelengths.
    fill
        The share of its cell of the grid that an element covers. With that area A, an element has
        the gain ``4 pi A cos(angle) / wavelength**2``, and none behind it. None is isotropic.
    radius
        Each draw drops the centre uniformly in a horizontal disc of this radius about `position`.
    velocity : (..., 3)
        In m/s, for ``scene.draw(times=...)``. It moves in a straight line from where it is at time
        0, and does not turn. Leading axes are those of `position`. None is at rest.
    """

    position: Any = (0.0, 0.0, 0.0)
    shape: Any = 1
    facing: Any = (1.0, 0.0, 0.0)
    up: Any = None
    spacing: float = 0.5
    fill: float | None = None
    radius: float = 0.0
    velocity: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        shape = (1, checks.count("shape", self.shape)) if np.ndim(self.shape) == 0 else self.shape
        facing = _direction("facing", self.facing)
        usual = (0, 0, 1) if facing[:2].any() else (0, 1, 0)
        up = _direction("up", usual if self.up is None else self.up)
        if np.linalg.norm(np.cross(up, facing)) < 1e-9:
            raise ValueError("up and facing are parallel, expected two different directions")
        checked = {
            "position": points("position", self.position),
            "shape": checks.grid_shape("shape", shape),
            "facing": facing,
            "up": up,
            "spacing": checks.number("spacing", self.spacing, allow_zero=False),
            "radius": checks.number("radius", self.radius, allow_zero=True),
        }
        if self.fill is not None:
            checked["fill"] = checks.number("fill", self.fill, allow_zero=False)
        if self.velocity is not None:
            checked["velocity"] = velocities("velocity", self.velocity)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if (self.fill or 0) > 1:
            raise ValueError(
                f"fill is {self.fill:g}, expected at most 1, since elements cannot overlap"
            )
        checks.count("rows times columns", self.size, most=_MOST_ELEMENTS)

    def __repr__(self) -> str:
        return short_repr(self, "velocity")

    @property
    def _moves(self) -> bool:
        return self.velocity is not None and bool(self.velocity.any())

    @property
    def size(self) -> int:
        """The number of its elements."""
        return int(self.shape[0] * self.shape[1])

    def offsets(self, carrier: float) -> RealArray:
        """``(size, 3)``: each element's place from the centre, in metres, at `carrier` hertz."""
        right = _direction("up", np.cross(self.up, self.facing))
        rows, columns = (np.indices(self.shape).reshape(2, -1).T - (np.array(self.shape) - 1) / 2).T
        steps = np.outer(columns, right) - np.outer(rows, np.cross(self.facing, right))
        return np.asarray(steps * self.spacing * wavelength(carrier))

    def _gain(self, directions: RealArray) -> RealArray | float:
        """An element's, towards ``(..., 3)`` unit vectors."""
        if self.fill is None:
            return 1.0
        area = self.fill * self.spacing**2
        return np.asarray(4 * np.pi * area * np.maximum(directions @ self.facing, 0))


def short_repr(item: Any, *optional: str) -> str:
    """A dataclass's, without those of the `optional` fields that have their defaults."""
    shown = (
        f"{each.name}={getattr(item, each.name)!r}"
        for each in fields(item)
        if each.name not in optional or repr(getattr(item, each.name)) != repr(each.default)
    )
    return f"{type(item).__qualname__}({', '.join(shown)})"


def wavelength(carrier: float) -> float:
    if (hertz := checks.number("carrier", carrier, allow_zero=False)) < 1e5:
        raise ValueError(f"carrier is {hertz:g}, expected hertz, such as 3.5e9")
    return LIGHT / hertz


def points(name: str, value: Any, largest: float = 1e12, unit: str = "metres") -> RealArray:
    array = checks.real_array(name, value)
    if array.shape[-1:] != (3,):
        hint = "; it would fit transposed" if array.shape[-2:-1] == (3,) else ""
        raise ValueError(f"{name} has shape {array.shape}, expected (..., 3) for x, y and z{hint}")
    if not (np.abs(array) < largest).all():
        raise ValueError(f"{name} holds NaN or a number beyond {largest:g}, expected {unit}")
    array.flags.writeable = False
    return array


def velocities(name: str, value: Any) -> RealArray:
    return points(name, value, _FASTEST, "m/s")


def _direction(name: str, value: Any) -> RealArray:
    vector = points(name, value)
    if vector.ndim > 1 or not np.linalg.norm(vector) > 0:
        raise checks.refusal(name, value, "one direction, such as (0, 1, 0)")
    return np.asarray(vector / np.linalg.norm(vector))


def unit_vectors(azimuth: RealArray, elevation: RealArray) -> RealArray:
    """The azimuth turns from +x to +y, and the elevation rises from the horizontal to +z."""
    level = np.cos(elevation)
    parts = level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)
