"""The methods, and the table of what works with what."""

from dataclasses import replace
from typing import Any

from rispp._base import checks
from rispp._base.text import counted
from rispp._methods import own, scf, sdr
from rispp._methods.base import Method, Task, element_limit
from rispp._model.features import Feature, Features
from rispp._model.links import Links
from rispp._model.settings import Sdr, method_name


def _one_antenna_each(cell: Links, _: int) -> str | None:
    if cell.num_rx == 1 and cell._num_receivers <= cell.num_tx:
        return None
    return (
        f"it has {counted(cell._num_receivers, 'user')} of {counted(cell.num_rx, 'antenna')}, and "
        f"the limit is num_tx = {cell.num_tx} users of one antenna; use 'lbfgs'"
    )


_BASELINE = Method(why_no_start="does not iterate")
#: A method's place here picks its colour in plots, so a new one goes last.
METHODS: dict[str, Method] = {
    "lbfgs": Method(refines=True),
    "scf": scf.ACCELERATED,
    "sdr": sdr.method(Sdr()),
    "scf-paper": scf.PAPER,
    "sdr-paper": sdr.method(Sdr(accelerated=False)),
    "elementwise": Method(tolerance=1e-9, max_iterations=5000),
    "channel-power": Method(tolerance=1e-7, max_iterations=5000),
    "sum-path-gain": Method(
        tolerance=1e-8, max_iterations=20_000, limit=element_limit(2048, instead="channel-power")
    ),
    "random": _BASELINE,
    "no-ris": replace(_BASELINE, options=("num_starts",)),
    "sdr-plain": sdr.method(Sdr(accelerated=False, proximal=False)),
    "wmmse": replace(scf.PAPER, solve=Task.solve),
    "zero-forcing": Method(refines=True, limit=_one_antenna_each),
}
METHOD_NAMES = tuple(METHODS)
#: `optimize` runs a user's function itself.
OWN = Method(why_no_start="is your own function")

_ALL = frozenset(Feature)
_PLAIN_LINK = frozenset({Feature.LINK, Feature.CASCADED})
#: For each method, and each feature that excludes others, the features that it works with. A user's
#: function and `evaluate` work with all.
SUPPORT: dict[str, Features] = {
    **dict.fromkeys(("lbfgs", "random", "no-ris"), _ALL),
    **dict.fromkeys(
        ("scf", "sdr", "scf-paper", "sdr-paper", "sdr-plain"), _PLAIN_LINK | {Feature.MSE}
    ),
    **dict.fromkeys(("elementwise", "channel-power", "sum-path-gain"), _PLAIN_LINK),
    "wmmse": frozenset({Feature.CELL, Feature.CASCADED}),
    "zero-forcing": _ALL
    - {Feature.LINK, Feature.ENSEMBLE, Feature.ACTIVE, Feature.MSE, Feature.FAIR},
    Feature.ACTIVE: frozenset({Feature.LINK, Feature.CELL, Feature.ACTIVE}),
    Feature.MSE: _ALL - {Feature.CELL, Feature.ENSEMBLE, Feature.ACTIVE, Feature.FAIR},
    Feature.FAIR: _ALL - {Feature.LINK, Feature.ACTIVE, Feature.MSE},
}


def methods_for(*features: Feature) -> list[str]:
    """The names of those that work with all of these."""
    return [name for name in METHODS if SUPPORT[name].issuperset(features)]


def find_method(method: Any) -> tuple[str, Method]:
    """The name and the entry for the `method` argument of `optimize`."""
    if callable(method):
        if method is Sdr:
            raise ValueError("method is the class Sdr, expected an instance such as rispp.Sdr()")
        return own.name_of(method, METHOD_NAMES), OWN
    if isinstance(method, Sdr):
        return method_name(method), sdr.method(method)
    return method, METHODS[checks.choice("method", method, METHODS)]
