"""The ``methods`` of a spec."""

from collections.abc import Callable, Collection
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from rispp._base import checks
from rispp._methods import METHOD_NAMES, find_method, own
from rispp._methods.batched import is_batched
from rispp._model.settings import METHOD_OPTIONS, OBJECTIVES, Sdr, Settings, method_name
from rispp._sweep.own import functions
from rispp._sweep.spec import values
from rispp._sweep.spec.columns import Figures
from rispp._sweep.spec.function import read_function
from rispp._sweep.spec.surface import SurfaceTable, bits_text, read_bits, read_surface

MOST_DRAWS = 10**9
#: `rate_bound`, which a spec lists like a method.
BOUND = "bound"
_MOST_METHODS = 100
_OPTIONS: dict[str, values.Reader[Any]] = {
    "label": values.text,
    "draws": partial(checks.count, most=MOST_DRAWS),
    "objective": partial(checks.choice, choices=OBJECTIVES),
    "refine": checks.flag,
    **METHOD_OPTIONS | {"tolerance": values.linear},  # A spec's `true` is no number.
    "start": partial(checks.choice, choices=["random"]),
}
_SDR_KEYS = tuple(each.name for each in fields(Sdr))
_KEYS = ("method", "function", *_OPTIONS, "bits", "surface", *_SDR_KEYS)


@dataclass(frozen=True, kw_only=True, eq=False)
class Entry:
    """A method with its options."""

    method: str
    label: str
    draws: int
    objective: str = "rate"
    refine: bool = True
    #: Those of `METHOD_OPTIONS` that the spec gives.
    tuning: dict[str, Any]
    start: str | None = None
    sdr: Sdr | None = None
    function: functions.Function | None = None
    is_batched: bool = False
    #: What it changes of the study's surface.
    surface: SurfaceTable
    #: They follow from the channel, so they are no key of a spec.
    figures: Figures

    def as_table(self) -> dict[str, Any]:
        named = {"function": self.function.origin} if self.function else {"method": self.method}
        own = {"label": self.label, "draws": self.draws, "refine": self.refine, "start": self.start}
        sdr = asdict(self.sdr) if self.sdr else {}
        return named | own | self.options | sdr | {"surface": self.surface.as_table() or None}

    @property
    def options(self) -> dict[str, Any]:
        """For `optimize`, beside the method."""
        usual = {name: getattr(Settings, name) for name in METHOD_OPTIONS}
        return {"objective": self.objective, **usual, **self.tuning}

    @property
    def bits(self) -> float | None:
        """Its own, in place of the study's."""
        return self.surface.grid["bits"][0] if "bits" in self.surface.grid else None

    @property
    def identity(self) -> dict[str, Any]:
        """All that the numbers depend on, but for the surface."""
        method = self.function.digest if self.function else self.method
        sdr = self.sdr and asdict(self.sdr)
        # A digest leaves out None, so an option with that default changes no stored one.
        return {"method": method, **self.options, "start": self.start, "sdr": sdr}

    def refines(self) -> bool:
        """Whether a restricted surface needs a solve of its own, and not only a rounding."""
        if self.function or self.options["num_starts"] > 1 or not self.figures.can_round:
            return True
        return self.method != BOUND and self.refine and find_method(self.method)[1].refines

    @property
    def climbs(self) -> str:
        """The figure in this method's history."""
        if self.method in ("channel-power", "sum-path-gain"):
            return "channel_power"
        return self.figures.climbed or ("nmse" if self.objective == "mse" else "rate")


def read_methods(
    value: Any, usual: dict[str, Any], folder: Path, sizes: Collection[int]
) -> tuple[Entry, ...]:
    """`usual` has the fields that the rest of the spec gives each entry."""
    listed = values.items("methods", value)
    if len(listed) > _MOST_METHODS:
        raise ValueError(f"methods has {len(listed)} items, and the limit is {_MOST_METHODS}")
    read = [
        _read_item(f"methods[{index}]", item, usual["draws"], folder, sizes)
        for index, item in enumerate(listed)
    ]
    unlabelled = [found["method"] for found in read if "label" not in found]
    entries: dict[str, Entry] = {}
    for found in read:
        entry = Entry(**{"label": found["method"]} | usual | found)
        if "label" not in found and entry.bits and unlabelled.count(entry.method) > 1:
            entry = replace(entry, label=f"{entry.method}, {bits_text(entry.bits)}")
        if entries.setdefault(entry.label, entry) is not entry:
            raise ValueError(
                f"two methods are called {entry.label!r}; tell them apart with a label, as in "
                '{ method = "lbfgs", label = "another name" }'
            )
    return tuple(entries.values())


def _read_item(
    name: str, item: Any, draws: int, folder: Path, sizes: Collection[int]
) -> dict[str, Any]:
    is_method = isinstance(item, str | Sdr) or callable(item)
    given = values.table(name, {"method": item} if is_method else item, _KEYS)
    found = _read_method(name, given, folder) | _read_options(name, given, folder, sizes)
    if found.get("draws", 0) > draws:
        raise ValueError(f"{name}.draws is {found['draws']}, expected at most draws = {draws}")
    return found


def _read_options(
    name: str, given: dict[str, Any], folder: Path, sizes: Collection[int]
) -> dict[str, Any]:
    options = {
        key: read(f"{name}.{key}", given[key]) for key, read in _OPTIONS.items() if key in given
    }
    options["tuning"] = {key: options.pop(key) for key in METHOD_OPTIONS if key in options}
    table = read_surface(f"{name}.surface", given.get("surface", {}), folder, sizes)
    if "bits" in given:
        if "bits" in table.grid:
            raise ValueError(f"{name} has bits in its surface too, expected it in one place")
        table.grid["bits"] = values.axis(f"{name}.bits", given["bits"], read_bits)
    if key := next((key for key, listed in table.grid.items() if listed[1:]), None):
        raise ValueError(
            f"{name} has several values of {key}, which would be an axis of this method alone; "
            "list the method once for each value, or give the axis to the whole study"
        )
    if "refine" in table.fixed:
        options["refine"] = checks.flag(f"{name}.surface.refine", table.fixed.pop("refine"))
    return options | {"surface": table}


def _read_method(name: str, given: dict[str, Any], folder: Path) -> dict[str, Any]:
    if "function" in given and "method" in given:
        raise ValueError(f"{name} has both a method and a function, expected one of them")
    method = given.get("function") or values.required(name, given, "method", '"lbfgs"')
    tuned = {key: given[key] for key in _SDR_KEYS if key in given}
    if isinstance(method, str) and "function" not in given:
        hint = '; a function goes in { function = "mine.py:mine" }' if ".py" in method else ""
        try:
            method = str(checks.choice(name, method, (*METHOD_NAMES, BOUND)))
        except ValueError as error:
            raise ValueError(f"{error}{hint}") from None
        if tuned and method.startswith("sdr"):
            method = Sdr(
                **{"accelerated": method == "sdr", "proximal": method != "sdr-plain"} | tuned
            )
    elif isinstance(method, Sdr):
        method = Sdr(**asdict(method) | tuned)
    if isinstance(method, Sdr):
        is_usual = method == Sdr(accelerated=method.accelerated, proximal=method.proximal)
        return {"method": method_name(method), "sdr": None if is_usual else method}
    if tuned:
        raise ValueError(f"{name} has the key {next(iter(tuned))}, which is for the SDR methods")
    if callable(method) or "function" in given:
        called, function, batched = read_function(
            name, method, folder, _check_method, f"{name}.function"
        )
        return {"method": called, "function": function, "is_batched": batched}
    return {"method": checks.choice(name, method, (*METHOD_NAMES, BOUND))}


def _check_method(called: str, function: Callable[..., Any]) -> bool:
    """Returns whether it takes a batch."""
    settings = Settings(method=called, objective="rate", power=1.0, noise=1.0, num_streams=1)
    own.declared(called, function, settings)
    return is_batched(function)
