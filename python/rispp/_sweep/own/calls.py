"""A user's function in a worker process: unpacked once, seeded for each draw, and timed alone."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from rispp._base.seeds import Stream
from rispp._sweep.own.failures import FunctionError
from rispp._sweep.own.functions import Function
from rispp._sweep.own.generators import Generators
from rispp._sweep.own.loading import Recording

#: By digest. A process serves one sweep, so none of these is from before an edit.
_loaded: dict[str, "Loaded"] = {}


def loaded(function: Function) -> "Loaded":
    if function.digest not in _loaded:
        _loaded[function.digest] = Loaded(function)
    return _loaded[function.digest]


class Loaded:
    def __init__(self, function: Function) -> None:
        self.recording = Recording(function.folders)
        self.recording.activate()
        self.function = function.unpack()
        self._generators = Generators()
        self._has_run = self._needs_seeding = False
        #: The cases in which it has been called.
        self._warm: set[str] = set()
        self._num_files = len(self.recording.files)

    def call(
        self, run: Callable[[], Any], seed: int, case: str, needs_time: bool
    ) -> tuple[Any, float]:
        """The result of `run`, which calls the function on the draw with this seed, and its time.

        A case's first call, and one that imports, may compile or fill caches. Its time is NaN,
        or with `needs_time` that of a second call.
        """
        self.recording.activate()
        num_modules = len(sys.modules)
        result, seconds = self._time(run, seed)
        is_warm = case in self._warm and len(sys.modules) == num_modules
        self._warm.add(case)
        if self._may_be_unseeded() or (needs_time and not is_warm):
            return self._time(run, seed)
        return result, seconds if is_warm else math.nan

    def ask(self, run: Callable[[], Any], seed: int, stream: Stream, who: str) -> Any:
        """As `call`, for a function that is no method, and so gets other random numbers."""
        try:
            return self.call(run, seed + (stream << 64), "", needs_time=False)[0]
        except (Exception, SystemExit) as error:
            raise FunctionError(who) from error

    def ask_each(
        self, runs: Sequence[Callable[[], Any]], seeds: Sequence[int], stream: Stream, who: str
    ) -> list[Any]:
        """Seeding takes longer than a small solve, so it waits until a generator is used."""
        first = self.ask(runs[0], seeds[0], stream, who)
        if not self._needs_seeding:
            with suppress(Exception, SystemExit):  # The calls below report it.
                before = self._generators.state(), self.recording.files
                others = [run() for run in runs[1:]]
                if before == (self._generators.state(), self.recording.files):
                    return [first, *others]
                self._needs_seeding = True
        pairs = zip(runs[1:], seeds[1:], strict=True)
        return [first, *(self.ask(run, seed, stream, who) for run, seed in pairs)]

    def _time(self, run: Callable[[], Any], seed: int) -> tuple[Any, float]:
        self._generators.seed(seed)
        start = time.perf_counter()
        result = run()
        return result, time.perf_counter() - start

    def _may_be_unseeded(self) -> bool:
        """Whether the last call met a new generator, or a new file, which may set a global seed.

        The first call gets the generators as they came, so that all workers cache the same.
        """
        num_files = len(self.recording.files)
        has_new_files, self._num_files = num_files > self._num_files, num_files
        if self._has_run and not has_new_files:
            return False
        self._has_run = True
        roots = {"": self.function, **self.recording.modules()}
        return self._generators.find(roots) or has_new_files
