"""Algorithms 1 and 2 of Zhao et al., transcribed with their misprints corrected.

The symbols are the paper's: H_eq is the effective channel, W_s the precoder, W_d the combiner and
W the weight. docs/methods.md lists the corrections.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, sparse

from rivals.link import Array, Link

TOLERANCE = 1e-4
MAX_STEPS = 1000


class Iterate(NamedTuple):
    theta: Array
    precoder: Array
    rate: float


class Factors(NamedTuple):
    """The phase problem: minimise ``|target - left diag(theta) right|^2``."""

    left: Array
    right: Array
    target: Array


def combiner(H_eq: Array, W_s: Array) -> Array:
    G = H_eq @ W_s
    return np.linalg.solve(np.eye(len(G)) + G @ G.conj().T, G)


def weight(H_eq: Array, W_s: Array) -> Array:
    G = H_eq @ W_s
    return np.eye(G.shape[1]) + G.conj().T @ G


def rate(H_eq: Array, W_s: Array) -> float:
    return np.linalg.slogdet(weight(H_eq, W_s))[1] / np.log(2)


def precoder(H_eq: Array, W_d: Array, W: Array, power: float) -> Array:
    B = H_eq.conj().T @ W_d
    values, vectors = np.linalg.eigh(B @ W @ B.conj().T)
    kept = values > 1e-14 * values[-1]
    values, vectors = values[kept], vectors[:, kept]
    rotated = vectors.conj().T @ B @ W
    energies = np.sum(np.abs(rotated) ** 2, axis=1)

    def excess(mu: float) -> float:
        return np.sum(energies / (values + mu) ** 2) - power

    highest = np.sqrt(energies.sum() / power)
    mu = optimize.brentq(excess, 0, highest, xtol=1e-300, rtol=1e-15) if excess(0) > 0 else 0
    return vectors @ (rotated / (values + mu)[:, None])


def factors(link: Link, W_s: Array, W_d: Array, W: Array) -> Factors:
    C = np.linalg.cholesky(W).conj().T
    target = C @ (np.eye(len(W)) - W_d.conj().T @ link.direct @ W_s)
    return Factors(C @ W_d.conj().T @ link.ris_to_rx, link.tx_to_ris @ W_s, target)


def least_squares(problem: Factors) -> tuple[Array, Array]:
    """A_r and a_r."""
    return linalg.khatri_rao(problem.right.T, problem.left), problem.target.ravel(order="F")


def gram_form(problem: Factors) -> tuple[Array, Array]:
    """Q and q, without A_r."""
    left, right, target = problem
    Q = (left.conj().T @ left) * (right.conj() @ right.T)
    return Q, np.einsum("nj,nj->n", left.conj().T @ target, right.conj())


def scf_as_printed(problem: Factors, theta: Array) -> Array:
    """Algorithm 2's inner loop, with the real system of order 2N + 1."""
    A_r, a_r = least_squares(problem)
    N = len(theta)
    Q, q = A_r.conj().T @ A_r, A_r.conj().T @ a_r
    P = np.block([[Q.real, -Q.imag], [Q.imag, Q.real]])
    t = np.concatenate([q.real, q.imag])[:, None]
    R = np.block([[P, -t], [-t.T, np.vdot(a_r, a_r).real]])
    damping = N / 8 * np.linalg.eigvalsh(Q)[-1] + np.linalg.norm(q)
    R_bar_inverse = np.linalg.inv(2 * (R + damping * np.eye(2 * N + 1)))

    h = np.linalg.norm(a_r - A_r @ theta) ** 2
    for _ in range(MAX_STEPS):
        B = linalg.block_diag(np.hstack([np.diag(theta.real), np.diag(theta.imag)]), 1)
        spread = R_bar_inverse @ B.T
        x = spread @ np.linalg.solve(B @ spread, np.ones(N + 1))
        theta = np.exp(1j * np.angle(x[:N] + 1j * x[N : 2 * N]))
        before, h = h, np.linalg.norm(a_r - A_r @ theta) ** 2
        if abs(h - before) < TOLERANCE:
            break
    return theta


def scf_reduced(problem: Factors, theta: Array) -> Array:
    """The same iterates, each from one real Cholesky solve of order N."""
    Q, q = gram_form(problem)
    N = len(theta)
    largest = linalg.eigvalsh(Q, subset_by_index=(N - 1, N - 1), check_finite=False)[0]
    damping = N / 8 * largest + np.linalg.norm(q)

    slope = Q @ theta - q
    h = np.vdot(theta, slope - q).real
    for _ in range(MAX_STEPS):
        system = (theta.conj()[:, None] * Q * theta).real
        system.flat[:: N + 1] += damping
        delta = linalg.lapack.dposv(system.T, -(theta.conj() * slope).imag)[1]
        theta = theta * (1 + 1j * delta) / np.hypot(1, delta)
        slope = Q @ theta - q
        before, h = h, np.vdot(theta, slope - q).real
        if abs(h - before) < TOLERANCE:
            break
    return theta


def relaxation_cost(problem: Factors) -> Array:
    """R_r, with ``residual = x^H R_r x`` for ``x = [theta; 1]``."""
    A_r, a_r = least_squares(problem)
    stacked = np.column_stack([A_r, -a_r])
    return stacked.conj().T @ stacked


def randomize(R: Array, X: Array, theta: Array, random: np.random.Generator, draws: int) -> Array:
    """The best of the current theta, X's leading eigenvector and draws from CN(0, X)."""
    values, vectors = np.linalg.eigh(X)
    normal = random.standard_normal((len(X), 2 * draws)).view(complex)
    drawn = (vectors * np.sqrt(np.maximum(values, 0))) @ normal
    z = np.column_stack([np.append(theta, 1), vectors[:, -1], drawn])
    x = np.exp(1j * (np.angle(z) - np.angle(z[-1])))
    return x[:-1, np.argmin(np.einsum("ij,ij->j", x.conj(), R @ x).real)]


def sdr_cold(problem: Factors, theta: Array, accuracy: float = 1e-4, draws: int = 100) -> Array:
    """Algorithm 1's phase step. SCS gets the dual, and its own dual variable is X."""
    import scs

    R = relaxation_cost(problem)
    k = len(R)
    entries = [(i, j) for j in range(k) for i in range(j, k)]
    R = R * k / np.linalg.norm(R)
    b = np.concatenate(
        [[R[i, j].real] if i == j else np.sqrt(2) * R[i, j : j + 1].view(float) for i, j in entries]
    )
    diagonal = [j * (2 * k - j) for j in range(k)]
    A = sparse.csc_matrix((np.ones(k), (diagonal, range(k))), shape=(k * k, k))
    settings = {"eps_abs": accuracy, "eps_rel": accuracy, "verbose": False}
    packed = iter(scs.solve({"A": A, "b": b, "c": -np.ones(k)}, {"cs": [k]}, **settings)["y"])
    X = np.zeros((k, k), complex)
    for i, j in entries:
        X[i, j] = next(packed) if i == j else complex(next(packed), next(packed)) / np.sqrt(2)
        X[j, i] = X[i, j].conjugate()
    return randomize(R, X, theta, np.random.default_rng(0), draws)


def iterates(
    link: Link,
    power: float,
    theta: Array,
    phase_step: Callable[[Factors, Array], Array] = scf_as_printed,
    num_streams: int | None = None,
    mse: bool = False,
) -> Iterator[Iterate]:
    """The start, then the result of each outer iteration, without end."""
    H_eq = link.effective(theta)
    W_s = np.linalg.svd(H_eq, full_matrices=False)[2][:num_streams].conj().T
    W_s = W_s * np.sqrt(power / W_s.shape[1])
    while True:
        yield Iterate(theta, W_s, rate(H_eq, W_s))
        W_d = combiner(H_eq, W_s)
        W = np.eye(W_s.shape[1]) if mse else weight(H_eq, W_s)
        W_s = precoder(H_eq, W_d, W, power)
        theta = phase_step(factors(link, W_s, W_d, W), theta)
        H_eq = link.effective(theta)
