"""The laws that every entry in the table of what works with what obeys."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rispp
from entries import DRAWS, ENTRIES, SUPPORTED
from figures import figures_of, objective_of
from files.support import assert_same_bits, in_empty_folder, run  # noqa: F401
from rispp._methods import METHOD_NAMES
from rispp._model.features import Feature

pytestmark = pytest.mark.filterwarnings("ignore::rispp.ConvergenceWarning")
#: A sweep gives these methods random numbers of its own.
SEEDED = ("random", "scf-paper", "sdr-paper", "sdr-plain", "wmmse")


def solve(entry, scale=1.0, **more):
    given = entry.arguments(scale) | entry.tuning() | {"method": entry.method} | more
    return rispp.optimize(entry.channel(), **given)


@cache
def design_for(entry):
    return solve(entry)


def each_entry(*methods):
    return pytest.mark.parametrize("entry", [e for e in SUPPORTED if e.method in methods], ids=str)


def assert_true_figures(channel, design, power):
    for draw in range(DRAWS):
        figures = figures_of(channel, design, draw)
        assert figures.pop("power") <= power * (1 + 1e-9)
        del figures["objective"]
        for name, value in figures.items():
            assert_allclose(getattr(design, name)[draw], value, rtol=1e-8, atol=1e-12, err_msg=name)


@each_entry(*METHOD_NAMES)
def test_the_figures_are_those_of_the_arrays_and_the_limits_hold(entry):
    channel, design, given = entry.channel(), design_for(entry), entry.arguments()
    power = given.pop("power")
    assert_true_figures(channel, design, power)
    if entry.method == "no-ris":
        assert not design.theta.any()
        return
    # This refuses a theta that the surface does not allow, and warns of a budget that is exceeded.
    arrays = {"precoder": design.precoder, "combiner": design.combiner}
    for names in (["precoder"], ["precoder", "combiner"]):
        held = rispp.evaluate(channel, design.theta, **{n: arrays[n] for n in names}, **given)
        assert_true_figures(channel, held, power)
        assert_allclose(objective_of(held), objective_of(design), rtol=1e-8)


@each_entry("lbfgs", "zero-forcing")
def test_a_converged_design_is_stationary(entry):
    design = design_for(entry)
    assert not design.status.any()
    if design.state_indices is None:
        assert design.stationarity.max() < 0.01
        unfinished = solve(entry, method="random").stationarity
        assert unfinished.max() > 0.1


@each_entry("lbfgs")
def test_a_design_as_the_start_never_ends_worse(entry):
    for design in (design_for(entry), solve(entry, method="random")):
        warm, before = solve(entry, initial=design), objective_of(design)
        assert np.all(objective_of(warm) >= before - 1e-9 * abs(before))
        assert_true_figures(entry.channel(), warm, entry.arguments()["power"])
        assert warm.state_indices is not None or warm.stationarity.max() < 0.02


@each_entry("lbfgs")
def test_more_starts_never_end_worse(entry):
    first = objective_of(design_for(entry))
    assert np.all(objective_of(solve(entry, num_starts=3)) >= first - 1e-6 * abs(first))


@each_entry("lbfgs")
def test_one_theta_gets_one_score(entry):
    channel, design = entry.channel(), design_for(entry)
    scored = rispp.evaluate(channel, design.theta, **entry.arguments())
    thetas = iter(design.theta)
    own = solve(entry, method=lambda link: next(thetas))
    assert_allclose(objective_of(own), objective_of(scored), rtol=1e-6)
    assert_true_figures(channel, own, entry.arguments()["power"])
    is_searched = Feature.CELL in entry.features  # A cell's precoders are a local search.
    assert_allclose(objective_of(scored), objective_of(design), rtol=5e-3 if is_searched else 1e-5)


@each_entry(*METHOD_NAMES)
def test_scaling_every_power_changes_nothing(entry):
    design, scaled = design_for(entry), solve(entry, 2.0**-40)
    assert_allclose(objective_of(scaled), objective_of(design), rtol=1e-9)
    assert_allclose(scaled.theta, design.theta, atol=1e-6)


def flags_for(entry):
    given = entry.arguments() | entry.tuning() | {"method": entry.method}
    surface = given.pop("surface")
    if isinstance(surface, rispp.ActiveSurface):
        given |= {"surface_power": surface.power, "surface_noise": surface.noise}
        given["max_gain"] = surface.max_gain
    else:
        given |= {"amplitude": surface.amplitude, "bits": surface.bits}
        given |= {"shape": "4x2", "groups": "rows"} if surface.shape else {}
        given |= {"practical": surface.min_amplitude} if surface.min_amplitude < 1 else {}
    return [
        word
        for name, value in given.items()
        if value is not None
        for word in (f"--{name.replace('_', '-')}", ",".join(map(str, np.ravel(value))))
    ]


@each_entry(*METHOD_NAMES)
def test_a_file_the_command_line_and_a_sweep_give_the_same_figures(entry):
    design = design_for(entry)
    design.save("design.npz")
    assert_same_bits(rispp.load_design("design.npz"), design)

    entry.channel().save("channel.npz")
    result = run("optimize channel.npz -o command.npz", *flags_for(entry))
    assert result.exit_code == 0, result.stderr
    assert_allclose(objective_of(rispp.load_design("command.npz")), objective_of(design), rtol=1e-9)

    spec = entry.arguments() | {"channel": {"file": "channel.npz"}, "plots": []}
    method = {"method": entry.method, "objective": spec.pop("objective", "rate"), **entry.tuning()}
    with ThreadPoolExecutor(1) as pool:
        swept = rispp.sweep(
            spec | {"methods": [method]}, output="out", executor=pool, progress=False
        )
    assert swept.summary["draws"].tolist() == [DRAWS]
    if entry.method not in SEEDED:
        # A sweep solves "no-ris" without an active surface, to the same tolerance.
        assert_allclose(swept.summary["rate"], design.rate.mean(), rtol=1e-7)


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_all_else_is_refused_by_name(method):
    refused = [entry for entry in ENTRIES if entry.method == method and not entry.is_supported]
    assert refused
    for entry in refused:
        with pytest.raises(ValueError, match=r"does not support|for several users|true hops"):
            solve(entry)
