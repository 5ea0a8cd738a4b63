"""A user walks past a surface. How often must the surface be set?

python examples/walking_user.py
"""

import matplotlib.pyplot as plt
import numpy as np

import rispp
from rispp.channels import Array, Hop, Scene

SLOT, NUM_SLOTS, NUM_WALKS = 2e-3, 2048, 4
#: The slots for which one setting is kept.
PERIODS = 2 ** np.arange(12)
LEVELS = {"power": rispp.from_dbm(20), "noise": rispp.from_dbm(-90)}


def make_scene(k_factor: float) -> Scene:
    return Scene(
        carrier=3.5e9,
        tx=Array((-30, 30, 10), shape=4, facing=(1, -1, 0)),
        ris=Array((0, 0, 2.5), shape=(16, 16), facing=(0, 1, 0), fill=1),
        rx=Array((-3, 8, 1.5), velocity=(1.4, 0, 0)),
        ris_to_rx=Hop(k_factor=k_factor, correlated=True),
        direct=None,
    )


def track(walk: rispp.Channel) -> np.ndarray:
    """The best setting for each slot. Each solve starts from the last one's design."""
    solver, design, settings = rispp.Solver(walk[0]), None, []
    for slot in walk:
        hops = {"tx_to_ris": slot.tx_to_ris, "ris_to_rx": slot.ris_to_rx}
        design = solver.solve(**hops, **LEVELS, initial=design)
        settings.append(design.theta)
    return np.array(settings)


def mean_rates(walk: rispp.Channel) -> list[float]:
    """For each period. The precoder follows the channel in every slot, and the surface does not."""
    settings, slots = track(walk), np.arange(NUM_SLOTS)
    held = (settings[slots - slots % period] for period in PERIODS)
    return [rispp.evaluate(walk, theta, **LEVELS).rate.mean() for theta in held]


def main() -> None:
    figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    print(f"{'Set every (ms)':24}", *(f"{1e3 * SLOT * period:5.0f}" for period in PERIODS))
    for label, k_factor in (("Line of sight, K = 10", 10), ("Scattering alone, K = 0", 0)):
        walks = make_scene(k_factor).draw(NUM_WALKS, seed=0, times=SLOT * np.arange(NUM_SLOTS))
        rates = np.mean([mean_rates(walk) for walk in walks], axis=0)
        print(f"{label:24}", *(f"{rate:5.1f}" for rate in rates))
        axes.semilogx(1e3 * SLOT * PERIODS, rates, "o-", label=label)
    axes.set(xlabel="Time between settings of the surface (ms)", ylabel="Mean rate (bit/s/Hz)")
    axes.set_ylim(0, 12.5)
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")
    figure.savefig("walking_user.png", dpi=110)


if __name__ == "__main__":
    main()
