"""A program written against rispp 0.2.0, which uses each public name and argument that it added.

It must keep running as it is. It writes into the working folder.
"""

import functools
import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from rispp import channels
from rispp.interop import sionna

warnings.simplefilter("ignore", rispp.ConvergenceWarning)
SIZES = {"num_rx": 2, "num_tx": 3, "num_elements": 8}
LEVELS = {"power": 2.0, "noise": 0.5}
CARRIER, WAVELENGTH = 299_792_458 / 0.1, 0.1
close = functools.partial(assert_allclose, rtol=1e-7, atol=1e-9)
links = channels.rayleigh(**SIZES, size=3, seed=0)
link = links[0]
cell = channels.rayleigh(**SIZES, seed=1, num_users=2)
turned = np.exp(1j * np.arange(8))


def gram(matrix):
    return matrix @ matrix.conj().mT


def rate_of(effective, precoder, rest):
    """Against the covariance `rest` of all that is not these streams."""
    return np.log2(np.abs(np.linalg.det(rest + gram(effective @ precoder)) / np.linalg.det(rest)))


def user_rates(design, noises, amplifier_noise=0.0):
    reflected = cell.ris_to_rx * design.theta
    effective = cell.direct + reflected @ cell.tx_to_ris
    rest = np.multiply.outer(noises, np.eye(2)) + amplifier_noise * gram(reflected)
    return rate_of(effective, design.precoder, rest + gram(effective @ design.precoder[::-1]))


def sizes(channel):
    return channel.num_rx, channel.num_tx, channel.num_elements, channel.batch_shape


def generators():
    for draw in (channels.rayleigh, channels.rician, channels.saleh_valenzuela):
        plain = draw(**SIZES, seed=2, num_users=2)
        faint = draw(**SIZES, seed=2, num_users=2, user_gains=[1, 0.25])
        close(faint.ris_to_rx, plain.ris_to_rx * np.array([1, 0.5])[:, None, None])
    factors = {"tx_to_ris_k_factor": math.inf, "ris_to_rx_k_factor": 0, "direct_k_factor": math.inf}
    mixed = channels.rician(**SIZES, seed=2, **factors)
    hops = mixed.tx_to_ris, mixed.ris_to_rx, mixed.direct
    assert [np.linalg.matrix_rank(hop) for hop in hops] == [1, 2, 1]


def several_users():
    hops = {"tx_to_ris": cell.tx_to_ris, "ris_to_rx": cell.ris_to_rx, "direct": cell.direct}
    built = rispp.MultiUserChannel(**hops)
    assert (*sizes(built), built.num_users) == (2, 3, 8, (), 2)
    assert (built.num_subcarriers, built.residual) == (None, None)
    close(built.effective(turned), cell.direct + (cell.ris_to_rx * turned) @ cell.tx_to_ris)
    assert_array_equal(rispp.Channel(**hops).as_users(axis=0).direct, cell.direct)
    assert_array_equal(link.as_users("rows").direct[:, 0], link.direct)
    band = rispp.WidebandChannel(**hops)
    assert (band.as_users(axis="rows").num_subcarriers, band.residual) == (2, None)
    built.save("cell.mat")
    assert_array_equal(rispp.load_channel("cell.mat").ris_to_rx, cell.ris_to_rx)

    weights, noises = np.array([1, 1.5]), np.array([0.3, 0.9])
    utilities = {
        "rate": lambda rates: weights @ rates,
        "proportional": lambda rates: np.exp(np.average(np.log(rates), weights=weights)),
        "max-min": lambda rates: min(rates / weights),
    }
    for objective, utility in utilities.items():
        goal = {"objective": objective, "weights": weights, "user_noise": noises}
        design = rispp.optimize(cell, power=2.0, **goal)
        close(design.rates, user_rates(design, noises))
        close((design.rate, design.utility), (design.rates.sum(), utility(design.rates)))
        scored = rispp.evaluate(cell, design.theta, precoder=design.precoder, **goal)
        close((*scored.rates, scored.utility), (*design.rates, design.utility))
        assert (design.settings.objective, design.settings.noise) == (objective, None)
        assert_array_equal((design.settings.weights, design.settings.user_noise), (weights, noises))


def ensembles():
    shared = links.as_ensemble()
    assert isinstance(shared, rispp.Ensemble)
    assert (*sizes(shared), shared.num_links, shared.residual) == (2, 3, 8, (), 3, None)
    assert_array_equal(rispp.Ensemble(links=links).direct, links.direct)
    design = rispp.optimize(shared, **LEVELS)
    assert (design.theta.shape, design.settings.ensemble) == ((8,), True)
    close(design.rates, rate_of(shared.effective(design.theta), design.precoder, np.eye(2) / 2))
    close(design.rate, design.rates.mean())
    shared.save("ensemble.npz")
    assert_array_equal(rispp.load_channel("ensemble.npz").tx_to_ris, shared.tx_to_ris)
    bands = rispp.WidebandChannel(tx_to_ris=links.tx_to_ris, ris_to_rx=shared.ris_to_rx[:, None])
    assert rispp.optimize(bands.as_ensemble(), **LEVELS).precoder.shape == (3, 3, 3, 2)


def active_surfaces():
    surface = rispp.ActiveSurface(power=20.0, noise=0.1, max_gain=4.0)
    assert (surface.power, surface.noise, surface.max_gain) == (20, 0.1, 4)
    design = rispp.optimize(cell, **LEVELS, surface=surface)
    close(design.rates, user_rates(design, [0.5, 0.5], 0.1))
    amplified = design.theta[:, None] * cell.tx_to_ris @ design.precoder
    radiated = np.linalg.norm(amplified) ** 2 + 0.1 * np.linalg.norm(design.theta) ** 2
    close(design.surface_power, radiated)
    assert radiated < 20.001
    assert 1 < np.abs(design.theta).max() < 2.001
    held = {"precoder": design.precoder, "noise": 0.5, "surface": surface}
    close(rispp.evaluate(cell, design.theta, **held).rates, design.rates)
    alone = rispp.optimize(link, **LEVELS, surface=rispp.ActiveSurface(power=20.0, noise=0.1))
    rest = np.eye(2) / 2 + 0.1 * gram(link.ris_to_rx * alone.theta)
    close(alone.rate, rate_of(link.effective(alone.theta), alone.precoder, rest))
    assert (alone.rates, alone.utility, alone.settings.surface.max_gain) == (None, None, None)


def methods():
    surface, plain = rispp.Surface(bits=2), rispp.Sdr(accelerated=False, proximal=False)
    asked = {"num_streams": 1, "seed": 3, "num_starts": 2, "tolerance": 1e-5, "max_iterations": 50}
    design = rispp.optimize(link, **LEVELS, **asked, surface=surface)
    made = rispp.Settings(
        **{"method": "lbfgs", "objective": "rate", "surface": surface, **LEVELS, **asked},
        weights=None,
        user_noise=None,
        ensemble=None,
    )
    for settings in (design.settings, made):
        assert (settings.method, settings.power, settings.noise) == ("lbfgs", 2, 0.5)
        assert (settings.num_streams, settings.seed, settings.num_starts) == (1, 3, 2)
        assert (settings.tolerance, settings.max_iterations) == (1e-5, 50)
        assert (settings.surface, settings.ensemble) == (surface, None)
    assert (design.warm_up > 0, design.surface_power) == (True, None)
    scored = rispp.evaluate(link, design.theta, **LEVELS, num_streams=1, surface=surface)
    assert_array_equal(scored.state_indices, design.state_indices)
    named, given = (
        rispp.optimize(link, **LEVELS, method=method, max_iterations=2)
        for method in ("sdr-plain", plain)
    )
    close(named.rate, given.rate)
    assert (plain.proximal, rispp.Sdr().proximal) == (False, True)

    def mine(channel, *, power, noise, seed, surface, weights, objective, num_streams):
        assert (channel.batch_shape, power, noise, surface) == ((), 2, 0.5, rispp.Surface())
        assert (weights, objective, num_streams, 0 <= seed < 2**32) == (None, "rate", 2, True)
        return turned, np.eye(3, 2)

    own = rispp.optimize(links, **LEVELS, method=mine)
    close(own.rate, rate_of(links.effective(turned), np.eye(3, 2), np.eye(2) / 2))
    assert own.settings.method == "mine"


def measurements():
    cascaded = np.einsum("rn,nt->nrt", link.ris_to_rx, link.tx_to_ris)
    factored = rispp.Channel.from_cascaded(cascaded=cascaded, direct=link.direct)
    close(factored.effective(turned), link.effective(turned))

    surface = rispp.Surface(bits=1, shape=(4, 2), groups="rows")
    patterns = rispp.training_patterns(num_elements=8, surface=surface, repeats=2)
    assert (isinstance(patterns, rispp.Patterns), patterns.surface) == (True, surface)
    close(patterns.theta, (-1.0) ** patterns.state_indices)
    responses = link.effective(patterns.theta)
    found = rispp.estimate_channel(patterns=patterns.theta, responses=responses, surface=surface)
    close(found.effective(patterns.theta), responses)
    close(found.residual, 0)
    band = rispp.WidebandChannel(tx_to_ris=links.tx_to_ris, ris_to_rx=links.ris_to_rx)
    band, patterns = band.as_users("rows"), rispp.training_patterns(8)
    responses = np.moveaxis(band.effective(patterns.theta), 0, -3)
    found = rispp.estimate_channel(
        patterns=patterns, responses=responses, users=True, wideband=True
    )
    close(found.effective(turned), band.effective(turned))

    np.savez("cascade.npz", C=cascaded.transpose(1, 2, 0))
    read = rispp.load_channel("cascade.npz", cascaded="C", axes="rx,tx,element", direct="none")
    close(read.effective(turned), link.effective(turned) - link.direct)
    np.savez("links.npz", tx_to_ris=links.tx_to_ris, ris_to_rx=links.ris_to_rx)
    assert rispp.load_channel("links.npz", users="rows").num_users == 2
    assert rispp.load_channel("links.npz", ensemble=True).num_links == 3


def a_scene(num_users=None):
    return channels.Scene(
        carrier=CARRIER,
        tx=channels.Array(position=(3, -4, 0)),
        ris=channels.Array(shape=(2, 4), facing=(1, 0, 0), up=(0, 0, 1), spacing=0.25, fill=1.0),
        rx=channels.Array(position=(3, 4, 0), radius=1.0 if num_users else 0.0),
        tx_to_ris=channels.Hop(),
        ris_to_rx=channels.Hop(),
        direct=channels.Hop(exponent=3.0, reference_gain=1e-3, k_factor=math.inf, antenna_gain=2.0),
        num_users=num_users,
    )


def scenes():
    scene = a_scene()
    ris, hop = scene.ris, scene.direct
    assert (scene.carrier, scene.num_users, scene.tx.size, scene.rx.radius) == (CARRIER, None, 1, 0)
    assert (ris.size, tuple(ris.shape), ris.fill) == (8, (2, 4), 1)
    close((ris.position, ris.facing, ris.up), [(0, 0, 0), (1, 0, 0), (0, 0, 1)])
    close(ris.spacing, 0.25)
    close(np.ptp(ris.offsets(carrier=CARRIER), axis=0), np.array([0, 3, 1]) * WAVELENGTH / 4)
    assert (hop.exponent, hop.reference_gain, hop.antenna_gain) == (3, 1e-3, 2)
    assert scene.tx_to_ris.k_factor == scene.ris_to_rx.k_factor == math.inf
    close(scene.draw().direct, [[math.sqrt(2e-3 / 8**3)]])  # It is 80 wavelengths long.
    cells = a_scene(num_users=2).draw(size=3, seed=0)
    assert (*sizes(cells), cells.num_users) == (1, 1, 8, (3,), 2)

    angles = {"departure": ([0.0], [0.0]), "arrival": ([math.pi / 2], [0.0])}
    ends = {"tx": channels.Array(), "rx": [(0, 0, 0), (0, WAVELENGTH / 4, 0)], "carrier": CARRIER}
    hop = channels.from_paths(gains=[2], **angles, **ends, delays=[1e-7], frequencies=[0, 5e6])
    close(hop[..., 0], [[2, 2j], [-2, -2j]])


def simulators():
    class Paths:
        def __init__(self, matrices):
            self.response = matrices.reshape(-1, *matrices.shape[-2:])[:, :, None, :, None, None]

        def cfr(self, frequencies, **options):
            return self.response

    paths = {name: Paths(getattr(cell, name)) for name in ("tx_to_ris", "ris_to_rx", "direct")}
    traced = sionna.from_paths(**paths, frequencies=[0], users=True)
    same = sionna.from_responses(**{name: hop.response for name, hop in paths.items()}, users=True)
    for found in (traced, same):
        assert found.num_users == 2
        close(found.effective(turned).squeeze(), cell.effective(turned))


def axes():
    return Figure().add_subplot()


def shows(ax, values):
    """Whether a line of the plot has these values along one of its axes."""
    series = (np.asarray(data, float) for line in ax.lines for data in line.get_data())
    return any(data.shape == np.shape(values) and np.allclose(data, values) for data in series)


def sweeps():
    def mine(channel):
        return np.ones(channel.num_elements)

    spec = {
        "channel": {"model": "rayleigh", **SIZES, "num_elements": [4, 8]},
        "snr_db": [0, 5, 10],
        "methods": ["lbfgs", mine],
        "reference": "mine",
        "draws": 3,
        "record_history": True,
        "plots": [],
    }
    with ThreadPoolExecutor(1) as pool:
        result = rispp.sweep(spec, output="swept", executor=pool)
    summary, draws = result.summary, result.draws
    chosen = (summary["method"] == "lbfgs") & (summary["num_elements"] == 8)
    rows = (draws["method"] == "lbfgs") & (draws["num_elements"] == 8)
    means = [draws["rate"][rows & (draws["snr_db"] == snr)].mean() for snr in (0, 5, 10)]
    close(summary["rate"][chosen], means)
    assert {"method", "iteration", "mean", "low", "high"} <= set(result.history)

    style = {"methods": ["lbfgs"], "mathtext": False}
    ax = rispp.plots.curves(
        result, axes(), x="snr_db", y="rate", where={"num_elements": 8}, **style
    )
    assert shows(ax, means)
    point = {"num_elements": 8, "snr_db": 5}
    assert rispp.plots.cdf(result, ax=axes(), y="nmse", where=point, **style).has_data()
    assert rispp.plots.convergence(result, ax=axes(), where=point, **style).has_data()


def plots():
    design = rispp.optimize(link, **LEVELS, record_history=True)
    assert shows(rispp.plots.convergence(design, axes()), design.history)
    assert rispp.plots.singular_values(design, axes(), channel=link).has_data()
    batch = rispp.optimize(links, **LEVELS)
    assert rispp.plots.cdf(batch, axes()).has_data()
    assert rispp.plots.setting(batch, axes(), link=2).has_data()
    served = rispp.optimize(cell, **LEVELS)
    close(
        [bar.get_height() for bar in rispp.plots.user_rates(served, axes()).patches], served.rates
    )

    scene, ax = a_scene(), axes()
    assert rispp.plots.scene(scene, ax) is ax
    levels = {"power": 1.0, "noise": 1e-6}
    design = rispp.optimize(scene.draw(), **levels)
    assert rispp.plots.beam(design, axes(), scene=scene).has_data()
    area = {"x": (1.5, 4.5), "y": (2.5, 5.5), "points": 3, "draws": 1}
    ax = rispp.plots.coverage(design.theta, axes(), scene=scene, **area, **levels)
    close(ax.images[0].get_array()[1, 1], design.rate)  # The receiver is in the middle.


for part in (
    generators,
    several_users,
    ensembles,
    active_surfaces,
    methods,
    measurements,
    scenes,
    simulators,
    sweeps,
    plots,
):
    part()
print("done")
