"""The fading models on subcarriers, from the numbers that give their narrowband links.

Each function fills hops of shape ``(links, users, S, rows, columns)``.
"""

import math
from collections.abc import Callable

import numpy as np

from rispp._base.types import ComplexArray, RealArray
from rispp._generate.layout import Layout
from rispp._generate.multipath import exponential_delays, generator_of, scatter, sum_paths
from rispp._generate.sampling import Band, Sampling
from rispp._native import core


def rayleigh(
    layout: Layout,
    band: Band,
    write_narrowband: Callable[[RealArray, list[ComplexArray]], None],
    numbers: RealArray,
    hops: list[ComplexArray],
) -> None:
    write_narrowband(numbers, normals := layout.empty(len(numbers)))
    for index, (hop, normal) in enumerate(zip(hops, normals, strict=True)):
        _scatter(hop, normal, _keys(numbers, index), band)


def rician(
    layout: Layout, band: Band, shares: list[float], uniform: RealArray, hops: list[ComplexArray]
) -> None:
    sights, normals = layout.empty(len(uniform)), layout.empty(len(uniform))
    core.rician(uniform, sights, layout.sizes, [0.0] * 3)
    core.rician(uniform, normals, layout.sizes, [1.0] * 3)
    for index, (hop, share) in enumerate(zip(hops, shares, strict=True)):
        scattering = band if share else band._replace(delay_spread=0.0)
        _scatter(hop, normals[index], _keys(uniform, index), scattering)
        hop *= math.sqrt(share)
        hop += math.sqrt(1 - share) * sights[index][:, :, None]


def saleh_valenzuela(
    layout: Layout,
    band: Band,
    num_clusters: int,
    angle_spread: float,
    uniform: RealArray,
    hops: list[ComplexArray],
) -> None:
    """The paths take the quantiles of the delay in turn, so a cluster's arrive together."""
    sampling = Sampling(frequencies=band.frequencies)
    for link, user in np.ndindex(uniform.shape[:2]):
        alone = _paths_as_links(uniform[link, user].reshape(3, num_clusters, -1))
        count = len(alone)
        paths = [np.empty((count, 1, *shape), np.complex128) for shape in layout.shapes]
        core.saleh_valenzuela(alone, paths, layout.sizes, 1, 1, angle_spread)
        offsets = generator_of(uniform[link, user, :2]).random((3, count))
        delays = exponential_delays((np.arange(count) + offsets) / count, band.delay_spread)
        for hop, gains, own in zip(hops, paths, delays, strict=True):
            if user < hop.shape[1]:
                gains *= 1 / math.sqrt(count)
                out = hop[link, user, None]
                sum_paths(out, gains.reshape(count, -1), own, np.zeros(count), sampling)


def _paths_as_links(uniform: RealArray) -> RealArray:
    """The numbers of one link for each path, from ``(hops, clusters, 3 + 5 * paths)``.

    The core reads a cluster's three centres, and then five runs with a number for each path.
    """
    runs = uniform[..., 3:].reshape(*uniform.shape[:2], 5, -1).mT
    centres = np.broadcast_to(uniform[..., None, :3], (*runs.shape[:3], 3))
    by_path = np.moveaxis(np.concatenate([centres, runs], axis=-1), 0, 2)
    return np.ascontiguousarray(by_path).reshape(-1, 1, 3 * 8)


def _keys(numbers: RealArray, hop: int) -> RealArray:
    return numbers[..., 2 * hop : 2 * hop + 2]


def _scatter(hop: ComplexArray, normal: ComplexArray, keys: RealArray, band: Band) -> None:
    if not band.delay_spread:
        hop[...] = normal[:, :, None]
        return
    sampling = Sampling(frequencies=band.frequencies)
    for index in np.ndindex(hop.shape[:2]):
        scatter(hop[index][None], normal[index], keys[index], sampling, band.delay_spread)
