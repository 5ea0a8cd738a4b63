"""Time and memory on large surfaces and in large batches, and the time to import."""

import subprocess
import sys
from functools import partial

import pytest

import rispp
from measure import exponent, needs_proc, peak_bytes, seconds_per_iteration, seconds_to_read

SIZES = [1024, 4096, 16_384, 40_000, 102_400]


def rayleigh(num_elements, antennas=4, **more):
    sizes = {"num_rx": antennas, "num_tx": antennas, "num_elements": num_elements}
    return partial(rispp.channels.rayleigh, **sizes, seed=0, **more)


def test_time_per_iteration(benchmark, report):
    each = seconds_per_iteration(benchmark, {size: rayleigh(size)() for size in SIZES})
    for size, seconds in each.items():
        report(
            f"An iteration at 4x4: grows as N^{exponent(each):.2f}",
            N=f"{size:,}",
            µs=1e6 * seconds,
            ns_per_element=1e9 * seconds / size,
            over_reading_the_hops=seconds / seconds_to_read(rayleigh(size)()),
        )


@needs_proc
@pytest.mark.parametrize("bits", [None, 1])
def test_memory_of_a_large_surface(report, bits):
    surface = rispp.Surface(bits=bits)
    peaks = {size: peak_bytes(rayleigh(size), surface=surface) for size in SIZES}
    for size, peak in peaks.items():
        report(
            f"Memory beyond the inputs at 4x4, {surface}: grows as N^{exponent(peaks):.2f}",
            N=f"{size:,}",
            MB=peak / 1e6,
            bytes_per_element=peak / size,
        )


@needs_proc
def test_memory_of_a_large_batch(report):
    count, make = 100_000, partial(rayleigh, 16, antennas=2)
    link = make()()
    design = rispp.optimize(link, power=1, noise=1)
    inputs = count * (link.tx_to_ris.nbytes + link.ris_to_rx.nbytes + link.direct.nbytes)
    outputs = count * (design.theta.nbytes + 2 * design.precoder.nbytes + 6 * 8)
    peak = inputs + peak_bytes(make(size=count))
    report(
        "Memory of a batch",
        batch="100,000 links of 2x2, N = 16",
        inputs_and_outputs_MB=(inputs + outputs) / 1e6,
        peak_MB=peak / 1e6,
        ratio=peak / (inputs + outputs),
    )


def test_import(race, report, monkeypatch, tmp_path):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # Both load from bytecode.
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path))

    def importing(name):
        code = (
            f"import time; t = time.perf_counter(); import {name}; print(time.perf_counter() - t)"
        )
        times[name].append(float(subprocess.check_output([sys.executable, "-c", code])))

    times = {"rispp": [], "numpy": []}
    race(partial(importing, "rispp"), partial(importing, "numpy"), rounds=15)
    ours, numpy = min(times["rispp"]), min(times["numpy"])
    report("Import", rispp_ms=1e3 * ours, numpy_ms=1e3 * numpy, ratio=ours / numpy)
