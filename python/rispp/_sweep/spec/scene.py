"""``model = "scene"`` in a spec. A number in the table of an array or a hop may be an axis.

Its column has the table's name in front, as in ``rx_x`` or ``direct_exponent``.
"""

from typing import Any

import numpy as np

from rispp._base import checks
from rispp._generate.arrays import near_square
from rispp._generate.hop import ENDS, Hop
from rispp._generate.placed import Array, points, velocities
from rispp._generate.scene import ARRAYS, Scene
from rispp._sweep.spec import values


def _switch(name: str, value: Any) -> int:
    """As 0 or 1, since the columns of a sweep hold numbers."""
    return int(value if type(value) is int and value in (0, 1) else checks.flag(name, value))


_SIZES = {"tx": "num_tx", "ris": "num_elements", "rx": "num_rx"}
_SPEEDS = ("vx", "vy", "vz")
_OF_ARRAYS: dict[str, values.Reader[Any]] = {
    **dict.fromkeys((*"xyz", *_SPEEDS), values.real),
    **dict.fromkeys(("spacing", "fill", "radius"), values.linear),
}
_OF_HOPS: dict[str, values.Reader[Any]] = {
    **dict.fromkeys(("exponent", "reference_gain", "antenna_gain"), values.linear),
    **dict.fromkeys(("reference_gain_db", "antenna_gain_db"), values.decibels),
    "k_factor": values.unbounded(values.linear),
    "delay_spread": values.linear,
    "correlated": _switch,
}
_FIXED = ("position", "shape", "facing", "up", "velocity")
KEYS = ("carrier", *_SIZES.values(), "num_users", *ARRAYS, *ENDS)


def read_scene(given: dict[str, Any]) -> tuple[dict[str, Any], values.Grid, dict[str, Any]]:
    """The checked table, its settings, and the arguments that cannot be axes."""
    carrier = values.required("channel", given, "carrier", "3.5e9")
    grid: values.Grid = {"carrier": values.axis("channel.carrier", carrier, values.linear)}
    fixed: dict[str, Any] = {}
    tables: dict[str, Any] = {}
    for name in (*ARRAYS, *ENDS):
        place, readers = f"channel.{name}", _OF_ARRAYS if name in ARRAYS else _OF_HOPS
        if name in ARRAYS:
            values.required("channel", given, name, "{ position = [0, 0, 10] }")
        if name == "direct" and given.get(name) in ("none", "blocked", False):
            tables[name], fixed["blocked"] = "none", True
            continue
        table = values.table(
            place, given.get(name, {}), (*readers, *_FIXED) if name in ARRAYS else readers
        )
        own = {k: values.axis(f"{place}.{k}", table[k], readers[k]) for k in readers if k in table}
        vectors = {
            key: checks.grid_shape(f"{place}.shape", [1, value] if type(value) is int else value)
            if key == "shape"
            else (velocities if key == "velocity" else points)(f"{place}.{key}", value).tolist()
            for key in _FIXED
            if (value := table.get(key)) is not None
        }
        grid |= {f"{name}_{key}": listed for key, listed in own.items()}
        fixed |= {f"{name}_{key}": value for key, value in vectors.items()}
        tables[name] = own | vectors
    sizes: values.Grid = {}
    for name, key in reversed(_SIZES.items()):
        count = int(np.prod(fixed.get(f"{name}_shape", 1)))
        if name == "ris" and "ris_shape" not in fixed:
            values.required("channel", given, key, "64; or give ris a shape")
        sizes[key] = values.axis(f"channel.{key}", given.get(key, count), values.size)
        if f"{name}_shape" in fixed and sizes[key] != (count,):
            raise ValueError(f"channel.{name}.shape has {count} elements, so leave out {key}")
    if "num_users" in given:
        sizes["num_users"] = values.axis("channel.num_users", given["num_users"], values.size)
    _check_points(fixed, sizes.get("num_users"))
    return {"carrier": grid["carrier"], **sizes, **tables}, sizes | grid, fixed


def _check_points(fixed: dict[str, Any], num_users: tuple[int, ...] | None) -> None:
    for name in ARRAYS:
        shape = np.shape(fixed.get(f"{name}_position", (0, 0, 0)))[:-1]
        if shape and (name, shape) != ("rx", num_users):
            hint = "; for several users set num_users to their number" if name == "rx" else ""
            raise ValueError(
                f"channel.{name}.position has {shape[0]} points. For an axis of positions give "
                f"x, y or z a list{hint}"
            )
        shape = np.shape(fixed.get(f"{name}_velocity", (0, 0, 0)))[:-1]
        if shape and (name, shape) != ("rx", num_users):
            each = ", or one for each of num_users" if name == "rx" else ""
            raise ValueError(
                f"channel.{name}.velocity has {shape[0]} vectors, but cannot be an axis; give "
                f"one{each}. For an axis give vx, vy or vz a list"
            )


def draw_scene(
    *, size: Any, seed: Any, frequencies: Any = None, times: Any = None, **settings: Any
) -> Any:
    """`settings` has the names of the columns, with gains made linear."""

    def own(name: str) -> dict[str, Any]:
        keys = (*_OF_ARRAYS, *_FIXED) if name in ARRAYS else _OF_HOPS
        return {key: settings[f"{name}_{key}"] for key in keys if f"{name}_{key}" in settings}

    def array(name: str) -> Array:
        given, count = own(name), settings[_SIZES[name]]
        for vector, keys in (("position", "xyz"), ("velocity", _SPEEDS)):
            if given.keys() & keys:
                given[vector] = np.array(given.get(vector, (0, 0, 0)), dtype=float)
                for axis, key in enumerate(keys):
                    given[vector][..., axis] = given.pop(key, given[vector][..., axis])
        given.setdefault("shape", near_square(count) if name == "ris" else count)
        return Array(**given)

    def hop(name: str) -> Hop:
        given = own(name)
        if given.get("k_factor") == np.inf:  # The end of an axis, where the scattering is gone.
            given |= {"delay_spread": 0, "correlated": False}
        return Hop(correlated=bool(given.pop("correlated", False)), **given)

    parts: dict[str, Any] = {name: array(name) for name in ARRAYS}
    parts |= {name: hop(name) for name in ENDS}
    parts |= {"direct": None} if settings.get("blocked") else {}
    scene = Scene(carrier=settings["carrier"], num_users=settings.get("num_users"), **parts)
    return scene.draw(size, seed, frequencies=frequencies, times=times)
