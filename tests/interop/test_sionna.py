"""The adapter on plain arrays with Sionna's axes. No two axes have the same length."""

import sys

import numpy as np
import pytest

import rispp
from building import run
from helpers import gaussian
from rispp.interop.sionna import from_paths, from_responses, to_response
from rivals.cell import rates as sum_rates

BATCH, RECEIVERS, NR, SURFACES, N, TRANSMITTERS, NT, STEPS, K = 8, 3, 4, 2, 9, 5, 6, 1, 7
LEVELS = {"power": 2.0, "noise": 1.0}


def responses(*batch, steps=STEPS):
    random = np.random.default_rng(0)
    return {
        "tx_to_ris": gaussian(random, *batch, SURFACES, N, TRANSMITTERS, NT, steps, K),
        "ris_to_rx": gaussian(random, *batch, RECEIVERS, NR, SURFACES, N, steps, K),
        "direct": gaussian(random, *batch, RECEIVERS, NR, TRANSMITTERS, NT, steps, K),
    }


def test_the_response_is_the_cascade_in_sionnas_axes():
    hops = responses(BATCH, steps=10)
    channel = from_responses(**hops)
    assert channel.batch_shape == (BATCH, RECEIVERS, TRANSMITTERS, 10)
    design = rispp.optimize(channel, **LEVELS, method="random", num_streams=2)
    theta = design.theta.reshape(*channel.batch_shape, SURFACES, N)
    expected = hops["direct"] + np.einsum(
        "brisntk,brxtsn,bsnxjtk->brixjtk", hops["ris_to_rx"], theta, hops["tx_to_ris"]
    )
    np.testing.assert_allclose(to_response(channel, design), expected, strict=True)
    precoded = np.einsum("brixjtk,brxtkjm->brixmtk", expected, design.precoder)
    np.testing.assert_allclose(to_response(channel, design, precoded=True), precoded, strict=True)


def test_a_response_without_a_batch_gets_one_of_length_one():
    hops = responses()
    channel = from_responses(**hops)
    design = rispp.optimize(channel, **LEVELS, method="no-ris")
    np.testing.assert_array_equal(to_response(channel, design), hops["direct"][None], strict=True)
    link = channel[2, 4, 0]
    response = to_response(link, rispp.optimize(link, **LEVELS, method="no-ris"))
    np.testing.assert_array_equal(response, hops["direct"][None, 2:3, :, 4:5], strict=True)


def test_a_design_for_the_first_symbol_applies_to_the_slot():
    hops = responses(steps=10)
    slot = from_responses(**hops)
    first = slot[..., :1]
    design = rispp.optimize(first, **LEVELS, method="random")
    response = to_response(slot, design, precoded=True)
    assert response.shape == (1, RECEIVERS, NR, TRANSMITTERS, NR, 10, K)
    np.testing.assert_allclose(response[..., :1, :], to_response(first, design, precoded=True))


def test_a_hop_may_be_shared_or_blocked():
    hops = responses(BATCH)
    channel = from_responses(tx_to_ris=hops["tx_to_ris"][0, ..., :1], ris_to_rx=hops["ris_to_rx"])
    assert channel.batch_shape == (BATCH, RECEIVERS, TRANSMITTERS, STEPS)
    assert (channel.num_subcarriers, channel.num_elements) == (K, SURFACES * N)
    assert not channel.direct.any()


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("direct", lambda h: h[0, 0], r"direct has shape .*expected Sionna's \(\[batch"),
        ("direct", lambda h: h[:, :1], "ris_to_rx has 3 receivers of 4 antennas but direct has 1"),
        ("direct", lambda h: h[..., :2, :, :], "tx_to_ris has 5 transmitters of 6 antennas"),
        ("direct", lambda h: h[..., :2], "subcarriers differ .*direct has 2"),
        ("direct", lambda h: h[:2], "batch sizes differ .*direct has 2"),
        ("direct", lambda h: h * np.nan, r"direct holds NaN at \[0, 0, 0, 0, 0, 0, 0\]"),
        ("direct", lambda h: (h, h.real), "cir_to_ofdm_channel"),
        ("tx_to_ris", lambda h: h[:, :, :4], "tx_to_ris has 2 surfaces of 4 antennas"),
        ("tx_to_ris", lambda h: None, "tx_to_ris is None"),
    ],
)
def test_bad_responses_are_refused_in_sionnas_terms(name, change, message):
    hops = responses(BATCH)
    with pytest.raises(ValueError, match=message):
        from_responses(**{**hops, name: change(hops[name])})


def test_bad_arguments_are_refused():
    hops = responses()
    with pytest.raises(TypeError, match="use from_responses"):
        from_paths(**hops, frequencies=[0.0])
    with pytest.raises(ValueError, match="frequencies is"):
        from_paths(**hops, frequencies=30e3)
    channel = from_responses(**hops)
    design = rispp.optimize(channel, **LEVELS, method="no-ris")
    with pytest.raises(TypeError, match=r"expected a rispp\.Design"):
        to_response(channel, design.theta)
    with pytest.raises(TypeError, match="expected a WidebandChannel"):
        to_response(hops["direct"], design)
    one_subcarrier = from_responses(**{name: hop[..., :1] for name, hop in hops.items()})
    with pytest.raises(ValueError, match="precoder has shape"):
        to_response(one_subcarrier, design, precoded=True)
    users = channel[:, 0, 0]
    with pytest.raises(ValueError, match=r"batch shape \(3,\)"):
        to_response(users, rispp.optimize(users, **LEVELS, method="no-ris"))


def test_the_adapter_imports_neither_sionna_nor_pytorch():
    code = "import sys, rispp.interop.sionna; print({'sionna', 'torch'} & set(sys.modules))"
    assert run(sys.executable, "-c", code).strip() == "set()"


@pytest.mark.parametrize("batch", [(), (2,)])
def test_the_receivers_as_users(batch):
    random = np.random.default_rng(0)
    ends = {"tx_to_ris": (1, 8, 1, 4), "ris_to_rx": (3, 2, 1, 8), "direct": (3, 2, 1, 4)}
    hops = {name: gaussian(random, *batch, *end, 2, 5) for name, end in ends.items()}
    links, cell = (from_responses(**hops, users=users) for users in (False, True))
    assert (cell.num_users, cell.num_subcarriers, cell.batch_shape) == (3, 5, (*batch, 1, 2))
    design = rispp.optimize(cell, power=1, noise=1, num_streams=1)
    response = to_response(cell, design)
    same = rispp.evaluate(links, design.theta[..., None, :, :, :], power=1, noise=1)
    assert np.allclose(response, to_response(links, same))
    heard = to_response(cell, design, precoded=True)[-1, :, :, 0, :, 1]  # K, Nr, K, S
    rates = [sum_rates(heard[..., s], np.eye(3)[..., None]) for s in range(5)]
    assert np.mean(rates, axis=0) == pytest.approx(design.rates.reshape(-1, 3)[-1])
