"""Refusing by name whatever a method would otherwise have to ignore."""

from rispp._base.errors import MAKE_A_CELL, Argument, ArgumentError, Part
from rispp._methods import SUPPORT, methods_for
from rispp._methods.base import Method
from rispp._model.features import Feature
from rispp._model.links import Links
from rispp._model.measured import ONLY_ITS_GROUPS
from rispp._model.settings import METHOD_OPTIONS, OBJECTIVES, Settings
from rispp._native import core

#: For some pairs of a row and a column, the words that follow the row's.
_REASONS = {
    (Feature.MSE, Feature.CELL): " is not for several users; use 'rate', 'max-min' or "
    "'proportional'",
    (Feature.ACTIVE, Feature.WIDEBAND): " does not support a wideband channel",
    (Feature.ACTIVE, Feature.CASCADED): " needs the true hops, since its noise and power arise "
    "between them, but this channel was made from a cascade or an estimate",
}


def check_support(channel: Links, settings: Settings, method: str | None = None) -> None:
    """By the table. `method` may also be a name that has no row."""
    features = [*channel._features, *OBJECTIVES[settings.objective]]
    if settings.surface:
        features[:0] = settings.surface._features
    for row in (*features, method):
        if row in SUPPORT and not SUPPORT[row].issuperset(features):
            raise _refusal(row, features, settings.objective)
    if Feature.CELL in features:
        core.check_cell_size(
            channel._num_receivers, settings.num_streams, Feature.ACTIVE in features
        )


def _refusal(row: str, features: list[Feature], objective: str) -> ArgumentError:
    def words(feature: Feature) -> Part:
        return Argument("objective", objective) if feature in OBJECTIVES[objective] else feature

    column = next(feature for feature in features if feature not in SUPPORT[row])
    subject = words(row) if isinstance(row, Feature) else f"method {row!r}"
    if column is Feature.LINK:
        return ArgumentError(subject, " is for several users; ", MAKE_A_CELL)
    if not isinstance(row, Feature):
        advice = f"; use {', '.join(map(repr, methods_for(*features)))}"
        return ArgumentError(subject, " does not support ", words(column), advice)
    if reason := _REASONS.get((row, column)):
        return ArgumentError(subject, reason)
    return ArgumentError(subject, " does not support ", words(column))


def check_method(
    name: str, method: Method, channel: Links, settings: Settings, has_initial: bool
) -> None:
    check_support(channel, settings, name)
    groups = getattr(settings.surface, "groups", None)
    if channel._measured and name != "no-ris" and not channel._measured.has_groups(groups):
        raise ValueError(ONLY_ITS_GROUPS)
    if method.why_no_start:
        refused = (key for key in METHOD_OPTIONS if key not in method.options)
        given = [key for key in refused if getattr(settings, key) != getattr(Settings, key)]
        if has_initial or given:
            problem = f"method {name!r} {method.why_no_start}, so takes no "
            raise ArgumentError(problem, Argument("initial" if has_initial else given[0]))
    num_streams = settings.num_streams * channel._num_receivers
    if method.limit and (excess := method.limit(channel, num_streams)):
        raise ArgumentError(f"this {channel._kind.name} is too large for method {name!r}: ", excess)
