"""Channels from fading models, from positions (`Scene`) and from paths (`from_paths`).

Each fading model takes these keyword arguments and returns a `rispp.Channel`:

``num_rx``, ``num_tx``, ``num_elements``
    Nr, Nt and N.
``size``
    The batch shape; ``()`` is one link. A link's draw does not depend on how many follow it.
``seed``
    An int, a `numpy.random.Generator`, or None for fresh entropy.
``tx_to_ris_gain``, ``ris_to_rx_gain``, ``direct_gain``
    The mean power of one entry of each hop, linear. ``direct_gain=0`` blocks the direct link.
    An array broadcasts with `size`, and links along its further axes share their fading.
``num_users``
    K, for a `rispp.MultiUserChannel` whose users have independent hops and share ``tx_to_ris``.
``user_gains``
    ``(..., K)``: a further linear gain on each user's ``ris_to_rx`` and ``direct``.
``frequencies``, ``delay_spread``
    ``(S,)`` offsets from the carrier in hertz, and the RMS spread of each hop's exponential delays
    in seconds, for a `rispp.WidebandChannel` or a wideband cell. Each needs the other. The offset 0
    has the narrowband draw of the same seed.
"""

from rispp._base.public import publish
from rispp._generate.arrays import ula, ura
from rispp._generate.fading import rayleigh, rician, saleh_valenzuela
from rispp._generate.hop import Hop
from rispp._generate.paths import from_paths
from rispp._generate.placed import Array
from rispp._generate.scene import Scene

__all__ = [
    "Array",
    "Hop",
    "Scene",
    "from_paths",
    "rayleigh",
    "rician",
    "saleh_valenzuela",
    "ula",
    "ura",
]

publish(__name__)
