"""Several users from a file: on the command line, and saved and loaded."""

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import rispp
from cells import cell, wideband_cell
from files.support import HOPS, refusal, report, run
from helpers import sv

CELLS = [cell(), cell(3, 2, size=3), cell(1, size=(2, 1)), wideband_cell(), wideband_cell(4, 2)]


def arrays(channel):
    return {name: getattr(channel, name) for name in HOPS}


def solve(channel, **more):
    return rispp.optimize(channel, **{"power": 1.0, "noise": 1.0, **more})


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".h5"])
@pytest.mark.parametrize("channel", CELLS, ids=repr)
def test_a_cell_and_its_design_come_back_whole(suffix, channel):
    channel.save("cell" + suffix)
    for selectors in ({}, {"direct": "direct"}):
        loaded = rispp.load_channel("cell" + suffix, **selectors)
        assert repr(loaded) == repr(channel)
        np.testing.assert_equal(arrays(loaded), arrays(channel))
    each = np.linspace(1, 2, channel.num_users)
    design = solve(channel, noise=None, user_noise=each, weights=each, objective="max-min")
    design.save("design" + suffix)
    loaded = rispp.load_design("design" + suffix)
    np.testing.assert_equal(vars(loaded.settings), vars(design.settings))
    np.testing.assert_equal(vars(loaded) | {"settings": 0}, vars(design) | {"settings": 0})
    assert repr(loaded) == repr(design)


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
def test_a_saved_cell_with_a_hop_swapped_keeps_its_users(suffix):
    channel = cell(3, 2, size=5)
    channel.save("a" + suffix)
    stored = loadmat("a.mat") if suffix == ".mat" else dict(np.load("a.npz"))
    stored = {name: value for name, value in stored.items() if not name.startswith("__")}
    stored["other"] = 2 * stored["direct"]
    savemat("a.mat", stored) if suffix == ".mat" else np.savez("a.npz", **stored)
    loaded = rispp.load_channel("a" + suffix, direct="other")
    assert repr(loaded) == repr(channel)
    assert np.array_equal(loaded.direct, 2 * channel.direct)


def test_a_mat_file_has_the_users_before_the_draws():
    solve(cell(3, 2, size=5), weights=[1, 2, 3]).save("a.mat")
    stored = loadmat("a.mat")
    assert (stored["precoder"].shape, stored["rates"].shape) == ((4, 2, 3, 5), (3, 5))
    assert stored["format_version"] == 2


def test_rows_as_users_is_offered_and_does_what_it_says():
    link = sv()
    link.save("a.mat")
    assert (
        "3 rows are its antennas; --users rows makes each a user"
        in run("optimize a.mat --snr 1").stdout
    )
    found = report("a.mat --snr 1 --users rows")
    assert found["rates"] == [list(solve(link.as_users("rows")).rates)]
    assert found["mean_rate"] < report("a.mat --snr 1")["mean_rate"]
    assert "--users" not in run("optimize a.mat --snr 1 --users rows").stdout
    assert "3 users of Nr = 1" in run("inspect a.mat --users rows").stdout


@pytest.mark.parametrize("weights", ["2,1,0.5", "'[2 1 .5]'", "'2;1;0,5'", "w", "w.csv", "each"])
@pytest.mark.parametrize("flags", ["--users last", "--axes draw,user,rx,tx"])
def test_weights(weights, flags):
    channel, given = cell(size=5), [2, 1, 0.5]
    np.savez("a.npz", **arrays(channel), w=np.array(given)[:, None], each=np.tile(given, (5, 1)))
    np.savetxt("w.csv", given)
    found = report(f"a.npz --snr 1 {flags} --weights {weights} --objective proportional")
    expected = solve(channel, weights=given, objective="proportional")
    assert (found["utility"], found["rates"]) == (
        expected.utility.tolist(),
        expected.rates.tolist(),
    )
    assert found["mean_rates"] == pytest.approx(expected.rates.mean(axis=0))
    assert (found["num_users"], found["batch_shape"]) == (3, [5])


def test_the_summary_the_plot_and_the_states():
    cell(size=2, direct_gain=0).save("a.h5")
    result = run("optimize a.h5 --snr 1 --weights 2,1,1 --bits 1 --states-csv s.csv --plot a.svg")
    assert (result.exit_code, result.stderr) == (0, "")
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    design = solve(rispp.load_channel("a.h5"), weights=[2, 1, 1], surface=rispp.Surface(bits=1))
    for user, rate in enumerate(design.rates.mean(axis=0)):
        assert any(line.startswith(f"user {user} {rate:.6g} bit/s/Hz") for line in lines)
    assert any(line.startswith(f"utility {design.utility.mean():.6g}") for line in lines)
    assert np.array_equal(np.loadtxt("s.csv", delimiter=","), design.state_indices)
    with open("a.svg", encoding="utf-8") as file:
        assert "Each user's rate" in file.read()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("link.npz --weights 1,1,1", "say where they are with --users"),
        ("link.npz --objective max-min", "--objective max-min is for several users; say where"),
        ("link.npz --users last", "no batch axis to hold the users"),
        ("link.npz --users all", "--users is 'all', expected one of"),
        ("links.npz --users last", "tx_to_ris varies"),
        ("cell.npz --weights 1,1", "expected one for each of the 3 users"),
        ("cell.npz --weights 1,,1", "expected numbers such as"),
        ("cell.npz --weights 1,-1,1", "--weights is -1 for user 1"),
        ("cell.npz --users rows", "already have an axis"),
        ("cell.npz --users first", "a saved cell knows its users"),
        ("cell.npz --wideband", "saved without"),
        ("cell.npz --bound", "--bound is for one receiver"),
        ("cell.npz --method scf", "does not support several users"),
    ],
)
def test_refusals(flags, words):
    for name, channel in (("link", sv()), ("links", sv(size=2)), ("cell", cell())):
        channel.save(name + ".npz")
    assert words in refusal(f"optimize {flags} --snr 1")


def test_a_square_direct_link_is_doubted_beside_a_transposed_hop():
    link = sv(4, 4)
    savemat(
        "a.mat", {"G": link.tx_to_ris, "Hr": link.ris_to_rx.conj().T, "Hd": link.direct.conj().T}
    )
    result = run("optimize a.mat --snr 0dB --users rows --ris-to-rx", "Hr'")
    assert "Hd is square" in result.stderr
    advice = result.stderr.split("If it does:")[1].split("rispp optimize")[1].splitlines()[0]
    assert report(advice)["rate"] == [solve(link.as_users("rows")).rate]


NOISES = np.array([1e-3, 1.0, 0.1])


@pytest.mark.parametrize(
    "noises",
    ["0dBm,30dBm,20dBm", "'[1 mW 0 dBW 0.1]'", "'1e-3;1W;0,1 W'", "−30dBW,1,100mW", "n", "3.csv"],
)
@pytest.mark.parametrize("channel", [cell(size=2), sv(size=(2, 3)).as_ensemble()], ids=repr)
def test_a_noise_for_each_user(channel, noises):
    channel.save("a.npz")
    np.savez("a.npz", **np.load("a.npz"), n=NOISES)
    np.savetxt("3.csv", NOISES)
    found = report(f"a.npz --power 1W --user-noise {noises}")
    expected = solve(channel, noise=None, user_noise=NOISES)
    np.testing.assert_allclose(found["rates"], expected.rates, rtol=1e-6, atol=1e-9)
    bare = rispp.evaluate(channel, np.zeros(channel.num_elements), power=1, user_noise=NOISES)
    assert found["rate_without_surface"] == pytest.approx(bare.rate)
    assert (found["user_noise"], found["noise"]) == (pytest.approx(NOISES), None)


def test_noises_on_a_band_reach_the_summary_and_the_file():
    channel = wideband_cell()
    channel.save("a.npz")
    noises = np.geomspace(0.1, 10, channel.num_users)
    np.save("n.npy", noises)
    printed = run("optimize a.npz --power 1 --user-noise n.npy -o d.mat --plot d.png").stdout
    design = rispp.load_design("d.mat")
    assert design.rate == pytest.approx(solve(channel, noise=None, user_noise=noises).rate)
    gains = np.mean(np.abs(channel.effective(design.theta)) ** 2, axis=(-3, -2, -1))
    assert f"received SNR     {10 * np.log10(np.mean(gains / noises)):.1f} dB" in printed
    assert "noise 0.1 W (20 dBm)" in printed


def test_noises_for_each_draw():
    channel, noises = cell(size=2), np.outer([1, 5], NOISES)
    channel.save("a.npz")
    np.save("n.npy", noises)
    found = report("a.npz --power 1 --user-noise n.npy")
    assert found["rate"] == solve(channel, noise=None, user_noise=noises).rate.tolist()
    assert found["user_noise"] == noises.tolist()
    assert "taken as dBW" in run("optimize a.npz --power 30dBm --user-noise 0dB,0dB,0dB").stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("link.npz --power 1 --user-noise 1,1,1", "--user-noise is for several users"),
        ("cell.npz --power 1 --noise 1 --user-noise 1,1,1", "replaces --noise and --snr"),
        ("cell.npz --snr 1 --user-noise 1,1,1", "replaces --noise and --snr"),
        ("cell.npz --user-noise 1,1,1", "give it with --power"),
        ("cell.npz --power 1 --user-noise 1,1", "expected one for each of the 3 users"),
        ("cell.npz --power 1 --user-noise 1,-90,1", "for decibels write -90dBm"),
        ("cell.npz --power 1 --user-noise 1,2dBx,1", "--user-noise is '2dBx', expected a power"),
        ("cell.npz --power 1 --user-noise dbm.csv", "--user-noise is -90 for user 0"),
        ("cell.npz --power 1 --user-noise dbm.csv", "a variable holds watts"),
    ],
)
def test_wrong_noises(flags, words):
    sv().save("link.npz")
    cell().save("cell.npz")
    np.savetxt("dbm.csv", [-90, -80, -85])
    assert words in refusal(f"optimize {flags}")
