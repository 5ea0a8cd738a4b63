"""How often one start ends at a poor local optimum, and how a given theta is scored."""

from itertools import product

import numpy as np
import pytest

import rispp
from line_of_sight import PROBLEMS
from rivals.cell import wmmse_precoders

pytestmark = pytest.mark.filterwarnings("ignore::rispp.ConvergenceWarning")


@pytest.mark.parametrize("problem", PROBLEMS, ids=str)
def test_in_line_of_sight(report, problem):
    gaps, scores = [], []
    for channel in problem.channels(200, seed=101):
        design = rispp.optimize(channel, **problem.arguments)
        best = rispp.optimize(channel, num_starts=16, **problem.arguments)
        scored = rispp.evaluate(channel, design.theta, **problem.arguments)
        gaps.append(1 - design.utility / best.utility)
        scores.append(scored.utility / design.utility - 1)
    report(
        "One start against 16, on 1,200 drops",
        problem=problem,
        over_5_percent_below=f"{np.mean(np.greater(gaps, 0.05)):.2%}",
        worst=f"{np.max(gaps):.1%}",
        mean=f"{np.mean(gaps):.2%}",
        evaluate_differs=f"{np.mean(np.abs(scores) > 0.005):.2%}",
    )


def test_no_surface_against_wmmse(report):
    gains = []
    for (num_users, num_rx), snr_db in product([(4, 1), (8, 1), (4, 2)], [0, 10, 20, 30]):
        sizes = {"num_users": num_users, "num_rx": num_rx, "num_tx": 4, "num_elements": 1}
        cells = rispp.channels.rayleigh(**sizes, size=200, seed=101 + snr_db)
        power = rispp.from_db(snr_db)
        ours = rispp.optimize(cells, power=power, noise=1.0, method="no-ris")
        precoder = wmmse_precoders(cells.direct, power, 1000)
        gains.append(rispp.evaluate(cells, [0], precoder=precoder, noise=1.0).rate / ours.rate - 1)
    report(
        "Plain WMMSE over 'no-ris'",
        cells=np.size(gains),
        wins_by_over_1_percent=int(np.sum(np.greater(gains, 0.01))),
        mean=f"{np.mean(gains):.2%}",
    )
