"""A program written against rispp 0.1.0, which uses each of its public names.

It must keep running as it is. It writes into the working folder.
"""

import math
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from rispp import channels, steps
from rispp.interop import sionna

warnings.simplefilter("ignore", rispp.ConvergenceWarning)
SIZES = {"num_rx": 2, "num_tx": 3, "num_elements": 8}
LEVELS = {"power": rispp.from_dbm(33), "noise": rispp.from_db(-3)}
link = channels.saleh_valenzuela(**SIZES, seed=0, num_clusters=3, num_paths=4, angle_spread=0.1)
best = rispp.optimize(link, **LEVELS)


def rate_of(effective, precoder):
    received = effective @ precoder
    gram = np.eye(precoder.shape[-1]) + received.conj().T @ received / LEVELS["noise"]
    return np.linalg.slogdet(gram)[1] / math.log(2)


def installation():
    info = rispp.build_info()
    assert {"version", "simd", "available", "compiler", "eigen"} <= set(info)
    assert info["version"] == rispp.__version__
    assert (Path(rispp.get_include()) / "rispp" / "rispp.hpp").is_file()


def channel_types():
    gains = {"tx_to_ris_gain": 2.0, "ris_to_rx_gain": 0.5, "direct_gain": 0.1}
    batch = channels.rayleigh(**SIZES, size=4, seed=1, **gains)
    sight = channels.rician(**SIZES, seed=np.random.default_rng(2), k_factor=math.inf)
    assert np.linalg.matrix_rank(sight.tx_to_ris) == 1
    assert_allclose(channels.ura((1, 4), 0.3, 0.0), channels.ula(4, 0.3, spacing=0.5))
    assert (batch.batch_shape, len(batch), len(list(batch[1:]))) == ((4,), 4, 3)
    again = rispp.Channel(tx_to_ris=link.tx_to_ris, ris_to_rx=link.ris_to_rx, direct=link.direct)
    assert (again.num_rx, again.num_tx, again.num_elements) == (2, 3, 8)
    assert rispp.join_surfaces([link, again]).num_elements == 16
    band = rispp.WidebandChannel(tx_to_ris=batch.tx_to_ris, ris_to_rx=batch.ris_to_rx)
    assert (band.num_subcarriers, rispp.optimize(band, **LEVELS).precoder.shape) == (4, (4, 3, 2))
    for suffix in ("mat", "npz", "h5"):
        band.save(f"band.{suffix}")
        best.save(f"design.{suffix}")
        assert_array_equal(rispp.load_channel(f"band.{suffix}").ris_to_rx, band.ris_to_rx)
        assert_array_equal(rispp.load_design(f"design.{suffix}").theta, best.theta)
    np.savez("paper.npz", H=batch.tx_to_ris, G=batch.ris_to_rx.conj().mT)
    named = {"tx_to_ris": "H", "ris_to_rx": "G'", "direct": "none"}
    read = rispp.load_channel("paper.npz", **named, batch_axis="first", wideband=False)
    assert_array_equal(read.ris_to_rx, batch.ris_to_rx)


def methods():
    assert isinstance(best, rispp.Design)
    assert_allclose(best.rate, rate_of(link.effective(best.theta), best.precoder))
    assert_allclose(best.channel_power, np.linalg.norm(link.effective(best.theta)) ** 2)
    assert (best.status, best.combiner.shape, best.history) == (
        rispp.Status.CONVERGED,
        (2, 2),
        None,
    )
    assert max(best.nmse, best.stationarity) < 0.1
    assert best.rate <= rispp.rate_bound(link, **LEVELS, num_streams=2, threads=1)
    others = rispp.Status.MAX_ITERATIONS, rispp.Status.STALLED, rispp.Status.SOLVER_FAILED
    assert others == (1, 2, 3)
    sdr = rispp.Sdr(num_draws=9, accuracy=1e-3, max_scs_iterations=99, warm_start=True)
    assert (sdr.num_draws, sdr.accuracy, sdr.max_scs_iterations) == (9, 1e-3, 99)
    assert (sdr.warm_start, rispp.Sdr(accelerated=False).accelerated) == (True, False)
    floor = rispp.optimize(link, **LEVELS, method="no-ris").rate
    assert floor < rispp.optimize(link, **LEVELS, method="random", seed=3).rate < best.rate
    iterative = ["lbfgs", "scf", "sdr", "scf-paper", "sdr-paper", "elementwise", "channel-power"]
    for method in [*iterative, "sum-path-gain", sdr]:
        design = rispp.optimize(
            link,
            **LEVELS,
            method=method,
            num_streams=2,
            initial=np.full(8, 1j),
            num_starts=2,
            seed=1,
            tolerance=1e-5,
            max_iterations=20,
            record_history=True,
            threads=1,
            progress=False,
        )
        assert (design.settings.method, len(design.history)) == (method, design.iterations + 1)
        assert floor < design.rate < 1.05 * best.rate
    assert rispp.optimize(link, **LEVELS, objective="mse").nmse < best.nmse
    arrays = {"precoder": best.precoder, "combiner": best.combiner}
    assert_allclose(rispp.evaluate(link, best.theta, **LEVELS).rate, best.rate)
    assert_allclose(
        rispp.evaluate(link, best.theta, **arrays, noise=LEVELS["noise"]).nmse, best.nmse
    )


def hardware():
    surface = rispp.Surface(amplitude=0.5, bits=2, groups="rows", shape=(4, 2), order="F")
    assert (surface.amplitude, surface.bits, surface.shape, surface.order) == (0.5, 2, (4, 2), "F")
    design = rispp.optimize(link, **LEVELS, surface=surface)
    assert_allclose(design.theta, 0.5 * 1j ** design.state_indices[surface.groups], atol=1e-15)
    nearest = rispp.Surface(states=[1, -1], refine=False)
    assert (len(nearest.states), nearest.refine) == (2, False)
    rounded = rispp.optimize(link, **LEVELS, surface=nearest)
    assert_allclose(rounded.theta, rispp.quantize(best.theta, 1), atol=1e-15)
    lossy = rispp.Surface.practical(0.3, 1.5, 1.0)
    assert (lossy.min_amplitude, lossy.steepness, lossy.phase_offset) == (0.3, 1.5, 1.0)
    assert rispp.optimize(link, **LEVELS, surface=lossy).rate < best.rate

    split = rispp.hybrid(link, best, num_tx_chains=3, num_rx_chains=2, max_iterations=10)
    assert isinstance(split, rispp.HybridDesign)
    assert_allclose(split.analog_precoder @ split.digital_precoder, split.precoder)
    assert_allclose(split.analog_combiner @ split.digital_combiner, split.combiner)
    assert_allclose((split.rate, split.nmse), (best.rate, best.nmse), rtol=1e-6)


def building_blocks():
    theta, noise = np.ones(8), LEVELS["noise"]
    given = {"effective": link.effective(theta), "precoder": np.eye(3, 2), "noise": noise}
    receiver = {"combiner": steps.mmse_combiner(**given), "weight": steps.mse_weight(**given)}
    precoder = steps.wmmse_precoder(effective=given["effective"], **receiver, power=0.01)
    assert_allclose(np.linalg.norm(precoder), 0.1)
    problem = steps.PhaseProblem(channel=link, precoder=given["precoder"], **receiver)
    assert_allclose(problem.gram(), problem.matrix().conj().T @ problem.matrix(), atol=1e-12)
    assert_allclose(problem.correlation(), problem.matrix().conj().T @ problem.target())
    stepped = steps.scf(problem=problem, theta=theta, damping="paper", max_iterations=50)
    result = steps.sdr(problem=problem, theta=theta, settings=rispp.Sdr(), proximal=0, seed=1)
    assert isinstance(result, steps.SdrResult)
    assert (result.status, result.failed) == ("solved", False)
    assert result.lower_bound <= problem.residual(stepped) < problem.residual(theta)
    assert problem.residual(result.theta) <= problem.residual(theta)
    assert_allclose(steps.water_fill(gains=[1, 0.5, 0.01], power=3, noise=1), [2, 1, 0])


def simulators():
    class Paths:
        def __init__(self, matrix):
            self.response = matrix[None, :, None, :, None, None] * np.array([1, 1j])

        def cfr(self, frequencies, **options):
            return self.response

    paths = {name: Paths(getattr(link, name)) for name in ("tx_to_ris", "ris_to_rx", "direct")}
    band = sionna.from_paths(**paths, frequencies=[0, 1e6])
    same = sionna.from_responses(**{name: hop.response for name, hop in paths.items()})
    assert_array_equal(band.direct, same.direct)
    response = sionna.to_response(band, rispp.optimize(band, **LEVELS), precoded=True)
    assert response.shape == (1, 1, 2, 1, 2, 1, 2)


def sweeps():
    spec = {"channel": {"model": "rayleigh", **SIZES}, "snr_db": [0, 9], "draws": 3, "plots": []}
    with ThreadPoolExecutor(1) as pool:
        result = rispp.sweep(spec, output="swept", executor=pool, progress=False)
    assert isinstance(result, rispp.SweepResult)
    assert (result.folder / "draws.csv").is_file()
    assert result.summary["rate"][0] < result.summary["rate"][1]


for part in (installation, channel_types, methods, hardware, building_blocks, simulators, sweeps):
    part()
print("done")
