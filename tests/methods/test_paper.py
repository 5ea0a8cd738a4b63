"""The -paper methods against the NumPy transcription."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rispp
from helpers import PAPER_LOOPS, phases, rebuilt, solve, sv, unconverged
from rispp._methods import alternation, scf
from rispp._sweep.paper.claims import CLAIMS
from rispp._sweep.paper.results import Results
from rivals import paper
from rivals.link import Link


def transcribed(channel, power, count, *more, **options):
    iterates = paper.iterates(
        Link.of(channel), power, phases(channel.num_elements), *more, **options
    )
    return list(islice(iterates, count + 1))


def of_rank_one(channel, *hops):
    return rebuilt(
        channel, **{h: getattr(channel, h)[:, :1] * getattr(channel, h)[:1] for h in hops}
    )


@pytest.mark.parametrize(
    ("channel", "power", "num_streams", "objective"),
    [
        (sv(4, 4, 24), 1.0, 4, "rate"),
        (sv(3, 5, 30), 0.1, 2, "rate"),
        (sv(7, 6, 70), 0.002, 6, "rate"),
        (sv(4, 3, 16, direct_gain=0), 1.0, 3, "mse"),
    ],
    ids=["by Q", "by its factors", "many elements", "mse"],
)
def test_scf_paper_follows_the_transcription_iterate_by_iterate(
    channel, power, num_streams, objective
):
    expected = transcribed(channel, power, 10, num_streams=num_streams, mse=objective == "mse")
    arguments = {"power": power, "num_streams": num_streams, "objective": objective}
    for count, (theta, precoder, rate) in enumerate(expected):
        design = solve(
            channel, "scf-paper", initial=expected[0].theta, max_iterations=count, **arguments
        )
        assert design.iterations == count
        assert_allclose(design.theta, theta, rtol=0, atol=1e-8)
        assert design.rate == pytest.approx(rate, abs=1e-8)
        # Singular vectors, and so the streams, are unique only up to their phases.
        assert_allclose(
            design.precoder @ design.precoder.conj().T, precoder @ precoder.conj().T, atol=1e-8
        )
    assert abs(expected[-1].theta - expected[0].theta).max() > 0.01


@pytest.mark.parametrize("snr_db", [-40, -20, 0, 30])
@pytest.mark.parametrize(
    "channel",
    [
        sv(4, 4, 21),
        sv(2, 3, 45),
        sv(3, 3, 2),
        of_rank_one(sv(4, 4, 21), "tx_to_ris", "ris_to_rx"),
        of_rank_one(sv(2, 3, 45), "ris_to_rx"),
    ],
    ids=["by Q", "by its factors", "N < Ns", "Q of rank one", "a hop of rank one"],
)
def test_scf_paper_stays_with_the_transcription_at_any_snr_and_rank(channel, snr_db):
    power = 10 ** (snr_db / 10)
    start = phases(channel.num_elements)
    design = solve(channel, "scf-paper", power=power, initial=start, tolerance=0, max_iterations=30)
    expected = transcribed(channel, power, 30, paper.scf_reduced)[-1]
    assert_allclose(design.theta, expected.theta, rtol=0, atol=1e-8)
    assert design.rate == pytest.approx(expected.rate, abs=1e-8)
    assert abs(expected.theta - start).max() > 1e-6


def test_the_reduced_transcription_equals_the_printed_one():
    printed, reduced = (
        transcribed(sv(), 1.0, 5, step)[-1] for step in (paper.scf_as_printed, paper.scf_reduced)
    )
    assert_allclose(reduced.theta, printed.theta, atol=1e-10)


@pytest.mark.parametrize("warm_start", [True, False])
def test_sdr_paper_follows_the_transcription_where_the_relaxation_is_tight(warm_start):
    channel = sv(4, 4, 6)
    expected = transcribed(channel, 0.1, 5, partial(paper.sdr_cold, accuracy=1e-8))
    method = rispp.Sdr(accelerated=False, accuracy=1e-8, warm_start=warm_start)
    with pytest.warns(rispp.ConvergenceWarning, match="max_iterations=5"):
        design = rispp.optimize(
            channel,
            power=0.1,
            noise=1,
            method=method,
            initial=phases(6),
            max_iterations=5,
            record_history=True,
        )
    assert_allclose(design.history, [iterate.rate for iterate in expected], atol=1e-4)
    assert design.rate > 1.2 * expected[0].rate


def test_a_stall_at_high_snr_shows():
    with pytest.warns(rispp.ConvergenceWarning, match="stalled"):
        design = rispp.optimize(sv(), power=1e8, noise=1, method="scf-paper")
    assert design.status is rispp.Status.STALLED
    assert design.rate < 0.97 * solve(sv(), power=1e8).rate


def test_both_start_from_the_random_baseline():
    for method in ("scf-paper", "sdr-paper"):
        start = solve(sv(), method, seed=5, max_iterations=0).theta
        assert np.allclose(start, solve(sv(), "random", seed=5).theta)


def falls(history):
    return np.diff(history).min() < -1e-12 * history.max()


@pytest.mark.parametrize("method", PAPER_LOOPS)
def test_the_history_holds_every_rate_that_the_loop_saw(method, monkeypatch):
    seen, receive = [], alternation.Link.receive
    monkeypatch.setattr(
        alternation.Link, "receive", lambda *given: seen.append(receive(*given)) or seen[-1]
    )
    history = solve(sv(), method, tolerance=0, max_iterations=40, record_history=True).history
    assert history.tolist() == [rate for *_, rate in seen]
    assert not falls(history)


def test_a_phase_step_that_loses_shows_as_a_fall(monkeypatch, tmp_path):
    monkeypatch.setattr(scf, "_inner_loop", lambda link: lambda problem, theta: -theta)
    design = solve(sv(), "scf-paper", record_history=True)
    assert falls(design.history)
    assert design.history[-1] == pytest.approx(design.rate, rel=1e-12)

    sizes = {"num_rx": 3, "num_tx": 4, "num_elements": [8, 12]}
    spec = {"channel": {"model": "saleh_valenzuela", **sizes}, "snr_db": 0, "draws": 4}
    spec |= {"methods": "scf-paper", "record_history": True, "plots": []}
    with ThreadPoolExecutor(1) as pool, unconverged():
        results = Results(rispp.sweep(spec, output=tmp_path, executor=pool).folder)
    (claim,) = (claim for claim in CLAIMS if "ever falls" in claim.statement)
    assert claim.measure("scf-paper", results) < claim.threshold
