"""Active surfaces in `evaluate`, files, own methods, the command line and sweeps."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import rispp
import rispp.plots
from files.support import assert_same_bits, in_empty_folder, refusal, report, run  # noqa: F401
from helpers import gaussian, phases, sv
from rispp import ActiveSurface
from solve.active.support import check

SURFACE = ActiveSurface(power=10, noise=0.1, max_gain=4)
GIVEN = {"power": 1.0, "noise": 1.0, "surface": SURFACE}
FLAGS = "--power 30dBm --noise 1W --surface-power 40dBm --surface-noise 20dBm"


@pytest.mark.parametrize("users", [None, 2])
def test_evaluate_with_every_array(users):
    channel = sv(num_users=users)
    design = rispp.optimize(channel, **GIVEN)
    given = {"noise": 1.0, "surface": SURFACE, "precoder": design.precoder}
    for more in ({}, {"combiner": design.combiner}):
        again = rispp.evaluate(channel, design.theta, **given, **more)
        for name in ("rate", "nmse", "surface_power"):
            assert getattr(again, name) == pytest.approx(getattr(design, name), 1e-9)
    one = gaussian(np.random.default_rng(0), *design.combiner.shape) * [1, 0, 0]
    assert rispp.evaluate(channel, design.theta, **given, combiner=one).rate < 0.8 * design.rate
    with pytest.warns(UserWarning, match="exceeds its power, 5, by 100%"):
        rispp.evaluate(channel, design.theta, **given | {"surface": replace(SURFACE, power=5)})


def test_evaluate_spares_a_surface_that_full_power_would_overload():
    link = rispp.Channel(tx_to_ris=[[1, 0]], ris_to_rx=[[1]], direct=[[0, 1]])
    design = rispp.evaluate(link, [2], power=5, noise=1, surface=ActiveSurface(power=4, noise=0))
    check(link, design)  # 1 W to the surface, and the other 4 W direct.
    assert design.rate == pytest.approx(np.log2(1 + (2 + 2) ** 2), 1e-6)


def test_evaluate_holds_theta_to_a_passive_surface():
    theta, surface = rispp.quantize(phases(12), 2), rispp.Surface(bits=2)
    design = rispp.evaluate(sv(size=2), theta, power=1, noise=1, surface=surface)
    np.testing.assert_allclose(1j**design.state_indices, [theta, theta], atol=1e-12)
    with pytest.raises(ValueError, match="away from the nearest setting"):
        rispp.evaluate(sv(), phases(12), power=1, noise=1, surface=surface)


def test_what_does_not_apply_is_refused_by_name():
    link, cell = sv(), sv(num_users=2)
    band = rispp.WidebandChannel(tx_to_ris=link.tx_to_ris[None], ris_to_rx=link.ris_to_rx[None])
    rispp.Channel.from_cascaded(cascaded=np.ones((4, 2, 2))).save("cascade.npz")
    chains = {"num_tx_chains": 3, "num_rx_chains": 3}
    for call, message in (
        (lambda: rispp.optimize(link, method="scf", **GIVEN), "'scf' .* ActiveSurface"),
        (lambda: rispp.optimize(cell, method="wmmse", **GIVEN), "'wmmse' .* ActiveSurface"),
        (lambda: rispp.optimize(link, objective="mse", **GIVEN), "mse"),
        (lambda: rispp.optimize(cell, objective="max-min", **GIVEN), "max-min"),
        (lambda: rispp.optimize(band, **GIVEN), "wideband"),
        (lambda: rispp.evaluate(band, np.ones(12), **GIVEN), "wideband"),
        (lambda: rispp.optimize(sv(size=2).as_ensemble(), **GIVEN), "Ensemble"),
        (lambda: rispp.optimize(rispp.load_channel("cascade.npz"), **GIVEN), "true hops"),
        (lambda: rispp.hybrid(link, rispp.optimize(link, **GIVEN), **chains), "ActiveSurface"),
        (lambda: rispp.evaluate(link, np.full(12, 3), **GIVEN), "gain 9, .* max_gain"),
        (lambda: rispp.evaluate(sv(3, 4, 50), np.full(50, 2), **GIVEN), "noise alone is 2 times"),
        (lambda: ActiveSurface(power=-10, noise=0), "from_db"),
        (lambda: ActiveSurface(power=1, noise=np.nan), "noise"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".h5"])
@pytest.mark.parametrize("channel", [sv(), sv(size=2, num_users=2)], ids=repr)
def test_a_design_comes_back_whole(channel, suffix):
    design = rispp.optimize(channel, **GIVEN)
    design.save("design" + suffix)
    assert_same_bits(rispp.load_design("design" + suffix), design)
    assert_same_bits(pickle.loads(pickle.dumps(design)), design)


def test_a_method_of_ones_own():
    link = sv()
    check(
        link,
        rispp.optimize(link, method=lambda _, surface: np.full(12, surface.max_gain**0.5), **GIVEN),
    )
    with pytest.raises(ValueError, match=r"lambda.*exceeds its power"):
        rispp.optimize(link, method=lambda _: (np.full(12, 2), np.eye(4, 1)), **GIVEN)


def test_the_command_line():
    sv(size=2).save("a.mat")
    design = rispp.optimize(sv(size=2), **GIVEN)
    printed = report(f"a.mat {FLAGS} --max-gain 4 --plot a.png -o design.mat")
    assert printed["rate"] == pytest.approx(design.rate, 1e-5)
    assert printed["surface_power"] == pytest.approx(design.surface_power)
    assert "it radiates      0 W" in run(f"optimize a.mat {FLAGS} --surface-power 0").stdout
    for flag in ("--bound", "--bits 1", "--loss 1dB"):
        assert "is for a passive surface" in refusal(f"optimize a.mat {FLAGS} {flag}")
    assert "--surface-noise" in refusal("optimize a.mat --power 1 --noise 1 --max-gain 3dB")


def swept(**keys):
    channel = {"model": "saleh_valenzuela", "num_rx": 3, "num_tx": 4, "num_elements": 12}
    spec = {"channel": channel, "power": 10, "noise": 1, "draws": 1, "plots": [], **keys}
    with ThreadPoolExecutor(1) as pool:
        return rispp.sweep(spec, output="out", executor=pool)


def sweep(**keys):
    return swept(**keys).draws


def test_a_sweep_shares_the_power_with_active_methods_alone():
    passive = {"method": "lbfgs", "label": "passive", "surface": {"active": False}}
    draws = sweep(
        surface={"power_share": [0.1, 0.5], "noise_dbm": 20, "max_gain": 4},
        methods=["lbfgs", passive, "no-ris"],
        plots=[{"name": "rate"}],
    )
    assert draws["surface_power_share"].tolist() == [0.1, 0.5] * 3
    expected = [
        *({"power": 10 - part, "surface": replace(SURFACE, power=part)} for part in (1, 5)),
        *[{"power": 10}] * 2,
        *[{"power": 10, "method": "no-ris"}] * 2,
    ]
    rates = [rispp.optimize(sv(), noise=1, **each).rate for each in expected]
    np.testing.assert_allclose(draws["rate"], rates, rtol=1e-5)


MIXED = [{"method": "lbfgs", "label": "active", "surface": SURFACE}, "lbfgs", "no-ris"]
RADIATED = [{"y": "radiated_power"}]


@pytest.mark.parametrize("users", [None, 2])
def test_a_sweep_has_the_power_that_the_surface_radiates(users):
    sv(size=3, num_users=users).save("a.npz")
    keys = {"channel": {"file": "a.npz"}, "draws": 3, "power": 0.01}
    result = swept(**keys, methods=MIXED, plots=RADIATED)
    used = rispp.optimize(sv(size=3, num_users=users), **GIVEN | {"power": 0.01}).surface_power
    assert used.max() < 0.9 * SURFACE.power
    np.testing.assert_allclose(result.draws["radiated_power"], [*used, *[np.nan] * 6], 1e-5)
    np.testing.assert_allclose(
        result.summary["radiated_power"], [used.mean(), np.nan, np.nan], 1e-5
    )
    assert Path("out/radiated_power.png").exists()
    axes = rispp.plots.cdf(result, Figure().subplots(), y="radiated_power")
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["active"]
    before = set(Path("out/chunks").iterdir())
    assert "radiated_power" not in sweep(**keys, methods=MIXED[1:])
    assert set(Path("out/chunks").iterdir()) == before
    with pytest.raises(ValueError, match="y is 'radiated_power'"):
        sweep(**keys, plots=RADIATED)


def test_chunks_without_the_radiated_power_stay_valid():
    rates = sweep(methods=MIXED)["rate"]
    for path in Path("out/chunks").iterdir():
        with np.load(path) as stored:
            arrays = dict(stored)
        np.savez(path, **arrays | {"figures": arrays["figures"][:, :6]})
    draws = sweep(methods=MIXED)
    np.testing.assert_array_equal(draws["rate"], rates)
    assert np.isnan(draws["radiated_power"]).all()
    with pytest.warns(UserWarning, match="did not record radiated_power"):
        sweep(methods=MIXED, plots=RADIATED)


def fails_at_high_power(channel, power):
    return np.full(12, 100 if power > 1 else 0.1)


def test_a_failed_draw_has_no_radiated_power():
    with pytest.warns(UserWarning, match="1 of 2 designs .* failed"):
        draws = sweep(methods=[fails_at_high_power], surface=SURFACE, power=[1, 2])
    assert np.isnan(draws["radiated_power"]).tolist() == [False, True]


def test_a_sweep_tells_a_share_from_the_same_power_on_top():
    shared = sweep(surface={"power_share": 0.5, "noise": 0.1})["rate"]
    assert sweep(surface=ActiveSurface(power=5, noise=0.1))["rate"] > shared + 0.1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"surface": {"power": 1}}, "noise_dbm, noise"),
        ({"surface": {"power": 1, "power_dbm": 1, "noise": 1}}, "exactly one"),
        ({"surface": {"power_share": 2, "noise": 1}}, "0 to 1"),
        ({"surface": SURFACE, "bits": 2}, "takes no bits"),
        ({"surface": SURFACE, "methods": ["scf"]}, "ActiveSurface"),
        ({"methods": ["bound", {"method": "lbfgs", "surface": SURFACE}]}, "passive surfaces only"),
    ],
)
def test_a_wrong_spec_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        sweep(**keys)
