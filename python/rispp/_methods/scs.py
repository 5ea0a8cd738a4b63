"""``min tr(R X)`` over Hermitian ``X >= 0`` with a unit diagonal, on SCS's complex cone.

SCS is given the dual: maximise ``sum(y)`` subject to ``R - diag(y) >= 0``.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rispp._base.types import ComplexArray, RealArray
from rispp._methods import interrupts

_SOLVED, _INTERRUPTED = 1, -5


class Solution(NamedTuple):
    status: str
    #: V with X = V V^H, whose first column is the leading eigenvector, and y. None if SCS failed.
    point: tuple[ComplexArray, RealArray] | None


class UnitDiagonalSdp:
    """Solves problems of one order, and keeps SCS's factorisation between them.

    `poll` raises if the call that this serves is stopping.
    """

    def __init__(
        self, order: int, accuracy: float, max_iterations: int, poll: Callable[[], None] | None
    ) -> None:
        self._order = order
        self._poll = poll
        self._settings = {"eps_abs": accuracy, "eps_rel": accuracy, "max_iters": max_iterations}
        self._solver: Any = None
        # The lower triangle by columns: a diagonal entry, then sqrt(2) Re and Im of each below.
        columns = np.arange(order)
        self._diagonal = columns * (2 * order - columns)
        self._cols, self._rows = np.triu_indices(order, 1)
        self._real = self._diagonal[self._cols] + 2 * (self._rows - self._cols) - 1

    def solve(self, cost: ComplexArray, guess: ComplexArray | None) -> Solution:
        """`guess` is a V, to start from X = V V^H. None is a cold start."""
        packed, start = self._pack(cost), {}
        if guess is not None:
            y = np.einsum("ij,ij->i", cost @ guess, guess.conj()).real
            slack = packed.copy()
            slack[self._diagonal] -= y
            start = {"x": y, "y": self._pack(guess @ guess.conj().T), "s": slack}
        code = _INTERRUPTED
        while code == _INTERRUPTED:  # Unless the program's own answer to Ctrl-C is to raise.
            with interrupts.swallowed(self._poll) as listener:
                try:
                    result = self._prepare(packed).solve(warm_start=bool(start), **start)
                except (ValueError, RuntimeError) as error:
                    return Solution(f"error: {error}", None)
                code, status = result["info"]["status_val"], result["info"]["status"].strip()
                listener.heard = code == _INTERRUPTED
        if code <= 0 or not (np.isfinite(result["x"]).all() and np.isfinite(result["y"]).all()):
            return Solution(status if code <= 0 else f"{status}, but not finite", None)
        confirmed = code == _SOLVED and result["info"]["iter"] == 0
        if guess is not None and confirmed:
            return Solution(status, (_principal_axes(guess), result["x"]))
        return Solution(status, (_factor(self._unpack(result["y"])), result["x"]))

    def _prepare(self, packed: RealArray) -> Any:
        if self._solver is not None:
            self._solver.update(b=packed)
            return self._solver
        import scs
        from scipy.sparse import csc_matrix

        ones = np.ones(self._order)
        picks = (ones, (self._diagonal, np.arange(self._order)))
        data = {"A": csc_matrix(picks, shape=(len(packed), self._order)), "b": packed, "c": -ones}
        self._solver = scs.SCS(data, {"cs": [self._order]}, verbose=False, **self._settings)
        return self._solver

    def _pack(self, matrix: ComplexArray) -> RealArray:
        packed = np.empty(self._order**2)
        below = math.sqrt(2) * matrix[self._rows, self._cols]
        packed[self._diagonal] = matrix.diagonal().real
        packed[self._real], packed[self._real + 1] = below.real, below.imag
        return packed

    def _unpack(self, packed: RealArray) -> ComplexArray:
        matrix = np.diag(packed[self._diagonal]).astype(np.complex128)
        below = (packed[self._real] + 1j * packed[self._real + 1]) / math.sqrt(2)
        matrix[self._rows, self._cols], matrix[self._cols, self._rows] = below, below.conj()
        return matrix


def _principal_axes(factor: ComplexArray) -> ComplexArray:
    """The same V V^H with orthogonal columns, from the longest down.

    The columns' phases are fixed by the first row, and vanishing columns stay. So the draws from
    it depend on V V^H alone, and not on the rounding errors that led to this V.
    """
    rotated = factor @ np.linalg.eigh(factor.conj().T @ factor)[1][:, ::-1]
    return np.asarray(rotated * np.exp(-1j * np.angle(rotated[0])), dtype=np.complex128)


def _factor(covariance: ComplexArray) -> ComplexArray:
    values, vectors = np.linalg.eigh(covariance)
    rank = max(np.count_nonzero(values > 1e-12 * values[-1]), 1)
    factor: ComplexArray = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, :rank]
    return factor
