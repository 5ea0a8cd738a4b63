"""What SCS is given, and what happens when it is inaccurate, fails or is interrupted."""

import signal
import threading

import numpy as np
import pytest
import scs
from numpy.testing import assert_allclose

import rispp
from helpers import gaussian, phases, solve, sv, unconverged
from rispp._methods.relaxation import Relaxation
from rispp._methods.scs import UnitDiagonalSdp
from rispp._native import core


def fail_from(monkeypatch, call, spoil):
    """From that call on, SCS's real result passes through `spoil`."""
    real_solve, calls = scs.SCS.solve, []

    def solve_then_spoil(self, **start):
        result = real_solve(self, **start)
        calls.append(None)
        if len(calls) >= call:
            spoil(result)
        return result

    monkeypatch.setattr(scs.SCS, "solve", solve_then_spoil)


@pytest.mark.parametrize("method", ["sdr", "sdr-plain"])
@pytest.mark.parametrize(("size", "power"), [(12, 1), (37, 0.01), (128, 0.001)])
def test_scs_runs_in_every_step_and_mostly_just_confirms(monkeypatch, method, size, power):
    counts = []
    fail_from(monkeypatch, 1, lambda result: counts.append(result["info"]["iter"]))
    with unconverged():
        design = solve(sv(4, 4, size, size=3), method, power=power, max_iterations=8)
    assert len(counts) >= design.iterations.sum() > 12
    assert np.count_nonzero(counts) <= len(counts) / 5


@pytest.mark.parametrize("max_iterations", [0, 1000], ids=["a poor guess", "the optimum"])
def test_the_factor_is_that_of_the_solution_whatever_the_guess(max_iterations):
    half = gaussian(np.random.default_rng(0), 20, 20)
    cost, sdp = half + half.conj().T, UnitDiagonalSdp(20, 1e-7, 10_000, None)
    guess = core.solve_factored(
        cost, phases(19), rank=5, tolerance=1e-13, max_iterations=max_iterations, run=None
    )
    found, cold = (sdp.solve(cost, start).point[0] for start in (guess, None))
    assert_allclose(found @ found.conj().T, cold @ cold.conj().T, atol=1e-4)
    values = np.linalg.svd(found, compute_uv=False) ** 2
    assert_allclose(found.conj().T @ found, np.diag(values), atol=1e-10)


def test_the_draws_depend_on_the_solution_and_not_on_its_factor():
    random = np.random.default_rng(0)
    half, rotation = gaussian(random, 20, 20), np.linalg.qr(gaussian(random, 5, 5)).Q
    cost, sdp = half + half.conj().T, UnitDiagonalSdp(20, 1e-4, 1000, None)
    guess = core.solve_factored(
        cost, phases(19), rank=5, tolerance=1e-9, max_iterations=1000, run=None
    )
    first, second = (sdp.solve(cost, start).point[0] for start in (guess, guess @ rotation))
    assert_allclose(first, second, atol=1e-4)


def refuse(result):
    raise ValueError("no workspace")


@pytest.mark.parametrize("method", ["sdr", "sdr-paper"])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda result: result["info"].update(status_val=-4, status="failure"), "'failure'"),
        (lambda result: result["y"].fill(np.nan), "not finite"),
        (refuse, "no workspace"),
    ],
)
def test_a_failure_keeps_the_best_design_so_far(monkeypatch, method, spoil, message):
    with unconverged():
        expected = solve(sv(), method, initial=phases(12), max_iterations=3)
    fail_from(monkeypatch, 4, spoil)
    with pytest.warns(rispp.ConvergenceWarning, match=message) as caught:
        design = rispp.optimize(sv(), power=1, noise=1, method=method, initial=phases(12))
    assert len(caught) == 1
    assert (design.status, design.rate) == (rispp.Status.SOLVER_FAILED, expected.rate)


@pytest.mark.parametrize(("cap", "usable"), [(100, True), (10, False)])
def test_an_inaccurate_solve_warns_once_and_goes_on_while_it_can(cap, usable):
    method = rispp.Sdr(max_scs_iterations=cap, accuracy=1e-12, warm_start=False)
    with pytest.warns(rispp.ConvergenceWarning, match="inaccurate") as caught:
        design = solve(sv(size=2), method, initial=phases(12), max_iterations=30)
    assert len(caught) == 1
    assert design.settings.method == method
    if usable:
        assert np.all(design.rate > 0.99 * solve(sv(size=2), initial=phases(12)).rate)
    else:
        start = rispp.evaluate(sv(size=2), phases(12), power=1, noise=1)
        assert np.all(design.status == rispp.Status.STALLED)
        assert np.all(design.rate >= start.rate - 1e-12)


def test_theta_moves_where_no_rounding_of_the_plain_relaxation_descends():
    """With N > Ns^2 at high SNR many X are optimal, and they round badly."""
    sdr, scf = (
        solve(sv(), method, power=100, initial=phases(12), record_history=True)
        for method in ("sdr-paper", "scf-paper")
    )
    assert abs(sdr.theta - phases(12)).max() > 0.01
    assert np.ptp(sdr.history) > np.ptp(scf.history)


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_that_scs_swallowed_is_raised(monkeypatch, threads):
    fail_from(monkeypatch, 2, lambda result: result["info"].update(status_val=-5))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell may ignore it.
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(sv(size=4), "sdr", threads=threads)
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    "setting",
    [
        {"num_draws": -1},
        {"accuracy": 0},
        {"max_scs_iterations": 0},
        {"warm_start": "no"},
        {"proximal": False},
    ],
)
def test_bad_settings_are_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        rispp.Sdr(**setting)


def test_the_plain_method_never_adds_a_proximal_term(monkeypatch):
    weights, real = {}, Relaxation.solve

    def noting(self, problem, theta, proximal):
        weights.setdefault(self._settings.proximal, set()).add(proximal)
        return real(self, problem, theta, proximal)

    monkeypatch.setattr(Relaxation, "solve", noting)
    plain, same, proximal = (
        solve(sv(), method, power=100, initial=phases(12))
        for method in ("sdr-plain", rispp.Sdr(accelerated=False, proximal=False), "sdr-paper")
    )
    assert (weights[False], max(weights[True]) > 0) == ({0}, True)
    assert plain.rate == same.rate < proximal.rate


def test_calls_of_scs_overlap(monkeypatch):
    both, real = threading.Barrier(2, timeout=20), scs.SCS.solve

    def together(self, **start):
        both.wait()
        return real(self, **start)

    monkeypatch.setattr(scs.SCS, "solve", together)
    design = solve(sv(size=2), "sdr-plain", max_iterations=1, threads=2)
    assert design.iterations.tolist() == [1, 1]
