"""The default method's share of the processor's peak, threads, warm starts and few-bit surfaces."""

import multiprocessing
import shutil
import subprocess
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import rispp
from cases import CELLS, LARGE, PAPER_LOW, SMALL, solve_half
from measure import cut_short


@pytest.fixture(scope="module")
def peak(tmp_path_factory):
    """The core's GFLOP/s in single precision, on the registers of the variant in use."""
    variants = {"avx2": ["-mavx2", "-DBYTES=32"], "avx512": ["-mavx512f", "-DBYTES=64"]}
    flags = variants.get(rispp.build_info()["simd"])
    if not flags or not shutil.which("cc"):
        pytest.skip("needs a C compiler and AVX2")
    program, source = tmp_path_factory.mktemp("peak") / "peak", Path(__file__).with_name("peak.c")
    subprocess.run(
        ["cc", "-O2", "-mfma", "-ffp-contract=fast", *flags, source, "-o", program], check=True
    )
    return lambda: float(subprocess.check_output(program))


@pytest.mark.parametrize("case", [SMALL, PAPER_LOW, LARGE, CELLS[2]], ids=str)
def test_share_of_the_peak(report, peak, case):
    """Counts only two products for each iteration, with three multiply-adds for a complex one."""
    channel = case.channel()
    solve = partial(cut_short, channel, power=case.power)
    design = solve()
    entries = channel.ris_to_rx[0].size * channel.num_tx
    flops = 2 * 6 * entries * np.sum(design.iterations + design.warm_up)
    rounds = [(min(timeit.repeat(solve, number=1, repeat=10)), peak()) for _ in range(7)]
    ours, most = flops / 1e9 / np.min(rounds, axis=0)[0], np.max(rounds, axis=0)[1]
    report("A whole solve", problem=case, GFLOPS=ours, peak_GFLOPS=most, share=ours / most)


@pytest.mark.parametrize(
    "case", [SMALL._replace(draws=2000), PAPER_LOW._replace(draws=100)], ids=str
)
def test_two_threads(benchmark, report, case):
    """Two processes that share nothing show what the machine's second core is worth."""
    solve = partial(cut_short, case.channel(), power=case.power)
    assert_array_equal(solve(threads=2).theta, solve(threads=1).theta)
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        runs = [
            partial(solve, threads=1),
            partial(solve, threads=2),
            partial(pool.map, partial(solve_half, case), [0, 1], chunksize=1),
        ]
        rounds = []
        benchmark.pedantic(
            lambda: rounds.append([timeit.timeit(run, number=1) for run in runs]),
            rounds=60,
        )
    one, threads, processes = np.transpose(rounds)
    report(
        "Two cores against one",
        link=case,
        draws=case.draws,
        two_threads=np.median(one / threads),
        two_processes=np.median(one / processes),
        two_threads_in_the_quickest_rounds=one.min() / threads.min(),
    )


@pytest.mark.parametrize("case", [SMALL, PAPER_LOW, LARGE], ids=str)
def test_warm_start(race, report, case):
    """Each entry of each hop changes by Gaussian noise of 1% of the entries' amplitude."""
    before = case.channel()
    sizes = {"num_rx": case.antennas, "num_tx": case.antennas, "num_elements": case.num_elements}
    change = rispp.channels.rayleigh(**sizes, size=case.draws, seed=1)
    hops = ("tx_to_ris", "ris_to_rx", "direct")
    after = rispp.Channel(**{h: getattr(before, h) + 0.01 * getattr(change, h) for h in hops})
    last = cut_short(before, power=case.power).theta
    outcome = race(
        lambda: cut_short(after, power=case.power, initial=last),
        lambda: cut_short(after, power=case.power),
        rounds=21,
    )
    warm, cold = outcome.ours.rate.mean(), outcome.rival.rate.mean()
    report(
        "A warm start after a change of 1%",
        link=case,
        fraction_of_the_cold_time=1 / outcome.ratio,
        warm_rate=f"{warm:.2f}",
        cold_rate=f"{cold:.2f}",
    )
    assert warm >= 0.997 * cold


@pytest.mark.parametrize("bits", [1, 2])
@pytest.mark.parametrize(
    "case", [SMALL._replace(draws=1000), PAPER_LOW._replace(snr_db=10, draws=100)], ids=str
)
def test_few_bits(race, report, case, bits):
    channel = case.channel()
    outcome = race(
        lambda: cut_short(channel, power=case.power, surface=rispp.Surface(bits=bits)),
        lambda: cut_short(channel, power=case.power),
    )
    rounded = rispp.quantize(outcome.rival.theta, bits)
    nearest = rispp.evaluate(channel, rounded, power=case.power, noise=1)
    report(
        "Few-bit surfaces",
        link=case,
        draws=case.draws,
        bits=bits,
        continuous=f"{outcome.rival.rate.mean():.2f}",
        nearest=f"{nearest.rate.mean():.2f}",
        refined=f"{outcome.ours.rate.mean():.2f}",
        times_the_continuous_solve=1 / outcome.ratio,
    )
