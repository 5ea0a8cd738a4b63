"""Sweeps of cells."""

import csv

import numpy as np
import pytest

import rispp
from cells import cell

SIZES = {"num_rx": 1, "num_tx": 4, "num_elements": 12}
MODEL = {"model": "rayleigh", **SIZES}


def draws(folder):
    with (folder / "draws.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_users_are_an_axis(tmp_path):
    spec = {
        "channel": MODEL | {"num_users": [2, 5]},
        "snr_db": 0,
        "draws": 3,
        "bits": [1, "inf"],
        "methods": [{"method": "lbfgs", "objective": "max-min"}, "random"],
        "record_history": True,
    }
    result = rispp.sweep(spec, output=tmp_path, workers=1)
    rows = draws(tmp_path)
    assert len(rows) == 24
    for row in rows:
        seed = int(row["draw"])
        design = rispp.optimize(
            rispp.channels.rayleigh(**SIZES, num_users=int(row["num_users"]), seed=seed),
            power=1,
            noise=1,
            seed=[seed],
            method=row["method"],
            objective="max-min" if row["method"] == "lbfgs" else "rate",
            surface=rispp.Surface(bits=1) if row["bits"] == "1" else None,
        )
        expected = [design.rate[0], design.rates.min(), design.utility[0]]
        assert [float(row[key]) for key in ("rate", "least_rate", "utility")] == pytest.approx(
            expected
        )
    assert result.summary["utility"][0] == pytest.approx(
        np.mean([float(r["utility"]) for r in rows[:6:2]])
    )
    assert {"least_rate.png", "utility.png", "convergence.png"} < {
        p.name for p in tmp_path.iterdir()
    }


def test_weights_gains_and_a_file(tmp_path):
    channel = rispp.channels.rayleigh(**SIZES, num_users=3, user_gains=[1, 0.1, 1], seed=0)
    channel.save(tmp_path / "cell.mat")
    design = rispp.optimize(channel, power=1, noise=1, weights=[1, 3, 0])
    spec = {"snr_db": 0, "draws": 1, "weights": [1, 3, 0], "plots": []}
    sources = [
        MODEL | {"num_users": 3, "user_gains_db": [0, -10, 0]},
        {"file": tmp_path / "cell.mat"},
    ]
    for index, source in enumerate(sources):
        summary = rispp.sweep(
            spec | {"channel": source}, output=tmp_path / str(index), workers=1
        ).summary
        assert summary["utility"] == pytest.approx(design.utility)
        assert summary["least_rate"] == pytest.approx(design.rates[:2].min(), rel=1e-5)
    with pytest.raises(ValueError, match="a different sweep: weights"):
        rispp.sweep(spec | {"channel": sources[0], "weights": [1, 1, 1]}, output=tmp_path / "0")


def test_the_users_of_a_file_are_named(tmp_path):
    channel = cell(size=2)
    np.savez(
        tmp_path / "a.npz",
        tx_to_ris=channel.tx_to_ris,
        ris_to_rx=channel.ris_to_rx,
        direct=channel.direct,
    )
    spec = {"channel": {"file": tmp_path / "a.npz", "users": "last"}, "snr_db": 0, "plots": []}
    summary = rispp.sweep(spec, output=tmp_path / "out", workers=1).summary
    assert summary["rate"] == pytest.approx(rispp.optimize(channel, power=1, noise=1).rate.mean())


@pytest.mark.parametrize(
    ("users", "changes", "words"),
    [
        ({}, {"weights": [1, 2]}, "weights is for several users"),
        ({}, {"methods": ["wmmse"]}, "is for several users"),
        (
            {},
            {"methods": [{"method": "lbfgs", "objective": "max-min"}]},
            "give the channel num_users",
        ),
        ({}, {"plots": [{"y": "utility"}]}, "y is 'utility'"),
        ({"num_users": [2, 3]}, {"weights": [1, 2]}, "one for each of 2 and 3 users"),
        ({"num_users": 2}, {"weights": [0, 0]}, "weights are all 0"),
        ({"num_users": 2}, {"methods": ["scf"]}, "does not support several users"),
        ({"num_users": 2, "user_gains": [1]}, {}, "user_gains has 1 items"),
        ({"num_users": 1, "user_gains": [1], "user_gains_db": [0]}, {}, "has both user_gains"),
    ],
)
def test_bad_specs(tmp_path, users, changes, words):
    with pytest.raises(ValueError, match=words):
        rispp.sweep({"channel": MODEL | users, "snr_db": 0, "draws": 1} | changes, output=tmp_path)


@pytest.mark.parametrize("key", ["num_users", "ensemble"])
def test_a_noise_for_each_user(key, run, tasks, tmp_path):
    noises = [1.0, 0.01, 0.1]
    spec = {"channel": MODEL | {key: 3}, "power": [1, 2], "draws": 1, "plots": [{"y": "rate"}]}
    if key == "ensemble":
        channel = rispp.channels.rayleigh(**SIZES, size=3, seed=0).as_ensemble()
        channel.save(tmp_path / "a.npz")
        spec["channel"] = {"file": tmp_path / "a.npz"}
    else:
        channel = rispp.channels.rayleigh(**SIZES, num_users=3, seed=0)
    expected = rispp.optimize(channel, power=[1, 2], user_noise=noises)
    assert run(spec | {"user_noise": noises}).draws["rate"] == pytest.approx(expected.rate)
    tasks.clear()
    assert run(spec | {"user_noise_dbm": [30, 10, 20]}).draws["rate"] == pytest.approx(
        expected.rate
    )
    assert not tasks
    with pytest.raises(ValueError, match="a different sweep: user_noise"):
        run(spec | {"user_noise": [1, 1, 1]})


def one_noise(channel, noise):
    return np.ones(channel.num_elements)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"noise": 1}, "has power and noise and user_noise, expected"),
        ({"power": None, "snr_db": 0}, "has snr_db and user_noise, expected"),
        ({"user_noise_dbm": [0, 0]}, "has power and user_noise_dbm and user_noise, expected"),
        ({"power": None}, "has user_noise, expected"),
        ({"user_noise": [1, 2, 3]}, "user_noise has 3 items"),
        ({"user_noise": [1, -90]}, "use the key user_noise_dbm"),
        ({"channel": MODEL}, "user_noise is for several users"),
        ({"methods": [one_noise]}, "give it an argument user_noise too"),
    ],
)
def test_wrong_noises(run, changes, words):
    spec = {"channel": MODEL | {"num_users": 2}, "power": 1, "user_noise": [1, 2], "draws": 1}
    with pytest.raises(ValueError, match=words):
        run(spec | changes)
