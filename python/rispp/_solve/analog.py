"""Unit-modulus beams whose span comes close to a target's columns. Leading axes are a batch."""

import numpy as np

from rispp._base.types import ComplexArray

_OVERSAMPLING = 4
#: Beams this close to dependent would need digital weights that cancel beyond double precision.
_SMALLEST_SINGULAR_VALUE = 1e-4
#: Refinement ends when a round captures less than this much more of the target's energy.
_TOLERANCE = 1e-6


def oversampled_dft(size: int) -> ComplexArray:
    count = _OVERSAMPLING * size
    beams: ComplexArray = np.exp(-2j * np.pi / count * np.outer(range(size), range(count)))
    return beams


def unit_scale(array: ComplexArray, axis: int | tuple[int, int]) -> ComplexArray:
    """`array` with a norm of 1 over `axis`, or of 0, whatever its scale."""
    largest = np.abs(array).max(axis=axis, keepdims=True)
    array = array / np.where(largest > 1e-290, largest, np.inf)
    scaled: ComplexArray = array / np.maximum(np.linalg.norm(array, axis=axis, keepdims=True), 0.5)
    return scaled


def orthonormalizer(beams: ComplexArray) -> ComplexArray:
    """T for which the columns of ``beams @ T`` are an orthonormal basis of their span, or zero."""
    _, values, right = np.linalg.svd(beams, full_matrices=False)
    kept = values > _SMALLEST_SINGULAR_VALUE * values[..., :1]
    transform: ComplexArray = right.conj().mT / np.where(kept, values, np.inf)[..., None, :]
    return transform


def fit(
    target: ComplexArray, dictionary: ComplexArray, count: int, max_iterations: int
) -> ComplexArray:
    """`count` beams, ``(..., rows, count)``, that minimise ``|target - beams @ weights|``."""
    batch, (rows, cols) = target.shape[:-2], target.shape[-2:]
    target = unit_scale(target, axis=(-2, -1))
    if cols > rows:  # Only target target^H matters.
        target = np.linalg.qr(target.conj().mT).R.conj().mT
    beams: ComplexArray = _pursue(target, dictionary, count).reshape(-1, rows, count)
    _refine(target.reshape(-1, *target.shape[-2:]), beams, max_iterations)
    return beams.reshape(*batch, rows, count)


def _weights(target: ComplexArray, beams: ComplexArray) -> ComplexArray:
    """The least-squares weights."""
    transform = orthonormalizer(beams)
    return transform @ ((beams @ transform).conj().mT @ target)


def _pursue(target: ComplexArray, dictionary: ComplexArray, count: int) -> ComplexArray:
    """Orthogonal matching pursuit: each step adds the beam that best matches what is left."""
    batch = target.shape[:-2]
    adjoint = dictionary.conj().mT
    dictionary = np.broadcast_to(dictionary, batch + dictionary.shape[-2:])
    chosen = np.empty((*batch, 0), dtype=np.intp)
    rest = target
    for _ in range(count):
        matches = np.linalg.norm(adjoint @ rest, axis=-1)
        np.put_along_axis(matches, chosen, -1, axis=-1)
        chosen = np.concatenate([chosen, matches.argmax(axis=-1, keepdims=True)], axis=-1)
        beams = np.take_along_axis(dictionary, chosen[..., None, :], axis=-1)
        rest = target - beams @ _weights(target, beams)
    return beams


def _refine(target: ComplexArray, beams: ComplexArray, max_iterations: int) -> None:
    """Alternate between the weights and each beam's best phases, in place. Neither step loses."""
    active, errors = np.arange(len(beams)), np.full(len(beams), np.inf)
    for _ in range(max_iterations):
        now, aim = beams[active], target[active]
        weights = _weights(aim, now)
        rest = aim - now @ weights
        before, errors = errors, np.linalg.norm(rest, axis=(1, 2)) ** 2
        going = (errors < before - _TOLERANCE) & (errors > _TOLERANCE)
        if not going.any():
            return
        active, errors, now, weights, rest = (
            x[going] for x in (active, errors, now, weights, rest)
        )
        for chain in range(now.shape[-1]):
            beam, row = now[:, :, chain, None], weights[:, chain, None]
            rest += beam * row
            beam[...] = np.exp(1j * np.angle(rest @ row.conj().mT))
            rest -= beam * row
        beams[active] = now
