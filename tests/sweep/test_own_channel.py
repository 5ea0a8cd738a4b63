"""A user's own function for a sweep's channels."""

import os
import random
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from rispp._sweep.spec.read import read_spec

SEEDS = [int(np.random.SeedSequence(k, spawn_key=(4,)).generate_state(1)[0]) for k in range(9)]
HOPS = ("tx_to_ris", "ris_to_rx", "direct")


def link(seed, num_elements=8, **more):
    return rispp.channels.rayleigh(num_rx=2, num_tx=3, num_elements=num_elements, seed=seed, **more)


def band(seed):
    links = link(seed, size=4)
    return rispp.WidebandChannel(tx_to_ris=links.tx_to_ris[0], ris_to_rx=links.ris_to_rx)


def cascade(seed):
    true = link(seed)
    paths = true.ris_to_rx.T[:, :, None] * true.tx_to_ris[:, None]
    return rispp.Channel.from_cascaded(cascaded=paths, direct=true.direct)


KINDS = {
    "link": link,
    "band": band,
    "cascade": cascade,
    "cell": lambda seed: link(seed, num_users=2),
    "wide cell": lambda seed: band(seed).as_users("rows"),
    "cells": lambda seed: link(seed, num_users=2, size=3).as_ensemble(),
    "ensemble": lambda seed: link(seed, size=3).as_ensemble(),
}


@pytest.fixture
def study(small):
    def make(model, channel=(), **changes):
        spec = small(**{"snr_db": 0, "methods": "lbfgs", "draws": 3} | changes)
        return spec | {"channel": {"model": model, **dict(channel)}}

    return make


def rates(make, count=3, **more):
    designs = (
        rispp.optimize(make(seed), power=1.0, noise=1.0, seed=k, **more)
        for k, seed in enumerate(SEEDS[:count])
    )
    return [design.rate for design in designs]


@pytest.mark.parametrize("kind", KINDS)
def test_any_kind_of_channel(study, run, kind):
    assert_allclose(run(study(KINDS[kind])).draws["rate"], rates(KINDS[kind]))


def test_arguments_are_axes_of_any_plain_values(study, run, rows):
    def mine(seed, side, profile, place, power, los, options):
        assert options == {"a": None}
        gain = {"=A1": 1, "$B_$": 2}[profile] * place.pop() * power * (1 + los)
        return link(seed, side**2, direct_gain=gain)

    arguments = {"side": [2, 3], "profile": ["=A1", "$B_$"], "place": [[0, 1], [0, 2.5]]}
    arguments |= {"power": np.array([1.0, 4.0]), "los": [False, True], "options": {"a": None}}
    together = [["place", "channel.power"], ["los", "snr_db"]]
    plots = [{"x": "profile", "where": {"los": True, "place": [[0, 2.5]]}}]
    result = run(study(mine, arguments, snr_db=[10, 0], together=together, plots=plots))
    last = {name: column[-1] for name, column in result.draws.items()}
    assert len(result.summary["rate"]) == 16
    assert (last["side"], last["num_elements"], last["channel.power"]) == (3, 9, 4)
    assert (last["profile"], last["place"], last["los"]) == ("$B_$", "[0, 2.5]", "true")
    assert last["rate"] == pytest.approx(rates(partial(link, num_elements=9, direct_gain=40))[2])
    assert (rows(result)[0]["profile"], result.draws["profile"][0]) == ("'=A1", "=A1")
    axes = rispp.plots.curves(
        result, x="profile", where={"side": 3, "los": True, "place": [[0, 2.5]]}
    )
    assert [label.get_text() for label in axes.get_xticklabels()] == ["=A1", "$B_$"]
    assert axes.lines[0].get_ydata()[1] == result.summary["rate"][-1]


def test_an_argument_gets_no_unit_of_rispps(study, run):
    result = run(study(lambda seed, carrier: link(seed), {"carrier": [3.5, 28]}))
    assert rispp.plots.curves(result).get_xlabel() == "carrier"


def test_a_pair_is_the_truth_and_the_estimate(study, run):
    def mine(seed, error_db):
        return link(seed), cascade(seed).with_errors(error_db=error_db, seed=1)

    draws = run(
        study(mine, {"error_db": [-30, -20]}, metrics={"d": lambda c, _: c.direct[0, 0].real})
    ).draws
    truth, estimate = mine(SEEDS[2], -20)
    design = rispp.optimize(estimate, power=1.0, noise=1.0)
    scored = rispp.evaluate(truth, design.theta, precoder=design.precoder, noise=1.0)
    assert (draws["error_db"][-1], draws["d"][-1]) == (-20, truth.direct[0, 0].real)
    assert draws["rate"][-1] == pytest.approx(scored.rate) != design.rate
    with pytest.raises(ValueError, match=r"returns \(truth, estimate\), and the spec has error_db"):
        read_spec(study(mine, {"error_db": 0}, error_db=-10))
    with pytest.raises(ValueError, match="needs the true hops"):
        read_spec(study(mine, {"error_db": 0}, surface={"power": 1, "noise": 1}))


def test_a_function_may_reuse_its_arrays_and_the_global_generators(study, run):
    buffer = np.empty((2, 8), complex)

    def mine(seed):
        buffer[:] = np.random.rand(2, 8)  # noqa: NPY002
        return rispp.Channel(tx_to_ris=buffer[0], ris_to_rx=buffer[1] * random.random())

    def guess(channel):
        assert np.random.rand() != channel.tx_to_ris[0, 0]  # noqa: NPY002
        return np.ones(8)

    metrics = {"first": lambda channel, _: channel.tx_to_ris[0, 0].real}
    draws = run(study(mine, methods=["lbfgs", guess], metrics=metrics, draws=40)).draws
    ours, theirs = draws["first"].reshape(2, -1)
    assert_array_equal(ours, theirs)
    assert len(set(ours)) == 40


def test_what_is_attached_to_a_draw_reaches_its_metrics_alone(study, run):
    def mine(seed):
        channel = link(seed)
        channel.place = seed
        return channel

    def blind(channel):
        assert not hasattr(channel, "place")
        return np.ones(8)

    spec = study(mine, methods=blind, draws=32, metrics={"place": lambda channel, _: channel.place})
    assert run(spec).draws["place"][:9].tolist() == SEEDS


def test_ignoring_the_seed_is_noticed(study):
    with pytest.warns(UserWarning, match="'lambda' ignores its seed: two draws are the same"):
        read_spec(study(lambda seed: link(0)))
    read_spec(study(lambda seed, fading: link(seed * fading), {"fading": [0, 1]}))
    calls = []
    for unseeded in (
        lambda seed, fresh: link(None if fresh else seed),
        lambda seed, fresh: link(seed + len(calls.append(1) or calls)),
        lambda seed, fresh: link(seed + os.getpid()),
    ):
        with pytest.raises(ValueError, match=r"ignores its seed: two calls for draw 0 with fresh="):
            read_spec(study(unseeded, {"fresh": [False, True]}))


def test_each_fault_fails_its_draw_alone_and_names_the_function(study, run, rows):
    def with_nan(seed):
        direct = np.zeros((2, 3), complex)
        made = rispp.Channel(tx_to_ris=np.ones((8, 3)), ris_to_rx=np.ones((2, 8)), direct=direct)
        direct[1, 2] = np.nan
        return made

    faults = {
        0: (lambda seed: 1 / 0, "ZeroDivisionError: division by zero (raised by the channel"),
        2: (partial(link, num_elements=9), "num_elements=9), but draw 1 is Channel(num_rx=2"),
        3: (KINDS["cell"], "returned MultiUserChannel(num_users=2, "),
        4: (with_nan, "returned a channel whose direct holds NaN at [1, 2]"),
        5: (partial(link, size=2), "returned a batch of shape (2,), expected one draw"),
        6: (lambda seed: None, "returned None, expected a channel"),
        7: (lambda seed: (link(seed), link(seed)), "with its estimate"),
    }

    def shaky(seed):
        return faults.get(SEEDS.index(seed), [link])[0](seed)

    with pytest.warns(UserWarning, match=r"7 of 9 .* draw 0: Zero.* channel function 'shaky'"):
        result = run(study(shaky, draws=9))
    assert result.summary["rate"] == pytest.approx(np.mean(rates(link, 9)[1::7]))
    for row, (draw, (_, words)) in zip(rows(result, "failures"), faults.items(), strict=True):
        assert int(row["draw"]) == draw
        assert words in row["error"]
        assert "the channel function 'shaky'" in row["error"]


def broken(seed, distance=1):
    return link(seed, direct_gain=1 / distance)


@pytest.mark.parametrize(
    ("model", "arguments", "words"),
    [
        (
            broken,
            {"distance": [1, 0]},
            r"'broken' fails in draws 0 to 2 with distance=0\. Draw 0: Zero.*\n.*\.py.*in broken",
        ),
        (lambda seed: os._exit(3), {}, "Draw 0: its worker died: exit code 3"),
        (lambda seed: (link(seed), band(seed)), {}, "with the unlike estimate WidebandChannel"),
        (lambda seed, num_tx: link(seed), {"num_tx": 4}, r"num_tx=3, .* expected num_tx = 4"),
        (lambda seed, k: KINDS[k](seed), {"k": ["link", "cell"]}, "expected one kind in a sweep"),
        (lambda seed, k: KINDS[k](seed), {"k": ["cells", "ensemble"]}, "but an Ensemble of cells"),
        (lambda: None, {}, "has no argument seed"),
        (broken, {"distanse": 1}, "unknown key 'distanse'; did you mean 'distance'"),
        (broken, {"draws": 1}, "it belongs at the top of the spec"),
        (broken, {"seed": 1}, "the seed of all draws belongs at the top"),
        (lambda seed, distance: None, {}, "missing a required argument: 'distance'"),
        (broken, {"distance": np.nan}, "channel.distance is nan"),
        (broken, {"distance": rispp.Surface()}, "bind anything else with functools.partial"),
        (broken, {"distance": [1, "1"]}, "different values that look the same"),
        (broken, {"distance": [1, 2, 1]}, "distance lists 1 twice"),
        ("mine.py:mine", {}, 'write function = "mine.py:mine"'),
    ],
)
def test_a_fault_of_all_draws_is_refused_before_any_work(
    study, run, tmp_path, model, arguments, words
):
    with pytest.raises(ValueError, match=words):
        run(study(model, arguments))
    assert not (tmp_path / "out").exists()


def test_edits_are_noticed_and_new_values_cost_only_themselves(run, tmp_path, tasks):
    def sweep(factor, gain, sizes):
        (tmp_path / "gains.py").write_text(f"GAIN = {gain}")
        (tmp_path / "mine.py").write_text(
            "import rispp\ndef mine(seed, num_elements):\n    import gains\n"
            "    return rispp.channels.rayleigh(num_rx=2, num_tx=3, num_elements=num_elements, "
            f"seed=seed, direct_gain={factor} * gains.GAIN)"
        )
        (tmp_path / "s.toml").write_text(
            "snr_db = 0\ndraws = 3\nplots = []\n"
            f'[channel]\nfunction = "mine.py:mine"\nnum_elements = {sizes}'
        )
        tasks.clear()
        found = run(tmp_path / "s.toml").draws["rate"][:3]
        assert_allclose(found, rates(partial(link, direct_gain=factor * gain)))
        return sum(map(len, tasks))

    assert sweep(1, 2, [8]) == 3
    assert sweep(1, 2, [8, 4]) == 3
    with pytest.warns(UserWarning, match="the code of 'channel.function' has changed, so"):
        assert sweep(5, 2, [8]) == 3
    with pytest.warns(UserWarning, match=r"'channel.function' has changed or is gone \(.*gains.py"):
        assert sweep(5, 3, [8]) == 3
