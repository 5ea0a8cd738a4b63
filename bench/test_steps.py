"""Each building block of `rispp.steps`, with its checks, against the same formula in NumPy."""

import numpy as np
import pytest

from cases import PAPER_LOW, SMALL, paper_iteration
from rispp import steps
from rivals import link, paper


def blocks(case):
    """For each block, rispp's call and NumPy's."""
    at, power = paper_iteration(case), case.power
    effective, precoder, combiner, weight = at.effective, at.precoder, at.combiner, at.weight
    received = {"effective": effective, "precoder": precoder, "noise": 1.0}
    gains = np.linalg.svd(effective, compute_uv=False) ** 2
    return {
        "combiner": (
            lambda: steps.mmse_combiner(**received),
            lambda: paper.combiner(effective, precoder),
        ),
        "weight": (lambda: steps.mse_weight(**received), lambda: paper.weight(effective, precoder)),
        "precoder": (
            lambda: steps.wmmse_precoder(
                effective=effective, combiner=combiner, weight=weight, power=power
            ),
            lambda: paper.precoder(effective, combiner, weight, power),
        ),
        "water-filling": (
            lambda: steps.water_fill(gains=gains, power=power, noise=1.0),
            lambda: link.water_fill(gains, power),
        ),
        "A_r": (at.problem.matrix, lambda: paper.least_squares(at.factors)[0]),
        "Q and q": (
            lambda: (at.problem.gram(), at.problem.correlation())[0],
            lambda: paper.gram_form(at.factors)[0],
        ),
        "SCF solve": (
            lambda: steps.scf(problem=at.problem, theta=at.theta, damping="paper"),
            lambda: paper.scf_reduced(at.factors, at.theta),
        ),
    }


@pytest.mark.parametrize("name", blocks(SMALL._replace(draws=1)))
@pytest.mark.parametrize("case", [SMALL, PAPER_LOW], ids=str)
def test_block(race, report, case, name):
    calls = 1 if name == "SCF solve" else 50
    ours, theirs = blocks(case)[name]

    def repeat(call):
        for _ in range(calls):
            result = call()
        return result

    outcome = race(lambda: repeat(ours), lambda: repeat(theirs), rounds=15)
    found, expected = outcome.ours, outcome.rival
    if name == "A_r":  # It is unique only up to the choice of the weight's root.
        found, expected = (matrix.conj().T @ matrix for matrix in (found, expected))
    assert np.linalg.norm(found - expected) < 1e-7 * np.linalg.norm(expected)
    report(
        "Building blocks",
        block=name,
        link=case,
        rispp_µs=1e6 * outcome.our_seconds / calls,
        NumPy_µs=1e6 * outcome.rival_seconds / calls,
        times_faster=outcome.ratio,
    )
