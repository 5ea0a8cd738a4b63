"""A user's own figures in a sweep."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp


def test_a_metric_has_draws_means_differences_and_plots(small, run):
    metrics = {
        "outage": lambda channel, design: design.rate < 7,
        "num_on": lambda channel, design: design.theta.real.clip(0).sum(),
        "rate_gain": lambda channel, design: np.linalg.norm(channel.effective(design.theta)) ** 2,
    }
    methods = ["lbfgs", {"method": "lbfgs", "bits": 1, "refine": False}, "bound"]
    spec = small(snr_db=0, error_db=-5, methods=methods, metrics=metrics, draws=12, plots=None)
    result = run(spec)
    draws, summary = result.draws, result.summary
    assert_array_equal(draws["outage"][:24], draws["rate"][:24] < 7)
    assert_allclose(draws["rate_gain"][:24], draws["channel_power"][:24])
    assert_allclose(draws["num_on"][12:24], draws["num_on"][12:24].round(), atol=1e-9)
    first, second, bound = draws["outage"].reshape(3, 12)
    assert 0 < summary["outage"][0] == pytest.approx(first.mean())
    assert summary["outage_difference"][1] == pytest.approx(np.mean(second - first))
    half = 2.200985 * np.std(second - first, ddof=1) / np.sqrt(12)  # Student's, with 11 degrees.
    assert summary["outage_difference_high"][1] == pytest.approx(np.mean(second - first) + half)
    assert np.isnan(bound).all()
    assert (result.folder / "outage.png").exists()
    axes = rispp.plots.curves(result, y="rate_gain_difference")
    assert axes.get_ylabel() == "rate_gain less that of\nL-BFGS (default)"
    assert len(axes.get_legend().get_texts()) == 2
    assert rispp.plots.cdf(result, y="num_on").get_xlabel() == "num_on"


def test_a_name_stays_text(small, run, rows):
    names = ['=1+1, "P" (dB)', r"$\nope$ {x}", "Rate", "../up"]
    metrics = dict.fromkeys(names, lambda channel, design: 2.5)
    result = run(small(metrics=metrics, plots=None, draws=2))
    assert rows(result)[0]["'" + names[0]] == "2.5"
    assert f"'{names[0]}_low" in rows(result, "summary")[0]
    for number, name in enumerate(names, 1):
        assert set(result.draws[name]) == set(result.summary[name]) == {2.5}
        assert (result.folder / f"metric_{number}.pdf").exists()
        assert rispp.plots.curves(result, y=name).get_ylabel() == name


def test_a_metric_may_take_a_seed_and_fails_a_draw_alone(small, run, rows):
    seeds = [np.random.SeedSequence(k, spawn_key=(5,)).generate_state(1)[0] for k in range(6)]

    def shaky(channel, design, seed):
        draw = seeds.index(seed)
        if draw == 5:
            design.theta[0] = 0
        return [seed, np.nan, [1, 2], None, 1j][draw]

    with pytest.warns(UserWarning, match="draw 1: ValueError: the result of the metric 'm' is nan"):
        result = run(small(metrics={"m": shaky}, snr_db=0, methods="lbfgs", draws=6))
    assert result.summary["m"].tolist() == [seeds[0]]
    words = ["is nan", "has shape (2,)", "is None", "is complex", "only (raised by the metric 'm')"]
    for draw, (row, expected) in enumerate(zip(rows(result, "failures"), words, strict=True), 1):
        assert row["draw"] == str(draw)
        assert expected in row["error"]
    assert "design.theta[0] = 0" in row["traceback"]


def test_a_generator_that_outlives_a_call_is_seeded_for_each_draw(small, run):
    random = np.random.default_rng(0)
    metrics = {"noise": lambda channel, design: random.random() if design.theta[0].real > 0 else 0}
    # More draws make longer chunks.
    few, many = (
        run(small(metrics=metrics, snr_db=0, methods="lbfgs", draws=n), str(n)).draws["noise"]
        for n in (30, 160)
    )
    assert 5 < len(set(few)) < 28
    assert_array_equal(few, many[:30])


def test_an_edit_solves_again_and_a_new_name_does_not(small, run, tasks):
    def sweep(name, factor):
        tasks.clear()
        spec = small(metrics={name: lambda channel, design: factor * design.rate}, draws=2)
        summary = run(spec).summary
        assert_allclose(summary[name], factor * summary["rate"])
        return bool(tasks)

    assert sweep("twice", 2)
    assert not sweep("double", 2)
    with pytest.warns(UserWarning, match="the code of 'metrics.double' has changed"):
        assert sweep("double", 3)


@pytest.mark.parametrize(
    ("metrics", "words"),
    [
        ([abs], "expected a table of names and functions"),
        ({"rate": max}, "needs the column 'rate', which is taken"),
        ({"snr_db": lambda c, d: 0}, "needs the column 'snr_db'"),
        ({"a_low": lambda c, d: 0, "a": lambda c, d: 0}, "metric 'a' needs the column 'a_low'"),
        ({"a\n": max}, "a metric's name is"),
        ({"a": lambda design: 0}, r"the metric 'a' cannot be called .* outage\(channel, design\)"),
        ({"a": "outage"}, "metrics.a is 'outage', expected a file and a name"),
        ({"draws": 100}, "it belongs at the top of the spec"),
    ],
)
def test_a_wrong_table_is_refused_before_any_work(small, run, metrics, words):
    with pytest.raises(ValueError, match=words):
        run(small(metrics=metrics))
