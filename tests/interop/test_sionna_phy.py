"""The adapter against Sionna PHY itself: its blocks carry a signal over each hop in turn."""

import numpy as np
import pytest

import rispp
from helpers import gaussian
from pages import blocks_for
from rispp.interop.sionna import from_responses, to_response

phy = pytest.importorskip("sionna.phy", reason="Sionna PHY is not installed")

BATCH, NR, NT, N, STREAMS, SYMBOLS, K = 5, 3, 4, 6, 2, 7, 8
NOISE = 0.5


def draw_hop(num_rx_ant, num_tx_ant):
    model = phy.channel.tr38901.TDL(
        "A", 1e-6, 3.5e9, min_speed=30.0, num_rx_ant=num_rx_ant, num_tx_ant=num_tx_ant
    )
    grid = phy.ofdm.ResourceGrid(SYMBOLS, K, 120e3)
    return phy.channel.GenerateOFDMChannel(model, grid)(BATCH)


@pytest.fixture(scope="module")
def hops():
    phy.config.seed = 0
    return {"tx_to_ris": draw_hop(N, NT), "ris_to_rx": draw_hop(NR, N), "direct": draw_hop(NR, NT)}


def test_the_response_equals_sending_over_each_hop(hops):
    channel = from_responses(**hops)
    design = rispp.optimize(channel[..., :1], power=1.0, noise=NOISE)
    apply = phy.channel.ApplyOFDMChannel()
    sent = gaussian(np.random.default_rng(0), BATCH, 1, NT, SYMBOLS, K)
    arriving = apply(sent, hops["tx_to_ris"]).numpy(force=True)
    reflected = design.theta.reshape(BATCH, 1, N, 1, 1) * arriving
    expected = apply(sent, hops["direct"]) + apply(reflected, hops["ris_to_rx"])
    received = apply(sent, to_response(channel, design))
    np.testing.assert_allclose(received.cpu(), expected.cpu(), atol=1e-4)


def test_sionnas_equaliser_finds_the_designs_nmse(hops):
    channel = from_responses(**hops)
    design = rispp.optimize(channel, power=1.0, noise=NOISE, num_streams=STREAMS, objective="mse")
    response = to_response(channel, design, precoded=True)
    grid = phy.ofdm.ResourceGrid(SYMBOLS, K, 120e3, num_streams_per_tx=STREAMS)
    equalizer = phy.ofdm.LMMSEEqualizer(grid, phy.mimo.StreamManagement(np.array([[1]]), STREAMS))
    _, variances = equalizer(np.zeros((BATCH, 1, NR, SYMBOLS, K), complex), response, 0.0, NOISE)
    errors = (variances / (1 + variances)).numpy(force=True).reshape(BATCH, STREAMS, SYMBOLS, K)
    np.testing.assert_allclose(errors.mean(axis=(1, 3)), design.nmse[:, 0, 0], rtol=1e-3)


def test_tensors_with_gradients_or_lazy_conjugates_are_taken(hops):
    direct = hops["direct"].clone().requires_grad_().conj()
    channel = from_responses(**{**hops, "direct": direct})
    np.testing.assert_array_equal(channel.direct, from_responses(**hops).direct.conj())


def test_the_example_in_the_docs():
    (block,), names = blocks_for(__file__), {}
    exec(block.code, names)
    assert names["response"].shape == (8, 1, 2, 1, 1, 14, 64)
    assert names["received"].shape == (8, 1, 2, 14, 64)
