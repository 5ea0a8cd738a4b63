"""A simulated testbed that logs only received powers, and the best setting of its link."""

import numpy as np

import rispp
from helpers import gaussian


def link(random, size, direct_db):
    """The direct link and the elements' paths, whose powers sum to 1 on average."""
    direct = 10 ** (direct_db / 20) * np.exp(2j * np.pi * random.random())
    return direct, gaussian(random, size) / np.sqrt(size)


def logged(random, received):
    """Powers with noise 20 dB below the surface's paths, 0.5 dB of jitter and steps of 1 dB."""
    noisy = received + 0.1 * gaussian(random, len(received))
    return rispp.from_db(np.round(20 * np.log10(abs(noisy)) + random.normal(0, 0.5, len(noisy))))


def optimum(direct, paths, bits):
    """The largest amplitude. The best setting rounds every path to one direction, so try each."""
    step = 2 * np.pi / 2**bits
    edges = np.sort((np.angle(paths) + step / 2) % step)
    middles = (edges + np.r_[edges[1:], edges[0] + step]) / 2
    directions = (middles + step * np.arange(2**bits)[:, None]).reshape(-1, 1)
    theta = np.exp(1j * step * np.round((directions - np.angle(paths)) / step))
    return abs(direct + theta @ paths).max()


def loss_db(size, direct_db, bits, seed):
    """How far below the optimum a design from powers ends, on the true link."""
    random, surface = np.random.default_rng(seed), rispp.Surface(bits=bits)
    direct, paths = link(random, size, direct_db)
    patterns = rispp.training_patterns(
        size, surface=surface, count=8 * size, seed=random.integers(2**32)
    )
    powers = logged(random, direct + patterns.theta @ paths)
    channel = rispp.estimate_channel(patterns=patterns, powers=powers)
    theta = rispp.optimize(channel, power=1.0, noise=1.0, surface=surface).theta
    return 20 * np.log10(optimum(direct, paths, bits) / abs(direct + theta @ paths))
