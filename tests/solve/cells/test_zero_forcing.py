"""Zero-forcing with water-filled powers, against its formulas in NumPy."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

import rispp
from cells import assert_true_figures, by_subcarrier, cell, wideband_cell
from files.support import in_empty_folder, run  # noqa: F401
from helpers import gaussian, phases, rebuilt, sv

WEIGHTS, NOISES = np.array([1, 2.5, 0.4]), np.array([1, 0.2, 3])
SURFACES = {
    "ideal": None,
    "bits": rispp.Surface(bits=1),
    "groups": rispp.Surface(groups=np.arange(12) % 4),
    "loss": rispp.Surface(amplitude=np.linspace(0, 1, 12)),
    "all": rispp.Surface.practical(bits=2, groups=np.arange(12) // 2, amplitude=0.8),
}


def solve(channel, power=1.0, **more):
    levels = {} if "user_noise" in more else {"noise": 1.0}
    return rispp.optimize(channel, power=power, method="zero-forcing", **levels, **more)


def rows_of(channel, theta):
    return by_subcarrier(channel, channel.effective(theta))[:, :, 0]


def utility_at(channel, theta, power, weights=1.0, noises=1.0):
    rows = rows_of(channel, theta) / np.sqrt(np.reshape(noises, (-1, 1)))
    gains = 1 / np.linalg.inv(rows @ rows.conj().mT).diagonal(0, 1, 2).real

    def powers(log_level):
        return np.maximum(weights * np.exp(log_level) - 1 / gains, 0)

    level = brentq(lambda x: powers(x).sum() - power * len(rows), -60, 60, xtol=1e-14)
    return np.sum(weights * np.log2(1 + powers(level) * gains)) / len(rows)


def leakage(channel, design):
    """The largest amplitude at another user, over the most that this beam could give it."""
    rows, beams = rows_of(channel, design.theta), by_subcarrier(channel, design.precoder)[..., 0].mT
    most = np.linalg.norm(rows, axis=2)[..., None] * np.linalg.norm(beams, axis=1)[:, None]
    return np.max(abs(rows @ beams) * (1 - np.eye(channel.num_users)) / (most + 1e-300))


@pytest.mark.parametrize("surface", SURFACES.values(), ids=SURFACES)
@pytest.mark.parametrize("power", [1e-6, 1e-2, 1, 1e8])
@pytest.mark.parametrize("channel", [cell(), wideband_cell()], ids=["narrow", "band"])
def test_it_leaks_nothing_and_water_fills(channel, power, surface):
    given = {"weights": WEIGHTS, "user_noise": NOISES, "surface": surface}
    design = solve(channel, power, **given, record_history=True)
    assert_true_figures(channel, design, power, NOISES)
    assert leakage(channel, design) < 1e-14
    expected = utility_at(channel, design.theta, power, WEIGHTS, NOISES)
    assert design.utility == pytest.approx(expected, rel=1e-8)
    assert design.history[-1] == design.utility
    rispp.evaluate(channel, design.theta, power=power, **given)  # The surface allows it.
    assert solve(channel, power, **given, num_starts=4).utility >= design.utility * (1 - 1e-12)


def test_it_climbs_as_high_as_scipy_does_on_the_formula():
    ours, theirs = [], []
    for channel in cell(size=6, seed=3):
        design = solve(channel, 0.1, weights=WEIGHTS)

        def loss(angles, channel=channel):
            return -utility_at(channel, np.exp(1j * angles), 0.1, WEIGHTS)

        assert -minimize(loss, np.angle(design.theta)).fun < design.utility * (1 + 1e-4)
        ours.append(design.utility)
        theirs.append(-minimize(loss, np.angle(phases(12))).fun)
    assert np.mean(ours) > 0.99 * np.mean(theirs)


def test_a_climb_that_ends_far_from_a_stationary_point_says_so():
    with pytest.warns(rispp.ConvergenceWarning, match="stalled"):
        design = solve(cell(6, 1, 6, 32, size=40), 1e-3, tolerance=1e-4)
    assert np.array_equal(design.status == rispp.Status.STALLED, design.stationarity > 0.1)


def test_where_one_user_is_served_one_start_does_as_well_as_many():
    channel = cell(size=40, seed=5)
    assert solve(channel, 1e-4).rate.mean() > 0.99 * solve(channel, 1e-4, num_starts=16).rate.mean()


def test_it_nears_the_default_at_a_high_snr_and_not_at_a_low_one():
    channel = cell(size=30)
    low, high = (
        solve(channel, power).rate.mean()
        / rispp.optimize(channel, power=power, noise=1.0).rate.mean()
        for power in (1e-3, 1e3)
    )
    assert low < 0.95
    assert high == pytest.approx(1, abs=0.005)


def twins(gap):
    """Users 0 and 2 differ by that much."""
    channel, random = cell(), np.random.default_rng(1)
    hops = {name: getattr(channel, name).copy() for name in ("ris_to_rx", "direct")}
    for hop in hops.values():
        hop[2] = 2j * hop[0] + gap * gaussian(random, *hop[0].shape)
    return rebuilt(channel, **hops)


def test_users_who_are_nearly_alike_are_still_kept_apart():
    design = solve(twins(1e-6), 1e14)
    assert design.rates.min() > 1
    assert leakage(twins(1e-6), design) < 1e-14


def test_users_who_cannot_be_separated_are_refused_and_the_advice_works():
    sight = rispp.channels.rician(
        num_rx=1, num_tx=4, num_elements=8, num_users=3, k_factor=np.inf, seed=0
    )
    for channel, weights in ((twins(0), [1, 1, 0]), (rebuilt(sight, direct=None), [0, 1, 0])):
        with pytest.raises(ValueError, match=r"cannot separate the users.*the weight 0"):
            solve(channel)
        assert (solve(channel, weights=weights).rates > 0.5).tolist() == list(map(bool, weights))


def test_a_user_without_a_weight_or_a_channel_is_left_out():
    channel = cell()
    two = rebuilt(channel, ris_to_rx=channel.ris_to_rx[:2], direct=channel.direct[:2])
    assert solve(channel, weights=[1, 1, 0]).rate == pytest.approx(solve(two).rate, rel=1e-5)
    mask = np.array([1, 1, 0])[:, None, None]
    cut = rebuilt(channel, ris_to_rx=channel.ris_to_rx * mask, direct=channel.direct * mask)
    with pytest.warns(UserWarning, match="user 2 has a zero channel"):
        assert solve(cut).rate == pytest.approx(solve(two).rate, rel=1e-5)
    silent = solve(channel, 0.0)
    assert (silent.rate, silent.precoder.any()) == (0, False)


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        (cell(2, 2), "2 users of 2 antennas, and the limit is num_tx = 4 users of one"),
        (cell(5), "5 users of 1 antenna, and the limit is num_tx = 4"),
        (sv(1), "'zero-forcing' is for several users"),
    ],
)
def test_other_sizes_are_refused(channel, words):
    with pytest.raises(ValueError, match=words):
        solve(channel)


def test_the_command_line_and_a_sweep_take_it_with_starts_bits_groups_and_loss():
    cell(size=3).save("a.npz")
    hardware = {"bits": 2, "shape": (3, 4), "groups": "columns", "amplitude": 0.8}
    channel = rispp.load_channel("a.npz")
    flags = "--bits 2 --shape 3x4 --groups columns --amplitude 0.8 --starts 3"
    result = run(f"optimize a.npz --power 1 --noise 1 --method zero-forcing {flags} --json")
    design = solve(channel, surface=rispp.Surface(**hardware), num_starts=3)
    assert json.loads(result.stdout)["rate"] == design.rate.tolist()
    methods = ["zero-forcing", {"method": "zero-forcing", "label": "more", "num_starts": 3}]
    spec = {"channel": {"file": "a.npz"}, "snr_db": 0, "methods": methods, "surface": hardware}
    rates = rispp.sweep(spec, output="out", workers=1, progress=False).summary["rate"]
    assert rates[0] == pytest.approx(solve(channel, surface=rispp.Surface(**hardware)).rate.mean())
    assert rates[0] <= rates[1]
