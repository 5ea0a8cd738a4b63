"""What `evaluate` needs when the caller fixes the combiner, which is then not the MMSE one.

``combined`` is ``combiner^H H_eq``, of shape ``(*batch, [K,] Ns, Nt)``.
"""

import numpy as np

from rispp._base.types import ComplexArray, PerLink, RealArray, Shape
from rispp._model.links import Links
from rispp._model.settings import Settings
from rispp._native import core
from rispp._solve.users import for_each_cell


def span(combiner: ComplexArray) -> ComplexArray:
    """An orthonormal basis of the columns, with a zero column for each that adds nothing."""
    sizes = np.abs(combiner).max(axis=-2, keepdims=True)
    basis, values, _ = np.linalg.svd(
        combiner / np.where(sizes > 1e-300, sizes, 1), full_matrices=False
    )
    independent: ComplexArray = basis * (values > 1e-13)[..., None, :]
    return independent


def match_streams(combined: ComplexArray, precoder: ComplexArray) -> ComplexArray:
    """Mix the streams by the unitary matrix that lowers the MSE most. The rate stays."""
    left, _, right = np.linalg.svd(combined @ precoder)
    mixed: ComplexArray = precoder @ (left @ right).conj().mT
    return mixed


def least_error_precoder(combined: ComplexArray, batch: Shape, power: PerLink) -> ComplexArray:
    """The precoder that minimises the MSE behind the combiner, within the power."""
    if combined.ndim > len(batch) + 2:
        raise ValueError(
            "objective='mse' with a given combiner needs a precoder too on a WidebandChannel"
        )
    identity = np.eye(combined.shape[-2], dtype=np.complex128)
    powers = np.broadcast_to(power, batch)
    precoder = np.empty(combined.mT.shape, dtype=np.complex128)
    for link in np.ndindex(batch):
        precoder[link] = core.wmmse_precoder(
            combined[link], identity, identity, float(powers[link])
        )
    return precoder


def nmse(
    gain: ComplexArray, combiner: ComplexArray, batch: Shape, channel: Links, settings: Settings
) -> RealArray:
    """``(|I - gain|^2 + noise |combiner|^2) / Ns`` for the gains from symbols to estimates."""
    noise = settings.noise
    if settings.user_noise is not None:
        spread = np.sqrt(for_each_cell(settings.user_noise, channel))
        combiner = combiner * np.expand_dims(spread, tuple(range(-channel._ITEM_AXES, 0)))
        noise = 1.0
    axes = tuple(range(len(batch), gain.ndim))
    symbols = np.prod(gain.shape[len(batch) : -1])
    with np.errstate(over="ignore", invalid="ignore"):
        distortion = np.sum(np.abs(np.eye(gain.shape[-1]) - gain) ** 2, axis=axes)
        norm = np.sum(np.abs(combiner) ** 2, axis=tuple(range(len(batch), combiner.ndim)))
        errors = distortion + noise * norm
    if not np.isfinite(errors).all():
        raise ValueError("combiner is so large that its mean squared error cannot be represented")
    return np.asarray(errors / symbols, dtype=np.float64)
