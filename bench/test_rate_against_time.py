"""Draws build/rate_against_time.png: every method and rival, stopped after more and more steps."""

import time
from functools import partial
from itertools import count, islice
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from cases import SMALL
from measure import cut_short
from rispp._methods import METHODS, methods_for
from rispp._model.features import Feature
from rivals import elementwise, generic, paper

CASE = SMALL._replace(draws=20)
LONGEST_SECONDS = 0.4  # For one link.
OUTPUT = Path(__file__).resolve().parents[1] / "build" / "rate_against_time.png"
#: Okabe and Ito's palette. A rival has the colour of the method that it is set against.
STYLES = {
    "lbfgs": ("#0072B2", "o"),
    "scf": ("#009E73", "s"),
    "sdr": ("#E69F00", "D"),
    "scf-paper": ("#D55E00", "^"),
    "sdr-paper": ("#CC79A7", "v"),
    "sdr-plain": ("#882255", "X"),
    "elementwise": ("#56B4E9", "P"),
    "channel-power": ("#777777", "<"),
    "sum-path-gain": ("#777777", ">"),
    "random": ("#000000", "x"),
    "no-ris": ("#000000", "+"),
    "SciPy L-BFGS-B": ("#0072B2", "o"),
    "Pymanopt CG": ("#000000", "h"),
    "element-wise in NumPy": ("#56B4E9", "P"),
    "Algorithm 2 in NumPy, reduced": ("#D55E00", "^"),
    "Algorithm 2 in NumPy, as printed": ("#D55E00", "*"),
}


def algorithm_2(step, link, power, theta, max_iterations):
    return next(islice(paper.iterates(link, power, theta, step), max_iterations, None)).theta


RIVALS = {
    "SciPy L-BFGS-B": generic.scipy_lbfgs,
    "Pymanopt CG": generic.pymanopt_cg,
    "element-wise in NumPy": elementwise.solve,
    "Algorithm 2 in NumPy, reduced": partial(algorithm_2, paper.scf_reduced),
    "Algorithm 2 in NumPy, as printed": partial(algorithm_2, paper.scf_as_printed),
}


def curve(solve):
    """Seconds per link and the water-filled rate of the phases, until it settles or takes long."""
    points = []
    for step in count():
        times = []
        while sum(times) < 0.2:
            start = time.perf_counter()
            thetas = solve(3**step)
            times.append(time.perf_counter() - start)
        rate = CASE.mean_rate(thetas)
        if points and rate == points[-1][1]:
            break
        points.append((np.median(times) / CASE.draws, rate))
        if points[-1][0] > LONGEST_SECONDS:
            break
    return np.array(points)


def test_rate_against_time():
    channel, links = CASE.channel(), CASE.links()

    def ours(method, cap):
        cap = None if METHODS[method].why_no_start else min(cap, METHODS[method].max_iterations)
        return cut_short(channel, power=CASE.power, method=method, max_iterations=cap).theta

    def theirs(name, cap):
        return [RIVALS[name](link, CASE.power, theta, max_iterations=cap) for link, theta in links]

    ours("sdr", 1), theirs("Pymanopt CG", 1)  # Their imports.
    curves = {name: curve(partial(ours, name)) for name in methods_for(Feature.LINK)}
    curves |= {name: curve(partial(theirs, name)) for name in RIVALS}

    figure = Figure(figsize=(9, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, points in curves.items():
        colour, marker = STYLES[name]
        style = {"linestyle": "--", "markerfacecolor": "white"} if name in RIVALS else {}
        label = "lbfgs (the default)" if name == "lbfgs" else name
        seconds, rates = points.T
        axes.semilogx(1e3 * seconds, rates, color=colour, marker=marker, label=label, **style)
    axes.set(xlabel="Time per link (ms)", ylabel="Mean rate (bit/s/Hz)", title=str(CASE))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    OUTPUT.parent.mkdir(exist_ok=True)
    figure.savefig(OUTPUT, dpi=100)
    assert curves["lbfgs"][-1, 1] >= 0.997 * max(points[-1, 1] for points in curves.values())
