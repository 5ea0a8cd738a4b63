"""Several users in plain NumPy: their rates, SciPy on all variables, and the alternation.

A cell is a `Link` whose last two hops have the users first. Precoders are ``(K, Nt, Ns)``.
"""

from collections.abc import Callable, Iterator
from itertools import islice, pairwise

import numpy as np
from scipy import linalg
from scipy.optimize import minimize

from rivals import paper
from rivals.link import Array, Link

PhaseStep = Callable[[paper.Factors, Array], Array]


def side_by_side(precoders: Array) -> Array:
    return np.concatenate(precoders, axis=1)


def own_columns(num_users: int, num_streams: int) -> Array:
    """``(K, 1, K Ns)``: true where a stream is that user's."""
    return np.repeat(np.eye(num_users, dtype=bool), num_streams, axis=1)[:, None, :]


def rates(effective: Array, precoders: Array) -> Array:
    """In bit/s/Hz, with the others' streams as noise. Singular values keep the digits."""
    received = effective @ side_by_side(precoders)
    others = np.where(own_columns(len(precoders), precoders.shape[-1]), 0, received)
    values = np.linalg.svd(np.stack([received, others]), compute_uv=False)
    with_own, without = np.log1p(values**2).sum(axis=-1)
    return (with_own - without) / np.log(2)


def uplink_sum_rate(effective: Array, precoders: Array) -> float:
    """In bit/s/Hz, for uplink precoders ``(K, Nr, Ns)``. The downlink can reach the same."""
    streams = np.concatenate(precoders.conj().mT @ effective)
    errors = np.linalg.inv(np.eye(len(streams)) + streams @ streams.conj().T)
    own = np.einsum("kikj->kij", errors.reshape(2 * precoders.shape[::2]))
    return -np.linalg.slogdet(own)[1].sum() / np.log(2)


def leading_modes(effective: Array, power: float) -> Array:
    """Equal power on each user's modes."""
    precoders = np.linalg.svd(effective, full_matrices=False).Vh.conj().mT
    return precoders * np.sqrt(power) / np.linalg.norm(precoders)


def wmmse_precoders(effective: Array, power: float, rounds: int) -> Array:
    """The weighted-MSE iteration on the precoders alone, for a batch ``(B, K, Nr, Nt)``."""
    precoders = np.stack([leading_modes(cell, power) for cell in effective])
    (num_rx, num_tx), num_streams = effective.shape[-2:], precoders.shape[-1]
    for _ in range(rounds):
        received, own = effective[:, :, None] @ precoders[:, None], effective @ precoders
        covariances = np.eye(num_rx) + np.sum(received @ received.conj().mT, axis=2)
        combiners = np.linalg.solve(covariances, own)
        weighted = combiners @ np.linalg.inv(np.eye(num_streams) - combiners.conj().mT @ own)
        loads = weighted @ combiners.conj().mT
        price = np.einsum("bkii->b", loads).real / power
        system = np.sum(effective.conj().mT @ loads @ effective, axis=1)
        system += price[:, None, None] * np.eye(num_tx)
        precoders = np.linalg.solve(system[:, None], effective.conj().mT @ weighted)
        precoders *= np.sqrt(power / np.sum(abs(precoders) ** 2, axis=(1, 2, 3), keepdims=True))
    return precoders


def sum_rate_gradient(received: Array, own: Array) -> tuple[float, Array]:
    """The sum rate in nats, and its derivative by the conjugate of ``received = H_k W``."""
    others = np.where(own, 0, received)
    if received.shape[1] == 1:
        rest = 1 + np.sum(others.real**2 + others.imag**2, axis=2, keepdims=True)
        whole = 1 + np.sum(received.real**2 + received.imag**2, axis=2, keepdims=True)
        return np.log(whole / rest).sum(), received / whole - others / rest
    both = np.stack([received, others])
    covariances = np.eye(received.shape[1]) + both @ both.conj().mT
    logarithms, slopes = np.linalg.slogdet(covariances)[1], np.linalg.solve(covariances, both)
    return logarithms[0].sum() - logarithms[1].sum(), slopes[0] - slopes[1]


def scipy_lbfgs(cell: Link, power: float, theta: Array) -> tuple[Array, Array]:
    """SciPy's L-BFGS-B on the phases and the precoders, which are scaled to the power.

    They start as regularised zero-forcing, with a norm of sqrt(N) so that all steps are alike.
    """
    (num_users, num_rx, size), num_tx = cell.ris_to_rx.shape, cell.tx_to_ris.shape[1]
    link = stacked(cell)
    outgoing, incoming = link.ris_to_rx.conj().T.copy(), link.tx_to_ris.conj()
    own = own_columns(num_users, num_rx)

    def loss(x: Array) -> tuple[float, Array]:
        theta, free = np.exp(1j * x[:size]), x[size:].view(complex).reshape(num_tx, -1)
        scale = np.sqrt(power / (x[size:] @ x[size:]))
        effective, precoder = link.effective(theta), scale * free
        rate, slopes = sum_rate_gradient((effective @ precoder).reshape(num_users, num_rx, -1), own)
        slopes = slopes.reshape(len(effective), -1)
        c = np.einsum("nj,nj->n", outgoing @ (slopes @ precoder.conj().T), incoming)
        pull = effective.conj().T @ slopes
        pull = scale * (pull - precoder * (np.vdot(precoder, pull).real / power))
        return -rate, -2 * np.concatenate([(c * theta.conj()).imag, pull.ravel().view(float)])

    effective = link.effective(theta)
    loading = len(effective) / power * np.eye(num_tx)
    first = np.linalg.solve(effective.conj().T @ effective + loading, effective.conj().T).ravel()
    first *= np.sqrt(size) / np.linalg.norm(first)
    start = np.concatenate([np.angle(theta), first.view(float)])
    x = minimize(loss, start, jac=True, method="L-BFGS-B").x
    precoder = x[size:].view(complex).reshape(num_tx, -1) * np.sqrt(power / (x[size:] @ x[size:]))
    return np.exp(1j * x[:size]), np.stack(np.split(precoder, num_users, axis=1))


def stacked(cell: Link) -> Link:
    return Link(cell.tx_to_ris, np.concatenate(cell.ris_to_rx), np.concatenate(cell.direct))


def one_bold_step(problem: paper.Factors, theta: Array) -> Array:
    """One SCF step damped by tr(Q) / N, which gains far more in a second than the paper's loop."""
    Q, q = paper.gram_form(problem)
    system = (theta.conj()[:, None] * Q * theta).real
    system.flat[:: len(theta) + 1] += Q.trace().real / len(theta)
    delta = linalg.lapack.dposv(system.T, -(theta.conj() * (Q @ theta - q)).imag)[1]
    return theta * (1 + 1j * delta) / np.hypot(1, delta)


def iterates(
    cell: Link,
    power: float,
    theta: Array,
    phase_step: PhaseStep,
    weights: Array | float = 1.0,
) -> Iterator[tuple[Array, Array, float]]:
    """The weighted-MSE alternation: theta, the precoders and the weighted sum, without end."""
    link, num_users = stacked(cell), len(cell.direct)
    effective = cell.effective(theta)
    precoders = leading_modes(effective, power)
    weights = np.broadcast_to(weights, num_users)
    while True:
        received, own = effective @ side_by_side(precoders), effective @ precoders
        combiners = np.linalg.solve(np.eye(own.shape[1]) + received @ received.conj().mT, own)
        inverse_errors = np.linalg.inv(np.eye(own.shape[2]) - combiners.conj().mT @ own)
        yield theta, precoders, weights @ np.linalg.slogdet(inverse_errors)[1] / np.log(2)
        W_d = linalg.block_diag(*combiners)
        W = linalg.block_diag(*(weights[:, None, None] * inverse_errors))
        W_s = paper.precoder(np.concatenate(effective), W_d, W, power)
        theta = phase_step(paper.factors(link, W_s, W_d, W), theta)
        effective, precoders = cell.effective(theta), np.stack(np.split(W_s, num_users, axis=1))


def alternation(
    cell: Link, power: float, theta: Array, phase_step: PhaseStep
) -> tuple[Array, Array]:
    """It stops by the paper's tolerance, or after 500 rounds."""
    steps = pairwise(islice(iterates(cell, power, theta, phase_step), 501))
    for before, now in steps:
        if abs(now[2] - before[2]) < paper.TOLERANCE:
            break
    return now[:2]
