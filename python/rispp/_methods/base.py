"""What a method declares about itself, and what it is given to solve."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rispp._base.errors import WIDEBAND_CHANNEL, Argument, ArgumentError, Message, Part
from rispp._base.types import ComplexArray
from rispp._model.active import ActiveSurface
from rispp._model.links import Links
from rispp._model.measured import ONLY_ITS_GROUPS
from rispp._model.settings import OBJECTIVES, Settings
from rispp._model.surface import Surface
from rispp._native import core

Fields = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Method:
    #: Returns the fields of `Design` as arrays.
    solve: Callable[[Task], Fields]
    tolerance: float = 0
    #: 0 for a method that does not iterate, and so takes no start or stopping rule.
    max_iterations: int = 0
    why_no_start: str = "does not iterate"
    mse: bool = False
    #: Whether it takes the two fair objectives of several users.
    fair: bool = False
    wideband: bool = False
    #: Whether it improves a discrete surface's setting after rounding.
    refines: bool = False
    #: Whether it takes groups, and a loss that depends on a continuous phase.
    any_surface: bool = False
    #: From the numbers of elements and streams to the limit that they exceed, if any.
    limit: Callable[[int, int], str | None] | None = None

    def check(self, name: str, channel: Links, settings: Settings, has_initial: bool) -> None:
        """Refuse by name whatever this method would otherwise have to ignore."""
        objective = settings.objective
        if isinstance(settings.surface, ActiveSurface):
            settings.surface._check(channel, objective)
        surface = settings.surface if isinstance(settings.surface, Surface) else None

        def unsupported(what: Part) -> ArgumentError:
            return ArgumentError(f"method {name!r} does not support ", what, "; use 'lbfgs'")

        if objective != "rate" and not (self.mse if objective == "mse" else self.fair):
            raise unsupported(Argument("objective", objective))
        if not self.wideband and channel._band_shape:
            raise unsupported(Message("a ", WIDEBAND_CHANNEL))
        groups = surface.groups if surface else None
        if channel._measured and name != "no-ris" and not channel._measured.has_groups(groups):
            raise ValueError(ONLY_ITS_GROUPS)
        if surface and not self.any_surface:
            if surface.groups is not None:
                raise unsupported("groups")
            if surface.min_amplitude < 1 and surface.bits is None:
                raise unsupported("Surface.practical without bits")
        if self.max_iterations == 0:
            for argument, given in (
                ("initial", has_initial),
                ("num_starts", settings.num_starts != 1),
                ("tolerance", settings.tolerance is not None),
                ("max_iterations", settings.max_iterations is not None),
            ):
                if given:
                    problem = f"method {name!r} {self.why_no_start}, so takes no "
                    raise ArgumentError(problem, Argument(argument))
        num_streams = settings.num_streams * math.prod(channel._user_shape)
        if self.limit and (excess := self.limit(channel.num_elements, num_streams)):
            raise ArgumentError(f"this link is too large for method {name!r}: ", excess)


def element_limit(most: int, instead: str) -> Callable[[int, int], str | None]:
    """The limit of a method that holds an N x N matrix."""

    def limit(num_elements: int, _: int) -> str | None:
        if num_elements <= most:
            return None
        problem = f"it has {num_elements} elements and the limit is {most}; use "
        return Message(problem, Argument("method", instead))

    return limit


class Task:
    """One checked call of `optimize`."""

    def __init__(
        self,
        channel: Links,
        batch: core.Batch,
        settings: Settings,
        initial: ComplexArray | None,
        record_history: bool,
        method: Method,
    ) -> None:
        self.channel = channel
        self.batch = batch
        self.settings = settings
        self.initial = initial
        self.record_history = record_history
        self.iterates = method.max_iterations > 0
        self.mse = settings.objective == "mse"
        self.tolerance = method.tolerance if settings.tolerance is None else settings.tolerance
        self.max_iterations = (
            method.max_iterations if settings.max_iterations is None else settings.max_iterations
        )
        surface = None
        if isinstance(settings.surface, Surface):
            surface = settings.surface._for_core(channel.num_elements, may_refine=method.refines)
        self.options = core.Options(
            objective=OBJECTIVES["mse" if self.mse else "rate"],
            num_streams=settings.num_streams,
            surface=surface,
            num_starts=settings.num_starts,
            tolerance=self.tolerance,
            max_iterations=self.max_iterations,
            record_history=record_history,
        )
        #: Trouble that a method wants named in the call's one warning.
        self.notes: set[str] = set()
