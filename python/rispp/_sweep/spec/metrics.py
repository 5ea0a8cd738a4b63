"""The ``[metrics]`` table of a spec."""

import inspect
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from rispp._base import checks
from rispp._sweep.own.metric import Metric
from rispp._sweep.spec import values
from rispp._sweep.spec.columns import RESULTS, columns_of
from rispp._sweep.spec.function import read_function

_MOST_METRICS = 100


def read_metrics(
    value: Any, folder: Path, settings: Collection[str], above: Collection[str]
) -> tuple[Metric, ...]:
    """`settings` are the study's other columns, and `above` the keys of the top of a spec."""
    if not isinstance(value, Mapping):
        expected = 'a table of names and functions, such as { outage = "mine.py:outage" }'
        raise checks.refusal("metrics", value, expected)
    if len(value) > _MOST_METRICS:
        raise ValueError(f"metrics has {len(value)} items, and the limit is {_MOST_METRICS}")
    taken, metrics = {*RESULTS, *settings}, []
    for key, item in value.items():
        name = str(values.text("a metric's name", key))
        if name in above and not (callable(item) or ":" in str(item)):
            values.table("metrics", {name: item}, (), above)
        if clash := next((column for column in columns_of(name) if column in taken), None):
            raise ValueError(
                f"the metric {name!r} needs the column {clash!r}, which is taken; rename the metric"
            )
        taken.update(columns_of(name))
        metrics.append(_read_metric(name, item, folder))
    return tuple(metrics)


def _read_metric(name: str, value: Any, folder: Path) -> Metric:
    def takes_seed(_: str, function: Callable[..., Any]) -> bool:
        try:
            signature = inspect.signature(function)
            keywords = {"seed": 0} if "seed" in signature.parameters else {}
            signature.bind(None, None, **keywords)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"the metric {name!r} cannot be called ({error}), expected def outage(channel, "
                "design); bind other arguments with functools.partial"
            ) from None
        return bool(keywords)

    return Metric(name, *read_function(f"metrics.{name}", value, folder, takes_seed)[1:])
