"""The fading models of `rispp.channels`."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import ComplexArray, RealArray, Shape
from rispp._generate import wideband
from rispp._generate.layout import Layout
from rispp._generate.sampling import check_band
from rispp._model.links import HOP_NAMES
from rispp._native import core

_Seed: TypeAlias = "int | np.random.Generator | None"


def saleh_valenzuela(
    *,
    num_rx: int,
    num_tx: int,
    num_elements: int,
    size: int | Shape = (),
    seed: _Seed = None,
    tx_to_ris_gain: ArrayLike = 1.0,
    ris_to_rx_gain: ArrayLike = 1.0,
    direct_gain: ArrayLike = 1.0,
    num_users: int | None = None,
    user_gains: ArrayLike | None = None,
    num_clusters: int = 8,
    num_paths: int = 10,
    angle_spread: float = math.radians(7.5),
    frequencies: ArrayLike | None = None,
    delay_spread: float | None = None,
) -> Any:
    """The paper's millimetre-wave channel. `rispp.channels` lists the common arguments.

    Each hop is a sum over `num_clusters` clusters of `num_paths` paths with CN(0, 1) gains,
    between `ula` arrays at both ends and a `ura` surface that is as near to square as N allows.
    Cluster centres are uniform (within 90 degrees in elevation), and paths have Laplacian offsets
    from them whose standard deviation is `angle_spread`, in radians. With `frequencies` each path
    has a delay too, near to those of its cluster.
    """
    clusters = checks.count("num_clusters", num_clusters)
    paths = checks.count("num_paths", num_paths)
    spread = checks.number("angle_spread", angle_spread, allow_zero=True)
    layout = Layout(num_rx, num_tx, num_elements, num_users, user_gains)

    def write(uniform: RealArray, hops: list[ComplexArray]) -> None:
        core.saleh_valenzuela(uniform, hops, layout.sizes, clusters, paths, spread)

    gains = (tx_to_ris_gain, ris_to_rx_gain, direct_gain)
    band, width = check_band(frequencies, delay_spread), 3 * clusters * (3 + 5 * paths)
    writer = partial(wideband.saleh_valenzuela, layout, band, clusters, spread) if band else write
    return layout.generate(writer, "random", width, size, seed, gains, band, clusters * paths)


def rayleigh(
    *,
    num_rx: int,
    num_tx: int,
    num_elements: int,
    size: int | Shape = (),
    seed: _Seed = None,
    tx_to_ris_gain: ArrayLike = 1.0,
    ris_to_rx_gain: ArrayLike = 1.0,
    direct_gain: ArrayLike = 1.0,
    num_users: int | None = None,
    user_gains: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    delay_spread: float | None = None,
) -> Any:
    """Hops of independent complex Gaussian entries. `rispp.channels` lists the arguments."""
    layout = Layout(num_rx, num_tx, num_elements, num_users, user_gains)

    def write(normal: RealArray, hops: list[ComplexArray]) -> None:
        entries, end = normal.view(np.complex128), 0
        for hop in hops:
            _, users, rows, cols = hop.shape
            own = entries[:, :users, end : (end := end + rows * cols)]
            np.multiply(own.reshape(hop.shape), 1 / math.sqrt(2), out=hop)

    gains = (tx_to_ris_gain, ris_to_rx_gain, direct_gain)
    band, width = check_band(frequencies, delay_spread), 2 * layout.num_entries
    writer = partial(wideband.rayleigh, layout, band, write) if band else write
    return layout.generate(writer, "standard_normal", width, size, seed, gains, band)


def rician(
    *,
    num_rx: int,
    num_tx: int,
    num_elements: int,
    size: int | Shape = (),
    seed: _Seed = None,
    tx_to_ris_gain: ArrayLike = 1.0,
    ris_to_rx_gain: ArrayLike = 1.0,
    direct_gain: ArrayLike = 1.0,
    num_users: int | None = None,
    user_gains: ArrayLike | None = None,
    k_factor: float = 10.0,
    tx_to_ris_k_factor: float | None = None,
    ris_to_rx_k_factor: float | None = None,
    direct_k_factor: float | None = None,
    frequencies: ArrayLike | None = None,
    delay_spread: float | None = None,
) -> Any:
    """A line of sight plus Rayleigh scattering. `rispp.channels` lists the common arguments.

    `k_factor` is the linear ratio of the two powers in each hop; ``math.inf`` leaves hops of rank
    one, and 0 is Rayleigh fading. A hop's own K-factor takes its place. The line of sight has a
    uniform phase and uniform angles in each draw, between the same arrays as in
    `saleh_valenzuela`. It arrives first, and `delay_spread` is that of the scattering alone.
    """
    usual = scattered_share("k_factor", k_factor)
    own = zip(HOP_NAMES, (tx_to_ris_k_factor, ris_to_rx_k_factor, direct_k_factor), strict=True)
    shares = [usual if k is None else scattered_share(f"{hop}_k_factor", k) for hop, k in own]
    layout = Layout(num_rx, num_tx, num_elements, num_users, user_gains)

    def write(uniform: RealArray, hops: list[ComplexArray]) -> None:
        core.rician(uniform, hops, layout.sizes, shares)

    gains = (tx_to_ris_gain, ris_to_rx_gain, direct_gain)
    band, width = check_band(frequencies, delay_spread), 12 + 2 * layout.num_entries
    writer = partial(wideband.rician, layout, band, shares) if band else write
    return layout.generate(writer, "random", width, size, seed, gains, band)


def scattered_share(name: str, k_factor: float) -> float:
    """1 / (1 + K), for a K that may be infinite."""
    if isinstance(k_factor, float) and k_factor == math.inf:
        return 0.0
    return 1 / (1 + checks.scalar_level(name, k_factor, allow_zero=True))
