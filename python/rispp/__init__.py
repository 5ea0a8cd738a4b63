"""Joint design of the precoder, the combiner and the RIS phases of a MIMO link.

The model is ``y = H_eq @ precoder @ s + n`` with the estimate ``combiner.conj().T @ y`` and
``H_eq = direct + ris_to_rx @ diag(theta) @ tx_to_ris``. Start with `Channel` and `optimize`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rispp import _renamed, channels, steps
from rispp._base.public import publish
from rispp._base.units import from_db, from_dbm, to_db, to_dbm
from rispp._base.version import __version__
from rispp._files import load_channel, load_design
from rispp._generate.patterns import Patterns, training_patterns
from rispp._methods.batched import batched
from rispp._model.active import ActiveSurface
from rispp._model.cell import MultiUserChannel
from rispp._model.channel import Channel, WidebandChannel
from rispp._model.design import ConvergenceWarning, Design, Status
from rispp._model.ensemble import Ensemble
from rispp._model.join import join_surfaces
from rispp._model.settings import Sdr, Settings
from rispp._model.surface import Surface, quantize
from rispp._native import build_info
from rispp._native.include import get_include
from rispp._solve.bound import rate_bound
from rispp._solve.estimate import estimate_channel
from rispp._solve.evaluate import evaluate
from rispp._solve.hybrid import HybridDesign, hybrid
from rispp._solve.optimize import optimize
from rispp._solve.solver import Solver
from rispp._sweep import SweepResult, sweep

__all__ = [
    "ActiveSurface",
    "Channel",
    "ConvergenceWarning",
    "Design",
    "Ensemble",
    "HybridDesign",
    "MultiUserChannel",
    "Patterns",
    "Sdr",
    "Settings",
    "Solver",
    "Status",
    "Surface",
    "SweepResult",
    "WidebandChannel",
    "__version__",
    "batched",
    "build_info",
    "channels",
    "estimate_channel",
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
    "to_db",
    "to_dbm",
    "training_patterns",
]

publish(__name__)
_renamed.register()

if TYPE_CHECKING:
    from rispp import plots as plots
else:

    def __getattr__(name: str) -> object:
        """`rispp.plots` loads on first use, since Matplotlib is slow to import."""
        if name != "plots":
            raise AttributeError(f"module 'rispp' has no attribute {name!r}")
        return import_module("rispp.plots")
