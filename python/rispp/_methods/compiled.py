"""The methods that run wholly in C++."""

from collections.abc import Callable

import numpy as np

from rispp._base.types import ComplexArray
from rispp._methods.base import Fields, Method, Task, element_limit
from rispp._native import core


def _in_core(
    function: Callable[[core.Batch, core.Options, ComplexArray | None], Fields],
) -> Callable[[Task], Fields]:
    return lambda task: function(task.batch, task.options, task.initial)


def _without_surface(task: Task) -> Fields:
    theta = np.zeros(task.channel.num_elements, dtype=np.complex128)
    fields = core.evaluate(task.batch, task.options, theta, precoder=None)
    fields.pop("state_indices", None)  # A surface that is not there has no setting.
    return fields


LBFGS = Method(
    solve=_in_core(core.lbfgs),
    tolerance=core.DEFAULT_TOLERANCE,
    max_iterations=core.DEFAULT_MAX_ITERATIONS,
    mse=True,
    wideband=True,
    refines=True,
    any_surface=True,
)
ELEMENTWISE = Method(solve=_in_core(core.elementwise), tolerance=1e-9, max_iterations=5000)
CHANNEL_POWER = Method(solve=_in_core(core.channel_power), tolerance=1e-7, max_iterations=5000)
SUM_PATH_GAIN = Method(
    solve=_in_core(core.sum_path_gain),
    tolerance=1e-8,
    max_iterations=20_000,
    limit=element_limit(2048, instead="channel-power"),
)
RANDOM = Method(solve=_in_core(core.random_phases), mse=True, wideband=True, any_surface=True)
NO_RIS = Method(solve=_without_surface, mse=True, wideband=True, any_surface=True)
