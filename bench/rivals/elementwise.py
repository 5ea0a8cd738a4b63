"""The element-wise method of Zhang and Zhang (2020) in NumPy."""

import numpy as np

from rivals.link import Array, Link, best_precoder, capacity


def sweep(link: Link, power: float, theta: Array) -> Array:
    """Water-fill, then give each element in turn its best phase."""
    theta = theta.copy()
    effective = link.effective(theta)
    precoder = best_precoder(effective, power)
    streams, received = link.tx_to_ris @ precoder, effective @ precoder
    identity = np.eye(len(received))
    for n, (f, t) in enumerate(zip(link.ris_to_rx.T, streams, strict=True)):
        own = f[:, None] * t
        rest = received - theta[n] * own
        # The term |t|^2 f f^H of the paper's matrix only scales gamma, so it is left out.
        adjoint = rest.conj().T
        gamma = t @ (adjoint @ np.linalg.solve(identity + rest @ adjoint, f))
        theta[n] = gamma.conjugate() / abs(gamma)
        received = rest + theta[n] * own
    return theta


def solve(
    link: Link, power: float, theta: Array, tolerance: float = 1e-7, max_iterations: int = 5000
) -> Array:
    """Sweeps until the relative gain is within the tolerance of rispp's default method."""
    rate = capacity(link.effective(theta), power)
    for _ in range(max_iterations):
        theta = sweep(link, power, theta)
        before, rate = rate, capacity(link.effective(theta), power)
        if rate - before <= tolerance * rate:
            break
    return theta
