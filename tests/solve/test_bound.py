"""`rate_bound` is a proof: nothing may beat it, and it should still be close."""

import itertools
import math
import re
import signal

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import rispp
from helpers import ALL_METHODS, gaussian, phases, rebuilt, sv, unconverged
from rispp._cli.demo import demo
from rispp._solve.bound import ceilings, describe_bound

#: The full search, and searches cut to so many stages and iterations in each.
EFFORTS = [None, (1, 0), (1, 1), (2, 1), (5, 0), (5, 1)]
UNIT = {"power": 1.0, "noise": 1.0}


def rayleigh(num_rx, num_tx, num_elements, **more):
    return rispp.channels.rayleigh(
        num_rx=num_rx, num_tx=num_tx, num_elements=num_elements, seed=0, **more
    )


def capacity(effective, snr, num_streams):
    """In NumPy alone: the best, over k, of filling the k strongest modes to one level."""
    gains = snr * np.linalg.svd(effective, compute_uv=False)[..., :num_streams] ** 2
    best = np.log1p(gains[..., 0])
    for k in range(2, num_streams + 1):
        on = np.maximum(gains[..., :k], 1e-100)
        powers = (1 + (1 / on).sum(-1, keepdims=True)) / k - 1 / on
        feasible = (powers[..., -1] > 0) & (on[..., -1] > 1e-3)
        best = np.maximum(best, feasible * np.log1p(np.maximum(powers, 0) * on).sum(-1))
    return best / np.log(2)


@st.composite
def problems(draw, num_elements):
    """A link of any ranks and scales, its SNR as a power, and a number of streams."""
    num_rx, num_tx, size = draw(st.integers(1, 6)), draw(st.integers(1, 9)), draw(num_elements)
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    real = draw(st.sampled_from([False, False, True]))

    def hop(rows, cols):
        rank = draw(st.integers(1, min(rows, cols)))
        left, right, rest = (
            part.real if real else part
            for part in (gaussian(random, *s) for s in ((rows, rank), (rank, cols), (rows, cols)))
        )
        return left @ right / np.sqrt(rank) + draw(st.sampled_from([0, 1e-6, 1e-2, 1])) * rest

    uneven = 10 ** (draw(st.sampled_from([0, 1, 4])) * -random.random(size))
    first, second = (10.0 ** draw(st.integers(-9, 3)) for _ in range(2))
    direct = draw(st.sampled_from([1, 0, 1e-4, 30])) * first * second
    channel = rispp.Channel(
        tx_to_ris=first * hop(size, num_tx),
        ris_to_rx=second * hop(num_rx, size) * uneven,
        direct=direct * hop(num_rx, num_tx),
    )
    snr = rispp.from_db(draw(st.sampled_from(range(-40, 61, 5)))) / (first * second) ** 2
    most = min(num_rx, num_tx)
    return channel, snr, most - draw(st.integers(0, most - 1))


def assert_both_hold(rate, channel, snr, num_streams=None):
    assert rate <= rispp.rate_bound(channel, power=snr, noise=1.0, num_streams=num_streams)
    with unconverged():
        solved = rispp.optimize(channel, power=snr, noise=1.0, num_streams=num_streams).theta
    for start, effort in itertools.product([solved, phases(len(solved))], EFFORTS):
        both = ceilings(channel, snr, 1.0, num_streams, start=start, effort=effort)
        assert np.isfinite(both).all()
        assert (both >= rate).all(), (effort, both, rate)


def best_rate(channel, snr, num_streams=None):
    with unconverged():
        return rispp.optimize(
            channel, power=snr, noise=1.0, num_streams=num_streams, num_starts=12, tolerance=1e-12
        ).rate


@settings(max_examples=400)
@given(problems(st.integers(1, 70)))
def test_the_best_of_many_starts_never_beats_it(problem):
    assert_both_hold(best_rate(*problem), *problem)


@settings(max_examples=60)
@given(problems(st.integers(1, 3)))
def test_an_exhaustive_grid_never_beats_it(problem):
    channel, snr, num_streams = problem
    steps = {1: 2000, 2: 120, 3: 30}[channel.num_elements]
    values = [*np.exp(2j * np.pi * np.arange(steps) / steps), 0, 0.5]
    grid = np.array(list(itertools.product(values, repeat=channel.num_elements)))
    effective = channel.direct + (channel.ris_to_rx * grid[:, None]) @ channel.tx_to_ris
    assert_both_hold(capacity(effective, snr, num_streams).max(), *problem)


@pytest.mark.parametrize("sizes", [(12, 12, 70), (9, 9, 150), (2, 80, 100), (40, 2, 5)])
@pytest.mark.parametrize("k_factor", [0.0, 1e3, math.inf])
@pytest.mark.parametrize("snr", [1e-4, 1e6])
def test_it_holds_with_many_antennas(sizes, k_factor, snr):
    named = dict(zip(("num_rx", "num_tx", "num_elements"), sizes, strict=True))
    channel = rispp.channels.rician(**named, k_factor=k_factor, seed=1)
    assert_both_hold(rispp.optimize(channel, power=snr, noise=1.0).rate, channel, snr)


@pytest.mark.parametrize("snr", [1e-6, 1e-4, 1.0, 1e8])
@pytest.mark.parametrize("sizes", [(1, 1, 1), (1, 1, 300), (3, 5, 40), (10, 10, 30)])
def test_it_meets_the_closed_form_of_a_rank_one_link(sizes, snr):
    num_rx, num_tx, size = sizes
    random = np.random.default_rng(0)
    rx, tx, paths = gaussian(random, num_rx, 1), gaussian(random, num_tx), gaussian(random, size)
    channel = rispp.Channel(tx_to_ris=np.outer(paths, tx), ris_to_rx=rx * paths, direct=rx * tx)
    amplitude = np.linalg.norm(rx * tx) * (1 + np.sum(np.abs(paths) ** 2))
    exact = np.log1p(snr * amplitude**2) / np.log(2)
    assert_both_hold(exact, channel, snr)
    assert ceilings(channel, snr, 1.0, start=phases(size))[0] < exact * 1.001


@pytest.mark.parametrize("num_streams", [1, 2, 3])
def test_without_a_reflection_it_is_the_capacity_of_the_direct_link(num_streams):
    channel = rebuilt(sv(), ris_to_rx=np.zeros((3, 12)))
    exact = capacity(channel.direct, 1.0, num_streams)
    assert exact <= rispp.rate_bound(channel, **UNIT, num_streams=num_streams) < exact + 1e-8


def test_the_spectral_bound_is_its_formula():
    channel = sv()
    products = [
        np.linalg.svd(np.hstack([channel.ris_to_rx, channel.direct / a]), compute_uv=False)
        * np.linalg.svd(np.vstack([channel.tx_to_ris, a * np.eye(4)]), compute_uv=False)[:3]
        for a in np.geomspace(0.01, 100, 1000)
    ]
    expected = capacity(np.array(products)[:, None] * np.eye(3), 1.0, 3).min()
    assert ceilings(channel, 1.0, 1.0)[1] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("sizes", "gap"), [((1, 4, 32), 0.003), ((4, 4, 64), 0.015)])
def test_it_is_close_on_rayleigh_links(sizes, gap):
    channel = rayleigh(*sizes, size=100)
    ratio = rispp.rate_bound(channel, **UNIT) / rispp.optimize(channel, **UNIT).rate
    assert ratio.min() >= 1
    assert ratio.mean() <= 1 + gap


@pytest.mark.parametrize("snr", [1.0, 1e6])
def test_the_lifted_bound_sees_that_line_of_sight_hops_carry_two_streams_at_most(snr):
    channel = rispp.channels.rician(
        num_rx=8, num_tx=8, num_elements=100, k_factor=math.inf, size=20, seed=0
    )
    design = rispp.optimize(channel, power=snr, noise=1.0)
    ratio = ceilings(channel, snr, 1.0, start=design.theta)[:, 0] / design.rate
    assert ratio.min() >= 1
    assert ratio.max() < 1.03


def test_it_is_close_on_the_rician_file(data_folder):
    direct, tx_to_ris, ris_to_rx = scipy.io.loadmat(data_folder / "rician_2x8.mat")["A"].ravel()
    channel = rispp.Channel(tx_to_ris=tx_to_ris, ris_to_rx=ris_to_rx, direct=direct)
    assert 29.4254 <= rispp.rate_bound(channel, power=1.0, noise=1e-11) <= 29.55


def test_it_is_close_in_the_street_canyon(data_folder):
    with np.load(data_folder / "street_canyon.npz") as hops:
        channel = rispp.Channel(**{n: hops[n] for n in ("tx_to_ris", "ris_to_rx", "direct")})
    bound = rispp.rate_bound(channel, power=1.0, noise=1e-13)
    assert (bound >= best_rate(channel, 1e13)).all()
    assert bound[3, 8] <= 12.7


def test_a_large_surface_needs_no_square_matrix_of_its_size():
    channel = rayleigh(2, 2, 40_000)
    lifted, spectral = ceilings(channel, 1.0, 1.0)
    assert rispp.optimize(channel, **UNIT).rate <= lifted < spectral


def test_the_spectral_bound_stands_in_where_the_lifted_costs_too_much():
    channel, one_stream = rayleigh(46, 46, 2048), {**UNIT, "num_streams": 1}
    lifted, spectral = ceilings(channel, **one_stream, start=phases(2048))
    assert lifted == math.inf
    assert rispp.rate_bound(channel, **one_stream) == spectral
    assert 1 < spectral / rispp.optimize(channel, **one_stream).rate < 1.1


@pytest.mark.parametrize("factor", [1e-150, 1e-9, 1e40])
def test_scales_and_the_direction_of_the_link_change_nothing(factor):
    channel = sv()
    expected = pytest.approx(rispp.rate_bound(channel, **UNIT), rel=1e-3)
    moved = rebuilt(
        channel, tx_to_ris=channel.tx_to_ris * factor, ris_to_rx=channel.ris_to_rx / factor
    )
    faded = rebuilt(channel, tx_to_ris=channel.tx_to_ris * factor, direct=channel.direct * factor)
    backwards = rispp.Channel(
        tx_to_ris=channel.ris_to_rx.T, ris_to_rx=channel.tx_to_ris.T, direct=channel.direct.T
    )
    assert rispp.rate_bound(moved, power=factor, noise=factor) == expected
    assert rispp.rate_bound(faded, power=1.0, noise=factor**2) == expected
    assert rispp.rate_bound(backwards, **UNIT) == expected


def test_a_link_gets_the_same_bits_alone_as_in_a_batch():
    channel, power = sv(size=5), rispp.from_db([[-30], [0], [40]])
    bound = rispp.rate_bound(channel, power=power, noise=1.0, threads=2)
    alone = [[rispp.rate_bound(link, power=p, noise=1.0) for link in channel] for p in power[:, 0]]
    assert type(alone[0][0]) is float
    np.testing.assert_array_equal(bound, alone)


def test_nothing_received_is_a_bound_of_zero():
    channel = sv(size=2)
    mask = np.array([0, 1])[:, None, None]
    dead = rebuilt(channel, tx_to_ris=mask * channel.tx_to_ris, direct=mask * channel.direct)
    assert list(rispp.rate_bound(dead, **UNIT)) == [0, rispp.rate_bound(channel[1], **UNIT)]
    assert rispp.rate_bound(sv(), power=0, noise=1.0) == 0
    assert rispp.rate_bound(sv(size=(0, 3)), **UNIT).shape == (0, 3)
    apart = rispp.Channel(tx_to_ris=[[1, 1], [0, 0]], ris_to_rx=[[0, 1], [0, 1]])
    assert 0 <= rispp.rate_bound(apart, **UNIT) < 1e-100


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"power": -3}, "power is -3.*from_db"),
        ({"noise": 0}, "noise is 0"),
        ({"power": [1, 2, 3]}, "do not broadcast"),
        ({"power": [1, 1e40]}, r"at most 300 dB.*link \[1\]"),
        ({"num_streams": 4}, "num_streams is 4"),
        ({"threads": 0}, "threads is 0"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        rispp.rate_bound(sv(size=2), **{**UNIT, **changes})


def test_only_a_narrowband_channel_is_taken():
    band = sv(size=4)
    wideband = rispp.WidebandChannel(tx_to_ris=band.tx_to_ris, ris_to_rx=band.ris_to_rx)
    with pytest.raises(TypeError, match="narrowband"):
        rispp.rate_bound(wideband, **UNIT)
    with pytest.raises(TypeError, match=r"expected rispp\.Channel"):
        rispp.rate_bound(np.eye(2), **UNIT)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_ctrl_c_stops_a_batch_that_would_take_many_minutes():
    channel, start = rayleigh(8, 8, 1024), phases(1024)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            ceilings(channel, np.ones(100_000), 1.0, start=start)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def test_the_printed_bound_is_rounded_up():
    assert describe_bound(29.4254, 29.491) == "29.43 bit/s/Hz; no setting can exceed 29.50"


def test_the_demo_prints_a_bound_above_every_method(capsys):
    demo()
    text = capsys.readouterr().out
    rates = [float(rate) for rate in re.findall(r"(\d+\.\d\d) +0\.\d{4} ", text)]
    bound = float(re.search(r"bit/s/Hz; no setting can exceed (\d+\.\d\d)", text)[1])
    assert len(rates) == len(ALL_METHODS)
    assert max(rates) <= bound < 1.1 * max(rates)
