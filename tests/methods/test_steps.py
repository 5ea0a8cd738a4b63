from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rispp
from helpers import gaussian, phases, solve, sv
from rispp import steps
from rivals import paper
from rivals.generic import cvxpy_relaxation
from rivals.link import Link, water_fill

NAN = np.full((1, 1), np.nan, dtype=complex)


def pose(num_streams=2, size=12, seed=0, snr_db=0):
    """A phase problem from rispp and from the transcription, and its theta."""
    channel, theta = sv(4, 5, size, seed), phases(size)
    precoder = gaussian(np.random.default_rng(seed), 5, num_streams) / 10 * 10 ** (snr_db / 20)
    effective = channel.effective(theta)
    combiner, weight = paper.combiner(effective, precoder), paper.weight(effective, precoder)
    ours = steps.PhaseProblem(channel=channel, precoder=precoder, combiner=combiner, weight=weight)
    return ours, paper.factors(Link.of(channel), precoder, combiner, weight), theta


@pytest.mark.parametrize("shape", [(3, 5, 2), (5, 3, 3), (2, 2, 3), (11, 9, 9)])
@pytest.mark.parametrize("power", [0.1, 1e4])
def test_the_transceiver_steps_follow_the_paper(shape, power):
    random, noise = np.random.default_rng(0), 0.25
    effective, precoder = gaussian(random, *shape[:2]), gaussian(random, *shape[1:])
    combiner = steps.mmse_combiner(effective=effective, precoder=precoder, noise=noise)
    weight = steps.mse_weight(effective=effective, precoder=precoder, noise=noise)
    assert_allclose(combiner, 2 * paper.combiner(2 * effective, precoder), atol=1e-11)
    assert_allclose(weight, paper.weight(2 * effective, precoder), rtol=1e-12)
    better = steps.wmmse_precoder(
        effective=effective, combiner=combiner, weight=weight, power=power
    )
    assert_allclose(better, paper.precoder(effective, combiner, weight, power), atol=1e-8)
    assert (np.linalg.norm(better) ** 2 == pytest.approx(power)) == (power < 1)


def test_water_filling():
    gains = np.array([0.5, 4, 0, 1e-3, 2])
    powers = steps.water_fill(gains=gains, power=3, noise=1)
    assert_allclose(np.sort(powers)[::-1], water_fill(np.sort(gains)[::-1], 3), atol=1e-14)
    assert list(steps.water_fill(gains=[1, 2, 2], power=1e-30, noise=1)) == [0, 5e-31, 5e-31]
    powers = steps.water_fill(gains=gains, power=3, noise=1, objective="mse")
    slopes = gains / (1 + powers * gains) ** 2  # Equal where there is power, and lower elsewhere.
    assert_allclose(slopes[powers > 0], slopes.max(), rtol=1e-12)
    assert powers.sum() == pytest.approx(3)


def test_the_least_squares_form_follows_the_paper():
    problem, factors, theta = pose(3)
    matrix, target = paper.least_squares(factors)
    residual = np.linalg.norm(target - matrix @ theta) ** 2
    assert problem.residual(theta) == pytest.approx(residual, rel=1e-10)
    assert_allclose(problem.gram(), matrix.conj().T @ matrix, atol=1e-12)
    assert_allclose(problem.correlation(), matrix.conj().T @ target, atol=1e-12)
    # A_r and a_r are unique only up to the choice of the weight's root.
    assert_allclose(problem.matrix().conj().T @ problem.matrix(), problem.gram(), atol=1e-12)
    assert np.linalg.norm(problem.target() - problem.matrix() @ theta) ** 2 == pytest.approx(
        residual
    )


@pytest.mark.parametrize(("num_streams", "size"), [(3, 12), (2, 12), (2, 300)])
def test_the_dense_and_woodbury_steps_solve_the_same_system(num_streams, size):
    problem, _, theta = pose(num_streams, size)
    gram = problem.gram()
    system = (theta.conj()[:, None] * gram * theta).real + 0.3 * gram.trace().real / size * np.eye(
        size
    )
    delta = -np.linalg.solve(system, (theta.conj() * (gram @ theta - problem.correlation())).imag)
    stepped = steps.scf(problem=problem, theta=theta, damping=0.3, max_iterations=1)
    assert_allclose(stepped, theta * np.exp(1j * np.arctan(delta)), atol=1e-11)


@pytest.mark.parametrize("snr_db", [-60, -20, 0, 40, 80])
@pytest.mark.parametrize(("num_streams", "size"), [(1, 1), (4, 3), (4, 30), (2, 30)])
def test_a_thousand_steps_under_the_papers_damping_are_exact(
    monkeypatch, num_streams, size, snr_db
):
    monkeypatch.setattr(paper, "TOLERANCE", 0)
    problem, _, theta = pose(num_streams, size, snr_db=snr_db)
    # The same Q and q for both, since at a high SNR the weight's root is ill-conditioned.
    monkeypatch.setattr(paper, "gram_form", lambda _: (problem.gram(), problem.correlation()))
    expected = paper.scf_reduced(None, theta)
    found = steps.scf(problem=problem, theta=theta, damping="paper", tolerance=0)
    assert abs(found - expected).max() < 1e-8 * abs(expected - theta).max() + 1e-12


@pytest.mark.parametrize("snr_db", [-30, 0, 30])
@pytest.mark.parametrize(("num_streams", "size"), [(1, 2), (4, 6), (2, 30)])
def test_the_papers_loop_ends_at_the_first_step_within_the_tolerance(num_streams, size, snr_db):
    problem, _, theta = pose(num_streams, size, snr_db=snr_db)
    run = partial(steps.scf, problem=problem, theta=theta, damping="paper")
    iterates = [run(tolerance=0, max_iterations=count) for count in range(9)]
    gains = -np.diff([problem.residual(each) for each in iterates])
    for tolerance in np.outer(gains[:6], [1 - 1e-5, 1 + 1e-5]).flat:
        last = min([*np.flatnonzero(gains < tolerance), 7]) + 1
        assert np.array_equal(run(tolerance=tolerance, max_iterations=8), iterates[last])


def test_adaptive_damping_descends_faster_than_the_papers():
    problem, _, theta = pose(3, 40)
    slow, fast = (
        problem.residual(steps.scf(problem=problem, theta=theta, damping=rule, max_iterations=20))
        for rule in ("paper", "adaptive")
    )
    least = steps.sdr(problem=problem, theta=theta).lower_bound
    assert 10 * (fast - least) < slow - least < problem.residual(theta) - least


@pytest.mark.parametrize("warm_start", [True, False])
@pytest.mark.parametrize(("num_streams", "size"), [(4, 16), (4, 7), (2, 12), (1, 1)])
def test_the_certified_value_agrees_with_cvxpy(warm_start, num_streams, size):
    problem, factors, theta = pose(num_streams, size)
    cost = paper.relaxation_cost(factors)
    settings = rispp.Sdr(accuracy=1e-7, warm_start=warm_start, max_scs_iterations=100_000)
    result = steps.sdr(problem=problem, theta=theta, settings=settings)
    value = cvxpy_relaxation(cost, eps_abs=1e-7, eps_rel=1e-7)[0]
    assert result.lower_bound == pytest.approx(value, abs=1e-4 * np.linalg.norm(cost, 2))
    assert result.lower_bound <= problem.residual(result.theta) < problem.residual(theta)


@pytest.mark.filterwarnings("ignore::rispp.ConvergenceWarning")
@pytest.mark.parametrize("accuracy", [1e-9, 1e-2, 1.0])
@pytest.mark.parametrize("iterations", [1, 10, 1000])
@pytest.mark.parametrize("warm_start", [True, False])
def test_the_certified_value_holds_at_any_accuracy(accuracy, iterations, warm_start):
    settings = rispp.Sdr(accuracy=accuracy, max_scs_iterations=iterations, warm_start=warm_start)
    for seed in range(4):
        problem, _, theta = pose(4, 6, seed)
        tight = steps.sdr(problem=problem, theta=theta).theta
        best = problem.residual(steps.scf(problem=problem, theta=tight, tolerance=1e-15))
        result = steps.sdr(problem=problem, theta=theta, settings=settings)
        assert result.lower_bound <= best
        assert problem.residual(result.theta) <= problem.residual(theta) * (1 + 1e-12)


def test_the_documented_outer_loop_is_scf_paper():
    channel, theta = sv(), phases(12)
    precoder = np.linalg.svd(channel.effective(theta)).Vh[:3].conj().T / np.sqrt(3)
    expected = solve(channel, "scf-paper", noise=2.0, initial=theta, max_iterations=3)
    for _ in range(3):
        effective = channel.effective(theta)
        combiner = steps.mmse_combiner(effective=effective, precoder=precoder, noise=2)
        weight = steps.mse_weight(effective=effective, precoder=precoder, noise=2)
        precoder = steps.wmmse_precoder(
            effective=effective, combiner=combiner, weight=weight, power=1
        )
        problem = steps.PhaseProblem(
            channel=channel, precoder=precoder, combiner=combiner, weight=weight
        )
        theta = steps.scf(problem=problem, theta=theta, damping="paper")
    assert_allclose(theta, expected.theta, atol=1e-10)


def precoder_for(weight):
    return steps.wmmse_precoder(effective=np.eye(2), combiner=np.eye(2), weight=weight, power=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: steps.mse_weight(effective=np.eye(2), precoder=np.eye(3), noise=1), "is 3 x 3"),
        (lambda: steps.mse_weight(effective=[1], precoder=[[1]], noise=1), "expected a matrix"),
        (lambda: steps.mmse_combiner(effective=[[1]], precoder=[[1]], noise=0), "noise is 0"),
        (lambda: steps.mse_weight(effective=[[1e200]], precoder=[[1]], noise=1), "SNR above"),
        (lambda: precoder_for(np.eye(2) * complex("nan")), "weight holds NaN"),
        (lambda: steps.mse_weight(effective=NAN, precoder=[[1]], noise=1), "effective holds NaN"),
        (lambda: steps.mmse_combiner(effective=[[1]], precoder=NAN, noise=1), "precoder holds NaN"),
        (lambda: steps.water_fill(gains=[1, np.nan], power=1, noise=1), "gains is nan"),
        (lambda: steps.water_fill(gains=[1e300], power=1, noise=1e-300), "overflows"),
        (lambda: precoder_for([[1, 2], [2, 1]]), "positive semidefinite"),
        (lambda: precoder_for([[0, 1], [1, 0]]), "positive semidefinite"),
        (lambda: precoder_for([[1, 1], [0, 1]]), "Hermitian"),
        (lambda: steps.water_fill(gains=[1, -1], power=1, noise=1), "gains is -1"),
        (lambda: steps.scf(problem=pose()[0], theta=phases(5)), "theta has 5 entries"),
        (lambda: steps.sdr(problem=pose()[0], theta=phases(5)), "theta has 5 entries"),
        (lambda: steps.scf(problem=pose()[0], theta=phases(12), damping=0), "damping is 0"),
        (lambda: pose(size=10_000)[0].gram(), "the limit is"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
