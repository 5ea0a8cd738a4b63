"""Links for tests, and figures recomputed in NumPy from a design's arrays."""

import warnings
from contextlib import contextmanager

import numpy as np

import rispp
from rispp._methods import find_method, methods_for
from rispp._model.features import Feature

ALL_METHODS = methods_for(Feature.LINK)
ITERATIVE = [name for name in ALL_METHODS if name not in ("random", "no-ris")]
RATE_SOLVERS = ["lbfgs", "scf", "sdr", "elementwise"]
PAPER_LOOPS = ["scf-paper", "sdr-paper", "sdr-plain"]
MSE_METHODS = ["lbfgs", "scf", "sdr", *PAPER_LOOPS]


def sv(num_rx=3, num_tx=4, num_elements=12, seed=0, **more):
    return rispp.channels.saleh_valenzuela(
        num_rx=num_rx, num_tx=num_tx, num_elements=num_elements, seed=seed, **more
    )


def gaussian(random, *shape):
    return (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)


def phases(*shape, seed=0):
    return np.exp(2j * np.pi * np.random.default_rng(seed).random(shape))


def rebuilt(channel, **changes):
    hops = {name: getattr(channel, name) for name in ("tx_to_ris", "ris_to_rx", "direct")}
    return type(channel)(**{**hops, **changes})


@contextmanager
def unconverged():
    """For runs that are cut short on purpose."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rispp.ConvergenceWarning)
        yield


def solve(channel, method="lbfgs", *, power=1.0, noise=1.0, **more):
    """`optimize`, with the paper's crawling loops cut short."""
    if find_method(method)[0] in PAPER_LOOPS:
        more.setdefault("max_iterations", 8)
        with unconverged():
            return rispp.optimize(channel, power=power, noise=noise, method=method, **more)
    return rispp.optimize(channel, power=power, noise=noise, method=method, **more)


def recompute(channel, design, noise):
    """The rate and the NMSE of one narrowband link, from the three arrays alone."""
    effective = channel.direct + channel.ris_to_rx @ np.diag(design.theta) @ channel.tx_to_ris
    received, combiner = effective @ design.precoder, design.combiner
    norms = np.linalg.norm(combiner, axis=0)
    basis, values, _ = np.linalg.svd(combiner / np.where(norms > 0, norms, 1), full_matrices=False)
    seen = basis[:, values > 1e-13].conj().T @ received / np.sqrt(noise)
    rate = np.log1p(np.linalg.svd(seen, compute_uv=False) ** 2).sum() / np.log(2)
    distortion = np.eye(combiner.shape[1]) - combiner.conj().T @ received
    errors = np.linalg.norm(distortion) ** 2 + noise * np.linalg.norm(combiner) ** 2
    return rate, errors / combiner.shape[1]
