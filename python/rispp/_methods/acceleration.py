"""The paper's outer loop, accelerated.

The weighted MSE is far more curved than the rate, so even an exact phase step barely moves. Here
the precoder comes from water-filling and the phase step gives only a direction, which is made
conjugate to the last one (Polak-Ribiere) and searched on the true objective.
"""

import numpy as np

from rispp._base.types import ComplexArray, RealArray
from rispp._methods.alternation import Climbed, Link, Loop, PhaseStep
from rispp._model.design import Status
from rispp._native import core

#: A phase step shorter than this, in radians, is stretched to stand clear of rounding.
_SHORTEST_STEP = 1e-2
#: Gains below this fraction of the objective are rounding.
_ROUNDING = 1e-14


def accelerate(link: Link, theta: ComplexArray, phase_step: PhaseStep) -> Climbed:
    run, task = link.run, link.task
    value, slopes = run.value(theta), run.slopes()
    run.record(run.in_user_units(value))
    direction = last_step = np.zeros_like(slopes)
    last_slope, turn, small_gains = np.inf, 0.3, 0

    for iteration in range(task.max_iterations):
        if not np.abs(slopes).sum() > _ROUNDING * value:
            return Climbed(theta, value, iteration, Status.CONVERGED)
        problem, stretch = _phase_problem(link, theta, slopes)
        stepped = phase_step(problem, theta)
        if stepped is None:
            return Climbed(theta, value, iteration, Status.SOLVER_FAILED)
        step = np.angle(stepped * theta.conj()) / stretch

        conjugate = step + max(float(slopes @ (step - last_step)) / last_slope, 0) * direction
        for direction in (conjugate, step):
            found = _search(run, theta, value, slopes, direction, turn)
            if found:
                break
        else:
            return Climbed(theta, value, iteration, link.settled(theta))

        last_step, last_slope = step, max(float(slopes @ step), 0) or np.inf
        theta, turn = found
        before, value, slopes = value, run.value(theta), run.slopes()
        run.record(run.in_user_units(value))
        # One short step proves little in a conjugate-gradient run.
        small_gains = small_gains + 1 if value - before <= task.tolerance * value else 0
        if small_gains == 2:
            return Climbed(theta, value, iteration + 1, Status.CONVERGED)
    return Climbed(theta, value, task.max_iterations, Status.MAX_ITERATIONS)


def _phase_problem(
    link: Link, theta: ComplexArray, slopes: RealArray
) -> tuple[core.PhaseProblem, float]:
    """The phase problem for the best transceiver, and the factor that stretches its step.

    The step shrinks as 1 / SNR. Multiplying the problem's error at theta by a factor multiplies
    the step alike; with E diagonal, dividing the combiner's columns by 1 + (factor - 1) E and
    multiplying the weight by the square of that does so, and leaves A_r as it is.
    """
    effective, precoder = link.effective(theta), link.run.best_precoder(theta)
    combiner = link.receive(effective, precoder)[0]
    errors = 1 / core.mse_weight(effective, precoder, link.noise).diagonal().real
    weight = link.identity if link.task.mse else link.identity / errors
    problem = core.PhaseProblem(*link.hops, precoder, combiner, weight)

    steepest = np.abs(slopes).max() * (errors.sum() if link.task.mse else 1)
    stretch = 2 * _SHORTEST_STEP * problem.mean_curvature() / steepest
    if stretch <= 1:
        return problem, 1
    factors = 1 + (stretch - 1) * errors
    return core.PhaseProblem(*link.hops, precoder, combiner / factors, weight * factors**2), stretch


def _search(
    run: core.Run,
    theta: ComplexArray,
    value: float,
    slopes: RealArray,
    direction: RealArray,
    turn: float,
) -> tuple[ComplexArray, float] | None:
    """A better theta along the direction and its largest turn, starting the search at `turn`."""
    if not slopes @ direction > 0:
        return None
    direction = direction / np.abs(direction).max()
    slope = slopes @ direction
    found, best = None, value
    while turn * slope > _ROUNDING * value:
        trial = theta * np.exp(1j * turn * direction)
        reached = run.value(trial)
        if reached > best:
            found, best = (trial, turn), reached
        elif found:
            break
        # The peak of the parabola through the start, its slope and this trial.
        shortfall = value + turn * slope - reached
        peak = min(slope * turn**2 / (2 * shortfall) if shortfall > 0 else np.inf, 4 * turn, np.pi)
        if found and abs(peak - turn) <= 0.1 * turn:
            break
        turn = max(peak, 0.1 * turn)
    return found


ACCELERATED_LOOP = Loop(accelerate, core.Start.ALIGNED)
