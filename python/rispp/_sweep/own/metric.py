"""A user's own figure of a draw, from its channel and its design."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from rispp._base import checks
from rispp._base.seeds import Stream
from rispp._model.design import Design
from rispp._model.links import Links
from rispp._sweep.own.calls import loaded
from rispp._sweep.own.functions import Function


@dataclass(frozen=True)
class Metric:
    name: str
    function: Function
    takes_seed: bool

    def of(
        self, links: Sequence[Links], designs: Sequence[Design], seeds: Sequence[int]
    ) -> list[float]:
        """Its value for each draw. This runs in a worker."""
        own, who, runs = loaded(self.function), f"the metric {self.name!r}", []
        for link, design, seed in zip(links, designs, seeds, strict=True):
            given = {"seed": Stream.METRIC.seed(seed)} if self.takes_seed else {}
            runs.append(partial(own.function, link, design, **given))
        found = own.ask_each(runs, seeds, Stream.METRIC, who)
        return [_number(f"the result of {who}", value) for value in found]


def _number(name: str, value: Any) -> float:
    if isinstance(value, bool | float) and math.isfinite(value):
        return float(value)
    array = checks.real_array(name, value)
    if array.size != 1:
        raise ValueError(f"{name} has shape {array.shape}, expected one number")
    if not math.isfinite(number := float(array.item())):
        raise ValueError(f"{name} is {number}, expected a finite number")
    return number
