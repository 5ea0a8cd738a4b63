"""Two surfaces between the same two ends, designed together as one longer surface."""

import numpy as np

import rispp

ENDS = {"num_rx": 2, "num_tx": 4}
LEVELS = {"power": rispp.from_dbm(20), "noise": rispp.from_dbm(-90)}
HOP_GAINS = {"tx_to_ris_gain": rispp.from_db(-65), "ris_to_rx_gain": rispp.from_db(-60)}


def main() -> None:
    # The two ends have one direct link, so only one of the channels carries it.
    wall = rispp.channels.rician(
        **ENDS, num_elements=64, **HOP_GAINS, direct_gain=rispp.from_db(-110), seed=0
    )
    roof = rispp.channels.rician(**ENDS, num_elements=100, **HOP_GAINS, direct_gain=0, seed=1)
    both = rispp.join_surfaces([wall, roof])
    on_wall = np.arange(both.num_elements) < wall.num_elements

    # An amplitude of 0 takes an element away.
    for name, in_use in {"neither": 0, "wall": on_wall, "roof": ~on_wall, "both": 1}.items():
        design = rispp.optimize(both, **LEVELS, surface=rispp.Surface(bits=2, amplitude=in_use))
        print(f"{name:8}{design.rate:6.2f} bit/s/Hz")

    wall_states, roof_states = np.split(design.state_indices, [wall.num_elements])
    print(f"wall:\n{wall_states.reshape(8, 8)}\nroof:\n{roof_states.reshape(10, 10)}")


if __name__ == "__main__":
    main()
