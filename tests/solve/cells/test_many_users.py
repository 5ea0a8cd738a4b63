"""Cells with many more streams than antennas, which take other factorisations than small ones."""

import numpy as np
import pytest

import rispp
from cells import OBJECTIVES, assert_true_figures, cell
from helpers import phases, rebuilt

pytestmark = pytest.mark.filterwarnings("ignore::rispp.ConvergenceWarning")


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("snr_db", [-60, 0, 80])
@pytest.mark.parametrize("num_rx", [1, 2])
def test_users_without_a_weight_change_nothing(objective, snr_db, num_rx):
    crowd, theta = cell(40, num_rx, 6), phases(12)
    few = rebuilt(crowd, ris_to_rx=crowd.ris_to_rx[:3], direct=crowd.direct[:3])
    given = {"power": rispp.from_db(snr_db), "noise": 1.0, "objective": objective}
    design = rispp.evaluate(crowd, theta, weights=np.arange(40) < 3, **given)
    assert design.utility == pytest.approx(rispp.evaluate(few, theta, **given).utility, rel=1e-4)
    assert_true_figures(crowd, design, given["power"])


@pytest.mark.parametrize("num_users", [70, 600])
@pytest.mark.parametrize("snr_db", [-30, 60])
def test_the_downlink_keeps_the_even_rates_of_the_uplink(num_users, snr_db):
    crowd = cell(num_users, user_gains=np.logspace(0, -4, num_users))
    design = rispp.optimize(crowd, power=rispp.from_db(snr_db), noise=1.0, objective="max-min")
    assert design.rates == pytest.approx(design.utility, rel=1e-6)
    assert_true_figures(crowd, design, rispp.from_db(snr_db))
    if snr_db > 0:  # The limit of interference
        assert design.utility == pytest.approx(np.log2(num_users / (num_users - 4)), rel=1e-3)


def test_an_active_surface_serves_a_crowd():
    crowd, given = cell(70), {"power": 1.0, "noise": 1.0}
    surface = rispp.ActiveSurface(power=100, noise=0.1)
    design = rispp.optimize(crowd, surface=surface, **given)
    assert design.stationarity < 0.01
    served = np.flatnonzero(design.rates > 1e-3)
    alone = rebuilt(crowd, ris_to_rx=crowd.ris_to_rx[served], direct=crowd.direct[served])
    again = rispp.evaluate(alone, design.theta, surface=surface, **given)
    assert again.rate == pytest.approx(design.rate, rel=1e-4)


def test_two_thousand_users_are_served():
    crowd = rispp.channels.rayleigh(num_users=2000, num_rx=1, num_tx=4, num_elements=8, seed=0)
    design = rispp.optimize(crowd, power=1.0, noise=1.0)
    assert np.count_nonzero(design.rates) == 4
    first = rebuilt(crowd, ris_to_rx=crowd.ris_to_rx[:20], direct=crowd.direct[:20])
    assert design.rate > rispp.optimize(first, power=1.0, noise=1.0).rate


@pytest.mark.parametrize(
    ("users", "surface", "message"),
    [
        ((5001, 1), None, "5001 users, and the limit is 5000"),
        ((1251, 2), rispp.ActiveSurface(power=1, noise=1), "2502 streams, and the limit .* 2500"),
    ],
)
def test_too_many_are_refused_before_the_work_begins(users, surface, message):
    crowd = rispp.MultiUserChannel(tx_to_ris=np.ones((1, 2)), ris_to_rx=np.ones((*users, 1)))
    given = {"power": 1.0, "noise": 1.0, "surface": surface}
    for method in ("lbfgs", "no-ris", lambda _: pytest.fail("it was called")):
        with pytest.raises(ValueError, match=message):
            rispp.optimize(crowd, method=method, **given)
    with pytest.raises(ValueError, match=message):
        rispp.evaluate(crowd, [0], **given)
