"""The cost of a whole carrier, and how an iteration and the memory grow with the subcarriers."""

from functools import partial

import numpy as np
import pytest

import rispp
from cases import carrier, multipath
from measure import exponent, needs_proc, peak_bytes, seconds_per_iteration, seconds_to_read

SUBCARRIERS = [16, 64, 256, 1024]


def test_a_carrier(race, report):
    channels, levels = [carrier(seed) for seed in range(8)], {"power": 0.01, "noise": 1.0}
    outcome = race(
        lambda: [rispp.optimize(channel, **levels) for channel in channels],
        lambda: [rispp.evaluate(channel, np.ones(256), **levels) for channel in channels],
    )
    report(
        "A carrier of 1,024 subcarriers, 2x4, N = 256, -20 dB",
        ms=1e3 * outcome.our_seconds / len(channels),
        in_calls_of_evaluate=1 / outcome.ratio,
        iterations_on_the_whole_band=np.mean([design.iterations for design in outcome.ours]),
        rate=f"{np.mean([design.rate for design in outcome.ours]):.3f}",
    )


@pytest.mark.parametrize("num_elements", [64, 256])
def test_time_per_iteration(benchmark, report, num_elements):
    each = seconds_per_iteration(benchmark, {k: multipath(k, num_elements) for k in SUBCARRIERS})
    for count, seconds in each.items():
        report(
            f"Wideband iteration, 2x4, N = {num_elements}: grows as K^{exponent(each):.2f}",
            subcarriers=count,
            µs=1e6 * seconds,
            µs_per_subcarrier=1e6 * seconds / count,
            over_reading_the_hops=seconds / seconds_to_read(multipath(count, num_elements)),
        )


@needs_proc
def test_memory(report):
    peaks = {k: peak_bytes(partial(multipath, k, 256)) for k in SUBCARRIERS}
    for count, peak in peaks.items():
        report(
            f"Wideband memory, 2x4, N = 256: grows as K^{exponent(peaks):.2f}",
            subcarriers=count,
            MB=peak / 1e6,
            kB_per_subcarrier=peak / 1e3 / count,
            over_the_size_of_the_hops=peak / (16 * count * (256 * 6 + 8)),
        )
