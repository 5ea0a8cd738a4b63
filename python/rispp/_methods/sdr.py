"""The paper's Algorithm 1: the phases by semidefinite relaxation."""

import threading
from functools import partial

import numpy as np

from rispp._methods.acceleration import accelerate
from rispp._methods.alternation import Link, PhaseStep, alternate, solve_each
from rispp._methods.base import Fields, Method, Task, element_limit
from rispp._native import core
from rispp._relaxation import MAX_ELEMENTS, Relaxation, Sdr
from rispp._types import ComplexArray

#: In units of tr(Q) / N, they play the part of SCF's damping. The next is tried if theta stays.
_PROXIMAL_WEIGHTS = (1, 10, 100)


def method(settings: Sdr) -> Method:
    def make_step(interrupted: threading.Event, link: Link) -> PhaseStep:
        # From the default start a link gets the same answer alone as in a batch.
        seed = 0 if settings.accelerated else link.run.seed
        size = link.task.channel.num_elements
        relaxation = Relaxation(settings, size, seed, link.run, interrupted)

        def step(problem: core.PhaseProblem, theta: ComplexArray) -> ComplexArray | None:
            for proximal in _PROXIMAL_WEIGHTS if settings.accelerated else (0,):
                result = relaxation.solve(problem, theta, proximal)
                if result.status != "solved":
                    link.task.notes.add(f"got the status {result.status!r} from SCS")
                if result.failed:
                    return None
                if np.abs(result.theta - theta).max() > 1e-12:
                    break
            return result.theta

        return step

    def solve(task: Task) -> Fields:
        loop = accelerate if settings.accelerated else alternate
        return solve_each(task, loop, partial(make_step, threading.Event()))

    return Method(
        solve=solve,
        tolerance=1e-9 if settings.accelerated else 1e-4,
        max_iterations=1000,
        mse=True,
        refines=settings.accelerated,
        limit=element_limit(MAX_ELEMENTS, instead="lbfgs"),
    )
