"""The arguments of a solve that depend on whether there are several users."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rispp._base import checks
from rispp._base.errors import MAKE_A_CELL, Argument, ArgumentError
from rispp._base.types import RealArray
from rispp._model.features import Feature
from rispp._model.links import Links
from rispp._model.settings import OBJECTIVES, Settings


def check_goal(
    channel: Links,
    objective: str,
    noise: ArrayLike | None,
    weights: ArrayLike | None,
    user_noise: ArrayLike | None,
) -> dict[str, Any]:
    """These arguments, checked, as fields of `Settings`."""
    goal: dict[str, Any] = {"objective": checks.choice("objective", objective, OBJECTIVES)}
    if not channel._user_shape:
        if weights is not None or user_noise is not None:
            name = "user_noise" if weights is None else "weights"
            raise ArgumentError(Argument(name), " is for several users; ", MAKE_A_CELL)
        if noise is None:
            raise TypeError("the keyword argument 'noise' is missing")
    elif (noise is None) == (user_noise is None):
        raise ValueError("give either noise, for the whole cell, or user_noise, for each user")
    goal["noise"] = None if noise is None else checks.level("noise", noise, allow_zero=False)
    goal["ensemble"] = Feature.ENSEMBLE in channel._kind.features or None
    if user_noise is not None:
        count = channel._num_receivers
        goal["user_noise"] = checks.per_user("user_noise", user_noise, count, allow_zero=False)
    if weights is not None:
        count = channel._num_receivers
        goal["weights"] = checks.per_user("weights", weights, count, allow_zero=True)
        _check_some_weight(goal["weights"])
    return goal


def _check_some_weight(weights: RealArray) -> None:
    if (nobody := np.asarray(~weights.any(axis=-1))).any():
        where = checks.in_link(checks.first_index(nobody))
        problem = f" are all 0{where}, expected at least one user to serve"
        raise ArgumentError(Argument("weights"), problem)


def for_each_cell(values: RealArray, channel: Links) -> RealArray:
    """Users' weights or noises, so that they broadcast with a design's rates."""
    return values[..., None, :] if channel._cell_shape else values


def with_weight(users: NDArray[np.bool_], channel: Links, settings: Settings) -> NDArray[np.bool_]:
    """Those of these users, shaped as a design's rates, whose weight is not 0."""
    if settings.weights is None:
        return users
    return users & (for_each_cell(settings.weights, channel) > 0)


def warn_of_zero_channels(fields: dict[str, Any], channel: Links, settings: Settings) -> None:
    """Take any ``reached`` out of the fields, and name who has a weight but no channel."""
    if "reached" not in fields:
        return
    missed = with_weight(~fields.pop("reached"), channel, settings)
    if missed.any():
        *link, user = checks.first_index(missed)
        cell = f" of cell {link.pop()}" if channel._cell_shape else ""
        others = f", as do {missed.sum() - 1} more" if missed.sum() > 1 else ""
        who, where = channel._kind.receiver, checks.in_link(tuple(link))
        if settings.ensemble:
            where = where.replace("link", "ensemble")
        warnings.warn(
            f"{who} {user}{cell}{where} has a zero channel{others}. Such a {who} "
            "gets the rate 0 and is left out of the utility",
            stacklevel=3,
        )
