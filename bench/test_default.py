"""The default method against Pymanopt and the element-wise method."""

import pytest

import rispp
from cases import PAPER_LOW, SMALL
from rivals import elementwise, generic

RIVALS = {
    "Pymanopt CG": generic.pymanopt_cg,
    "element-wise in NumPy": elementwise.solve,
}
RACES = [
    (SMALL._replace(draws=20), "Pymanopt CG"),
    (PAPER_LOW._replace(draws=20), "Pymanopt CG"),
    (SMALL._replace(draws=20), "element-wise in NumPy"),
    (PAPER_LOW._replace(draws=20), "element-wise in NumPy"),
]


@pytest.mark.parametrize(("case", "rival"), RACES, ids=str)
def test_default_against(race, report, case, rival):
    channel, links = case.channel(), case.links()

    def ours():
        return rispp.optimize(channel, power=case.power, noise=1.0, threads=1).theta

    def theirs():
        return [RIVALS[rival](link, case.power, theta) for link, theta in links]

    rounds = 3 if rival == "Pymanopt CG" else 1
    outcome = race(ours, theirs, rounds=rounds, repeats=10)
    our_rate, rival_rate = case.mean_rate(outcome.ours), case.mean_rate(outcome.rival)
    report(
        "The default method",
        link=case,
        draws=case.draws,
        rival=rival,
        rispp_ms=1e3 * outcome.our_seconds / case.draws,
        rival_ms=1e3 * outcome.rival_seconds / case.draws,
        times_faster=outcome.ratio,
        rispp_rate=f"{our_rate:.2f}",
        rival_rate=f"{rival_rate:.2f}",
    )
    assert our_rate >= 0.997 * rival_rate
