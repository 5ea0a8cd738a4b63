"""One method's figures on a batch of draws, case by case."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, update_wrapper
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rispp._base.seeds import SEED_STRIDE
from rispp._base.types import RealArray
from rispp._methods.batched import batched
from rispp._model.channel import Channel
from rispp._model.design import Design
from rispp._model.links import Links
from rispp._model.surface import Surface
from rispp._solve.bound import rate_bound
from rispp._solve.optimize import optimize
from rispp._sweep.own.calls import Loaded
from rispp._sweep.own.metric import Metric
from rispp._sweep.run.draws import Draws
from rispp._sweep.run.figures import figures, on_truth
from rispp._sweep.spec.methods import BOUND, Entry
from rispp._sweep.spec.study import Case

#: What a rounded design keeps of the continuous one.
_OF_THE_CLIMB = ("iterations", "warm_up", "status", "history")


class Solved(NamedTuple):
    figures: RealArray
    status: NDArray[np.int8]
    history: RealArray
    #: For each link by the clock, with any solve that it shares with another case.
    seconds: float | RealArray


class Designer:
    def __init__(
        self, entry: Entry, method: Any, draws: Draws, metrics: Sequence[Metric], history: bool
    ) -> None:
        self._entry, self._method, self._draws = entry, method, draws
        self._metrics, self._history = metrics, history
        #: The last solve that holds for several surfaces: its point, its result and its seconds.
        self._shared: tuple[str, Any, float] = ("", None, 0)

    def solve(self, case: Case) -> Solved:
        if self._entry.method == BOUND:
            return self._solve_bound(case)
        estimate = self._draws.estimate(case.error_db)  # Before any clock starts.
        own = isinstance(self._method, Loaded)
        design, seconds = self._solve_own(case) if own else self._solve_built_in(case)
        if estimate is not self._draws.truth:
            design = on_truth(design, self._draws.truth)
        names = self._entry.figures.names + case.surface_figures
        found = figures(names, design, self._draws, self._metrics)
        history = found[:, :0] if design.history is None else design.history
        return Solved(found, design.status.astype(np.int8), history, seconds)

    def _solve_bound(self, case: Case) -> Solved:
        """It is that of the true channel."""
        truth = self._draws.truth
        assert isinstance(truth, Channel)
        levels = {key: case.arguments[key] for key in ("power", "noise", "num_streams")}
        bound, seconds = self._once(case, partial(rate_bound, truth, **levels, threads=1))
        found = np.full((len(bound), len(self._entry.figures.names)), np.nan)
        found[:, 0] = bound
        return Solved(found, np.zeros(len(bound), np.int8), found[:, : int(self._history)], seconds)

    def _solve_built_in(self, case: Case) -> tuple[Design, float]:
        entry, surface = self._entry, case.surface
        rounds = isinstance(surface, Surface) and surface == Surface(
            bits=surface.bits, refine=surface.refine
        )
        if surface is not None and (entry.refines() or not rounds):
            return self._timed(partial(self._design, case, surface))
        design, seconds = self._once(case, partial(self._design, case, None))
        if not isinstance(surface, Surface) or entry.method == "no-ris":
            return design, seconds
        rounded, more = self._timed(partial(self._rounded, case, surface, design))
        return rounded, seconds + more

    def _solve_own(self, case: Case) -> tuple[Design, RealArray]:
        """The times are the function's alone. Draw 0 always has one, so that every case does."""
        own, times = self._method, list[float]()
        function = own.function

        def method(links: Links, **given: Any) -> Any:
            seed = int(self._draws.seeds[len(times)])  # The links come in order.
            run, count = partial(function, links, **given), math.prod(links.batch_shape)
            result, seconds = own.call(run, seed, case.key, needs_time=seed % SEED_STRIDE == 0)
            times.extend([seconds / count] * count)
            return result

        # `optimize` goes by the function's signature and name, and by what a partial binds.
        update_wrapper(method, function, assigned=(), updated=()).__name__ = self._entry.method
        bound = partial(method, **(function.keywords if isinstance(function, partial) else {}))
        design = self._design(
            case, case.surface, batched(bound) if self._entry.is_batched else bound
        )
        return design, np.array(times)

    def _timed(self, run: Callable[[], Any]) -> tuple[Any, float]:
        start = time.perf_counter()
        return run(), (time.perf_counter() - start) / len(self._draws.seeds)

    def _once(self, case: Case, run: Callable[[], Any]) -> tuple[Any, float]:
        if self._shared[0] != case.point_key:
            self._shared = case.point_key, *self._timed(run)
        return self._shared[1:]

    def _run(self, case: Case, **arguments: Any) -> Design:
        links, seeds = self._draws.estimate(case.error_db), self._draws.seeds
        return optimize(links, **case.arguments, **arguments, seed=seeds, threads=1)

    def _design(self, case: Case, surface: Any, method: Any = None) -> Design:
        method = method or self._method
        given = {"method": method, "surface": surface, "record_history": self._history}
        if self._entry.start:
            active = None if isinstance(surface, Surface) else surface
            given["initial"] = self._run(case, method="random", surface=active).theta
        return self._run(case, **given, **self._entry.options)

    def _rounded(self, case: Case, surface: Surface, continuous: Design) -> Design:
        # Without iterations this only rounds and scores.
        given = {"surface": replace(surface, refine=False), "max_iterations": 0}
        rounded = self._run(
            case, **given, objective=self._entry.objective, initial=continuous.theta
        )
        kept = {key: getattr(continuous, key) for key in _OF_THE_CLIMB}
        if continuous.history is not None:  # The rounding is part of the last iteration.
            ended = np.arange(continuous.history.shape[-1]) >= continuous.iterations[:, None]
            last = getattr(rounded, self._entry.climbs)[:, None]
            kept["history"] = np.where(ended, last, continuous.history)
        return replace(rounded, **kept, settings=replace(continuous.settings, surface=surface))
