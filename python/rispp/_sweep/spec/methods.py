"""The ``methods`` of a spec."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from rispp._base import checks
from rispp._methods import METHOD_NAMES, find_method
from rispp._model.settings import CELL_OBJECTIVES, OBJECTIVES
from rispp._sweep.spec import values

MOST_DRAWS = 10**9
_MOST_METHODS = 100
_OPTIONS: dict[str, values.Reader[Any]] = {
    "label": values.text,
    "draws": partial(checks.count, most=MOST_DRAWS),
    "objective": partial(checks.choice, choices=[*{**OBJECTIVES, **CELL_OBJECTIVES}]),
    "refine": checks.flag,
    "num_starts": checks.count,
    "tolerance": values.linear,
    "max_iterations": partial(checks.count, least=0),
}


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A method with its options."""

    method: str
    label: str
    draws: int
    objective: str = "rate"
    refine: bool = True
    num_starts: int = 1
    tolerance: float | None = None
    max_iterations: int | None = None
    #: It follows from the channel, so it is no key of a spec.
    several_users: bool = False

    def as_table(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "several_users"}

    @property
    def arguments(self) -> dict[str, Any]:
        """For `optimize`."""
        names = ("method", "objective", "num_starts", "tolerance", "max_iterations")
        return {name: getattr(self, name) for name in names}

    @property
    def only_rounds(self) -> bool:
        """Whether a discrete setting is the continuous one rounded, so that one solve serves."""
        if self.several_users or self.num_starts > 1:
            return False
        return not (self.refine and find_method(self.method)[1].refines)

    @property
    def climbs(self) -> str:
        """The figure in this method's history."""
        if self.several_users:
            return "utility"
        if self.method in ("channel-power", "sum-path-gain"):
            return "channel_power"
        return "nmse" if self.objective == "mse" else "rate"


def read_methods(value: Any, draws: int, several_users: bool) -> tuple[Entry, ...]:
    listed = values.items("methods", value)
    if len(listed) > _MOST_METHODS:
        raise ValueError(f"methods has {len(listed)} items, and the limit is {_MOST_METHODS}")
    entries: dict[str, Entry] = {}
    for index, item in enumerate(listed):
        entry = _read_entry(f"methods[{index}]", item, draws, several_users)
        if entries.setdefault(entry.label, entry) is not entry:
            raise ValueError(
                f"two methods are called {entry.label!r}; tell them apart as in "
                f'{{ method = "{entry.method}", label = "another name" }}'
            )
    return tuple(entries.values())


def _read_entry(name: str, item: Any, draws: int, several_users: bool) -> Entry:
    item = {"method": item} if isinstance(item, str) else item
    given = values.table(name, item, ("method", *_OPTIONS))
    method = checks.choice(name, values.required(name, given, "method", '"lbfgs"'), METHOD_NAMES)
    options = {
        key: read(f"{name}.{key}", given[key]) for key, read in _OPTIONS.items() if key in given
    }
    if options.get("draws", draws) > draws:
        raise ValueError(f"{name}.draws is {options['draws']}, expected at most draws = {draws}")
    usual: dict[str, Any] = {"method": str(method), "label": str(method), "draws": draws}
    return Entry(**usual | options, several_users=several_users)
