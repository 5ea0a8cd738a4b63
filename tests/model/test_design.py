"""A batch of designs is indexed as a batch of channels is."""

import numpy as np
import pytest

import rispp
from cells import cell
from files.support import assert_same_bits
from helpers import sv

POWERS = np.array([[1.0], [4.0]])
CASES = {
    "link": (sv(size=3), {"surface": rispp.Surface(bits=1), "seed": np.arange(3)}),
    "cell": (cell(size=3), {"weights": [[1, 2, 3], [3, 2, 1], [1, 1, 1]]}),
    "active": (
        cell(size=3),
        {"surface": rispp.ActiveSurface(power=9, noise=1), "weights": [1, 2, 3]},
    ),
    "ensemble": (sv(size=(3, 2)).as_ensemble(), {"objective": "max-min"}),
}


def solve(channel, **given):
    return rispp.optimize(
        channel, **{"power": POWERS, "noise": 1.0, "record_history": True} | given
    )


@pytest.mark.parametrize("case", CASES)
def test_one_design_of_a_batch_is_that_of_its_link_alone(case, tmp_path):
    channel, given = CASES[case]
    own = {name: v[2] if np.ndim(v) == 1 + (name == "weights") else v for name, v in given.items()}
    picked = solve(channel, **given)[1, -1]
    assert_same_bits(picked, solve(channel[2], power=4.0, **own))
    assert type(picked.rate) is float
    assert picked.status is rispp.Status.CONVERGED
    picked.save(tmp_path / "one.npz")
    assert_same_bits(rispp.load_design(tmp_path / "one.npz"), picked)


@pytest.mark.parametrize(
    "index",
    [
        1,
        slice(1),
        (..., 0),
        (None, 0),
        [1, 0, 1],
        ([0, 1], [2, 0]),
        np.eye(2, 3, dtype=bool),
        slice(0),
    ],
    ids=str,
)
def test_every_field_follows_numpy(index):
    channel, given = CASES["cell"]
    design = solve(channel, **given)
    picked, places = design[index], np.arange(6).reshape(2, 3)[index]
    for name in ("theta", "precoder", "combiner", "rates", "utility", "status"):
        whole = getattr(design, name)
        assert np.array_equal(getattr(picked, name), whole.reshape(6, *whole.shape[2:])[places])
    assert np.array_equal(picked.settings.power, POWERS[places // 3, 0])
    assert np.array_equal(picked.settings.weights, np.array(given["weights"])[places % 3])
    assert np.array_equal(picked.history[..., -1], picked.utility)


def test_a_batch_has_a_length_and_one_design_has_none():
    design = solve(sv(size=3))
    assert len(design) == 2
    assert [each.rate for each in design[0]] == list(design.rate[0])
    assert design[:0]
    for index in (2, (0, 0, 0)):
        with pytest.raises(IndexError):
            design[index]
    with pytest.raises(IndexError, match="for one link"):
        design[0, 0][0]
    with pytest.raises(TypeError, match="for one link"):
        len(design[0, 0])


@pytest.mark.parametrize(
    "given",
    [
        {"power": [1.0, 2.0, 3.0], "noise": [0.5], "seed": [7, 8, 9], "record_history": True},
        {"power": 1.0, "user_noise": [1, 2], "weights": [[1, 2], [3, 4], [5, 6]]},
    ],
)
def test_iterating_gives_what_indexing_gives(given):
    def plain(value):
        if isinstance(value, rispp.Design | rispp.Settings):
            return {name: plain(field) for name, field in vars(value).items()}
        return type(value), value.tolist() if isinstance(value, np.ndarray) else value

    design = rispp.optimize(sv(size=3, num_users=2), **given, surface=rispp.Surface(bits=2))
    assert [plain(each) for each in design] == [plain(design[i]) for i in range(3)]
