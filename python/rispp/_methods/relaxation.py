"""One phase step by semidefinite relaxation and Gaussian randomisation."""

import math
from dataclasses import dataclass

import numpy as np

from rispp._base.types import ComplexArray
from rispp._methods.scs import UnitDiagonalSdp
from rispp._model.settings import Sdr
from rispp._native import core

MAX_ELEMENTS = 1024
_MAX_FACTOR_ITERATIONS = 5000
#: The factored solve's tolerance, as a multiple of the square of SCS's.
_FACTOR_TOLERANCE = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class SdrResult:
    """One SDR solve.

    Attributes
    ----------
    theta : (N,) complex
        The best rounding. It is never worse than the theta that was given.
    lower_bound
        No unit-modulus theta has a smaller residual (with the proximal term, if there is one),
        however inaccurate the solve.
    status
        SCS's status, which is ``"solved"`` when all is well.
    failed
        Whether SCS gave no solution, so that `theta` has not moved.
    """

    theta: ComplexArray
    lower_bound: float
    status: str
    failed: bool = False


class Relaxation:
    """Solves a sequence of phase problems of one size."""

    def __init__(
        self,
        settings: Sdr,
        size: int,
        seed: int,
        run: core.Run | None = None,
    ) -> None:
        self._settings = settings
        self._sdp = UnitDiagonalSdp(
            size + 1,
            settings.accuracy,
            settings.max_scs_iterations,
            run.poll if run else None,
        )
        self._seeds = np.random.default_rng(seed)
        self._run = run

    def solve(
        self,
        problem: core.PhaseProblem,
        theta: ComplexArray,
        proximal: float,
        certify: bool = False,
    ) -> SdrResult:
        """Lower ``residual + rho |x - theta|^2``, with ``rho = proximal * tr(Q) / N``."""
        cost, constant = _cost(problem, theta, proximal * problem.mean_curvature())
        order = len(cost)
        largest = np.abs(cost).max()
        if largest < 1e-290:  # Every theta has the same residual.
            return SdrResult(theta=theta, lower_bound=constant * (1 - 1e-12), status="solved")
        scale = largest * np.linalg.norm(cost / largest) / order
        cost /= scale

        start = self._warm_start(cost, theta) if self._settings.warm_start else None
        status, point = self._sdp.solve(cost, start)
        if point is None:
            return SdrResult(theta=theta, lower_bound=0, status=status, failed=True)
        factor, y = point
        seed = int(self._seeds.integers(2**63))
        rounded = core.randomize(
            cost,
            factor,
            theta,
            num_draws=self._settings.num_draws,
            seed=seed,
            run=self._run,
        )

        bound = 0.0
        if certify:  # SCS's y may be infeasible; shifted by this eigenvalue it is not.
            value = y.sum() + order * np.linalg.eigvalsh(cost - np.diag(y))[0]
            rounding = 1e-14 * (constant + scale * order * (order + np.abs(y).max()))
            bound = max(float(constant + scale * value - rounding), 0.0)
        return SdrResult(theta=rounded, lower_bound=bound, status=status)

    def _warm_start(self, cost: ComplexArray, theta: ComplexArray) -> ComplexArray:
        # Some optimal X has a rank of at most the square root of its order.
        rank = math.isqrt(len(cost)) + 1
        tolerance = _FACTOR_TOLERANCE * self._settings.accuracy**2
        return core.solve_factored(
            cost,
            theta,
            rank=rank,
            tolerance=tolerance,
            max_iterations=_MAX_FACTOR_ITERATIONS,
            run=self._run,
        )


def _cost(
    problem: core.PhaseProblem, theta: ComplexArray, rho: float
) -> tuple[ComplexArray, float]:
    """R = [[Q, -q], [-q^H, |a_r|^2]] without its diagonal, and the constant that this adds."""
    size = len(theta)
    cost = np.zeros((size + 1, size + 1), dtype=np.complex128)
    cost[:size, :size] = problem.gram()
    cost[:size, size] = -(problem.correlation() + rho * theta)
    cost[size, :size] = cost[:size, size].conj()
    constant = cost.trace().real + np.linalg.norm(problem.target()) ** 2 + 2 * size * rho
    np.fill_diagonal(cost, 0)
    return cost, float(constant)
