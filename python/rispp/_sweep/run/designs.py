"""One method's figures on a batch of draws, case by case."""

import time
from dataclasses import replace
from functools import partial, update_wrapper
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rispp._base.seeds import SEED_STRIDE
from rispp._base.types import RealArray
from rispp._model.channel import Channel
from rispp._model.design import Design
from rispp._model.links import Links
from rispp._model.surface import Surface
from rispp._solve.bound import rate_bound
from rispp._solve.optimize import optimize
from rispp._sweep.own.calls import Loaded
from rispp._sweep.spec.methods import BOUND, Entry
from rispp._sweep.spec.study import Case

#: The figures that change when a design is rounded.
_SCORES = ("rate", "nmse", "channel_power", "stationarity")


class Solved(NamedTuple):
    figures: RealArray
    status: NDArray[np.int8]
    history: RealArray
    #: For each link by the clock, with any solve that it shares with another case.
    seconds: float | RealArray


class Designer:
    def __init__(self, entry: Entry, method: Any, links: Links, seeds: Any, history: bool) -> None:
        self._entry, self._method, self._links = entry, method, links
        self._seeds, self._history = seeds, history
        #: The last solve that holds for several surfaces: its point, its result and its seconds.
        self._shared: tuple[str, Any, float] = ("", None, 0)

    def solve(self, case: Case) -> Solved:
        entry, surface = self._entry, case.surface
        if isinstance(self._method, Loaded):
            return self._solve_own(case, self._method)
        shares = surface is None or entry.method == BOUND
        rounds = isinstance(surface, Surface) and surface == Surface(
            bits=surface.bits, refine=surface.refine
        )
        if not (shares or (rounds and not entry.refines())):
            start = time.perf_counter()
            return self._figures(case, self._design(case, surface), self._each_since(start))
        if self._shared[0] != case.point_key:
            start = time.perf_counter()
            found = self._bound(case) if entry.method == BOUND else self._design(case, None)
            self._shared = case.point_key, found, self._each_since(start)
        _, found, seconds = self._shared
        start = time.perf_counter()
        if entry.method == BOUND:
            figures = np.full((len(found), len(entry.figures.names)), np.nan)
            figures[:, 0] = found
            history = figures[:, : int(self._history)]
            return Solved(figures, np.zeros(len(found), np.int8), history, seconds)
        if isinstance(surface, Surface) and entry.method != "no-ris":
            found = self._rounded(case, replace(surface, refine=False), found)
        return self._figures(case, found, seconds + self._each_since(start))

    def _each_since(self, start: float) -> float:
        return (time.perf_counter() - start) / len(self._seeds)

    def _solve_own(self, case: Case, own: Loaded) -> Solved:
        """The times are the function's alone. Draw 0 always has one, so that every case does."""
        function, times = own.function, list[float]()

        def method(link: Links, **given: Any) -> Any:
            seed = int(self._seeds[len(times)])  # The links come in order.
            run = partial(function, link, **given)
            result, seconds = own.call(run, seed, case.key, needs_time=seed % SEED_STRIDE == 0)
            times.append(seconds)
            return result

        # `optimize` goes by the function's signature and name, and by what a partial binds.
        update_wrapper(method, function, assigned=(), updated=()).__name__ = self._entry.method
        bound = function.keywords if isinstance(function, partial) else {}
        design = self._design(case, case.surface, partial(method, **bound))
        return self._figures(case, design, np.array(times))

    def _run(self, case: Case, **arguments: Any) -> Design:
        return optimize(self._links, **case.arguments, **arguments, seed=self._seeds, threads=1)

    def _design(self, case: Case, surface: Any, method: Any = None) -> Design:
        method = method or self._method
        given = {"method": method, "surface": surface, "record_history": self._history}
        if self._entry.start:
            active = None if isinstance(surface, Surface) else surface
            given["initial"] = self._run(case, method="random", surface=active).theta
        return self._run(case, **given, **self._entry.options)

    def _bound(self, case: Case) -> Any:
        assert isinstance(self._links, Channel)
        levels = {key: case.arguments[key] for key in ("power", "noise", "num_streams")}
        return rate_bound(self._links, **levels, threads=1)

    def _rounded(self, case: Case, surface: Surface, continuous: Design) -> Design:
        # Without iterations this only rounds and scores.
        given = {"objective": self._entry.objective, "surface": surface, "max_iterations": 0}
        rounded = self._run(case, **given, initial=continuous.theta)
        scores = {key: getattr(rounded, key) for key in _SCORES}
        if continuous.history is not None:  # The rounding is part of the last iteration.
            ended = np.arange(continuous.history.shape[-1]) >= continuous.iterations[:, None]
            last = scores[self._entry.climbs][:, None]
            scores["history"] = np.where(ended, last, continuous.history)
        return replace(continuous, **scores)

    def _figures(self, case: Case, design: Design, seconds: float | RealArray) -> Solved:
        names = self._entry.figures.names + case.surface_figures
        figures = np.stack([_figure(design, name) for name in names], axis=-1)
        if not np.isfinite(figures).all():
            raise FloatingPointError("the result is not finite")
        history = figures[:, :0] if design.history is None else design.history
        return Solved(figures, design.status.astype(np.int8), history, seconds)


def _figure(design: Design, name: str) -> Any:
    if name != "least_rate":
        return getattr(design, "surface_power" if name == "radiated_power" else name)
    assert design.rates is not None
    weights = design.settings.weights
    return (design.rates if weights is None else design.rates[..., weights > 0]).min(axis=-1)
