"""Links along one batch axis, as a sweep and a batched method take them."""

import math
from collections.abc import Sequence

import numpy as np

from rispp._model.kinds import CELL, CELL_ENSEMBLE, ENSEMBLE, LINK
from rispp._model.links import Links

SIZES = ("num_rx", "num_tx", "num_elements")
#: The sizes that only some kinds of channel have.
COUNTS = ("num_users", "ensemble")
COUNTS_OF = {LINK: (), CELL: ("num_users",), ENSEMBLE: ("ensemble",), CELL_ENSEMBLE: COUNTS}


def sizes_of(channel: Links) -> dict[str, int]:
    counts = zip(COUNTS_OF[channel._kind], channel._user_shape + channel._cell_shape, strict=True)
    return {key: getattr(channel, key) for key in SIZES} | dict(counts)


def along_one_axis(channel: Links) -> Links:
    """In C order. The digests in stored sweeps depend on which hops this leaves shared."""
    shape = channel.batch_shape
    if len(shape) > 1:
        return channel[np.unravel_index(np.arange(math.prod(shape)), shape)]
    return channel._spread(shape or (1,))


def stacked(links: Sequence[Links]) -> Links:
    """Single links of one kind and the same sizes, as a batch."""
    by_hop = zip(*(link._with_whole_hops((1,))._hops for link in links), strict=True)
    incoming, outgoing, direct = (np.concatenate(np.broadcast_arrays(*hops)) for hops in by_hop)
    batch = links[0]._with_hops((incoming, outgoing, direct))
    for name in [name for name in vars(batch) if not name.startswith("_")]:
        delattr(batch, name)  # What a user has attached holds for the first link alone.
    return batch
