"""What a design loses when the testbed measures only received powers."""

import time
import warnings

import numpy as np
import pytest

from testbed import loss_db

SEEDS = range(1000, 1020)


@pytest.mark.parametrize(("direct_db", "most"), [(-np.inf, 0.3), (0, 0.3), (20, 1.0)])
@pytest.mark.parametrize("size", [64, 256])
def test_loss(report, size, direct_db, most):
    start = time.perf_counter()
    with warnings.catch_warnings(record=True, action="always") as doubts:
        losses = np.array([[loss_db(size, direct_db, bits, s) for s in SEEDS] for bits in (1, 2)])
    report(
        f"dB below the optimum, from 8 N powers: mean (worst) of {len(SEEDS)} links",
        N=size,
        direct_link_dB=direct_db,
        one_bit=f"{losses[0].mean():.2f} ({losses[0].max():.2f})",
        two_bits=f"{losses[1].mean():.2f} ({losses[1].max():.2f})",
        warnings=len(doubts),
        seconds_each=(time.perf_counter() - start) / losses.size,
    )
    assert losses.mean(axis=1).max() <= most
