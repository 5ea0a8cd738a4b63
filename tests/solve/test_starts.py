"""The default start: on sparse links, for the other methods, and from a coarse band."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from helpers import gaussian, phases, solve, sv, unconverged
from rispp._model.links import HOP_NAMES


@pytest.mark.parametrize(("num_clusters", "num_paths"), [(2, 1), (4, 1), (3, 5)])
@pytest.mark.parametrize("snr_db", [-50, -30])
@pytest.mark.parametrize("direct_gain", [0, 1000])
@pytest.mark.parametrize("seed", [0, 11])
def test_no_sparse_link_starts_badly(seed, num_clusters, num_paths, snr_db, direct_gain):
    paths = {"num_clusters": num_clusters, "num_paths": num_paths}
    channel, power = (
        sv(4, 8, 100, seed, size=200, direct_gain=direct_gain, **paths),
        10 ** (snr_db / 10),
    )
    share = solve(channel, power=power).rate / solve(channel, power=power, num_starts=24).rate
    print(f"the worst link is {1 - share.min():.1%} below")
    assert share.min() > 0.95


@pytest.mark.parametrize("method", ["scf", "sdr", "elementwise"])
@pytest.mark.parametrize("power", [1e-4, 1])
def test_the_other_methods_start_where_the_default_does(method, power):
    channel = sv(4, 4, 16, size=5, num_clusters=4, num_paths=1)
    with unconverged():
        theirs, own = (solve(channel, m, power=power, max_iterations=0) for m in (method, "lbfgs"))
    assert_allclose(theirs.theta, own.theta, atol=1e-12)


def carrier(count, **users):
    """Ten links of six taps."""
    taps = rispp.channels.rayleigh(
        num_rx=2, num_tx=4, num_elements=32, size=(10, 6), seed=1, direct_gain=100, **users
    )
    bins = np.arange(count)[:, None]
    responses = np.exp(-2j * np.pi * bins * np.arange(6) / 2000 - np.arange(6) / 4)
    hops = {h: np.einsum("sl,bl...ij->b...sij", responses, getattr(taps, h)) for h in HOP_NAMES}
    if users:
        return rispp.WidebandChannel(**hops | {"tx_to_ris": hops["tx_to_ris"][:, None]}).as_users()
    return rispp.WidebandChannel(**hops)


@pytest.mark.parametrize(
    ("count", "more"),
    [(256, {}), (301, {}), (256, {"num_users": 2})],
    ids=str,
)
def test_a_coherent_band_needs_few_iterations_on_the_whole(count, more):
    channel = carrier(count, **more)
    design = solve(channel, power=0.01, threads=2)
    plain = solve(channel, power=0.01, initial=phases(32))
    assert np.median(design.iterations) < np.median(plain.iterations) / 3
    assert design.rate.mean() > 0.999 * plain.rate.mean()
    assert design.stationarity.max() < 5e-3
    scored = rispp.evaluate(channel, design.theta, precoder=design.precoder, noise=1.0)
    assert_allclose(design.rate, scored.rate, rtol=1e-10)
    assert_array_equal(solve(channel, power=0.01, threads=1).theta, design.theta)


def periodic_bands(count, period, random):
    """Links and cells whose hops repeat with this period."""
    bins = np.arange(count)[:, None, None]
    yield rispp.WidebandChannel(  # The reflection is late.
        tx_to_ris=gaussian(random, 32, 1),
        ris_to_rx=gaussian(random, 1, 32) * np.exp(-2j * np.pi * bins / period),
        direct=20 * gaussian(random, 1, 1),
    )
    comb, first = bins % period == 1, gaussian(random, 1, 32, 1)
    usual, other = gaussian(random, 2, 1, 32)
    for second in (comb * other, np.where(comb, 3 * other, usual)):
        yield rispp.WidebandChannel(tx_to_ris=first, ris_to_rx=second)
    for gain in (3, 0.03):  # One user has the comb, and the other the rest.
        users = np.stack([gain * comb * other, ~comb * usual])
        yield rispp.WidebandChannel(tx_to_ris=first, ris_to_rx=users).as_users()


@pytest.mark.parametrize("count", [64, 120])
@pytest.mark.parametrize("period", [2, 3, 4, 5, 8, 16, 32])
def test_a_sample_of_the_band_hides_no_period(count, period):
    for channel in periodic_bands(count, period, np.random.default_rng(period)):
        is_cell = isinstance(channel, rispp.MultiUserChannel)
        given = {"power": 0.01, "objective": "proportional" if is_cell else "rate"}
        default, plain = solve(channel, **given), solve(channel, initial=phases(3, 32), **given)
        figure = "utility" if is_cell else "rate"
        assert getattr(default, figure) > 0.95 * getattr(plain, figure).max()
