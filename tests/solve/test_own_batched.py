"""A user's method that takes a whole batch."""

from functools import partial, wraps

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import rispp
from helpers import sv

LEVELS = {"power": 2.0, "noise": 0.5}


def aligned(channel, turn=0.0):
    """For one link or a batch."""
    return np.exp(1j * (turn - np.angle(channel.ris_to_rx[..., 0, :] * channel.tx_to_ris[..., 0])))


@pytest.mark.parametrize("size", [(), 1, 2, 3, (2, 3)])
@pytest.mark.parametrize("num_elements", [1, 2, 3])
def test_it_is_called_once_and_scored_as_link_by_link(size, num_elements):
    channel, calls = sv(size=size, num_elements=num_elements), []
    marked = rispp.batched(lambda links: calls.append(links.batch_shape) or aligned(links))
    design = rispp.optimize(channel, **LEVELS, method=marked)
    assert calls == [(np.prod(size, dtype=int),)]
    assert_array_equal(design.rate, rispp.optimize(channel, **LEVELS, method=aligned).rate)


def test_each_link_has_the_arguments_that_it_would_get_alone():
    cell, alone, together = sv(num_users=2, num_rx=1), [], []

    def mine(cell, **given):
        (together if cell.batch_shape else alone).append(given)
        assert cell.tx_to_ris.shape == (*cell.batch_shape, 12, 4)
        return np.ones((*cell.batch_shape, 12))

    levels = {"power": [[1.0], [2.0]], "user_noise": [[1, 2], [3, 4], [5, 6]], "seed": 4}
    for method in (mine, rispp.batched(mine)):
        rispp.optimize(cell, **levels, method=method)
    (given,) = together
    assert given["noise"] is None
    assert given["objective"] == "rate"
    for key in ("power", "seed", "weights", "user_noise"):
        assert_array_equal(given[key], [each[key] for each in alone])


def test_it_may_return_precoders_and_histories_of_any_lengths():
    channel = sv(size=2)
    ours = rispp.optimize(channel, **LEVELS)
    beams = 0.5 * ours.precoder
    history = [[np.ones(12), ours.theta[0]], [np.ones(12), -np.ones(12), ours.theta[1]]]
    method = rispp.batched(lambda _: (ours.theta, beams, history))
    design = rispp.optimize(channel, **LEVELS, method=method, record_history=True)
    assert_array_equal(design.precoder, beams)
    assert design.iterations.tolist() == [1, 2]
    assert design.history.shape == (2, 3)


def test_the_mark_outlasts_partials_and_decorators_and_leaves_the_function_alone():
    def logged(function):
        return wraps(function)(lambda *given, **more: function(*given, **more))

    def ranks(links, turn):
        seen.append(len(links.batch_shape))
        return aligned(links, turn)

    seen, marked = [], rispp.batched(ranks)
    for method in (
        partial(marked, turn=1.0),
        rispp.batched(partial(ranks, turn=1.0)),
        partial(logged(marked), turn=1.0),
        partial(ranks, turn=1.0),
    ):
        assert rispp.optimize(sv(size=2), **LEVELS, method=method).settings.method == "ranks"
    assert seen == [1, 1, 1, 0, 0]


def test_an_empty_batch_is_no_call():
    design = rispp.optimize(sv(size=0), **LEVELS, method=rispp.batched(lambda _: 1 / 0))
    assert design.theta.shape == (0, 12)


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (np.ones(12), r"theta has shape \(12,\), expected the 3 links on its first axis"),
        (np.ones((12, 3)), r"theta has shape \(12, 3\), expected the 3 links"),
        (np.ones((3, 11)), r"\(link \[0\]\), theta has shape \(11,\)"),
        (np.ones((3, 12)) * [[1], [1], [0.5]], r"\(link \[2\]\), theta\[0\]"),
        ((np.ones((3, 12)), np.zeros((2, 4, 3))), r"precoder has shape \(2, 4, 3\)"),
        (None, "theta is None"),
    ],
)
def test_a_wrong_result_names_the_method_and_the_link(result, words):
    with pytest.raises(ValueError, match=f"in the result of method 'lambda'.*{words}"):
        rispp.optimize(sv(size=3), **LEVELS, method=rispp.batched(lambda _: result))


def test_only_a_function_can_be_marked():
    with pytest.raises(TypeError, match="function is of type str"):
        rispp.batched("lbfgs")
