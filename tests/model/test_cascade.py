"""A channel from its cascade."""

import pickle

import numpy as np
import pytest

import rispp
from helpers import gaussian, phases, sv


def cascade(channel):
    return np.einsum("...rn,...nt->...nrt", channel.ris_to_rx, channel.tx_to_ris)


@pytest.mark.parametrize("sizes", [(3, 4, 12), (1, 4, 12), (4, 1, 12), (1, 1, 1), (5, 2, 3)])
@pytest.mark.parametrize("batch", [(), (2, 3), (0,)])
@pytest.mark.parametrize("scale", [1, 1e-170, 0])
def test_it_is_the_sum_over_the_elements(sizes, batch, scale):
    true, theta = sv(*sizes, size=batch), phases(sizes[2])
    cascaded, direct = scale * cascade(true), scale * true.direct
    channel = rispp.Channel.from_cascaded(cascaded=cascaded, direct=direct)
    expected = direct + np.einsum("n,...nrt->...rt", theta, cascaded)
    np.testing.assert_allclose(channel.effective(theta), expected, atol=1e-12 * scale, strict=True)


def test_a_design_for_it_is_as_good_on_the_true_channel():
    true, levels = sv(), {"power": 1.0, "noise": 1.0}
    channel = rispp.Channel.from_cascaded(cascaded=cascade(true), direct=true.direct)
    design = rispp.optimize(channel, **levels)
    assert rispp.evaluate(true, design.theta, **levels).rate == pytest.approx(design.rate)
    assert design.rate == pytest.approx(rispp.optimize(true, **levels).rate, rel=1e-3)


@pytest.mark.parametrize("scale", [1, 1e-170])
def test_it_says_how_much_is_not_of_rank_one(scale):
    cascaded = np.zeros((2, 8, 2, 2))
    cascaded[0], cascaded[1] = np.diag([1, 0.2]), np.diag([2, 1])
    rispp.Channel.from_cascaded(cascaded=scale * cascaded[0])  # Under 4%.
    with pytest.warns(UserWarning, match=r"20% of the cascaded channel's power \(link \[1\]\)"):
        rispp.Channel.from_cascaded(cascaded=scale * cascaded)


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".h5"])
@pytest.mark.parametrize("factored", [False, True])
def test_it_remembers_that_its_hops_are_not_the_true_ones(tmp_path, suffix, factored):
    channel, path = sv(size=3), tmp_path / f"a{suffix}"
    if factored:
        channel = rispp.Channel.from_cascaded(cascaded=cascade(channel), direct=channel.direct)
    channel.save(path)
    descendants = [
        channel[1:],
        next(iter(channel)),
        rispp.join_surfaces([sv(size=3, direct_gain=0), channel]),
        pickle.loads(pickle.dumps(channel)),
        rispp.load_channel(path),
        rispp.load_channel(path, direct="none", wideband=True),
        rispp.load_channel(path, axes="rx,tx,draw" if suffix == ".mat" else "draw,rx,tx"),
    ]
    assert {each._factored for each in descendants} == {factored}


@pytest.mark.parametrize(
    ("shapes", "words"),
    [
        (((8, 3), None), r"cascaded has shape \(8, 3\), expected \(..., N, Nr, Nt\).*one receive"),
        (((0, 1, 3), None), "none empty"),
        (((8, 1, 3), (3, 1)), "direct has shape .* would fit transposed"),
        (((5, 8, 1, 3), (4, 1, 3)), "do not broadcast"),
    ],
)
def test_wrong_shapes(shapes, words):
    random = np.random.default_rng(0)
    cascaded, direct = (shape and gaussian(random, *shape) for shape in shapes)
    with pytest.raises(ValueError, match=words):
        rispp.Channel.from_cascaded(cascaded=cascaded, direct=direct)


def test_nan_is_refused_with_its_link():
    cascaded = np.ones((2, 8, 2, 2))
    cascaded[1, 3, 0, 1] = np.nan
    with pytest.raises(ValueError, match=r"cascaded holds NaN at \[3, 0, 1\] \(link \[1\]\)"):
        rispp.Channel.from_cascaded(cascaded=cascaded)
