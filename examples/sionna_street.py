"""Trace a street with Sionna RT, design a surface, and plot the gain along a user's walk.

python examples/sionna_street.py [OUTPUT.png]
"""

import sys

import drjit as dr
import matplotlib.pyplot as plt
import mitsuba as mi
import numpy as np
from sionna import rt

import rispp
from rispp.interop.sionna import from_paths

CARRIER = 3.5e9
NUM_SUBCARRIERS, SPACING = 32, 600e3  # Samples of a band of 19.2 MHz.
POWER = rispp.from_dbm(10) / NUM_SUBCARRIERS
NOISE = rispp.from_dbm(-174 + 7) * SPACING  # Thermal, with a noise figure of 7 dB.

# The base station is in the main street. The user walks from the crossing into a side street.
BASE_STATION = [-45.0, 0.0, 10.0]
SURFACE, SURFACE_FACES = [-14.0, -7.5, 6.0], [-30.0, 15.0, 6.0]
WALK = np.linspace([-23.0, 0.0, 1.5], [-23.0, 36.0, 1.5], 37)


def element_pattern(theta: mi.Float, phi: mi.Float) -> mi.Complex2f:
    """A plate of (lambda / 2)^2 has the gain pi cos(angle from its normal), and none behind it."""
    return mi.Complex2f(dr.safe_sqrt(dr.pi * dr.sin(theta) * dr.cos(phi)), 0)


def trace_hops() -> rispp.WidebandChannel:
    """The surface is traced twice, as the same array in the same pose: receiving, then sending."""
    rt.register_antenna_pattern(
        "element", lambda **more: rt.PolarizedAntennaPattern(v_pattern=element_pattern, **more)
    )
    base_station = rt.PlanarArray(num_rows=1, num_cols=4, pattern="tr38901", polarization="V")
    surface = rt.PlanarArray(num_rows=24, num_cols=24, pattern="element", polarization="V")
    user = rt.PlanarArray(num_rows=1, num_cols=2, pattern="iso", polarization="V")
    ends = {
        "base station": (base_station, [{"position": BASE_STATION}]),
        "surface": (surface, [{"position": SURFACE, "look_at": SURFACE_FACES}]),
        "user": (user, [{"position": position.tolist()} for position in WALK]),
    }

    def trace(sender: str, receiver: str) -> rt.Paths:
        scene = rt.load_scene(rt.scene.simple_street_canyon)
        scene.frequency = CARRIER
        (scene.tx_array, senders), (scene.rx_array, receivers) = ends[sender], ends[receiver]
        scene.add([rt.Transmitter(f"tx{i}", **pose) for i, pose in enumerate(senders)])
        scene.add([rt.Receiver(f"rx{i}", **pose) for i, pose in enumerate(receivers)])
        return rt.PathSolver()(
            scene, max_depth=3, samples_per_src=100_000, refraction=False, diffraction=True
        )

    # from_paths keeps the true delays and powers. Paths.cfr would normalise the delays by default.
    return from_paths(
        tx_to_ris=trace("base station", "surface"),
        ris_to_rx=trace("surface", "user"),
        direct=trace("base station", "user"),
        frequencies=rt.subcarrier_frequencies(NUM_SUBCARRIERS, SPACING),
    )


def main(output: str = "sionna_street.png") -> None:
    channel = trace_hops()[:, 0, 0]  # Every position, for the one transmitter and time step.
    print(channel)
    figure, (gain_axes, rate_axes) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    distance = np.linalg.norm(WALK - WALK[0], axis=1)
    for method, label, style in (
        ("lbfgs", "optimised surface", "-"),
        ("random", "random phases", ":"),
        ("no-ris", "no surface", "--"),
    ):
        design = rispp.optimize(channel, power=POWER, noise=NOISE, method=method)
        gain = design.channel_power / (channel.num_rx * channel.num_tx)
        gain_axes.plot(
            distance, 10 * np.log10(np.where(gain > 0, gain, np.nan)), style, label=label
        )
        rate_axes.plot(distance, design.rate, style)
        print(f"{label:18} mean {design.rate.mean():5.2f}, least {design.rate.min():5.2f} bit/s/Hz")
    for axes, label in ((gain_axes, "Mean path gain (dB)"), (rate_axes, "Rate (bit/s/Hz)")):
        axes.set(xlabel="Distance walked into the side street (m)", ylabel=label)
        axes.grid(alpha=0.3)
    gain_axes.legend()
    figure.savefig(output, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
