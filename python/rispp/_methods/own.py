"""A user's function as a method: what it is given, and the checks of what it returns."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.text import plain
from rispp._base.types import ComplexArray
from rispp._model.active import ActiveSurface
from rispp._model.allowed import SLACK, Indices, describe_miss
from rispp._model.links import Links
from rispp._model.settings import Settings
from rispp._model.surface import Surface

OwnMethod = Callable[..., Any]

_OFFERED = ("power", "noise", "seed", "surface", "weights", "objective", "num_streams")
_SIGNATURE = "def mine(channel, *, power, noise, seed)"


def name_of(function: OwnMethod, taken: tuple[str, ...]) -> str:
    while isinstance(function, partial):
        function = function.func
    return unlike(plain(getattr(function, "__name__", type(function).__name__)).strip("<>"), taken)


def unlike(name: str, taken: tuple[str, ...]) -> str:
    """A name that cannot pass for one of rispp's."""
    return f"own {name}" if name in (*taken, "bound", "evaluate") else name


def declared(name: str, function: OwnMethod, settings: Settings) -> list[str]:
    """The keyword arguments that the function takes, of those that there are to give."""
    try:
        signature = inspect.signature(function)
    except ValueError:
        raise ValueError(f"method {name!r} has no signature, expected {_SIGNATURE}") from None
    parameters = list(signature.parameters.values())
    named = {parameter.name for parameter in parameters[1:]}
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
    fixed = function.keywords if isinstance(function, partial) else {}
    keys = [key for key in _OFFERED if (takes_all or key in named) and key not in fixed]
    if "user_noise" in named or (takes_all and settings.user_noise is not None):
        keys.append("user_noise")
    elif settings.user_noise is not None and "noise" in keys:
        raise ValueError(f"method {name!r} takes one noise; give it an argument user_noise too")
    try:
        signature.bind(None, **dict.fromkeys(keys))
    except TypeError as error:
        raise ValueError(
            f"method {name!r} cannot be called ({error}). It gets one link, and by keyword those "
            f"of {', '.join(_OFFERED)} that it declares; bind others with functools.partial"
        ) from None
    return keys


def split_result(result: Any, num_elements: int) -> tuple[Any, Any, Any]:
    """Theta, the precoder and the history, of which the last two may be None."""
    has_parts = isinstance(result, tuple | list) and len(result) in (2, 3) and np.ndim(result[0])
    if has_parts and (num_elements != len(result) or np.size(result[0]) != 1):  # Not a column.
        return result[0], result[1], result[2] if result[2:] else None
    if result is None or hasattr(result, "theta"):
        given = "None" if result is None else f"a {type(result).__name__}"
        raise ValueError(f"it is {given}, expected theta or (theta, precoder)")
    return result, None, None


def split_batch(result: Any, count: int) -> list[Any]:
    """What a batched method returns, as the result for each link. A list has one for each."""
    parts = result if isinstance(result, tuple) and len(result) in (2, 3) else (result,)
    listed: list[Any] = []
    for name, part in zip(("theta", "precoder", "history"), parts, strict=False):
        if part is None and listed:
            part = [None] * count
        elif not isinstance(part, list | tuple):
            part = checks.numeric_array(name, part)
        shape = getattr(part, "shape", None)
        if (shape is not None and len(shape) < 2) or len(part) != count:
            given = f"length {len(part)}" if shape is None else f"shape {shape}"
            raise ValueError(f"{name} has {given}, expected the {count} links on its first axis")
        listed.append(part)
    return list(zip(*listed, strict=True) if listed[1:] else listed[0])


def check_theta(
    value: Any, link: Links, surface: Surface | ActiveSurface
) -> tuple[ComplexArray, Indices | None]:
    """The surface's own setting that `value` is, but for rounding."""
    theta, size = checks.complex_array("theta", value, 2), link.num_elements
    if theta.shape not in ((size,), (size, 1), (1, size)):
        hint = "; return the diagonal" if theta.shape == (size, size) else ""
        raise ValueError(f"theta has shape {theta.shape}, expected ({size},){hint}")
    theta = theta.ravel()
    allowed, indices = surface._nearest(theta)
    if not (miss := describe_miss(theta, allowed)):
        return allowed, indices
    hint = "; declare the argument surface to see what it allows"
    if not theta.imag.any() and np.abs(theta).max() > 1:
        hint = "; for phases in radians return numpy.exp(1j * phases)"
    elif getattr(surface, "bits", None):
        hint += "; rispp.quantize(theta, surface.bits) rounds to its phases"
    elif surface == Surface():
        hint = f": its modulus is {abs(theta[np.abs(theta - allowed).argmax()]):.7g}, expected 1"
    raise ValueError(miss + hint)


def check_power(used: float, power: float) -> None:
    if used > power * (1 + SLACK):
        excess = f" by {100 * (used / power - 1):.3g}%" if power else ""
        raise ValueError(f"the precoder's power is {used:.7g}, which exceeds {power:.7g}{excess}")
