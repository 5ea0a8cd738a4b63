"""The default method against general-purpose optimisers and the element-wise method."""

import pytest

import rispp
from cases import LARGE, PAPER_HIGH, PAPER_LOW, SMALL
from rivals import elementwise, generic

RIVALS = {
    "SciPy L-BFGS-B": generic.scipy_lbfgs,
    "Pymanopt CG": generic.pymanopt_cg,
    "element-wise in NumPy": elementwise.solve,
}
RACES = [
    (SMALL, "SciPy L-BFGS-B", "batch"),
    (SMALL, "SciPy L-BFGS-B", "single calls"),
    (PAPER_LOW, "SciPy L-BFGS-B", "batch"),
    (PAPER_HIGH, "SciPy L-BFGS-B", "batch"),
    (LARGE, "SciPy L-BFGS-B", "batch"),
    (SMALL._replace(draws=20), "Pymanopt CG", "batch"),
    (PAPER_LOW._replace(draws=20), "Pymanopt CG", "batch"),
    (SMALL._replace(draws=20), "element-wise in NumPy", "batch"),
    (PAPER_LOW._replace(draws=20), "element-wise in NumPy", "batch"),
]


@pytest.mark.parametrize(("case", "rival", "calls"), RACES, ids=str)
def test_default_against(race, report, case, rival, calls):
    channel, links = case.channel(), case.links()
    singles = list(channel)

    def ours():
        if calls == "batch":
            return rispp.optimize(channel, power=case.power, noise=1.0, threads=1).theta
        return [rispp.optimize(link, power=case.power, noise=1.0).theta for link in singles]

    def theirs():
        return [RIVALS[rival](link, case.power, theta) for link, theta in links]

    rounds = {"SciPy L-BFGS-B": 7, "Pymanopt CG": 3}.get(rival, 1)
    outcome = race(ours, theirs, rounds=rounds, repeats=10)
    our_rate, rival_rate = case.mean_rate(outcome.ours), case.mean_rate(outcome.rival)
    report(
        "The default method",
        link=case,
        draws=case.draws,
        rival=rival,
        calls=calls,
        rispp_ms=1e3 * outcome.our_seconds / case.draws,
        rival_ms=1e3 * outcome.rival_seconds / case.draws,
        times_faster=outcome.ratio,
        rispp_rate=f"{our_rate:.2f}",
        rival_rate=f"{rival_rate:.2f}",
    )
    assert our_rate >= 0.997 * rival_rate
