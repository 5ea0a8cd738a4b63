"""Several users: the default against the alternation, and how its cost grows."""

import timeit
from functools import partial

import numpy as np
import pytest

import rispp
from cases import CELLS
from measure import cut_short, exponent, needs_proc, peak_bytes, seconds_per_iteration
from rivals import cell, paper

RIVALS = {
    "alternation": partial(cell.alternation, phase_step=paper.scf_reduced),
    "alternation, one bold step": partial(cell.alternation, phase_step=cell.one_bold_step),
}
RACES = [
    *((case, "alternation", 2) for case in CELLS[:2]),
    *((case, "alternation, one bold step", 20) for case in CELLS[:2]),
]
SIZES = [1024, 4096, 16_384, 40_000]
USERS = [8, 16, 32, 80]
OBJECTIVES = ["rate", "proportional", "max-min"]


def draw(model, num_users, num_rx, num_tx, num_elements):
    sizes = {"num_rx": num_rx, "num_tx": num_tx, "num_elements": num_elements}
    return partial(model, num_users=num_users, **sizes, seed=0)


@pytest.mark.parametrize(("case", "rival", "draws"), RACES, ids=str)
def test_default_against(race, report, case, rival, draws):
    case = case._replace(draws=draws)
    channel, power, links = case.channel(), case.power, case.links()

    def ours():
        design = rispp.optimize(channel, power=power, noise=1.0, threads=1)
        return list(zip(design.theta, design.precoder, strict=True))

    def theirs():
        return [RIVALS[rival](link, power, theta) for link, theta in links]

    def mean_rate(designs):
        pairs = zip(links, designs, strict=True)
        return np.mean([cell.rates(link.effective(t), w).sum() for (link, _), (t, w) in pairs])

    outcome = race(ours, theirs, rounds=1 if rival == "alternation" else 3, repeats=10)
    report(
        "Several users",
        cell=case,
        draws=draws,
        rival=rival,
        rispp_ms=1e3 * outcome.our_seconds / draws,
        rival_ms=1e3 * outcome.rival_seconds / draws,
        times_faster=outcome.ratio,
        rispp_rate=f"{mean_rate(outcome.ours):.2f}",
        rival_rate=f"{mean_rate(outcome.rival):.2f}",
    )
    assert mean_rate(outcome.ours) >= 0.997 * mean_rate(outcome.rival)


@needs_proc
@pytest.mark.parametrize(
    ("title", "name", "sizes"),
    [
        ("4 users of 1, Nt = 4", "N", {size: (4, 1, 4, size) for size in SIZES}),
        ("users of 1, Nt = 8, N = 1,024", "K", {count: (count, 1, 8, 1024) for count in USERS}),
        ("users of 1, Nt = K, N = 1,024", "K", {count: (count, 1, count, 1024) for count in USERS}),
    ],
    ids=["elements", "users", "users and antennas"],
)
def test_growth(benchmark, report, title, name, sizes):
    makers = {key: draw(rispp.channels.rayleigh, *each) for key, each in sizes.items()}
    channels = {key: make() for key, make in makers.items()}
    seconds = seconds_per_iteration(benchmark, channels, few=10, many=40)
    peaks = {key: peak_bytes(make) for key, make in makers.items()}
    growth = f"time grows as {name}^{exponent(seconds):.2f}, memory as {name}^{exponent(peaks):.2f}"
    for key in sizes:
        report(
            f"{title}: {growth}",
            size=f"{key:,}",
            iteration_µs=1e6 * seconds[key],
            MB=peaks[key] / 1e6,
        )


@needs_proc
@pytest.mark.parametrize(
    ("problem", "given", "counts"),
    [
        *((name, {"objective": name}, [250, 500, 1000, 2000, 4000]) for name in OBJECTIVES),
        ("active", {"surface": rispp.ActiveSurface(power=100, noise=0.1)}, [250, 500, 1000, 2000]),
    ],
    ids=[*OBJECTIVES, "active"],
)
def test_growth_of_a_whole_solve(report, problem, given, counts):
    makers = {count: draw(rispp.channels.rayleigh, count, 1, 4, 64) for count in counts}
    seconds = {
        count: min(timeit.repeat(partial(cut_short, make(), **given), number=1, repeat=2))
        for count, make in makers.items()
    }
    report(
        "Many users of 1, Nt = 4, N = 64, 0 dB",
        problem=problem,
        users=f"{counts[0]} to {counts[-1]:,}",
        seconds=f"{seconds[counts[0]]:.2g} to {seconds[counts[-1]]:.2g}",
        grows_as=f"K^{exponent(seconds):.2f}",
        MB_at_most=peak_bytes(makers[counts[-1]], **given) / 1e6,
    )
