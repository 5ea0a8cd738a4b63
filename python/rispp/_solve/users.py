"""The arguments of a solve that depend on whether there are several users."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.errors import MAKE_A_CELL, Argument, ArgumentError
from rispp._base.types import RealArray, Shape
from rispp._model.links import Links
from rispp._model.settings import CELL_OBJECTIVES, OBJECTIVES, Settings


def check_goal(
    channel: Links,
    objective: str,
    noise: ArrayLike | None,
    weights: ArrayLike | None,
    user_noise: ArrayLike | None,
) -> dict[str, Any]:
    """These arguments, checked, as fields of `Settings`."""
    if not channel._user_shape:
        _refuse_for_one_user(objective, weights, user_noise)
        if noise is None:
            raise TypeError("the keyword argument 'noise' is missing")
        return {
            "objective": checks.choice("objective", objective, OBJECTIVES),
            "noise": checks.level("noise", noise, allow_zero=False),
        }
    if isinstance(objective, str) and objective == "mse":
        problem = " is not for several users; use 'rate', 'proportional' or 'max-min'"
        raise ArgumentError(Argument("objective", "mse"), problem)
    if (noise is None) == (user_noise is None):
        raise ValueError("give either noise, for the whole cell, or user_noise, for each user")
    goal: dict[str, Any] = {
        "objective": checks.choice("objective", objective, CELL_OBJECTIVES),
        "ensemble": channel._is_ensemble or None,
        "noise": None if noise is None else checks.level("noise", noise, allow_zero=False),
    }
    if user_noise is not None:
        goal["user_noise"] = checks.per_user(
            "user_noise", user_noise, channel._user_shape[0], allow_zero=False
        )
    if weights is not None:
        goal["weights"] = checks.per_user(
            "weights", weights, channel._user_shape[0], allow_zero=True
        )
        _check_some_weight(goal["weights"])
    return goal


def _refuse_for_one_user(objective: Any, weights: Any, user_noise: Any) -> None:
    if weights is not None or user_noise is not None:
        name = "user_noise" if weights is None else "weights"
        raise ArgumentError(Argument(name), " is for several users; ", MAKE_A_CELL)
    if isinstance(objective, str) and objective != "rate" and objective in CELL_OBJECTIVES:
        given = Argument("objective", objective)
        raise ArgumentError(given, " is for several users; ", MAKE_A_CELL)


def _check_some_weight(weights: RealArray) -> None:
    if (nobody := np.asarray(~weights.any(axis=-1))).any():
        where = checks.in_link(checks.first_index(nobody))
        problem = f" are all 0{where}, expected at least one user to serve"
        raise ArgumentError(Argument("weights"), problem)


def user_batches(settings: Settings) -> dict[str, Shape]:
    """The batch axes of the arguments that have a number for each user."""
    if settings.weights is None and settings.user_noise is None:
        return {}
    given = {"weights": settings.weights, "user_noise": settings.user_noise}
    return {name: array.shape[:-1] for name, array in given.items() if array is not None}


def warn_of_zero_channels(fields: dict[str, Any], settings: Settings) -> None:
    """Take ``reached`` out of a cell's fields, and name who has a weight but no channel."""
    missed = ~fields.pop("reached")
    if settings.weights is not None:
        missed &= settings.weights > 0
    if missed.any():
        *link, user = checks.first_index(missed)
        others = f", as do {missed.sum() - 1} more" if missed.sum() > 1 else ""
        who, where = "user", checks.in_link(tuple(link))
        if settings.ensemble:
            who, where = "link", where.replace("link", "ensemble")
        warnings.warn(
            f"{who} {user}{where} has a zero channel{others}. Such a {who} "
            "gets the rate 0 and is left out of the utility",
            stacklevel=3,
        )
