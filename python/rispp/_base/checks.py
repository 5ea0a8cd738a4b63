"""Checks of arguments at the boundary. Each names the argument, its value and what was expected."""

import operator
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.errors import PASS_COEFFICIENTS, USE_FROM_DB, Argument, ArgumentError, Message
from rispp._base.types import ComplexArray, PerLink, RealArray, Shape

_LARGEST_COUNT = 2**62
_LARGEST_SEED = 2**64 - 1
#: A modulus may exceed 1 by the rounding of single precision.
_LARGEST_MODULUS = 1 + 5e-7
_RADIANS = Message("; ", PASS_COEFFICIENTS)


def refusal(name: str, value: Any, expected: str) -> ArgumentError:
    return ArgumentError(Argument(name), f" is {value!r:.60}, expected {expected}")


def wrong_type(name: str, value: Any, expected: str) -> TypeError:
    return TypeError(f"{name} is of type {type(value).__name__}, expected {expected}")


def numeric_array(name: str, value: Any) -> NDArray[Any]:
    """`value` as an array of numbers of any type, without a copy if it is one."""
    if type(value) is not np.ndarray:
        if hasattr(value, "toarray"):  # A SciPy sparse matrix.
            value = value.toarray()
        elif hasattr(value, "mask") and np.ma.is_masked(value):
            raise ValueError(f"{name} has masked entries, expected a number in each")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise ValueError(f"{name} is not an array of numbers: {error}") from None
    if array.dtype.kind not in "biufc":
        given = repr(value) if array.ndim == 0 else f"an array of {array.dtype}"
        hint = f"; {USE_FROM_DB} or rispp.from_dbm" if "dB" in given else ""
        raise ValueError(f"{name} is {given:.60}, expected numbers{hint}")
    return array


def complex_array(name: str, value: Any, item_axes: int) -> ComplexArray:
    """A finite complex array whose last `item_axes` axes belong to one link."""
    array = numeric_array(name, value)
    distinct = array
    if 0 in array.strides:  # Convert and check what a broadcast repeats only once.
        distinct = array[tuple(slice(None if step else 1) for step in array.strides)]
    if distinct.dtype != np.complex128:
        with np.errstate(over="ignore"):
            distinct = distinct.astype(np.complex128)
        array = (
            distinct if distinct.shape == array.shape else np.broadcast_to(distinct, array.shape)
        )
    finite = np.isfinite(distinct)
    if not finite.all():
        index = first_index(~finite)
        split = max(array.ndim - item_axes, 0)
        kind = "NaN" if np.isnan(distinct[index]) else "infinity"
        place = f" at {list(index[split:])}" if index[split:] else ""
        raise ValueError(
            f"{name} holds {kind}{place}{in_link(index[:split])}, expected finite numbers"
        )
    return array


def coefficients(name: str, value: Any) -> ComplexArray:
    """Reflection coefficients of which only the phases count."""
    array = complex_array(name, value, 1)
    if not np.iscomplexobj(value) and np.any(np.abs(array) > 1):
        raise ValueError(f"{name} is real with entries above 1, expected coefficients{_RADIANS}")
    return array


def passive(name: str, array: ComplexArray, item_axes: int) -> ComplexArray:
    active = np.abs(array) > _LARGEST_MODULUS
    if active.any():
        index = first_index(active)
        raise ArgumentError(
            Argument(name),
            f" has modulus {abs(array[index]):.7g} at {list(index[-item_axes:])}"
            f"{in_link(index[:-item_axes])}, expected at most 1 on a passive surface",
            "" if array.imag.any() else _RADIANS,
        )
    return array


def real_array(name: str, value: Any) -> RealArray:
    """A new real array, which may still hold NaN."""
    array = numeric_array(name, value)
    if array.dtype.kind == "c" and np.any(array.imag):
        raise ValueError(f"{name} is complex, expected real numbers")
    return np.array(array.real, dtype=np.float64)


def _is_ordinary(value: Any) -> bool:
    """A positive number that needs no array to be checked, which would take microseconds."""
    return isinstance(value, (float, int)) and 0 < value < _LARGEST_COUNT


def level(name: str, value: Any, *, allow_zero: bool) -> float | RealArray:
    """A linear power, gain or noise: a float, or a new array of them."""
    if _is_ordinary(value):
        return float(value)
    array = real_array(name, value)
    good = np.isfinite(array) & (array >= 0 if allow_zero else array > 0)
    if good.all():
        return array if array.ndim else float(array)
    index = first_index(~good)
    bad = array[index]
    expected = "of at least 0" if allow_zero else "above 0"
    message = f"{name} is {bad:g}{in_link(index)}, expected a finite linear value {expected}"
    if bad <= 0 and np.isfinite(bad):
        message += f"; for decibels use rispp.from_db({bad:g}) or rispp.from_dbm({bad:g})"
    raise ValueError(message)


def scalar_level(name: str, value: Any, *, allow_zero: bool) -> float:
    checked = level(name, value, allow_zero=allow_zero)
    if not isinstance(checked, float):
        raise ValueError(f"{name} has shape {checked.shape}, expected one number")
    return checked


def per_user(name: str, value: Any, num_users: int, *, allow_zero: bool) -> RealArray:
    """A new array ``(..., K)`` of weights or linear levels."""
    array = real_array(name, value)
    if array.shape[-1:] != (num_users,):
        hint = "; it would fit transposed" if array.shape[-2:-1] == (num_users,) else ""
        raise ValueError(
            f"{name} has shape {array.shape}, expected one number for each user: "
            f"(..., {num_users}){hint}"
        )
    good = np.isfinite(array) & (array >= 0 if allow_zero else array > 0)
    if not good.all():
        index = first_index(~good)
        raise ArgumentError(
            Argument(name),
            f" is {array[index]:g} for user {index[-1]}{in_link(index[:-1])}, expected a finite "
            f"value {'of at least 0' if allow_zero else 'above 0'}",
            Message("; ", USE_FROM_DB) if name != "weights" and array[index] < 0 else "",
        )
    return array


def number(name: str, value: Any, *, allow_zero: bool) -> float:
    """One finite real number that is not a power, such as a tolerance."""
    if _is_ordinary(value):
        return float(value)
    array = real_array(name, value)
    if array.ndim or not np.isfinite(array) or array < 0 or (array == 0 and not allow_zero):
        expected = "of at least 0" if allow_zero else "above 0"
        raise refusal(name, value, f"one finite number {expected}")
    return float(array)


def count(name: str, value: Any, least: int = 1, most: int = _LARGEST_COUNT) -> int:
    try:
        whole = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        whole = None
    if whole is None or not least <= whole <= most:
        unbounded = most == _LARGEST_COUNT and (whole is None or whole < least)
        expected = f"of at least {least}" if unbounded else f"from {least} to {most}"
        raise refusal(name, value, f"an integer {expected}")
    return whole


def seed(value: Any) -> PerLink:
    """An int, or a new array with one for each link."""
    if isinstance(value, int) or np.ndim(value) == 0:
        return count("seed", value, 0, _LARGEST_SEED)
    # NumPy would make floats of a list that has integers both below and above 2**63.
    array = np.asarray(value, dtype=None if isinstance(value, np.ndarray) else object)
    if array.dtype == object:
        whole = all(isinstance(n, int | np.integer) and type(n) is not bool for n in array.flat)
    else:
        whole = array.dtype.kind in "iu"
    if array.size and not (whole and 0 <= int(array.min()) <= int(array.max()) <= _LARGEST_SEED):
        raise refusal("seed", value, f"integers from 0 to {_LARGEST_SEED}")
    return array.astype(np.uint64)


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    from difflib import get_close_matches

    nearest = get_close_matches(str(value).lower(), choices, n=1)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
    raise refusal(name, value, f"one of {', '.join(map(repr, choices))}{hint}")


def common_batch(shapes: dict[str, Shape]) -> Shape:
    """The shape to which the named batch shapes broadcast."""
    distinct = set(shapes.values()) - {()}
    if len(distinct) <= 1:
        return distinct.pop() if distinct else ()
    try:
        return np.broadcast_shapes(*distinct)
    except ValueError:
        listed = ", ".join(f"{name} has {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"the batch axes do not broadcast together: {listed}") from None


def first_index(mask: NDArray[np.bool_]) -> Shape:
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), mask.shape))


def in_link(index: Shape) -> str:
    return f" (link {list(index)})" if index else ""


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise refusal(name, value, "True or False")
    return bool(value)


def grid_shape(name: str, value: Any) -> tuple[int, int]:
    if np.shape(value) != (2,):
        raise refusal(name, value, "(rows, columns)")
    return count(f"{name}[0]", value[0]), count(f"{name}[1]", value[1])
