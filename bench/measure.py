"""The time of one iteration, and the memory of one call."""

import ctypes
import multiprocessing
import sys
import time
import timeit
import warnings
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import rispp

#: Iterations. The difference between the two runs leaves out what a call spends once.
FEW, MANY = 2, 32

needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")


def cut_short(channel: Any, **arguments: Any) -> rispp.Design:
    """`optimize` on one thread, without a warning at `max_iterations`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rispp.ConvergenceWarning)
        return rispp.optimize(channel, **{"power": 1.0, "noise": 1.0, "threads": 1, **arguments})


def iterate(channel: Any, iterations: int, power: float = 1.0) -> None:
    start = np.ones(channel.num_elements, dtype=complex) * 1j
    design = cut_short(channel, power=power, initial=start, tolerance=0, max_iterations=iterations)
    assert np.all(design.iterations == iterations)


def seconds_per_iteration(
    benchmark: Any,
    channels: dict[Hashable, Any],
    rounds: int = 15,
    few: int = FEW,
    many: int = MANY,
) -> dict[Hashable, float]:
    """For each channel, from the quickest of its runs. Each round takes them all in turn."""
    seconds = {(key, length): [] for key in channels for length in (few, many)}

    def one_round() -> None:
        for (key, length), times in seconds.items():
            for _ in range(3):  # The caches and the heap take a few calls to settle.
                iterate(channels[key], few)
            start = time.perf_counter()
            iterate(channels[key], length)
            times.append(time.perf_counter() - start)

    benchmark.pedantic(one_round, rounds=rounds)
    return {k: (min(seconds[k, many]) - min(seconds[k, few])) / (many - few) for k in channels}


def seconds_to_read(channel: Any) -> float:
    """One pass of BLAS over both hops. It shows what the caches do to a plainly linear job."""
    hops = [np.ascontiguousarray(hop) for hop in (channel.tx_to_ris, channel.ris_to_rx)]
    return min(timeit.repeat(lambda: [np.vdot(hop, hop) for hop in hops], number=3, repeat=15)) / 3


def exponent(figures: dict[Any, float]) -> float:
    """p in the best fit of figure = c size^p."""
    return np.polyfit(np.log(list(figures)), np.log(list(figures.values())), 1)[0]


def peak_bytes(make_channel: Callable[[], Any], **arguments: Any) -> int:
    """The bytes by which `optimize` raises the resident memory of a fresh process."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_peak_here, (make_channel, arguments))


def _peak_here(make_channel: Callable[[], Any], arguments: dict[str, Any]) -> int:
    channel = make_channel()
    small = rispp.channels.rayleigh(num_rx=2, num_tx=2, num_elements=4, seed=0)
    is_cell = isinstance(channel, rispp.MultiUserChannel)
    cut_short(small.as_users("rows") if is_cell else small, **arguments)
    getattr(ctypes.CDLL(None), "malloc_trim", int)(0)  # Or freed pages could be reused unseen.
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = _resident_bytes("VmRSS")
    cut_short(channel, **arguments)
    return _resident_bytes("VmHWM") - before


def _resident_bytes(field: str) -> int:
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.split(f"{field}:")[1].split()[0])
