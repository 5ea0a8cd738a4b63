"""Designing on an estimate, and scoring on the true channel."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp

SIZES = {"num_rx": 2, "num_tx": 3, "num_elements": 8}
ACTIVE = {"power": 2.0, "noise": 0.1}


def by_hand(truth, row, surface=None, **given):
    draw, power = int(row["draw"]), rispp.from_db(float(row["snr_db"]))
    estimate = truth.with_errors(error_db=float(row["error_db"]), seed=draw)
    design = rispp.optimize(estimate, power=power, noise=1.0, seed=draw, surface=surface, **given)
    return design, rispp.evaluate(truth, design.theta, precoder=design.precoder, noise=1.0)


@pytest.mark.parametrize("channel", [{}, {"num_users": 2}])
@pytest.mark.parametrize("refine", [True, False])
def test_rows_are_those_of_a_plain_loop(small, run, rows, channel, refine):
    methods = ["lbfgs", "random", "no-ris"]
    spec = small(channel, error_db=[-20, 0], bits=[1, "inf"], methods=methods, draws=2)
    found = rows(run(spec | {"surface": {"refine": refine}}))
    assert len(found) == 48
    for row in found:
        truth = rispp.channels.rayleigh(**SIZES, **channel, seed=int(row["draw"]))
        surface = rispp.Surface(bits=1, refine=refine) if row["bits"] == "1" else None
        design, scored = by_hand(truth, row, surface, method=row["method"])
        for name in ("rate", "nmse", "channel_power"):
            assert float(row[name]) == pytest.approx(getattr(scored, name), rel=1e-6), row
        assert (int(row["iterations"]), row["status"]) == (design.iterations, "converged")


def test_the_rate_tends_to_the_one_without_errors(small, run):
    spec = small(snr_db=10, methods=["lbfgs", "bound"], draws=40)
    exact = run(spec, "exact").summary["rate"]
    result = run(spec | {"error_db": [0, -10, -20, -30, -60, "-inf"], "plots": None})
    rates, bounds = result.summary["rate"].reshape(2, -1)
    losses = exact[0] - rates
    assert np.all(np.diff(losses[:5]) < 0)
    assert losses[0] > 1 > 1e-3 > abs(losses[4])
    assert losses[5] == 0
    assert_array_equal(bounds, exact[1])
    ticks = rispp.plots.curves(result).xaxis.get_major_formatter()
    assert ticks(0, 0) == "\N{MINUS SIGN}\N{INFINITY}"
    assert rispp.plots.cdf(result, where={"error_db": "-inf"}).lines
    stored = json.loads((result.folder / "sweep.json").read_text(), parse_constant=int)["spec"]
    assert_array_equal(run(stored, "again").summary["rate"], result.summary["rate"])


def test_a_budget_is_not_enforced_again_but_counted(small, run):
    methods = ["lbfgs", {"method": "lbfgs", "label": "passive", "surface": {"active": False}}]
    result = run(
        small(snr_db=10, error_db=["-inf", -10], surface=ACTIVE, methods=methods, draws=20)
    )
    draws, shares = result.draws, result.summary["within_limits"]
    active = draws["method"] == "lbfgs"
    assert_array_equal(draws["within_limits"][active], draws["radiated_power"][active] < 2.00001)
    assert shares[0] == 1 > shares[1] > 0
    assert np.isnan(shares[2:]).all()
    assert result.summary["draws"].tolist() == [20] * 4
    truth, surface = rispp.channels.rayleigh(**SIZES, seed=0), rispp.ActiveSurface(**ACTIVE)
    estimate = truth.with_errors(error_db=-10, seed=0)
    design = rispp.optimize(estimate, power=10.0, noise=1.0, surface=surface)
    incident = np.sum(abs(truth.tx_to_ris @ design.precoder) ** 2, axis=-1) + 0.1
    assert_allclose(draws["radiated_power"][1], incident @ abs(design.theta) ** 2, rtol=1e-6)


def test_a_files_links_get_errors_too(small, run, rows, tmp_path):
    links = rispp.channels.rayleigh(**SIZES, size=3, seed=5)
    links.save(tmp_path / "links.npz")
    spec = small(error_db=-5, methods="lbfgs", draws=3)
    for row in rows(run(spec | {"channel": {"file": tmp_path / "links.npz"}})):
        assert float(row["rate"]) == pytest.approx(by_hand(links[int(row["draw"])], row)[1].rate)


@pytest.mark.parametrize("value", [np.nan, np.inf, 101, "-20 dB", True])
def test_a_wrong_level_is_refused(small, run, value):
    with pytest.raises(ValueError, match=r"error_db is .* or -inf for no errors"):
        run(small(error_db=[-10, value]))
