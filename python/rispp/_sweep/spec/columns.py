"""The figures that a sweep records, and the names that its tables use."""

from collections.abc import Sequence
from typing import NamedTuple

from rispp._model.active import ActiveSurface
from rispp._model.kinds import LINK, Kind

#: After the name of a mean: itself, and the ends of its interval.
ENDS = ("", "_low", "_high")


class Figures(NamedTuple):
    """What a sweep records of one kind of channel."""

    #: The columns of a draw. Stored chunks have them in this order.
    names: tuple[str, ...]
    #: Those with paired differences in the summary, which are the default plots too.
    compared: tuple[str, ...]
    #: The one in every method's history, unless that depends on the method.
    climbed: str | None
    #: Whether a design for continuous phases can be rounded without solving again.
    can_round: bool


_COMMON = ("rate", "nmse", "channel_power", "stationarity", "iterations")
_SHARED = ("least_rate", "utility")
_SEVERAL = Figures((*_COMMON, *_SHARED, "warm_up"), ("rate", *_SHARED), "utility", False)
_ONE = Figures((*_COMMON, "warm_up"), ("rate", "nmse"), None, True)
_OF_ACTIVE, _OF_LIMITS = ("radiated_power",), ("within_limits",)


def figures_of(kind: Kind, metrics: Sequence[str]) -> Figures:
    usual = _ONE if kind is LINK else _SEVERAL
    return usual._replace(names=(*usual.names, *metrics), compared=(*usual.compared, *metrics))


def surface_figures(surface: object, has_errors: bool) -> tuple[str, ...]:
    """Those that a kind of surface adds after the others. Other methods of its study have none."""
    if not isinstance(surface, ActiveSurface):
        return ()
    return _OF_ACTIVE + _OF_LIMITS if has_errors else _OF_ACTIVE


def columns_of(figure: str) -> list[str]:
    return [f"{figure}{kind}{end}" for kind in ("", "_difference") for end in ENDS]


#: What the draws and the summary may have beside the settings and the metrics.
RESULTS = {
    *("method", "draw", "draws", "status", "failed", "unconverged", "seconds_per_link"),
    *(
        column
        for figure in (*_SEVERAL.names, *_OF_ACTIVE, *_OF_LIMITS, "rate_share")
        for column in columns_of(figure)
    ),
}
#: What the other tables have beside the settings.
OTHERS = {
    *("iteration", "figure", "mean", "low", "high"),
    *("chunk", "error", "traceback", "channel_seconds", "solve_seconds"),
}
