"""`Solver`: the default method, set up once and called for one problem after another."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import ComplexArray
from rispp._methods import METHODS
from rispp._methods.base import Task
from rispp._methods.support import check_method
from rispp._model.active import ActiveSurface, check_surface
from rispp._model.design import Design, blank_fields, design_from
from rispp._model.links import HOP_NAMES, Links, check_channel
from rispp._model.settings import METHOD_OPTIONS, PER_LINK, Settings
from rispp._model.surface import Surface
from rispp._model.template import Template, is_ready
from rispp._native import core
from rispp._solve.batch import check_streams, check_tuning, make_batch
from rispp._solve.initial import precoder_of, theta_of
from rispp._solve.trouble import warn_of_trouble
from rispp._solve.users import check_goal, warn_of_zero_channels

_NAME = "lbfgs"
_METHOD = METHODS[_NAME]
_NUMBER = (float, int)
_FOR_A_BATCH = "a Solver takes one problem at a time, and rispp.optimize a batch"


class _Levels:
    """The checked powers and weights of a call, in the forms that the core and a design take."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.blank = settings, blank_fields(settings)
        given = (settings.power, settings.noise, settings.user_noise, settings.weights)
        self.arrays = tuple([None if each is None else np.asarray(each) for each in given])

    def are(self, power: Any, noise: Any) -> bool:
        numbers = isinstance(power, _NUMBER) and isinstance(noise, _NUMBER)
        return numbers and power == self.settings.power and noise == self.settings.noise


class Solver:
    """The default method for a simulator's slots, which checks its options and allocates once.

    `solve` gives the bits that `optimize` gives for the same problem, at a fraction of the cost of
    a call. No call depends on an earlier one. Threads may share a solver, and it can be copied and
    pickled.

    Parameters
    ----------
    channel : Channel, WidebandChannel, MultiUserChannel or Ensemble
        One problem of the sizes and the kind to be solved. The values of its hops are not used.
    num_streams, objective, surface, num_starts, tolerance, max_iterations, record_history
        As in `optimize`.
    seed : int
        For further starts, which are the same in every call.
    """

    def __init__(
        self,
        channel: Links,
        *,
        num_streams: int | None = None,
        objective: str = "rate",
        surface: Surface | ActiveSurface | None = None,
        num_starts: int = 1,
        seed: int = 0,
        tolerance: float | None = None,
        max_iterations: int | None = None,
        record_history: bool = False,
    ) -> None:
        check_channel(channel)
        if channel.batch_shape:
            first = ", ".join("0" * len(channel.batch_shape))
            raise ValueError(
                f"channel is a batch of shape {channel.batch_shape}, expected one "
                f"{channel._kind.name} such as channel[{first}]; {_FOR_A_BATCH}"
            )
        check_surface(surface, channel.num_elements)
        self._settings = settings = Settings(
            method=_NAME,
            power=1.0,
            **check_goal(channel, objective, 1.0, None, None),
            num_streams=check_streams(channel, num_streams),
            surface=surface,
            seed=checks.seed(seed),
            **check_tuning(num_starts, tolerance, max_iterations),
        )
        _refuse_batches({"seed": settings.seed})
        check_method(_NAME, _METHOD, channel, settings, has_initial=False)
        self._channel, self._template = channel, Template(channel)
        #: The last levels without an array, which the next call is likely to have too.
        self._usual = _Levels(settings)
        self._theta_shape = (channel.num_elements,)
        self._record_history = bool(record_history)
        batch = make_batch(channel, (), settings, threads=1)
        task = Task(channel, batch, settings, None, None, self._record_history, _METHOD)
        self._max_iterations = task.max_iterations
        self._core = core.Solver(batch, task._parameters)

    def solve(
        self,
        *,
        tx_to_ris: ArrayLike,
        ris_to_rx: ArrayLike,
        direct: ArrayLike | None = None,
        power: float,
        noise: float | None = None,
        weights: ArrayLike | None = None,
        user_noise: ArrayLike | None = None,
        initial: ArrayLike | Design | None = None,
    ) -> Design:
        """Design one problem, and return a `Design` that no later call changes.

        Parameters
        ----------
        tx_to_ris, ris_to_rx, direct
            Shaped as the hops of the solver's channel, real or complex. As there, a hop may be
            flat across the subcarriers. Without `direct` the direct link is blocked.
        power, noise : float
        weights, user_noise : (K,)
        initial : (N,) complex, or a Design
            All as in `optimize`. The last slot's design makes a warm start.
        """
        channel, levels = self._channel, self._usual
        hops = self._template.stack(tx_to_ris, ris_to_rx, direct)
        if not (weights is None and user_noise is None and levels.are(power, noise)):
            levels = self._check_levels(power, noise, weights, user_noise)
        start, precoder = (None, None) if initial is None else self._check_initial(initial)
        try:
            fields = self._core.solve(*hops, levels.arrays, start, precoder, levels.blank)
        except ValueError as error:
            raise _located(error, (tx_to_ris, ris_to_rx, direct, start)) from None
        if channel._measured:
            channel._measured.check(fields["theta"])
        warn_of_zero_channels(fields, channel, levels.settings)
        if status := fields["status"]:
            warn_of_trouble(_NAME, _METHOD, status, self._max_iterations)
        return design_from(fields)

    def _check_levels(self, power: Any, noise: Any, weights: Any, user_noise: Any) -> _Levels:
        checked = check_goal(self._channel, self._settings.objective, noise, weights, user_noise)
        checked["power"] = checks.level("power", power, allow_zero=True)
        _refuse_batches(checked)
        levels = _Levels(self._settings._with(checked))
        if weights is None and user_noise is None:
            self._usual = levels
        return levels

    def _check_initial(self, initial: Any) -> tuple[ComplexArray, ComplexArray | None]:
        is_design = isinstance(initial, Design)
        theta = initial.theta if is_design else initial
        if not is_ready(theta, self._theta_shape):
            if len(shape := checks.numeric_array("initial", theta).shape) > 1:
                raise ValueError(
                    f"initial has shape {shape}, expected {self._theta_shape}; {_FOR_A_BATCH}"
                )
            theta = theta_of(theta, self._channel, self._settings)
        return theta, precoder_of(initial, self._channel, self._settings) if is_design else None

    def _options(self) -> dict[str, Any]:
        names = ("num_streams", "objective", "surface", "seed", *METHOD_OPTIONS)
        options = {name: getattr(self._settings, name) for name in names}
        return options | {"record_history": self._record_history}

    def __getstate__(self) -> dict[str, Any]:
        return {"channel": self._channel, **self._options()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Solver.__init__(self, **state)

    def __repr__(self) -> str:
        usual = Solver.__init__.__kwdefaults__ or {}
        given = (f"{k}={v!r}" for k, v in self._options().items() if v != usual[k])
        return f"Solver({', '.join([repr(self._channel), *given])})"


def _located(error: ValueError, arrays: tuple[Any, ...]) -> ValueError:
    """The core finds NaN as it reads the hops and the start. Only then is its place looked for."""
    try:
        for name, array in zip((*HOP_NAMES, "initial"), arrays, strict=True):
            if array is not None:
                checks.complex_array(name, array, np.ndim(array))
    except ValueError as located:
        return located
    return error


def _refuse_batches(checked: dict[str, Any]) -> None:
    """Among checked fields of `Settings`."""
    for name, value in checked.items():
        if type(value) is np.ndarray and value.ndim > PER_LINK[name]:
            expected = value.shape[-1:] if PER_LINK[name] else "one number"
            raise ValueError(f"{name} has shape {value.shape}, expected {expected}; {_FOR_A_BATCH}")
