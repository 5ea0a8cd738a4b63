"""The compiled building blocks of the paper's iteration, for one narrowband link.

Everything is in the caller's units, with linear power and noise. One outer loop is::

    for _ in range(20):
        effective = channel.effective(theta)
        combiner = steps.mmse_combiner(effective=effective, precoder=precoder, noise=noise)
        weight = steps.mse_weight(effective=effective, precoder=precoder, noise=noise)
        precoder = steps.wmmse_precoder(
            effective=effective, combiner=combiner, weight=weight, power=power
        )
        problem = steps.PhaseProblem(
            channel=channel, precoder=precoder, combiner=combiner, weight=weight
        )
        theta = steps.scf(problem=problem, theta=theta)
"""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.public import publish
from rispp._base.types import ComplexArray, RealArray
from rispp._methods.relaxation import MAX_ELEMENTS, Relaxation, SdrResult
from rispp._model.channel import Channel
from rispp._model.design import ConvergenceWarning
from rispp._model.settings import Sdr
from rispp._native import core

__all__ = [
    "PhaseProblem",
    "SdrResult",
    "mmse_combiner",
    "mse_weight",
    "scf",
    "sdr",
    "water_fill",
    "wmmse_precoder",
]

#: The entries of the largest matrix that `PhaseProblem` forms: 1 GiB.
_MAX_ENTRIES = 8192**2


def mmse_combiner(*, effective: ArrayLike, precoder: ArrayLike, noise: float) -> ComplexArray:
    """``W_d = (noise I + H W_s W_s^H H^H)^-1 H W_s``, ``(Nr, Ns)``.

    `effective` is H, ``(Nr, Nt)``, and `precoder` is W_s, ``(Nt, Ns)``.
    """
    return core.receive(*_reception(effective, precoder, noise))[0]


def mse_weight(*, effective: ArrayLike, precoder: ArrayLike, noise: float) -> ComplexArray:
    """``W = E^-1 = I + W_s^H H^H H W_s / noise``, ``(Ns, Ns)``. The rate is ``log2 det W``."""
    return core.mse_weight(*_reception(effective, precoder, noise))


def wmmse_precoder(
    *, effective: ArrayLike, combiner: ArrayLike, weight: ArrayLike, power: float
) -> ComplexArray:
    """``W_s = (H^H W_d W W_d^H H + mu I)^-1 H^H W_d W``, ``(Nt, Ns)``.

    mu is the least that keeps ``|W_s|^2`` within `power`. An identity `weight` gives the
    minimum-MSE precoder for this `combiner`.
    """
    return core.wmmse_precoder(
        _array("effective", effective, 2),
        _array("combiner", combiner, 2),
        _array("weight", weight, 2),
        checks.scalar_level("power", power, allow_zero=True),
    )


def water_fill(
    *, gains: ArrayLike, power: float, noise: float, objective: str = "rate"
) -> RealArray:
    """Share `power` among parallel modes, for the most rate or (``"mse"``) the least MSE.

    `gains` are the modes' power gains (squared singular values), ``(M,)`` in any order. Returns
    their powers, ``(M,)``. A mode under water gets exactly zero.
    """
    checked = checks.real_array("gains", gains)
    if checked.ndim != 1:
        raise ValueError(f"gains has shape {checked.shape}, expected one axis")
    return core.water_fill(
        checked,
        budget=checks.scalar_level("power", power, allow_zero=True),
        noise=checks.scalar_level("noise", noise, allow_zero=False),
        mse=checks.choice("objective", objective, ("rate", "mse")) == "mse",
    )


class PhaseProblem:
    """Minimise ``|a_r - A_r theta|^2`` over ``|theta_n| = 1``: the weighted MSE, less a constant.

    Only the Kronecker factors of ``A_r`` are stored, so building one costs O(N).

    Parameters
    ----------
    channel : Channel
        One link.
    precoder : (Nt, Ns)
    combiner : (Nr, Ns)
    weight : (Ns, Ns), Hermitian and positive semidefinite
    """

    def __init__(
        self, *, channel: Channel, precoder: ArrayLike, combiner: ArrayLike, weight: ArrayLike
    ) -> None:
        if not isinstance(channel, Channel) or channel.batch_shape:
            raise ValueError(f"channel is {channel!r:.100}, expected a Channel of one link")
        precoder = _array("precoder", precoder, 2)
        self._num_streams = precoder.shape[1]
        self._core = core.PhaseProblem(
            *channel._hops, precoder, _array("combiner", combiner, 2), _array("weight", weight, 2)
        )

    def matrix(self) -> ComplexArray:
        """``A_r``, ``(Ns^2, N)``."""
        self._check_size("A_r", self._num_streams**2)
        return self._core.matrix()

    def target(self) -> ComplexArray:
        """``a_r``, ``(Ns^2,)``."""
        return self._core.target()

    def gram(self) -> ComplexArray:
        """``Q = A_r^H A_r``, ``(N, N)``, in O(N^2 Ns) and without ``A_r``."""
        self._check_size("Q", self._core.num_elements)
        return self._core.gram()

    def correlation(self) -> ComplexArray:
        """``q = A_r^H a_r``, ``(N,)``."""
        return self._core.correlation()

    def residual(self, theta: ArrayLike) -> float:
        """``|a_r - A_r theta|^2`` for `theta` of shape ``(N,)``."""
        return self._core.residual(_array("theta", theta, 1))

    def _check_size(self, name: str, rows: int) -> None:
        if rows * self._core.num_elements > _MAX_ENTRIES:
            raise ValueError(
                f"{name} would be {rows} x {self._core.num_elements} and the limit is "
                f"{_MAX_ENTRIES} entries; residual() and steps.scf do not need it"
            )


def scf(
    *,
    problem: PhaseProblem,
    theta: ArrayLike,
    damping: str | float = "adaptive",
    tolerance: float = 1e-4,
    max_iterations: int = 1000,
) -> ComplexArray:
    """Lower the residual from `theta`, ``(N,)``, by the sequence of closed forms.

    `damping` is the paper's lambda: ``"adaptive"`` (as in Levenberg-Marquardt), ``"paper"`` (sure
    to descend, but slow), or a number, in units of ``tr(Q) / N``. The loop ends once a step changes
    the residual by less than `tolerance`, absolutely. Returns unit-modulus coefficients, ``(N,)``.
    """
    rules = {"adaptive": core.Damping.ADAPTIVE, "paper": core.Damping.PAPER}
    if isinstance(damping, str):
        rule, fixed = rules[checks.choice("damping", damping, rules)], 1.0
    else:
        rule, fixed = core.Damping.FIXED, checks.number("damping", damping, allow_zero=False)
    return core.scf(
        _compiled(problem),
        _array("theta", theta, 1),
        damping=rule,
        fixed_damping=fixed,
        tolerance=checks.number("tolerance", tolerance, allow_zero=True),
        max_iterations=checks.count("max_iterations", max_iterations, least=0),
        run=None,
    )


def sdr(
    *,
    problem: PhaseProblem,
    theta: ArrayLike,
    settings: Sdr | None = None,
    proximal: float = 0,
    seed: int = 0,
) -> SdrResult:
    """Lower the residual from `theta`, ``(N,)``, by semidefinite relaxation and randomisation.

    `settings` defaults to ``Sdr()``. `proximal` adds ``rho |x - theta|^2`` to the residual, with
    rho in units of ``tr(Q) / N``: where ``N > Ns^2`` the plain relaxation has many solutions, and
    1e-3 or more picks one that rounds well. An inaccurate or failed solve warns.
    """
    compiled, start = _compiled(problem), _array("theta", theta, 1)
    size = compiled.num_elements
    if len(start) != size:
        raise ValueError(f"theta has {len(start)} entries, expected one per element: {size}")
    if size > MAX_ELEMENTS:
        raise ValueError(f"SDR's limit is {MAX_ELEMENTS} elements, not {size}; use steps.scf")
    if not isinstance(settings, Sdr | None):
        raise TypeError(f"settings is {settings!r:.60}, expected a rispp.Sdr")
    proximal = checks.number("proximal", proximal, allow_zero=True)
    relaxation = Relaxation(settings or Sdr(), size, checks.count("seed", seed, least=0))
    result = relaxation.solve(compiled, np.exp(1j * np.angle(start)), proximal, certify=True)
    if result.status != "solved":
        warnings.warn(f"SCS's status is {result.status!r}", ConvergenceWarning, stacklevel=2)
    return result


def _array(name: str, value: ArrayLike, ndim: int) -> ComplexArray:
    # The core checks its matrices for NaN, so NumPy need not.
    ready = ndim == 2 and type(value) is np.ndarray and value.dtype == np.complex128
    array = np.asarray(value) if ready else checks.complex_array(name, value, ndim)
    if array.ndim != ndim or array.size == 0:
        expected = "a matrix" if ndim == 2 else "a vector"
        raise ValueError(f"{name} has shape {array.shape}, expected {expected} for one link")
    return array


def _reception(
    effective: ArrayLike, precoder: ArrayLike, noise: float
) -> tuple[ComplexArray, ComplexArray, float]:
    checked = checks.scalar_level("noise", noise, allow_zero=False)
    return _array("effective", effective, 2), _array("precoder", precoder, 2), checked


def _compiled(problem: Any) -> core.PhaseProblem:
    if not isinstance(problem, PhaseProblem):
        raise checks.wrong_type("problem", problem, "a PhaseProblem")
    return problem._core


publish(__name__)
