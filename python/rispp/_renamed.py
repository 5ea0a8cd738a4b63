"""The private modules that the pickles of rispp 0.1.0 name, as stand-ins with their classes."""

import sys
from types import ModuleType

from rispp._methods.relaxation import SdrResult
from rispp._model.channel import Channel, WidebandChannel
from rispp._model.design import ConvergenceWarning, Design, Status
from rispp._model.settings import Sdr, Settings
from rispp._model.surface import Surface
from rispp._solve.hybrid import HybridDesign

_FORMER_HOMES: dict[str, list[type]] = {
    "rispp._channel": [Channel, WidebandChannel],
    "rispp._design": [ConvergenceWarning, Design, Settings, Status],
    "rispp._hybrid": [HybridDesign],
    "rispp._relaxation": [Sdr, SdrResult],
    "rispp._surface": [Surface],
}


def register() -> None:
    for name, classes in _FORMER_HOMES.items():
        module = sys.modules[name] = ModuleType(name, __doc__)
        vars(module).update({cls.__name__: cls for cls in classes})
