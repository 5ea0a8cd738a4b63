"""How the time of an iteration and the memory of a solve grow with the number of subcarriers."""

from functools import partial

import pytest

from cases import multipath
from measure import exponent, needs_proc, peak_bytes, seconds_per_iteration, seconds_to_read

SUBCARRIERS = [16, 64, 256, 1024]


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
