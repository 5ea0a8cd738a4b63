"""How the time of an iteration and the memory of a solve grow with the number of subcarriers."""

import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pytest

import rispp

SUBCARRIERS = [16, 64, 256, 1024]
NUM_RX, NUM_TX, NUM_TAPS = 2, 4, 8
FEW, MANY = 2, 12  # Iterations. The difference leaves out what a call spends once.
ROUNDS = 15


def multipath(num_subcarriers, num_elements):
    """The same taps whatever the count, so that only the sampling of the band changes."""
    taps = rispp.channels.rayleigh(
        num_rx=NUM_RX,
        num_tx=NUM_TX,
        num_elements=num_elements,
        size=NUM_TAPS,
        ris_to_rx_gain=1 / num_elements,
        seed=0,
    )
    return rispp.WidebandChannel(
        tx_to_ris=np.fft.fft(taps.tx_to_ris, num_subcarriers, axis=0),
        ris_to_rx=np.fft.fft(taps.ris_to_rx, num_subcarriers, axis=0),
        direct=np.fft.fft(taps.direct, num_subcarriers, axis=0),
    )


def solve(channel, iterations):
    start = np.ones(channel.num_elements)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rispp.ConvergenceWarning)
        design = rispp.optimize(
            channel, power=1.0, noise=1.0, initial=start, tolerance=0, max_iterations=iterations
        )
    assert design.iterations == iterations


def resident_bytes(field):
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.split(f"{field}:")[1].split()[0])


def peak_of_a_solve(num_subcarriers, num_elements):
    """The bytes by which a solve raises resident memory. It needs a fresh process."""
    solve(multipath(1, 4), 1)
    channel = multipath(num_subcarriers, num_elements)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = resident_bytes("VmRSS")
    solve(channel, MANY)
    return resident_bytes("VmHWM") - before


@pytest.mark.parametrize("num_elements", [64, 256])
def test_time_per_iteration(benchmark, report, num_elements):
    channels = {count: multipath(count, num_elements) for count in SUBCARRIERS}
    seconds = {(count, length): [] for count in SUBCARRIERS for length in (FEW, MANY)}

    def one_round():  # Every size in turn, so that all meet the same noise.
        for (count, length), times in seconds.items():
            start = time.perf_counter()
            solve(channels[count], length)
            times.append(time.perf_counter() - start)

    benchmark.pedantic(one_round, rounds=ROUNDS)
    each = {k: (min(seconds[k, MANY]) - min(seconds[k, FEW])) / (MANY - FEW) for k in SUBCARRIERS}
    exponent = np.polyfit(np.log(SUBCARRIERS), np.log(list(each.values())), 1)[0]
    benchmark.extra_info.update(exponent=exponent)
    for count in SUBCARRIERS:
        report(
            f"Wideband iteration, {NUM_RX}x{NUM_TX}, N = {num_elements}: grows as K^{exponent:.2f}",
            subcarriers=count,
            µs=1e6 * each[count],
            µs_per_subcarrier=1e6 * each[count] / count,
        )


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_memory(benchmark, report, monkeypatch):
    num_elements = 256
    # glibc then returns large freed blocks at once, so the solve cannot reuse them unseen.
    monkeypatch.setenv("MALLOC_MMAP_THRESHOLD_", "16384")

    def measure():
        commands = ([sys.executable, __file__, str(k), str(num_elements)] for k in SUBCARRIERS)
        return [int(subprocess.check_output(command)) for command in commands]

    peaks = benchmark.pedantic(measure, rounds=1)
    exponent = np.polyfit(np.log(SUBCARRIERS), np.log(peaks), 1)[0]
    benchmark.extra_info.update(exponent=exponent)
    for count, peak in zip(SUBCARRIERS, peaks, strict=True):
        hops = 16 * count * (num_elements * (NUM_RX + NUM_TX) + NUM_RX * NUM_TX)
        report(
            f"Wideband memory, {NUM_RX}x{NUM_TX}, N = {num_elements}: grows as K^{exponent:.2f}",
            subcarriers=count,
            MB=peak / 1e6,
            kB_per_subcarrier=peak / 1e3 / count,
            over_the_size_of_the_hops=peak / hops,
        )


if __name__ == "__main__":
    print(peak_of_a_solve(*map(int, sys.argv[1:])))
