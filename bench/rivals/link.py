"""A link in plain NumPy, with its water-filled rate and that rate's gradient."""

from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray


class Link(NamedTuple):
    tx_to_ris: Array
    ris_to_rx: Array
    direct: Array

    @classmethod
    def of(cls, channel: Any) -> "Link":
        hops = (channel.tx_to_ris, channel.ris_to_rx, channel.direct)
        return cls(*map(np.ascontiguousarray, hops))

    def effective(self, theta: Array) -> Array:
        return self.direct + (self.ris_to_rx * theta) @ self.tx_to_ris

    def random_theta(self, random: np.random.Generator) -> Array:
        return np.exp(2j * np.pi * random.random(len(self.tx_to_ris)))


def water_fill(gains: Array, power: float) -> Array:
    """The powers for gains sorted from the largest down."""
    floors = 1 / np.maximum(gains, 1e-300)
    levels = (power + np.cumsum(floors)) / np.arange(1, len(gains) + 1)
    return np.maximum(levels[np.count_nonzero(levels > floors) - 1] - floors, 0)


def capacity(effective: Array, power: float, num_streams: int | None = None) -> float:
    """In bit/s/Hz."""
    gains = np.linalg.svd(effective, compute_uv=False)[:num_streams] ** 2
    return np.log1p(water_fill(gains, power) * gains).sum() / np.log(2)


def best_precoder(effective: Array, power: float) -> Array:
    _, values, right = np.linalg.svd(effective, full_matrices=False)
    return right.conj().T * np.sqrt(water_fill(values**2, power))


class RateGradient:
    """The capacity in nats and c, its derivative by conj(theta)."""

    def __init__(self, link: Link, power: float) -> None:
        self.link, self.power = link, power
        self.outgoing, self.incoming = link.ris_to_rx.conj().T.copy(), link.tx_to_ris.conj()

    def __call__(self, theta: Array) -> tuple[float, Array]:
        left, values, right = np.linalg.svd(self.link.effective(theta), full_matrices=False)
        powers = water_fill(values**2, self.power)
        snrs = powers * values**2
        weights = (left * (powers * values / (1 + snrs))) @ right
        return np.log1p(snrs).sum(), np.einsum("nj,nj->n", self.outgoing @ weights, self.incoming)
