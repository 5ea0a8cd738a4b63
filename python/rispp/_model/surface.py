"""What the hardware of a surface can do."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rispp._base import checks
from rispp._base.errors import Argument, ArgumentError, Message
from rispp._base.text import size_text
from rispp._base.types import ComplexArray, RealArray
from rispp._model.allowed import Indices, check_allowed, nearest_setting, uniform_states
from rispp._model.features import Feature

MAX_BITS = 16
_GRID = ("shape", "order")
_OFFSET = 0.43 * math.pi


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Surface:
    """A lossy, discrete or grouped surface, as the `surface` of `optimize`.

    The arguments combine, except that `states` excludes `bits` and `practical`. An array with one
    entry per element is ``(N,)``, or laid out as `shape`.

    Attributes
    ----------
    amplitude : float or (N,)
        The loss, as a factor from 0 (a dead element) to 1 on each coefficient.
    bits
        State m is ``exp(2j pi m / 2**bits)``.
    states : (K,) or (N, K) complex
        Measured states of modulus at most 1, shared or for each element.
    groups : (N,) labels, ``"rows"`` or ``"columns"``
        Elements with the same label share one control. The two words need `shape`.
    refine
        False only puts the solution for continuous, independent phases on the nearest setting,
        as the paper does. True improves it from there.
    shape, order
        Rows and columns, for maps and tables. Elements are numbered row by row, or column by
        column with ``order="F"``.
    min_amplitude, steepness, phase_offset
        A loss that depends on the phase: see `practical`. A `min_amplitude` of 1 is none.
    """

    amplitude: Any = field(default=1.0, metadata={"title": "Element amplitude"})
    bits: int | None = None
    states: Any = None
    groups: Any = None
    refine: bool = True
    shape: tuple[int, int] | None = None
    order: str = "C"
    min_amplitude: float = field(default=1.0, metadata={"title": "Least amplitude"})
    steepness: float = field(default=1.6, metadata={"title": "Steepness of the loss"})
    phase_offset: float = field(
        default=_OFFSET, metadata={"title": "Phase offset of the loss (rad)"}
    )

    @classmethod
    def practical(
        cls,
        min_amplitude: float = 0.2,
        steepness: float = 1.6,
        phase_offset: float = _OFFSET,
        **others: Any,
    ) -> Self:
        """A surface whose loss depends on the phase phi, after Abeywickrama et al. (2020).

        The amplitude is ``min_amplitude + (1 - min_amplitude) * s**steepness`` with
        ``s = (sin(phi - phase_offset) + 1) / 2``, in radians. `others` are those of `Surface`.
        """
        return cls(
            min_amplitude=min_amplitude, steepness=steepness, phase_offset=phase_offset, **others
        )

    def __post_init__(self) -> None:
        self._set("order", checks.choice("order", self.order, ("C", "F")))
        self._set("refine", checks.flag("refine", self.refine))
        if self.shape is not None:
            self._set("shape", checks.grid_shape("shape", self.shape))
        if self.bits is not None:
            self._set("bits", checks.count("bits", self.bits, most=MAX_BITS))
        self._set("amplitude", self._checked_amplitude())
        self._check_phase_response()
        if self.states is not None:
            self._set("states", self._checked_states())
        if self.groups is not None:
            self._set("groups", self._checked_groups())
        if len(set(self._sizes().values())) > 1:
            listed = ", ".join(f"{name}: {size}" for name, size in self._sizes().items())
            raise ValueError(f"the surface's numbers of elements differ ({listed})")

    def _set(self, name: str, value: Any) -> None:
        if isinstance(value, np.ndarray):
            value = value.copy()
            value.flags.writeable = False
        object.__setattr__(self, name, value)

    def _per_element(self, name: str, array: Any) -> Any:
        if array.shape == self.shape:
            return array.ravel(self.order)
        if array.ndim != 1 or array.size == 0:
            grid = Message("(rows, columns) if ", Argument("shape", ""), " is given too")
            problem = f" has shape {array.shape}, expected (N,) or "
            raise ArgumentError(Argument(name), problem, str(self.shape) if self.shape else grid)
        return array

    def _checked_amplitude(self) -> float | RealArray:
        amplitude = checks.real_array("amplitude", self.amplitude)
        bad = amplitude[~((amplitude >= 0) & (amplitude <= 1))]
        if bad.size:
            expected = "0 to 1 on a passive surface; a loss of x dB is 10 ** (-x / 20)"
            raise ArgumentError(Argument("amplitude"), f" is {bad[0]:g}, expected {expected}")
        return self._per_element("amplitude", amplitude) if amplitude.ndim else float(amplitude)

    def _check_phase_response(self) -> None:
        for name in ("min_amplitude", "steepness"):
            self._set(name, checks.number(name, getattr(self, name), allow_zero=True))
        if self.min_amplitude > 1:
            raise ValueError(f"min_amplitude is {self.min_amplitude:g}, expected at most 1")
        offset = checks.real_array("phase_offset", self.phase_offset)
        if offset.ndim or not np.isfinite(offset):
            raise checks.refusal("phase_offset", self.phase_offset, "one angle")
        self._set("phase_offset", float(offset))

    def _checked_states(self) -> ComplexArray:
        if self.bits is not None or self._loss_by_phase:
            raise ValueError("states excludes bits and min_amplitude, since it lists every value")
        states = checks.complex_array("states", self.states, 2)
        if states.ndim not in (1, 2) or states.size == 0 or states.shape[-1] > 2**MAX_BITS:
            problem = f" has shape {states.shape}, expected (K,) or (N, K), K <= {2**MAX_BITS}"
            raise ArgumentError(Argument("states"), problem)
        return checks.passive("states", states, 2)

    def _checked_groups(self) -> Any:
        if isinstance(self.groups, str):
            axis = ("rows", "columns").index(
                checks.choice("groups", self.groups, ("rows", "columns"))
            )
            if self.shape is None:
                raise ValueError(f"groups={self.groups!r} needs shape=(rows, columns)")
            return self._per_element("groups", np.indices(self.shape)[axis])
        labels = np.asarray(self.groups)
        if labels.dtype.kind not in "biuUSf" or np.any(labels != labels):
            raise checks.refusal("groups", self.groups, "numbers or strings as labels")
        return np.unique(self._per_element("groups", labels), return_inverse=True)[1]

    def _sizes(self) -> dict[str, int]:
        """The number of elements that each argument implies."""
        ranks = {"amplitude": 1, "states": 2, "groups": 1}
        arrays = ((name, getattr(self, name)) for name in ranks)
        sizes = {name: len(array) for name, array in arrays if np.ndim(array) == ranks[name]}
        return sizes if self.shape is None else {**sizes, "shape": math.prod(self.shape)}

    def _check_size(self, num_elements: int) -> None:
        for name, size in self._sizes().items():
            if size != num_elements:
                turned = name == "states" and self.states.shape[1] == num_elements
                raise ValueError(
                    f"the surface's {name} is for {size} elements, but the channel has "
                    f"{num_elements}{'; it would fit transposed' if turned else ''}"
                )

    def _parameters(self) -> dict[str, Any]:
        """For the core, which knows nothing of rows and columns."""
        given = {name: value for name, value in self._given().items() if name not in _GRID}
        for name, rank in (("amplitude", 1), ("states", 2)):
            if name in given:
                given[name] = np.array(given[name], ndmin=rank)
        return given

    def _check_start(self, initial: ArrayLike) -> ArrayLike:
        return checks.coefficients("initial", initial)

    def _check_setting(self, theta: ComplexArray) -> Indices | None:
        """Refuse ``(..., N)`` coefficients that it cannot take, and return any states."""
        return check_allowed(self, checks.passive("theta", theta, 1))

    def _nearest(self, theta: ComplexArray) -> tuple[ComplexArray, Indices | None]:
        return nearest_setting(self, theta)

    def _excess(self, fields: dict[str, Any]) -> str | None:
        """It has no budget to exceed."""
        return None

    @property
    def _features(self) -> list[Feature]:
        features = [] if self.groups is None else [Feature.GROUPS]
        if self._loss_by_phase and self.bits is None:
            features.append(Feature.LOSS_BY_PHASE)
        return features

    @property
    def _has_states(self) -> bool:
        return self.bits is not None or self.states is not None

    @property
    def _loss_by_phase(self) -> bool:
        return self.min_amplitude < 1

    @property
    def _state_numbers(self) -> NDArray[np.int64]:
        """What the hardware calls each state of a discrete surface."""
        return np.arange(2**self.bits if self.bits else self.states.shape[-1])

    def _given(self) -> dict[str, Any]:
        """The arguments that differ from their defaults."""
        values = ((each, getattr(self, each.name)) for each in fields(Surface))
        return {f.name: value for f, value in values if np.ndim(value) or value != f.default}

    def _describe(self) -> str:
        parts = [] if self.shape is None else [size_text(self.shape)]
        if self.states is not None:
            parts.append(f"{self.states.shape[-1]} measured states")
        else:
            parts.append(f"{self.bits}-bit phases" if self.bits else "continuous phases")
        if np.any(self.amplitude != 1):
            mean = "mean " if np.ndim(self.amplitude) else ""
            parts.append(f"{mean}amplitude {np.mean(self.amplitude):.3g}")
        if self._loss_by_phase:
            parts.append(f"amplitude down to {self.min_amplitude:.3g} by phase")
        if self.groups is not None:
            parts.append(f"{self.groups.max() + 1} controls")
        return ", ".join(parts if self.refine else [*parts, "rounded only"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Surface) and all(
            np.array_equal(getattr(self, f.name), getattr(other, f.name)) for f in fields(self)
        )

    def __hash__(self) -> int:
        return hash((self.bits, self.refine, self.shape, self.min_amplitude))

    def __repr__(self) -> str:
        with np.printoptions(threshold=8, edgeitems=2):
            return f"Surface({', '.join(f'{k}={v!r}' for k, v in self._given().items())})"


#: The fields with a title, which a sweep may vary along an axis.
NUMBERS = {each.name: each.metadata["title"] for each in fields(Surface) if each.metadata}


def check_passive(surface: Any, num_elements: int, function: str) -> Surface:
    """The argument `surface` of a function that takes no other kind, with an ideal one for None."""
    if surface is None:
        return Surface()
    if not isinstance(surface, Surface):
        raise TypeError(f"surface is {surface!r:.60}, but {function} takes a rispp.Surface or None")
    surface._check_size(num_elements)
    return surface


def quantize(theta: "ArrayLike", bits: int) -> ComplexArray:
    """Round each coefficient to the nearest of ``exp(2j pi m / 2**bits)``, around the circle.

    `theta` is complex and of any shape, and so is the result. Its modulus is dropped.
    """
    bits = checks.count("bits", bits, most=MAX_BITS)
    angles = np.angle(checks.coefficients("theta", theta))
    nearest = np.rint(angles * 2**bits / (2 * np.pi)).astype(int) % 2**bits
    rounded: ComplexArray = uniform_states(bits)[nearest]
    return rounded


def on_grid(values: NDArray[Any], shape: tuple[int, int], order: str) -> NDArray[Any]:
    """From ``(..., N)`` to ``(..., rows, columns)``."""
    if order == "F":
        return values.reshape(*values.shape[:-1], *shape[::-1]).mT
    return values.reshape(*values.shape[:-1], *shape)
