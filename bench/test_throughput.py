"""The default method's flop rate, threads, warm starts and few-bit surfaces."""

import multiprocessing
import timeit
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import rispp
from cases import LARGE, PAPER_LOW, SMALL, solve_half
from measure import FEW, MANY, cut_short, iterate


def test_flop_rate(benchmark, report):
    """Counts the two products of one evaluation against a whole iteration, which holds more."""
    channel, order = LARGE.channel(), 1024
    square = np.exp(1j * np.arange(order * order)).reshape(order, order)
    runs = {
        "few": lambda: iterate(channel, FEW, LARGE.power),
        "many": lambda: iterate(channel, MANY, LARGE.power),
        "product": lambda: square @ square,
    }
    times = {name: [] for name in runs}

    def one_round():
        for name, run in runs.items():
            times[name].append(min(timeit.repeat(run, number=1, repeat=3)))

    benchmark.pedantic(one_round, rounds=7)
    seconds = (min(times["many"]) - min(times["few"])) / (MANY - FEW) / LARGE.draws
    ours = 16 * LARGE.num_elements * LARGE.antennas**2 / seconds
    numpy = 8 * order**3 / min(times["product"])
    report(
        "Flop rate",
        link=LARGE,
        iteration_µs=1e6 * seconds,
        rispp_GFLOPS=ours / 1e9,
        NumPy_product_GFLOPS=numpy / 1e9,
        fraction=ours / numpy,
    )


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
