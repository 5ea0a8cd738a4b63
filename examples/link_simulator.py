"""16-QAM over a fading MIMO link, slot by slot, with and without the surface.

python examples/link_simulator.py
"""

import numpy as np

import rispp

NUM_RX, NUM_TX, NUM_ELEMENTS, NUM_STREAMS = 4, 4, 64, 2
NUM_SLOTS, SYMBOLS_PER_SLOT = 200, 250
NOISE = 1.0
REFLECTED_GAIN = 1e-3  # Of the path over one element, beside the direct path.
CORRELATION = 0.99  # Of the fading, from one slot to the next.

LEVELS = np.array([-3, -1, 1, 3]) / np.sqrt(10)
QAM = (LEVELS[:, None] + 1j * LEVELS).ravel()


def draw_channel(random: np.random.Generator) -> rispp.Channel:
    return rispp.channels.rayleigh(
        num_rx=NUM_RX,
        num_tx=NUM_TX,
        num_elements=NUM_ELEMENTS,
        ris_to_rx_gain=REFLECTED_GAIN,
        seed=random,
    )


def advance(random: np.random.Generator, channel: rispp.Channel) -> rispp.Channel:
    """Rayleigh fading that drifts as a Gauss-Markov process."""
    fresh, weight = draw_channel(random), np.sqrt(1 - CORRELATION**2)
    return rispp.Channel(
        tx_to_ris=CORRELATION * channel.tx_to_ris + weight * fresh.tx_to_ris,
        ris_to_rx=CORRELATION * channel.ris_to_rx + weight * fresh.ris_to_rx,
        direct=CORRELATION * channel.direct + weight * fresh.direct,
    )


def send_slot(
    random: np.random.Generator, channel: rispp.Channel, design: rispp.Design
) -> tuple[float, float]:
    """The symbol error rate and the mean squared error of one slot."""
    sent = random.choice(QAM, (NUM_STREAMS, SYMBOLS_PER_SLOT))
    noise = random.normal(scale=np.sqrt(NOISE / 2), size=(NUM_RX, SYMBOLS_PER_SLOT, 2)) @ [1, 1j]
    link = channel.effective(design.theta) @ design.precoder
    estimate = design.combiner.conj().T @ (link @ sent + noise)

    # An MMSE estimate is shrunk towards zero, so decisions shrink the constellation alike.
    gains = np.diag(design.combiner.conj().T @ link)
    decided = QAM[np.abs(estimate[..., None] - gains[:, None, None] * QAM).argmin(axis=-1)]
    return np.mean(decided != sent), np.mean(np.abs(estimate - sent) ** 2)


def simulate(power: float, with_surface: bool) -> np.ndarray:
    """The means of the symbol error rate, the measured and predicted MSE, and the rate."""
    random = np.random.default_rng(1)  # Every call meets the same fading, symbols and noise.
    channel, design, slots = draw_channel(random), None, []
    # The MSE suits streams that all carry the same constellation.
    options = {"num_streams": NUM_STREAMS, "objective": "mse"}
    solver = rispp.Solver(channel, **options)
    for _ in range(NUM_SLOTS):
        if with_surface:
            design = solver.solve(
                tx_to_ris=channel.tx_to_ris,
                ris_to_rx=channel.ris_to_rx,
                direct=channel.direct,
                power=power,
                noise=NOISE,
                initial=design,  # A warm start from the last slot.
            )
        else:
            design = rispp.optimize(channel, power=power, noise=NOISE, method="no-ris", **options)
        slots.append((*send_slot(random, channel, design), design.nmse, design.rate))
        channel = advance(random, channel)
    return np.mean(slots, axis=0)


def main() -> None:
    print("SNR (dB)  surface  symbol errors  measured MSE  Design.nmse  bit/s/Hz")
    for snr_db in (0, 4, 8, 12):
        for with_surface in (False, True):
            errors, measured, predicted, rate = simulate(
                NOISE * rispp.from_db(snr_db), with_surface
            )
            print(
                f"{snr_db:8}  {'yes' if with_surface else 'no':>7}  {errors:13.5f}  "
                f"{measured:12.6f}  {predicted:11.6f}  {rate:8.2f}"
            )


if __name__ == "__main__":
    main()
