"""The table of methods."""

from typing import Any

from rispp._base import checks
from rispp._methods import compiled, scf, sdr
from rispp._methods.base import Method
from rispp._model.settings import Sdr, method_name

#: A method's place here picks its colour in plots, so a new one goes last.
METHODS: dict[str, Method] = {
    "lbfgs": compiled.LBFGS,
    "scf": scf.ACCELERATED,
    "sdr": sdr.method(Sdr()),
    "scf-paper": scf.PAPER,
    "sdr-paper": sdr.method(Sdr(accelerated=False)),
    "elementwise": compiled.ELEMENTWISE,
    "channel-power": compiled.CHANNEL_POWER,
    "sum-path-gain": compiled.SUM_PATH_GAIN,
    "random": compiled.RANDOM,
    "no-ris": compiled.NO_RIS,
    "sdr-plain": sdr.method(Sdr(accelerated=False, proximal=False)),
}


def find_method(method: Any) -> tuple[str, Method]:
    """The name and the entry for the `method` argument of `optimize`."""
    if isinstance(method, Sdr):
        return method_name(method), sdr.method(method)
    name = checks.choice("method", method, METHODS)
    return name, METHODS[name]
