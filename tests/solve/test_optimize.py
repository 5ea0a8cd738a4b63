"""What `optimize` promises whatever the method."""

import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from helpers import (
    ALL_METHODS,
    ITERATIVE,
    MSE_METHODS,
    PAPER_LOOPS,
    RATE_SOLVERS,
    phases,
    recompute,
    solve,
    sv,
    unconverged,
)


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize(("num_rx", "num_tx", "num_streams"), [(3, 4, None), (5, 3, 2)])
def test_the_report_matches_the_returned_arrays(method, num_rx, num_tx, num_streams):
    channel, power, noise = sv(num_rx, num_tx, size=2), 3.0, np.array([0.5, 20.0])
    batch = solve(channel, method, power=power, noise=noise, num_streams=num_streams)
    assert batch.precoder.shape == (2, num_tx, num_streams or 3)
    for i in range(2):
        arrays = {name: getattr(batch, name)[i] for name in ("theta", "precoder", "combiner")}
        rate, nmse = recompute(channel[i], dataclasses.replace(batch, **arrays), noise[i])
        assert (batch.rate[i], batch.nmse[i]) == pytest.approx((rate, nmse), rel=1e-10)
    effective = channel.effective(batch.theta)
    assert_allclose(batch.channel_power, np.linalg.norm(effective, axis=(1, 2)) ** 2, rtol=1e-12)
    assert_allclose(abs(batch.theta), 0 if method == "no-ris" else 1, atol=1e-15)
    assert_allclose(np.linalg.norm(batch.precoder, axis=(1, 2)) ** 2, power, rtol=1e-12)


@pytest.mark.parametrize("method", ITERATIVE)
@pytest.mark.parametrize("power", [0.01, 100.0])
def test_the_objective_never_falls_and_really_rises(method, power):
    design = solve(sv(), method, power=power, initial=phases(12), record_history=True)
    figure = design.channel_power if method in ("channel-power", "sum-path-gain") else design.rate
    assert len(design.history) == design.iterations + 1
    assert np.all(np.diff(design.history) >= 0)
    assert design.history[-1] == pytest.approx(figure, rel=1e-10)
    least = 1e-4 if method in PAPER_LOOPS else 0.05
    if (method, power) == (
        "sdr-plain",
        100,
    ):  # No rounding beats the start: only the precoder gains.
        least = 0
    assert design.history[-1] > (1 + least) * design.history[0]


@pytest.mark.parametrize("method", MSE_METHODS)
def test_the_nmse_never_rises_and_really_falls(method):
    design = solve(sv(), method, objective="mse", initial=phases(12), record_history=True)
    assert np.all(np.diff(design.history) <= 0)
    assert design.history[-1] == pytest.approx(design.nmse, rel=1e-10)
    assert design.nmse == pytest.approx(recompute(sv(), design, 1.0)[1], rel=1e-10)
    assert design.nmse < 0.9 * design.history[0]


@pytest.mark.parametrize("method", [*RATE_SOLVERS, "channel-power", "sum-path-gain"])
def test_the_single_antenna_closed_form(method):
    channel = sv(1, 1, 16, size=5)
    paths = abs(channel.ris_to_rx[:, 0] * channel.tx_to_ris[..., 0])
    amplitude = abs(channel.direct[:, 0, 0]) + paths.sum(axis=1)
    assert_allclose(solve(channel, method).rate, np.log2(1 + amplitude**2), rtol=0, atol=1e-6)


@pytest.mark.parametrize("method", ALL_METHODS)
def test_threads_change_no_bit(method):
    one, many = (solve(sv(2, 2, 6, size=5), method, threads=threads) for threads in (1, 3))
    for name in ("theta", "precoder", "combiner", "rate", "iterations"):
        assert_array_equal(getattr(one, name), getattr(many, name))


@pytest.mark.parametrize("method", ["lbfgs", "scf", "sdr", "elementwise", "channel-power"])
def test_a_link_gets_the_same_answer_alone_as_in_a_batch(method):
    channel, powers = sv(size=3), [1.0, 1e-2, 1e3]
    batch = solve(channel, method, power=powers, threads=1)
    assert_array_equal(batch.theta[2], solve(channel[2], method, power=powers[2]).theta)


def test_seeds():
    twice = {"power": [1.0, 1.0]}
    shared = solve(sv(), "random", seed=3, **twice).theta
    assert not np.allclose(shared[0], shared[1])
    assert not np.allclose(shared[1], solve(sv(), "random", seed=4).theta)
    own = solve(sv(), "random", seed=[9, 3], **twice).theta
    assert_array_equal(own[1], solve(sv(), "random", seed=3).theta)


@pytest.mark.parametrize("seed", [[1, 2**63 + 5], (np.int64(1), np.uint64(2**63 + 5))])
def test_a_list_of_seeds_takes_the_whole_range(seed):
    both = solve(sv(), "random", seed=seed).theta
    assert_array_equal(both[1], solve(sv(), "random", seed=2**63 + 5).theta)


def test_an_snr_sweep_is_one_call():
    powers = rispp.from_db([[-10], [0], [10]])
    design = solve(sv(size=2), power=powers, record_history=True)
    assert design.rate.shape == design.status.shape == (3, 2)
    assert design.rate[2, 1] == solve(sv(size=2)[1], power=10.0).rate
    assert design.history.shape == (3, 2, design.iterations.max() + 1)
    assert_allclose(design.history[..., -1], design.rate, rtol=1e-10)


@pytest.mark.parametrize("method", ALL_METHODS)
def test_an_empty_batch(method):
    design = solve(sv(size=0), method, record_history=True)
    assert (design.theta.shape, design.rate.shape) == ((0, 12), (0,))
    assert "(0,)" in str(design)


@pytest.mark.parametrize("method", RATE_SOLVERS)
def test_a_run_never_ends_below_its_initial(method):
    best = solve(sv(), num_starts=8, tolerance=0)
    assert solve(sv(), method, initial=best.theta).rate >= best.rate * (1 - 1e-14)
    with unconverged():
        assert_allclose(
            solve(sv(), method, initial=2 * phases(12), max_iterations=0).theta, phases(12)
        )


def test_more_starts_find_better_optima():
    one, eight = (solve(sv(4, 4, 32, size=30), num_starts=count).rate for count in (1, 8))
    assert np.all(eight >= one * (1 - 1e-14))
    assert np.any(eight > 1.005 * one)


def test_running_out_of_iterations_warns_once():
    with pytest.warns(rispp.ConvergenceWarning, match="max_iterations=1 on 4 of 4") as caught:
        design = solve(sv(size=4), initial=phases(12), max_iterations=1)
    assert [warning.filename.endswith("helpers.py") for warning in caught] == [True]
    assert_array_equal(design.status, rispp.Status.MAX_ITERATIONS)


def test_a_design_is_frozen_picklable_and_readable():
    design = solve(sv(), power=2.0, seed=7)
    assert design.status is rispp.Status.CONVERGED
    assert (type(design.rate), type(design.iterations), design.history) == (float, int, None)
    assert (design.settings.method, design.settings.power, design.settings.seed) == ("lbfgs", 2, 7)
    assert_array_equal(pickle.loads(pickle.dumps(design)).precoder, design.precoder)
    assert f"{design.rate:.6g} bit/s/Hz" in str(design)
    with pytest.raises(dataclasses.FrozenInstanceError):
        design.rate = 0


def test_the_progress_bar_goes_to_stderr(capsys):
    solve(sv(size=7), progress=True)
    printed = capsys.readouterr()
    assert (printed.out, "7/7" in printed.err) == ("", True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"power": -10}, r"power is -10.*from_db\(-10\)"),
        ({"noise": 0}, "noise is 0, expected a finite linear value above 0"),
        ({"noise": [1, 1, np.nan]}, r"noise is nan \(link \[2\]\)"),
        ({"power": 1j}, "power is complex"),
        ({"power": "30dBm"}, "power is '30dBm', expected numbers"),
        ({"power": [1, 2], "noise": [1, 2, 3]}, r"power has \(2,\), noise has \(3,\)"),
        ({"power": 1e300, "noise": 1e-300}, "SNR of 60.. dB"),
        ({"num_streams": 4}, r"num_streams is 4, expected at most .* = 3"),
        ({"num_streams": 0}, "num_streams is 0"),
        ({"num_starts": 1.5}, "num_starts is 1.5"),
        ({"threads": 0}, "threads is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": [0.5]}, "seed is"),
        ({"seed": [1, 2**64]}, "seed is"),
        ({"seed": [-1, 2**63]}, "seed is"),
        ({"tolerance": -1}, "tolerance is -1"),
        ({"max_iterations": 10**30}, "max_iterations is 1000"),
        ({"method": "lbgfs"}, "did you mean 'lbfgs'"),
        ({"objective": "nmse"}, "did you mean 'mse'"),
        ({"initial": phases(11)}, r"initial has shape \(11,\), expected \(..., 12\)"),
        ({"initial": np.linspace(0, 6, 12)}, "phases in radians"),
        ({"method": "random", "initial": phases(12)}, "'random'.*no initial"),
        ({"method": "random", "num_starts": 2}, "'random'.*no num_starts"),
        ({"method": "no-ris", "tolerance": 1}, "'no-ris'.*no tolerance"),
        ({"method": "elementwise", "objective": "mse"}, "'elementwise' does not support"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve(sv(), **arguments)


def test_a_tuple_of_hops_is_not_a_channel():
    with pytest.raises(TypeError, match=r"rispp\.Channel"):
        solve((np.ones((2, 2)),) * 3)


@pytest.mark.parametrize(
    ("method", "antennas", "size", "limit"),
    [
        ("sdr", 1, 1025, 1024),
        ("sdr-paper", 1, 40_000, 1024),
        ("sum-path-gain", 1, 2049, 2048),
        ("scf", 33, 2049, 2048),
        ("scf-paper", 33, 2049, 2048),
    ],
)
def test_a_job_past_its_limit_is_refused(method, antennas, size, limit):
    hop = np.ones((size, antennas))
    with pytest.raises(ValueError, match=f"limit is {limit}; use method="):
        solve(rispp.Channel(tx_to_ris=hop, ris_to_rx=hop.T), method)


def test_decibels():
    assert rispp.from_dbm(30) == 1
    assert_allclose(rispp.from_db([-10, 20]), [0.1, 100])
    with pytest.raises(ValueError, match="x is nan"):
        rispp.from_db(np.nan)


def test_to_decibels():
    assert (rispp.to_dbm(1), rispp.to_db(100), rispp.to_db(0)) == (30, 20, -np.inf)
    assert_allclose(rispp.to_dbm(rispp.from_dbm([[-174.0, 46]])), [[-174, 46]])
    for wrong, words in ((-1, "x is -1, expected a linear"), (np.nan, "x is nan"), (1j, "abs")):
        with pytest.raises(ValueError, match=words):
            rispp.to_db(wrong)
