"""The paper's Algorithm 1: the phases by semidefinite relaxation."""

import numpy as np

from rispp._base.types import ComplexArray
from rispp._methods.acceleration import ACCELERATED_LOOP
from rispp._methods.alternation import PAPER_LOOP, Link, solve_each
from rispp._methods.base import Fields, Method, Task, element_limit
from rispp._methods.relaxation import MAX_ELEMENTS, Relaxation
from rispp._model.settings import Sdr
from rispp._native import core

#: Proximal weights in units of tr(Q) / N. The paper has none; in "sdr" they act as SCF's damping.
_PLAIN_WEIGHTS = (0,)
_PAPER_WEIGHTS = (0, 1e-3, 1e-2, 0.1, 1)
_ACCELERATED_WEIGHTS = (1, 10, 100)


class _PhaseStep:
    """Where X has a high rank, no rounding of it may beat the current theta.

    The step then solves again with the next proximal weight, which pulls X towards rank one. Each
    step starts one weight below the last that moved.
    """

    def __init__(self, settings: Sdr, link: Link) -> None:
        # From the default start a link gets the same answer alone as in a batch.
        seed = 0 if settings.accelerated else link.run.seed
        size = link.task.channel.num_elements
        self._relaxation = Relaxation(settings, size, seed, link.run)
        self._weights: tuple[float, ...] = _ACCELERATED_WEIGHTS
        if not settings.accelerated:
            self._weights = _PAPER_WEIGHTS if settings.proximal else _PLAIN_WEIGHTS
        self._first = 0
        self._notes = link.task.notes

    def __call__(self, problem: core.PhaseProblem, theta: ComplexArray) -> ComplexArray | None:
        for index in range(self._first, len(self._weights)):
            result = self._relaxation.solve(problem, theta, self._weights[index])
            if result.status != "solved":
                self._notes.add(f"got the status {result.status!r} from SCS")
            if result.failed:
                return None
            if np.abs(result.theta - theta).max() > 1e-12:
                break
        self._first = max(index - 1, 0)
        return result.theta


def method(settings: Sdr) -> Method:
    def solve(task: Task) -> Fields:
        loop = ACCELERATED_LOOP if settings.accelerated else PAPER_LOOP
        return solve_each(task, loop, lambda link: _PhaseStep(settings, link))

    return Method(
        solve=solve,
        tolerance=1e-9 if settings.accelerated else 1e-4,
        max_iterations=1000,
        refines=settings.accelerated,
        limit=element_limit(MAX_ELEMENTS, instead="lbfgs"),
    )
