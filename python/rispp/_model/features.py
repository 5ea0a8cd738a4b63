"""What a problem can have, and a method may or may not support."""

from enum import StrEnum


class Feature(StrEnum):
    """The columns of the table of what works with what. A value is a refusal's words for it."""

    LINK = "one user"
    WIDEBAND = "a WidebandChannel"
    CELL = "several users"
    ENSEMBLE = "an Ensemble"
    CASCADED = "a channel that was made from a cascade or an estimate"
    GROUPS = "groups"
    LOSS_BY_PHASE = "Surface.practical without bits"
    ACTIVE = "an ActiveSurface"
    MSE = "mse"
    FAIR = "a fair objective"


Features = frozenset[Feature]
