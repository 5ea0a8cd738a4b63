"""The generators' time and memory against their sizes, and their correlations' errors.

Run ``python bench/generators.py``. Times are the least of three rounds, on one thread. Memory is
the peak of NumPy's arrays, with the result.
"""

import time
import timeit
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import j0
from threadpoolctl import threadpool_limits

from rispp import channels
from rispp.channels import Array, Hop, Scene

CARRIER, SPREAD, SPEED, LIGHT = 3.5e9, 100e-9, 1.4, 299_792_458
HOPS = ("tx_to_ris", "ris_to_rx", "direct")
SIZES = {"num_rx": 4, "num_tx": 4, "num_elements": 64}
SUBCARRIERS, INSTANTS = (64, 640, 1024, 10_240), (100, 1000, 10_000)
TX, RIS, RX = Array((0, 0, 10), 4), Array((30, 10, 5), (8, 8)), Array((40, 0, 1.5), 4)
WALKER = replace(RX, velocity=(0, SPEED, 0))


def scene(ris: Array = RIS, rx: Array = RX, **hop: Any) -> Scene:
    hops = dict.fromkeys(HOPS, Hop(**{"k_factor": 3} | hop))
    return Scene(carrier=CARRIER, tx=TX, ris=ris, rx=rx, **hops)


def over_band(make: Callable[..., Any], count: int) -> Any:
    return make(frequencies=(np.arange(count) - count // 2) * 30e3)


def over_time(make: Callable[..., Any], count: int) -> Any:
    return make(times=np.arange(count) * 1e-3)


def growth() -> None:
    random = np.random.default_rng(0)
    paths = dict(zip(("departure", "arrival"), map(tuple, random.random((2, 2, 20))), strict=True))
    paths |= {"gains": random.random(20), "delays": SPREAD * random.random(20)}
    band = {
        "A scene": scene(delay_spread=SPREAD).draw,
        **{
            model.__name__: partial(model, **SIZES, delay_spread=SPREAD)
            for model in (channels.rayleigh, channels.rician, channels.saleh_valenzuela)
        },
        "from_paths, squint": partial(
            channels.from_paths, **paths, tx=TX, rx=RIS, carrier=CARRIER, squint=True
        ),
    }
    jobs = [(name, partial(over_band, make), SUBCARRIERS) for name, make in band.items()]
    jobs.append(("A scene, instants", partial(over_time, scene(rx=WALKER).draw), INSTANTS))
    for name, job, counts in jobs:
        for count in counts:
            seconds = min(timeit.repeat(partial(job, count), number=1, repeat=3))
            tracemalloc.start()
            job(count)
            _, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
            print(f"{name:20} {count:6} {1e3 * seconds:8.1f} ms {peak / 1e6:7.1f} MB")


def correlated_surfaces() -> None:
    for side in (32, 64):
        large, seconds = scene(replace(RIS, shape=(side, side)), correlated=True), []
        for _ in range(2):
            start = time.perf_counter()
            large.draw()
            seconds.append(time.perf_counter() - start)
        print(f"Correlated, {side} x {side}: {seconds[0]:.2f} s, then {seconds[1]:.3f} s a draw")


def errors(draws: int = 2000) -> None:
    """Of the correlation with the first of 64 elements, 40 instants or 40 subcarriers."""

    def error(hop: np.ndarray, axis: int, expected: np.ndarray) -> float:
        points = np.moveaxis(hop, axis, 0).reshape(len(expected), -1)
        return np.abs(points @ points[0].conj() / points.shape[1] - expected).max()

    unit = {"k_factor": 0, "exponent": 0, "reference_gain": 1}
    dense, length = replace(RIS, spacing=0.25), LIGHT / CARRIER
    apart = np.linalg.norm(dense.offsets(CARRIER) - dense.offsets(CARRIER)[0], axis=1)
    hop = scene(dense, **unit, correlated=True).draw(draws, 0).ris_to_rx
    print(f"Largest error in space: {error(hop, -1, np.sinc(2 * apart / length)):.4f}")

    small, times = replace(RIS, shape=(2, 2)), np.linspace(0, 0.3, 40)
    hop = scene(small, WALKER, **unit).draw(draws, 0, times=times).ris_to_rx
    print(f"Largest error in time: {error(hop, 1, j0(2 * np.pi * SPEED / length * times)):.4f}")

    offsets, delay = np.linspace(0, 20e6, 40), np.linalg.norm(RX.position - RIS.position) / LIGHT
    hop = scene(small, **unit, delay_spread=SPREAD).draw(draws, 0, frequencies=offsets).ris_to_rx
    expected = np.exp(-2j * np.pi * offsets * delay) / (1 + 2j * np.pi * offsets * SPREAD)
    print(f"Largest error in frequency: {error(hop, 1, expected):.4f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        growth()
        correlated_surfaces()
        errors()
