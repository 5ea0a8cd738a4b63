"""The paper's outer loop. Algorithms 1 and 2 differ only in the phase step."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rispp._base.types import ComplexArray
from rispp._methods.base import Fields, Task
from rispp._model.design import Status
from rispp._native import core

#: From a phase problem and the current theta to the next theta, or None if its solver failed.
PhaseStep = Callable[[core.PhaseProblem, ComplexArray], ComplexArray | None]

#: A run that stops improving with a larger `Design.stationarity` has stalled.
_STALLED_ABOVE = 0.1


class Climbed(NamedTuple):
    """The end of one start. The start with the largest `value` is kept."""

    theta: ComplexArray
    value: float
    iterations: int
    status: int
    precoder: ComplexArray | None = None


class Link:
    """One link of the batch, as an outer loop sees it."""

    def __init__(self, run: core.Run, task: Task) -> None:
        self.run = run
        self.task = task
        self.hops = run.hops()
        self.power, self.noise = run.power, run.noise
        self.identity = np.eye(task.settings.num_streams, dtype=np.complex128)

    def effective(self, theta: ComplexArray) -> ComplexArray:
        tx_to_ris, ris_to_rx, direct = self.hops
        return direct + (ris_to_rx * theta) @ tx_to_ris

    def weight(self, effective: ComplexArray, precoder: ComplexArray) -> ComplexArray:
        return self.identity if self.task.mse else core.mse_weight(effective, precoder, self.noise)

    def receive(
        self, effective: ComplexArray, precoder: ComplexArray
    ) -> tuple[ComplexArray, float, float]:
        """The MMSE combiner, the value to raise (in bits), and the figure for the history."""
        combiner, rate, nmse = core.receive(effective, precoder, self.noise)
        if self.task.mse:
            return combiner, -len(self.identity) * math.log2(nmse), nmse
        return combiner, rate, rate

    def settled(self, theta: ComplexArray) -> Status:
        stalled = self.run.stationarity(theta) > _STALLED_ABOVE
        return Status.STALLED if stalled else Status.CONVERGED


class Loop(NamedTuple):
    """An outer loop, and where it starts."""

    run: Callable[[Link, ComplexArray, PhaseStep], Climbed]
    start: core.Start


def solve_each(task: Task, loop: Loop, make_step: Callable[[Link], PhaseStep]) -> Fields:
    """Run an outer loop on each start of each link."""

    def climb(run: core.Run, theta: ComplexArray) -> Climbed:
        link = Link(run, task)
        return loop.run(link, theta, make_step(link))

    return task.solve(climb, loop.start)


def alternate(link: Link, theta: ComplexArray, phase_step: PhaseStep) -> Climbed:
    """Minimise tr(W E) - ln det W over the combiner, the weight, the precoder and the phases."""
    effective = link.effective(theta)
    precoder = _equal_power_precoder(effective, link)
    combiner, value, figure = link.receive(effective, precoder)
    last = Climbed(theta, value, 0, Status.MAX_ITERATIONS, precoder)
    link.run.record(figure)

    for iteration in range(1, link.task.max_iterations + 1):
        weight = link.weight(effective, precoder)
        precoder = core.wmmse_precoder(effective, combiner, weight, link.power)
        stepped = phase_step(core.PhaseProblem(*link.hops, precoder, combiner, weight), theta)
        if stepped is None:
            return last._replace(status=Status.SOLVER_FAILED)
        theta = stepped
        effective = link.effective(theta)
        combiner, value, figure = link.receive(effective, precoder)
        link.run.record(figure)

        gain = value - last.value
        last = Climbed(theta, value, iteration, Status.MAX_ITERATIONS, precoder)
        if gain < link.task.tolerance:
            return last._replace(status=link.settled(theta))
    return last


def _equal_power_precoder(effective: ComplexArray, link: Link) -> ComplexArray:
    num_streams = len(link.identity)
    leading = np.linalg.svd(effective, full_matrices=False).Vh[:num_streams]
    return np.asarray(leading.conj().T * math.sqrt(link.power / num_streams), dtype=np.complex128)


PAPER_LOOP = Loop(alternate, core.Start.RANDOM)
