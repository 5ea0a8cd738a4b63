"""The axes of a spec, and the points that they span."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from rispp._base import checks
from rispp._sweep.spec import values

#: The keys of axes that move as one.
Together = Sequence[Sequence[str]]


def read_together(value: Any, grid: values.Grid) -> tuple[tuple[str, ...], ...]:
    """One list of keys, or several such lists."""
    varied = [key for key, items in grid.items() if len(items) > 1]
    together, used = [], set()
    for group in _groups(value):
        names = values.items("together", group)
        if len(names) < 2:
            raise ValueError(f"together has {group!r:.60}, expected two or more keys in a list")
        # One value moves with nothing, so that a study can begin with a single point.
        keys = tuple(checks.choice("a key in together", name, [*varied, *grid]) for name in names)
        if len({len(grid[key]) for key in keys}) > 1:
            counts = ", ".join(f"{key} has {len(grid[key])}" for key in keys)
            raise ValueError(f"axes that move together need as many values each, but {counts}")
        for key in keys:
            if key in used:
                raise ValueError(f"together names {key} twice")
            used.add(key)
        together.append(keys)
    return tuple(together)


def _groups(value: Any) -> list[Any]:
    listed = values.items("together", value) if value not in (None, [], ()) else []
    return [listed] if listed and isinstance(listed[0], str) else listed


def points_of_part(part: values.Grid, together: Any) -> list[dict[str, Any]]:
    """The distinct points of some axes of a spec, whose key `together` is not yet checked."""
    groups = [
        [key for key in values.items("together", group) if isinstance(key, str) and key in part]
        for group in _groups(together)
    ]
    checked = read_together([keys for keys in groups if keys[1:]], part)
    distinct = dict(part)
    for keys in filter(None, groups):  # With another axis of its group, a step may come twice.
        steps = dict.fromkeys(zip(*(part[key] for key in keys), strict=True))
        distinct |= zip(keys, zip(*steps, strict=True), strict=True)
    return points(distinct, checked)


def points(grid: Mapping[str, Sequence[Any]], together: Together = ()) -> list[dict[str, Any]]:
    """Every combination, with the last setting varying fastest."""
    group_of = {key: tuple(k for k in keys if k in grid) for keys in together for key in keys}
    groups = list(dict.fromkeys(group_of.get(key, (key,)) for key in grid))
    steps = [list(zip(*(grid[key] for key in keys), strict=True)) for keys in groups]
    for keys, listed in zip(groups, steps, strict=True):
        if len(set(listed)) < len(listed):
            twice = next(step for index, step in enumerate(listed) if step in listed[:index])
            raise ValueError(f"{' with '.join(keys)} lists {', '.join(map(str, twice))} twice")
    if (count := math.prod(map(len, steps))) > values.MOST_POINTS:
        raise ValueError(
            f"the axes make {count} combinations, and the limit is {values.MOST_POINTS}"
        )
    order = [key for keys in groups for key in keys]
    found = (dict(zip(order, sum(each, ()), strict=True)) for each in product(*steps))
    return [{key: point[key] for key in grid} for point in found]
