"""The README's table. For each row, rispp, two JAX programs and SciPy take turns in one race."""

import time
import timeit
from collections import defaultdict
from functools import partial

import numpy as np
import pytest

import rispp
from cases import CELLS, LARGE, PAPER_HIGH, PAPER_LOW, SMALL
from rivals import cell, compiled, generic

ROUNDS, REPEATS = 15, 10
#: SciPy takes up to half a minute, so it joins only every so many rounds.
SCIPY_PERIOD = 5
CLIMBS = {"tuned": compiled.minimize, "Optax": compiled.minimize_by_optax}


def compile_rival(case, climb):
    """The faster of JAX's two ways over a batch, with its name and the seconds to compile it."""
    channel, calls, compiling = case.channel(), {}, {}
    starts = np.angle([theta for _, theta in case.links()])
    batches = [channel.tx_to_ris, channel.ris_to_rx, channel.direct, starts]
    solve = partial(compiled.cell if case in CELLS else compiled.link, case.power, climb=climb)
    for over in ("lax.map", "vmap"):
        begun = time.perf_counter()
        calls[over] = compiled.compile_batch(solve, over, batches)
        compiling[over] = time.perf_counter() - begun
    over = min(calls, key=lambda name: min(timeit.repeat(calls[name], number=1, repeat=2)))
    return calls[over], over, compiling[over]


def mean_rate(case, name, result):
    """In NumPy. JAX gives a cell's uplink precoders, and the others its downlink ones."""
    if case not in CELLS:
        return case.mean_rate(np.asarray(result, complex))
    arrays = result if name in CLIMBS else zip(*result, strict=True)
    thetas, precoders = (np.asarray(array, complex) for array in arrays)
    rate_of = cell.uplink_sum_rate if name in CLIMBS else lambda h, w: cell.rates(h, w).sum()
    return np.mean(list(map(rate_of, case.channel().effective(thetas), precoders)))


@pytest.mark.parametrize("case", [SMALL, PAPER_LOW, PAPER_HIGH, LARGE, *CELLS], ids=str)
def test_one_race(report, one_cpu, case):
    channel, links = case.channel(), case.links()
    ours = partial(rispp.optimize, channel, power=case.power, noise=1.0, threads=1)
    programs = {name: compile_rival(case, climb) for name, climb in CLIMBS.items()}
    scipy = cell.scipy_lbfgs if case in CELLS else generic.scipy_lbfgs
    rivals = {name: program[0] for name, program in programs.items()}
    rivals["SciPy"] = lambda: [scipy(link, case.power, theta) for link, theta in links]

    design, results, seconds, ratios = ours(), {}, defaultdict(list), defaultdict(list)
    for turn in range(ROUNDS):
        seconds["rispp"].append(timeit.timeit(ours, number=REPEATS) / REPEATS)
        for name, call in rivals.items():
            if name == "SciPy" and turn % SCIPY_PERIOD:
                continue
            start = time.perf_counter()
            results[name] = call()
            seconds[name].append(time.perf_counter() - start)
            ratios[name].append(seconds[name][-1] / seconds["rispp"][-1])

    own = zip(design.theta, design.precoder, strict=True) if case in CELLS else design.theta
    rates = {
        name: mean_rate(case, name, found) for name, found in {"rispp": own, **results}.items()
    }
    ratio = {name: np.median(each) for name, each in ratios.items()}
    report(
        "Against JAX and SciPy",
        problem=case,
        draws=case.draws,
        rispp_ms=1e3 * np.median(seconds["rispp"]) / case.draws,
        **{f"times_{name}": value for name, value in ratio.items()},
        times_the_faster_JAX=min(ratio[name] for name in CLIMBS),
        **{f"{name}_rate": f"{rate:.2f}" for name, rate in rates.items()},
        compiled=", ".join(f"{over} in {spent:.1f} s" for _, over, spent in programs.values()),
    )
    assert rates["rispp"] >= 0.997 * max(rates.values())
