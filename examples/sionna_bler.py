"""The block error rate of a coded MIMO-OFDM link in Sionna PHY, with and without the surface.

python examples/sionna_bler.py [OUTPUT.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import torch
from sionna import phy

import rispp
from rispp.interop.sionna import from_responses, to_response

NUM_RX, NUM_TX, NUM_ELEMENTS, NUM_STREAMS = 2, 4, 128, 2
BITS_PER_SYMBOL = 4  # 16-QAM, with a 5G LDPC code of rate 1/2 on each stream.
REFLECTED_GAIN = 1e-3  # Of the path over one element, beside the direct path.
NOISE = 1.0
BATCH_SIZE, MAX_BATCHES, ENOUGH_ERRORS = 100, 6, 100

GRID = phy.ofdm.ResourceGrid(
    num_ofdm_symbols=3, fft_size=32, subcarrier_spacing=30e3, num_streams_per_tx=NUM_STREAMS
)


def draw_hop(num_rx_ant: int, num_tx_ant: int, delay_spread: float) -> torch.Tensor:
    """A batch of frequency responses of unit mean gain, for a slot's first symbol."""
    model = phy.channel.tr38901.TDL(
        "A", delay_spread, 3.5e9, num_rx_ant=num_rx_ant, num_tx_ant=num_tx_ant, num_sinusoids=8
    )
    a, tau = model(BATCH_SIZE, 1, 1 / GRID.ofdm_symbol_duration)
    frequencies = phy.channel.subcarrier_frequencies(GRID.fft_size, GRID.subcarrier_spacing)
    # normalize=True would scale each draw of each hop on its own, and change their relation.
    return phy.channel.cir_to_ofdm_channel(frequencies, a, tau, normalize=False)


def draw_channel() -> rispp.WidebandChannel:
    """Sionna's statistical models have no path loss, so the hops' relative gain is set here."""
    return from_responses(
        tx_to_ris=draw_hop(NUM_ELEMENTS, NUM_TX, 30e-9),
        ris_to_rx=draw_hop(NUM_RX, NUM_ELEMENTS, 30e-9) * REFLECTED_GAIN**0.5,
        direct=draw_hop(NUM_RX, NUM_TX, 100e-9),
    )


class Link:
    """Sionna's transmitter, channel and receiver. Both ends know the channel."""

    def __init__(self) -> None:
        length = int(GRID.num_data_symbols) * BITS_PER_SYMBOL
        self.source = phy.mapping.BinarySource()
        self.encoder = phy.fec.ldpc.LDPC5GEncoder(length // 2, length)
        self.mapper = phy.mapping.Mapper("qam", BITS_PER_SYMBOL)
        self.to_grid = phy.ofdm.ResourceGridMapper(GRID)
        self.apply_channel = phy.channel.ApplyOFDMChannel()
        streams = phy.mimo.StreamManagement(np.array([[1]]), NUM_STREAMS)
        self.equalizer = phy.ofdm.LMMSEEqualizer(GRID, streams)
        self.demapper = phy.mapping.Demapper("app", "qam", BITS_PER_SYMBOL)
        self.decoder = phy.fec.ldpc.LDPC5GDecoder(self.encoder, num_iter=12)

    def count_block_errors(self, response: np.ndarray) -> int:
        response = response.repeat(GRID.num_ofdm_symbols, axis=-2)  # It holds for the whole slot.
        bits = self.source([BATCH_SIZE, 1, NUM_STREAMS, self.encoder.k])
        sent = self.to_grid(self.mapper(self.encoder(bits)))
        received = self.apply_channel(sent, response, NOISE)
        symbols, variances = self.equalizer(received, response, 0.0, NOISE)
        decoded = self.decoder(self.demapper(symbols, variances))
        return int((decoded != bits).any(dim=-1).sum())


def block_error_rate(
    link: Link, channels: list[rispp.WidebandChannel], method: str, snr_db: float
) -> float:
    errors = blocks = 0
    for seed, channel in enumerate(channels):
        # Both streams carry the same code rate, which the MSE serves better than the sum rate.
        design = rispp.optimize(
            channel,
            power=NOISE * rispp.from_db(snr_db),
            noise=NOISE,
            num_streams=NUM_STREAMS,
            method=method,
            objective="mse",
            seed=seed,
        )
        errors += link.count_block_errors(to_response(channel, design, precoded=True))
        blocks += BATCH_SIZE * NUM_STREAMS
        if errors >= ENOUGH_ERRORS:
            break
    print(f"{method:7} {snr_db:3} dB: {errors:3} errors in {blocks:4} blocks", flush=True)
    return errors / blocks


def main(output: str = "sionna_bler.png") -> None:
    phy.config.seed = 1
    link, channels = Link(), [draw_channel() for _ in range(MAX_BATCHES)]
    figure, axes = plt.subplots(figsize=(5.5, 3.6), layout="constrained")
    for method, label, style, snrs_db in (
        ("lbfgs", "optimised surface", "o-", range(-5, 1)),
        ("random", "random phases", "s:", range(0, 14, 2)),
        ("no-ris", "no surface", "^--", range(0, 14, 2)),
    ):
        rates = np.array([block_error_rate(link, channels, method, snr) for snr in snrs_db])
        axes.semilogy(snrs_db, np.where(rates > 0, rates, np.nan), style, label=label)
    axes.set(xlabel="Transmit power over noise, per subcarrier (dB)", ylabel="Block error rate")
    axes.grid(alpha=0.3, which="both")
    axes.legend()
    figure.savefig(output, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
