"""The fit of received amplitudes to patterns: y_t = |constant + sum_g u_tg c_g|."""

from typing import Any

import numpy as np

from rispp._base.types import ComplexArray, RealArray
from rispp._solve.least_squares import check_independent

#: Distinct patterns for each control. With half as many, a design may lose over 10 dB.
_LEAST_PATTERNS = 4
_FOLDS = 5
_RIDGE = 0.1


def fit_amplitudes(
    controls: ComplexArray, amplitudes: RealArray, hint: str
) -> tuple[ComplexArray, ComplexArray, RealArray]:
    """From ``(T, G)`` and ``(T, M)`` to the constant ``(M,)``, c ``(G, M)`` and errors ``(T, M)``.

    Each column is known only up to a common phase. The errors are cross-validated: each is that
    of a fit that did not see its pattern.
    """
    distinct, which = np.unique(controls, axis=0, return_inverse=True)
    size = controls.shape[1]
    if len(distinct) < (least := _LEAST_PATTERNS * max(size, 1)):
        raise ValueError(
            f"there are {len(distinct)} distinct patterns, and from powers alone {size} controls "
            f"need at least {least}; draw random ones, with a count of {2 * least}{hint}"
            + ". With so few controls, measure every setting and keep the best"
            * (size < 5)
        )
    check_independent(controls, hint)
    # The repeats of a pattern share a fold, or they would vouch for each other.
    folds = np.random.default_rng(0).permutation(len(distinct))[which.ravel()] % _FOLDS
    errors = np.empty_like(amplitudes)
    for fold in range(_FOLDS):
        held = folds == fold
        constant, paths = _fit(controls[~held], amplitudes[~held])
        errors[held] = amplitudes[held] - np.abs(constant + controls[held] @ paths)
    return *_fit(controls, amplitudes), errors


def two_states(controls: ComplexArray) -> bool:
    """Whether each control stays on a line, so that c and its mirror image give the same powers."""
    return bool(np.abs(_standardised(controls)[0].imag).max() < 1e-5)


def _standardised(controls: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """Centred, at unit power, and each turned to be as real as it can be; and the divisors."""
    centred = controls - controls.mean(axis=0)
    turns = np.exp(0.5j * np.angle(np.sum(centred**2, axis=0)))
    scales = (np.sqrt(np.mean(np.abs(centred) ** 2)) or 1) * turns
    return centred / scales, scales


def _fit(controls: ComplexArray, amplitudes: RealArray) -> tuple[ComplexArray, ComplexArray]:
    standard, scales = _standardised(controls)
    basis = np.column_stack([np.ones(len(standard)), standard])
    found = np.empty((basis.shape[1], amplitudes.shape[1]), np.complex128)
    for link, column in enumerate(amplitudes.T):
        found[:, link] = _retrieve(basis, column)
    paths = found[1:] / scales[:, None]
    return found[0] - controls.mean(axis=0) @ paths, paths


def _retrieve(a: ComplexArray, amplitudes: RealArray) -> ComplexArray:
    """x with |A x| = y: the best start under a strong ridge, refined under a weak one."""
    from scipy.linalg import eigh

    count, size = a.shape
    if not np.ptp(amplitudes):
        return np.eye(1, size, dtype=np.complex128).ravel() * float(amplitudes[0])
    unit = amplitudes.max() * np.sqrt(np.mean((amplitudes / amplitudes.max()) ** 2))
    y = amplitudes / unit
    # The leading eigenvector leans towards the patterns that were received strongly.
    matrix = (a.conj().T * (1 - 1 / np.maximum(y**2, 0.2))) @ a
    nearly_real = np.mean(a.imag**2) < 0.25
    if nearly_real:  # Such patterns show x's real and imaginary parts as two eigenvectors.
        spectral = eigh(matrix.real, subset_by_index=(size - 2, size - 1))[1] @ [1j, 1] / np.sqrt(2)
    else:
        spectral = eigh(matrix, subset_by_index=(size - 1, size - 1))[1][:, 0]
    dominant = np.r_[1, 0.01 * spectral[1:]]  # For a direct link that defeats the eigenvector.
    x = _descend(a, y, [spectral, dominant], _RIDGE)
    # Nearly real patterns hardly tell x from its mirror image.
    starts = [x, x.conj()] if nearly_real else [x]
    return float(unit) * _descend(a, y, starts, _RIDGE * (size - 1) / count)


def _descend(a: ComplexArray, y: RealArray, starts: list[Any], ridge: float) -> ComplexArray:
    """The least of the local minima of mean((|A x| - y)^2) + ridge |x[1:]|^2 below the starts."""
    from scipy.optimize import minimize

    def cost(parts: RealArray) -> tuple[float, RealArray]:
        x = parts.view(np.complex128)
        received = a @ x
        moduli = np.maximum(np.abs(received), 1e-12)
        errors = moduli - y
        gradient = ((errors / moduli * received.conj()) @ a).conj() / len(y)
        gradient[1:] += ridge * x[1:]
        value = np.mean(errors**2) + ridge * np.sum(parts[2:] ** 2)
        return value, 2 * gradient.view(np.float64)

    points = np.array(starts, np.complex128).view(np.float64)
    options = {"maxiter": 300, "ftol": 1e-8, "gtol": 0}
    runs = [minimize(cost, x, jac=True, method="L-BFGS-B", options=options) for x in points]
    return np.asarray(min(runs, key=lambda run: run.fun).x).view(np.complex128)
