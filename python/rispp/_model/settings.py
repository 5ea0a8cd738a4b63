"""What a call asks for: the method, the objective and the levels."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.types import PerLink, RealArray
from rispp._model.active import ActiveSurface
from rispp._model.features import Feature
from rispp._model.indexing import BatchIndex
from rispp._model.surface import Surface

#: Each objective, with what it asks of a method.
OBJECTIVES: dict[str, tuple[Feature, ...]] = {
    "rate": (),
    "mse": (Feature.MSE,),
    "proportional": (Feature.FAIR,),
    "max-min": (Feature.FAIR,),
}
#: The fields of `Settings` that tune a method, with their checks. They are keys of a sweep too.
METHOD_OPTIONS: dict[str, Callable[[str, Any], Any]] = {
    "num_starts": checks.count,
    "tolerance": partial(checks.number, allow_zero=True),
    "max_iterations": partial(checks.count, least=0),
}
#: The fields of `Settings` that may differ from link to link, with the axes of one link's value.
PER_LINK = {"power": 0, "noise": 0, "seed": 0, "weights": 1, "user_noise": 1}


@dataclass(frozen=True, kw_only=True)
class Sdr:
    """Semidefinite relaxation with settings of its own, as the `method` of `optimize`.

    ``Sdr()`` is ``"sdr"``, ``Sdr(accelerated=False)`` is ``"sdr-paper"``, and
    ``Sdr(accelerated=False, proximal=False)`` is ``"sdr-plain"``, the paper's Algorithm 1.

    Attributes
    ----------
    num_draws
        Gaussian draws in each randomisation.
    accuracy
        SCS's absolute and relative tolerance, on a cost matrix scaled to a norm of N + 1.
    max_scs_iterations
        The cap on SCS's iterations in each phase step.
    warm_start
        Whether to solve in factored form first, which leaves SCS little to do but confirm.
    accelerated
        False runs the paper's outer loop.
    proximal
        Whether to solve again with a pull towards the current phases, where no rounding beats
        them. The paper has no such term, and the accelerated method needs it.
    """

    num_draws: int = 100
    accuracy: float = 1e-4
    max_scs_iterations: int = 2500
    warm_start: bool = True
    accelerated: bool = True
    proximal: bool = True

    def __post_init__(self) -> None:
        checked = {
            "num_draws": checks.count("num_draws", self.num_draws, least=0),
            "accuracy": checks.number("accuracy", self.accuracy, allow_zero=False),
            "max_scs_iterations": checks.count(
                "max_scs_iterations", self.max_scs_iterations, most=2**31 - 1
            ),
            "warm_start": checks.flag("warm_start", self.warm_start),
            "accelerated": checks.flag("accelerated", self.accelerated),
            "proximal": checks.flag("proximal", self.proximal),
        }
        if self.accelerated and not self.proximal:
            raise ValueError("proximal=False needs accelerated=False, which is the paper's loop")
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def method_name(method: str | Sdr) -> str:
    """The name of a method, or of the one that an `Sdr` gives settings to."""
    if not isinstance(method, Sdr):
        return method
    if method.accelerated:
        return "sdr"
    return "sdr-paper" if method.proximal else "sdr-plain"


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """What a call asked for, as `Design.settings`. Later releases may add fields.

    The fields are the arguments of `optimize`. `power` and `noise` are linear, and None is the
    method's own default. With several users, `noise` is None where `user_noise` replaces it.
    """

    method: str | Sdr
    objective: str
    power: PerLink
    noise: PerLink
    num_streams: int
    surface: Surface | ActiveSurface | None = None
    seed: PerLink = None
    num_starts: int = 1
    tolerance: float | None = None
    max_iterations: int | None = None
    weights: RealArray | None = None
    user_noise: RealArray | None = None
    #: True where the channel was an `Ensemble`, whose `Design.rate` is a mean and not a sum.
    ensemble: bool | None = None

    def _with(self, changes: dict[str, Any]) -> "Settings":
        """As `dataclasses.replace`, without the frozen class's slow constructor."""
        settings = object.__new__(Settings)
        object.__setattr__(settings, "__dict__", vars(self) | changes)
        return settings

    def _pick(self, index: BatchIndex) -> "Settings":
        """Those of the links that `index` picks."""
        picked: dict[str, Any] = {}
        for name, own_axes in PER_LINK.items():
            value = getattr(self, name)
            if np.ndim(value) > own_axes:
                part = index.of_shared(value, own_axes)
                picked[name] = part.copy() if part.ndim else part.item()
        return self._with(picked)

    def _each_link(self, count: int) -> Iterator["Settings"]:
        """Those of each link of a batch with one axis."""
        columns: dict[str, Any] = {}
        for name, own_axes in PER_LINK.items():
            if np.ndim(value := getattr(self, name)) > own_axes:
                whole = np.broadcast_to(value, (count, *value.shape[1:]))
                columns[name] = whole.copy() if own_axes else whole.tolist()
        for link in range(count):
            yield self._with({name: column[link] for name, column in columns.items()})

    def _parameters(self) -> dict[str, Any]:
        """For the core. Those that are left out have its defaults."""
        given = {name: value for name in _FOR_CORE if (value := getattr(self, name)) is not None}
        return given | self.surface._parameters() if self.surface else given


_FOR_CORE = ("objective", "num_streams", *METHOD_OPTIONS)
