"""Random channels and array responses.

Every generator takes these keyword arguments and returns a `rispp.Channel`:

``num_rx``, ``num_tx``, ``num_elements``
    Nr, Nt and N.
``size``
    The batch shape; ``()`` is one link. A link's draw does not depend on how many follow it.
``seed``
    An int, a `numpy.random.Generator`, or None for fresh entropy.
``tx_to_ris_gain``, ``ris_to_rx_gain``, ``direct_gain``
    The mean power of one entry of each hop, linear. ``direct_gain=0`` blocks the direct link.
``num_users``
    K, for a `rispp.MultiUserChannel` whose users have independent hops and share ``tx_to_ris``.
``user_gains``
    ``(..., K)``: a further linear gain on each user's ``ris_to_rx`` and ``direct``.
"""

from rispp._base.public import publish
from rispp._generate.arrays import ula, ura
from rispp._generate.fading import rayleigh, rician, saleh_valenzuela

__all__ = ["rayleigh", "rician", "saleh_valenzuela", "ula", "ura"]

publish(__name__)
