"""Joint design of the precoder, the combiner and the RIS phases of a MIMO link.

The model is ``y = H_eq @ precoder @ s + n`` with the estimate ``combiner.conj().T @ y`` and
``H_eq = direct + ris_to_rx @ diag(theta) @ tx_to_ris``. Start with `Channel` and `optimize`.
"""

from rispp import channels, steps
from rispp._bound import rate_bound
from rispp._channel import Channel, WidebandChannel
from rispp._design import ConvergenceWarning, Design, Status
from rispp._evaluate import evaluate
from rispp._files import load_channel, load_design
from rispp._hybrid import HybridDesign, hybrid
from rispp._include import get_include
from rispp._join import join_surfaces
from rispp._native import build_info
from rispp._optimize import optimize
from rispp._relaxation import Sdr
from rispp._surface import Surface, quantize
from rispp._sweep import SweepResult, sweep
from rispp._units import from_db, from_dbm
from rispp._version import __version__

__all__ = [
    "Channel",
    "ConvergenceWarning",
    "Design",
    "HybridDesign",
    "Sdr",
    "Status",
    "Surface",
    "SweepResult",
    "WidebandChannel",
    "__version__",
    "build_info",
    "channels",
    "evaluate",
    "from_db",
    "from_dbm",
    "get_include",
    "hybrid",
    "join_surfaces",
    "load_channel",
    "load_design",
    "optimize",
    "quantize",
    "rate_bound",
    "steps",
    "sweep",
]
