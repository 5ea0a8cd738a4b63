"""Users and arguments that are odd, or wrong."""

import numpy as np
import pytest

import rispp
from cells import OBJECTIVES, assert_true_figures, cell, wideband_cell
from helpers import rebuilt, sv

each_objective = pytest.mark.parametrize("objective", OBJECTIVES)


def solve(channel, **more):
    return rispp.optimize(channel, **{"power": 1.0, "noise": 1.0, **more})


def only(channel, users):
    return rebuilt(channel, ris_to_rx=channel.ris_to_rx[users], direct=channel.direct[users])


@each_objective
@pytest.mark.parametrize("num_rx", [1, 2])
def test_a_zero_channel_or_weight_is_left_out(objective, num_rx):
    whole, cut = cell(3, num_rx), cell(3, num_rx, user_gains=[1, 0, 1])
    expected = solve(only(whole, [0, 2]), objective=objective, num_starts=8)
    with pytest.warns(UserWarning, match="user 1 has a zero channel"):
        unreached = solve(cut, objective=objective, num_starts=8)
    unwanted = solve(whole, objective=objective, weights=[1, 0, 1], num_starts=8)
    for channel, design in ((cut, unreached), (whole, unwanted)):
        assert_true_figures(channel, design)
        assert design.rates[1] == 0
        assert design.utility == pytest.approx(expected.utility, rel=1e-3)
    solve(cut, objective=objective, weights=[1, 0, 1])  # Nobody asked for that user: no warning.


@each_objective
@pytest.mark.parametrize("method", ["lbfgs", "random", "no-ris"])
def test_no_power_and_no_channel_at_all(objective, method):
    design = solve(cell(), power=0, objective=objective, method=method)
    assert (design.rate, design.utility, design.nmse, design.precoder.any()) == (0, 0, 1, False)
    with pytest.warns(UserWarning, match=r"user 0 \(link \[1\]\) has a zero channel, as do 2 more"):
        design = solve(cell(user_gains=[[1] * 3, [0] * 3]), objective=objective, method=method)
    assert design.utility[0] > design.utility[1] == 0
    assert np.isfinite(design.combiner).all()


def test_a_user_whose_elements_are_dead():
    channel = cell(2, direct_gain=0)
    channel = rebuilt(channel, ris_to_rx=channel.ris_to_rx * np.eye(2).repeat(6, axis=1)[:, None])
    with pytest.warns(UserWarning, match="user 1 has a zero channel"):
        design = solve(
            channel, objective="max-min", surface=rispp.Surface(amplitude=np.arange(12) < 6)
        )
    assert design.utility == design.rates[0] > 1


@pytest.mark.parametrize("power", [1e-3, 1.0, 1e6])
def test_two_users_with_the_same_channel(power):
    twins = only(cell(), [0, 0])
    alone = solve(only(twins, [0]), power=power)
    assert solve(twins, power=power).rate == pytest.approx(alone.rate, rel=1e-5)
    snr = 2**alone.rate - 1
    for objective in OBJECTIVES[1:]:
        design = solve(twins, power=power, objective=objective)
        assert_true_figures(twins, design, power)
        assert design.utility >= np.log2(1 + snr / (2 + snr)) * (1 - 1e-4)
    assert design.rates == pytest.approx(np.log2(1 + snr / (2 + snr)), rel=1e-4)


@pytest.mark.parametrize("power", [1.0, 1e8])
def test_users_100_db_apart(power):
    channel = cell(2, user_gains=[1, 1e-10])
    strong, weak = (solve(only(channel, [k]), power=power, num_starts=8).rate for k in (0, 1))
    designs = [solve(channel, power=power, objective=name, num_starts=8) for name in OBJECTIVES]
    for design in designs:
        assert_true_figures(channel, design, power)
    assert designs[0].rate >= strong * (1 - 1e-5)
    assert designs[1].rates.min() > weak / 3
    assert designs[2].rates == pytest.approx(designs[2].rates[0], rel=1e-6)
    # At an SNR that counts, the weak user's beam must also spare the strong one.
    assert (0.99 if power == 1 else 0.9) * weak < designs[2].utility <= weak * (1 + 1e-6)


def test_a_user_with_fewer_antennas_has_zero_rows():
    channel = cell(2, 2)
    mask = np.array([[1, 1], [1, 0]])[..., None]
    channel = rebuilt(channel, ris_to_rx=mask * channel.ris_to_rx, direct=mask * channel.direct)
    design = solve(channel, power=10)
    assert_true_figures(channel, design, 10)
    assert list(design.precoder.any(axis=1).sum(axis=1)) == [2, 1]


def test_real_hops_are_no_saddle():
    channel = cell()
    real = rebuilt(
        channel, **{n: getattr(channel, n).real for n in ("tx_to_ris", "ris_to_rx", "direct")}
    )
    given = rispp.evaluate(real, np.ones(12), power=1, noise=1)
    assert solve(real, initial=np.ones(12)).rate > 1.1 * given.rate


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"weights": [1, 1]}, r"weights has shape \(2,\), expected one number for each user"),
        ({"weights": [1, -1, 1]}, "weights is -1 for user 1"),
        ({"weights": [[1, 1, 1], [1, np.nan, 1]]}, r"nan for user 1 \(link \[1\]\)"),
        ({"weights": [0, 0, 0]}, "weights are all 0"),
        ({"weights": [1, 1, 1e200]}, "weights holds 1e\\+200"),
        ({"weights": np.ones((2, 3)), "power": [1, 2, 3]}, r"weights has \(2,\)"),
        ({"user_noise": [1, 1, 1]}, "either noise"),
        ({"noise": None}, "either noise"),
        ({"noise": None, "user_noise": [1, -90, 1]}, "user_noise is -90 for user 1.*from_db"),
        ({"objective": "mse"}, "objective='mse' is not for several users"),
        ({"objective": "maxmin"}, "did you mean 'max-min'"),
        ({"num_streams": 2}, "num_streams is 2"),
        ({"method": "scf"}, "method 'scf' does not support several users"),
        ({"method": rispp.Sdr()}, "method 'sdr' does not support several users"),
        ({"method": "wmmse", "objective": "max-min"}, "does not support objective='max-min'"),
        ({"method": "random", "num_starts": 2}, "takes no num_starts"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(ValueError, match=words):
        solve(cell(), **arguments)


@pytest.mark.parametrize(
    "arguments",
    [{"weights": [1]}, {"user_noise": [1]}, {"objective": "max-min"}, {"method": "wmmse"}],
)
def test_what_one_link_refuses(arguments):
    with pytest.raises(ValueError, match="is for several users"):
        solve(sv(), **arguments)


def test_what_is_for_one_link_only():
    with pytest.raises(ValueError, match="rate_bound does not support a MultiUserChannel"):
        rispp.rate_bound(cell(), power=1, noise=1)
    with pytest.raises(ValueError, match="does not support a WidebandChannel"):
        solve(wideband_cell(), method="wmmse")
    with pytest.raises(ValueError, match="hybrid does not support"):
        rispp.hybrid(cell(), solve(cell()), num_tx_chains=2, num_rx_chains=1)
    with pytest.raises(ValueError, match="hybrid does not support"):
        rispp.hybrid(sv(1), solve(cell()), num_tx_chains=2, num_rx_chains=1)
