"""From Sionna's axes to a channel's, for the adapter and for files."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rispp._base.types import Shape

AXES = "([batch,] num_rx, num_rx_ant, num_tx, num_tx_ant, num_time_steps, num_subcarriers)"
#: Where a response counts the devices and the antennas of each end.
_RX, _TX = slice(-6, -4), slice(-4, -2)


def to_hops(responses: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """Each hop as ``([batch,] num_rx, num_tx, T, K, rows, columns)``, with the surfaces joined."""
    check_ends({name: hop.shape for name, hop in responses.items()})
    hops = dict(responses)
    incoming, outgoing = hops["tx_to_ris"], hops["ris_to_rx"]
    size = incoming.shape[-6] * incoming.shape[-5]
    hops["tx_to_ris"] = incoming.reshape(*incoming.shape[:-6], 1, size, *incoming.shape[-4:])
    hops["ris_to_rx"] = outgoing.reshape(*outgoing.shape[:-4], 1, size, *outgoing.shape[-2:])
    return {name: np.moveaxis(hop, (-5, -3), (-2, -1)) for name, hop in hops.items()}


def check_ends(shapes: Mapping[str, Shape]) -> None:
    """Each end is in two hops, which must count its devices and antennas alike."""
    for end, first, in_first, second, in_second in (
        ("surfaces", "tx_to_ris", _RX, "ris_to_rx", _TX),
        ("transmitters", "tx_to_ris", _TX, "direct", _TX),
        ("receivers", "ris_to_rx", _RX, "direct", _RX),
    ):
        if second not in shapes:
            continue
        one, other = shapes[first][in_first], shapes[second][in_second]
        if one != other:
            raise ValueError(
                f"{first} has {one[0]} {end} of {one[1]} antennas but {second} has {other[0]} of "
                f"{other[1]}, expected the same; the axes are {AXES}"
            )
    for axes, where in (
        ("batch sizes", slice(-6)),
        ("time steps", slice(-2, -1)),
        ("subcarriers", slice(-1, None)),
    ):
        lengths = {name: n for name, shape in shapes.items() for n in shape[where] if n != 1}
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name} has {n}" for name, n in lengths.items())
            raise ValueError(f"the {axes} differ ({listed}), expected one number, or 1")
