"""The paper's two algorithms against their transcription in NumPy, and against CVXPY."""

from itertools import islice

import numpy as np
import pytest

from cases import PAPER_LOW, SMALL, Case, paper_iteration
from measure import cut_short
from rispp import steps
from rivals import generic, paper

ITERATIONS = 5
FORMS = {"as printed": paper.scf_as_printed, "reduced": paper.scf_reduced}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", [SMALL._replace(draws=20), PAPER_LOW._replace(draws=20)], ids=str)
def test_scf_paper(race, report, case, form):
    channel, links = case.channel(), case.links()
    arguments = {"method": "scf-paper", "initial": [theta for _, theta in links], "tolerance": 0}

    def theirs():
        runs = (paper.iterates(link, case.power, theta, FORMS[form]) for link, theta in links)
        return [next(islice(run, ITERATIONS, None)).rate for run in runs]

    outcome = race(
        lambda: cut_short(channel, power=case.power, max_iterations=ITERATIONS, **arguments).rate,
        theirs,
        rounds=1 if form == "as printed" else 3,
    )
    np.testing.assert_allclose(outcome.ours, outcome.rival, rtol=1e-8)
    report(
        f'"scf-paper", {ITERATIONS} outer iterations',
        link=case,
        NumPy_form=form,
        rispp_ms=1e3 * outcome.our_seconds / case.draws,
        NumPy_ms=1e3 * outcome.rival_seconds / case.draws,
        times_faster=outcome.ratio,
        rate_of_both=f"{np.mean(outcome.ours):.2f}",
    )


@pytest.mark.parametrize("case", [Case(4, 64, 0, draws=3), Case(16, 64, -10, draws=3)], ids=str)
def test_one_sdr_step(race, report, case):
    posed = [paper_iteration(case, draw) for draw in range(case.draws)]
    outcome = race(
        lambda: [steps.sdr(problem=at.problem, theta=at.theta).theta for at in posed],
        lambda: [generic.cvxpy_sdr(at.factors, at.theta) for at in posed],
        rounds=1,
        repeats=5,
    )
    start, ours, theirs = (
        np.mean([at.problem.residual(theta) for at, theta in zip(posed, thetas, strict=True)])
        for thetas in ([at.theta for at in posed], outcome.ours, outcome.rival)
    )
    report(
        "One SDR phase step",
        link=case,
        rispp_ms=1e3 * outcome.our_seconds / case.draws,
        CVXPY_ms=1e3 * outcome.rival_seconds / case.draws,
        times_faster=outcome.ratio,
        residual_before=f"{start:.6g}",
        after_rispp=f"{ours:.6g}",
        after_CVXPY=f"{theirs:.6g}",
    )
    assert ours <= theirs
