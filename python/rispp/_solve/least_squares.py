"""The fit of responses to patterns: y_t = constant + sum_g u_tg c_g."""

import numpy as np

from rispp._base.types import ComplexArray

#: Patterns that are conditioned worse than this would turn rounding into an estimate.
_DEPENDENT = 1e-6


def fit(
    controls: ComplexArray, responses: ComplexArray, hint: str
) -> tuple[ComplexArray, ComplexArray]:
    """From ``(T, G)`` and ``(T, M)`` to c, ``(G, M)``, and what the fit leaves, ``(T, M)``."""
    count, size = controls.shape
    if count <= size:
        raise ValueError(
            f"there are {count} patterns, and {size} controls with the direct link need at least "
            f"{size + 1}{hint}"
        )
    # Centring takes the constant out.
    basis, centred = controls - controls.mean(axis=0), responses - responses.mean(axis=0)
    lengths = np.linalg.norm(basis, axis=0)
    varies = lengths > _DEPENDENT * np.abs(controls).max(axis=0, initial=0)
    basis *= np.where(varies, 1 / np.where(varies, lengths, 1), 0)
    if _is_orthonormal(basis):
        solution = (centred.conj().T @ basis).conj().T
    else:
        solution, _, rank, _ = np.linalg.lstsq(basis, centred, rcond=_DEPENDENT)
        if rank < size:
            raise ValueError(
                f"only {rank + 1} of the {count} patterns are independent, and {size} controls "
                f"with the direct link need {size + 1}{hint}"
            )
    return solution / lengths[:, None], centred - basis @ solution


def check_independent(controls: ComplexArray, hint: str) -> None:
    """Refuse the patterns that `fit` would."""
    fit(controls, np.zeros((len(controls), 1), np.complex128), hint)


def _is_orthonormal(basis: ComplexArray) -> bool:
    """Freivalds' test: B^H B x = x for a random x. Orthonormal patterns need no factorisation."""
    probe = np.random.default_rng(0).normal(size=(basis.shape[1], 2))
    return bool(np.all(np.abs(((basis @ probe).conj().T @ basis).conj().T - probe) < 1e-11))
