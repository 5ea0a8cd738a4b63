"""The strongest rival: L-BFGS on the water-filled rate, compiled by JAX in single precision.

It comes in two forms, since neither is the quicker on every link: an analytic gradient with plain
backtracking, and automatic differentiation in ``optax.lbfgs``.
"""

import os
from collections.abc import Callable
from typing import Any

# One thread, as rispp has. XLA reads this when it is first used.
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"

import jax
import jax.numpy as jnp
import numpy as np
import optax

Array = Any
#: From a real vector to minus the rate in nats, and its gradient.
Loss = Callable[[Array], tuple[Array, Array]]
TOLERANCE, MEMORY, MAX_ITERATIONS = 1e-6, 8, 15_000


def minimize(loss: Loss, start: Array) -> Array:
    """Stops once two iterations running each gain less than the tolerance."""
    curvature = optax.scale_by_lbfgs(memory_size=MEMORY)

    def iterate(carry: tuple) -> tuple:
        x, value, gradient, state, quiet, count = carry
        direction, state = curvature.update(gradient, state, x)
        slope = gradient @ direction
        step, lower, gradient = jax.lax.while_loop(
            lambda trial: ~(trial[1] <= value - 1e-4 * trial[0] * slope) & (trial[0] > 1e-3),
            lambda trial: (trial[0] / 2, *loss(x - trial[0] / 2 * direction)),
            (jnp.float32(2), jnp.float32(jnp.inf), gradient),
        )
        quiet = jnp.where(value - lower > TOLERANCE * abs(value), 0, quiet + 1)
        return x - step * direction, lower, gradient, state, quiet, count + 1

    first = (start, *loss(start), curvature.init(start), 0, 0)
    return jax.lax.while_loop(lambda c: (c[4] < 2) & (c[5] < MAX_ITERATIONS), iterate, first)[0]


def minimize_by_optax(loss: Loss, start: Array) -> Array:
    """The usual recipe: ``optax.lbfgs`` as it comes, which differentiates the value itself."""

    def value_of(x: Array) -> Array:
        return loss(x)[0]

    optimizer, evaluate = optax.lbfgs(), optax.value_and_grad_from_state(value_of)

    def iterate(carry: tuple) -> tuple:
        x, state, _, count = carry
        value, slopes = evaluate(x, state=state)
        step, state = optimizer.update(
            slopes, state, x, value=value, grad=slopes, value_fn=value_of
        )
        return x + step, state, (value - optax.tree.get(state, "value")) / abs(value), count + 1

    first = (start, optimizer.init(start), jnp.float32(1), 0)
    return jax.lax.while_loop(
        lambda c: (c[2] > TOLERANCE) & (c[3] < MAX_ITERATIONS), iterate, first
    )[0]


def _phasors(phases: Array) -> Array:
    return jax.lax.complex(jnp.cos(phases), jnp.sin(phases))


def link(
    power: float,
    tx_to_ris: Array,
    ris_to_rx: Array,
    direct: Array,
    start: Array,
    climb: Callable = minimize,
) -> Array:
    """Theta for one user with Nr <= Nt."""

    def loss(phases: Array) -> tuple[Array, Array]:
        turned = ris_to_rx * _phasors(phases)
        h = direct + turned @ tx_to_ris
        gains, modes = jnp.linalg.eigh(h @ h.conj().T, symmetrize_input=False)
        floors = 1 / jnp.maximum(gains, 1e-20)
        level = jnp.min((power + jnp.cumsum(floors[::-1])) / jnp.arange(1, len(gains) + 1))
        powers = jax.lax.stop_gradient(jnp.maximum(level - floors, 0))
        weights = h.conj().T @ ((modes * (powers / (1 + powers * gains))) @ modes.conj().T)
        slopes = 2 * ((tx_to_ris @ weights) * turned.T).sum(axis=1).imag
        return -jnp.log1p(powers * gains).sum(), slopes

    return _phasors(climb(loss, start))


def cell(
    power: float,
    tx_to_ris: Array,
    ris_to_rx: Array,
    direct: Array,
    start: Array,
    climb: Callable = minimize,
) -> Array:
    """Theta and the uplink precoders ``(K, Nr, Nr)`` of several users, as in rispp."""
    num_users, num_rx, size = ris_to_rx.shape
    streams = num_users * num_rx

    def precoders(x: Array) -> tuple[Array, Array]:
        scale = jnp.sqrt(power / (x[size:] @ x[size:]))
        return scale * jax.lax.complex(*x[size:].reshape(2, num_users, num_rx, num_rx)), scale

    def loss(x: Array) -> tuple[Array, Array]:
        turned, (b, scale) = ris_to_rx.reshape(streams, size) * _phasors(x[:size]), precoders(x)
        h = direct + (turned @ tx_to_ris).reshape(direct.shape)
        a = (b.conj().mT @ h).reshape(streams, -1)
        errors = jnp.linalg.inv(jnp.eye(streams) + a @ a.conj().T)
        own = jnp.einsum("kikj->kij", errors.reshape(2 * (num_users, num_rx)))
        filters = (errors @ a).reshape(direct.shape)
        if num_rx == 1:
            value, whitened = jnp.log(own.real).sum(), filters / own.real
        else:
            value, whitened = jnp.linalg.slogdet(own)[1].sum(), jnp.linalg.solve(own, filters)
        g = (errors @ whitened.reshape(streams, -1)).reshape(direct.shape)
        weights, pull = (b @ g).reshape(streams, -1), h @ g.conj().mT
        pull = -2 * scale * (pull - b * jnp.vdot(b, pull).real / power).ravel()
        slopes = 2 * ((tx_to_ris @ weights.conj().T) * turned.T).sum(axis=1).imag
        return value, jnp.concatenate([slopes, pull.real, pull.imag])

    equal = jnp.tile(jnp.eye(num_rx).ravel(), num_users) * (size / streams) ** 0.5
    x = climb(loss, jnp.concatenate([start, equal, 0 * equal]))
    return _phasors(x[:size]), precoders(x)[0]


def compile_batch(solve: Callable, over: str, batches: list[np.ndarray]) -> Callable[[], Any]:
    """A call that solves the whole batch, by ``"lax.map"`` or by ``"vmap"``."""
    arrays = [jnp.asarray(batch) for batch in batches]

    def one_by_one(*arrays: Array) -> Any:
        return jax.lax.map(lambda items: solve(*items), arrays)

    program = jax.jit(jax.vmap(solve) if over == "vmap" else one_by_one).lower(*arrays).compile()
    return lambda: jax.block_until_ready(program(*arrays))
