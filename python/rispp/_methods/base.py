"""What a method declares about itself, and what it is given to solve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rispp._base.errors import Argument, Message
from rispp._base.types import ComplexArray
from rispp._model.links import Links
from rispp._model.settings import Settings, method_name
from rispp._native import core

Fields = dict[str, Any]
#: From a channel and the streams of all its receivers to the limit that they exceed, if any.
SizeLimit = Callable[[Links, int], str | None]


class Task:
    """One checked call of `optimize`."""

    def __init__(
        self,
        channel: Links,
        batch: core.Batch,
        settings: Settings,
        initial: ComplexArray | None,
        precoder: ComplexArray | None,
        record_history: bool,
        method: Method,
    ) -> None:
        self.channel = channel
        self.settings = settings
        self.mse = settings.objective == "mse"
        self._batch, self._initial = batch, (initial, precoder)
        self._parameters = {
            "method": method_name(settings.method),
            "tolerance": method.tolerance,
            "max_iterations": method.max_iterations,
            "record_history": record_history,
            **settings._parameters(),
        }
        if not method.refines:
            self._parameters["refine"] = False
        self.tolerance: float = self._parameters["tolerance"]
        self.max_iterations: int = self._parameters["max_iterations"]
        #: Trouble that a method wants named in the call's one warning.
        self.notes: set[str] = set()

    def solve(self, climb: Any = None, start: core.Start = core.Start.ALIGNED) -> Fields:
        """By the core's method of this name, or by ``climb(run, theta)`` from each start."""
        return core.solve(self._batch, self._parameters, *self._initial, climb, start)


@dataclass(frozen=True, kw_only=True)
class Method:
    #: Returns the fields of `Design` as arrays.
    solve: Callable[[Task], Fields] = Task.solve
    tolerance: float = core.DEFAULT_TOLERANCE
    max_iterations: int = core.DEFAULT_MAX_ITERATIONS
    #: Why it takes no start or stopping rule, if it takes none.
    why_no_start: str | None = None
    #: The options that it takes all the same.
    options: tuple[str, ...] = ()
    #: Whether it improves a restricted surface's setting after rounding.
    refines: bool = False
    limit: SizeLimit | None = None


def element_limit(most: int, instead: str) -> SizeLimit:
    """The limit of a method that holds an N x N matrix."""

    def limit(channel: Links, _: int) -> str | None:
        if channel.num_elements <= most:
            return None
        problem = f"it has {channel.num_elements} elements and the limit is {most}; use "
        return Message(problem, Argument("method", instead))

    return limit
