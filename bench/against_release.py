"""The time and the mean objective of this build, over those of another, on paired draws.

Install the other release in a virtual environment, and run
``python bench/against_release.py OTHER_ENVIRONMENT/bin/python [WORD]``. Only the jobs whose names
hold WORD are run. The two take turns on one thread, and the median ratio counts.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import rispp
from cases import CELLS, LARGE, PAPER_HIGH, PAPER_LOW, SMALL, Case, carrier, multipath
from line_of_sight import PROBLEMS

TURNS = 25
Job = Callable[[], list[rispp.Design]]


def jobs() -> dict[str, Job]:
    def batch(channel: Any, power: float, **more: Any) -> Job:
        return lambda: [rispp.optimize(channel, power=power, noise=1.0, threads=1, **more)]

    def one_by_one(links: list[rispp.Channel]) -> list[rispp.Design]:
        return [rispp.optimize(link, power=1.0, noise=1.0) for link in links]

    def scenes(channels: list[Any], arguments: dict[str, Any]) -> list[rispp.Design]:
        return [rispp.optimize(channel, threads=1, **arguments) for channel in channels]

    plain = (SMALL, PAPER_LOW, PAPER_HIGH, LARGE, Case(4, 102_400, -30, draws=1), *CELLS)
    found = {str(case): batch(case.channel(), case.power) for case in plain}
    found["one call for each link"] = partial(one_by_one, list(SMALL.channel()))
    found["1,024 subcarriers"] = batch(carrier(0), 0.01)
    found["64 subcarriers"] = batch(multipath(64, 256), 1.0)
    active = rispp.ActiveSurface(power=1e3, noise=0.1)
    for case in (SMALL, CELLS[0]):
        channel = case.channel()
        found[f"active, {case}"] = batch(channel, case.power, surface=active)
        for name, value in (
            ("bits", 2),
            ("amplitude", 0.8),
            ("groups", np.arange(case.num_elements) // 4),
        ):
            found[f"{name}, {case}"] = batch(
                channel, case.power, surface=rispp.Surface(**{name: value})
            )
    for rx, tx in ((8, 2), (32, 1)):
        tall = rispp.channels.saleh_valenzuela(
            num_rx=rx, num_tx=tx, num_elements=128, size=50, seed=0
        )
        found[f"{rx}x{tx}, N = 128"] = batch(tall, 0.1)
    for rx, size in ((1, 256), (4, 64), (4, 256), (16, 256), (4, 1024)):
        sparse = rispp.channels.saleh_valenzuela(
            num_rx=rx, num_tx=256, num_elements=size, num_clusters=3, num_paths=5, size=10, seed=0
        )
        found[f"15 paths, {rx}x256, N = {size}"] = batch(sparse, 0.01)
    for problem in PROBLEMS:
        found[f"six scenes, {problem}"] = partial(
            scenes, problem.channels(40, 0), problem.arguments
        )
    return found


def objective_of(design: rispp.Design) -> Any:
    return design.rate if design.utility is None else design.utility


def serve() -> None:
    warnings.simplefilter("ignore", rispp.ConvergenceWarning)
    known = jobs()
    print(json.dumps(list(known)), flush=True)
    for name in sys.stdin:
        start = time.perf_counter()
        designs = known[name.strip()]()
        seconds = time.perf_counter() - start
        print(json.dumps([seconds, np.mean(list(map(objective_of, designs)))]), flush=True)


def ask(worker: subprocess.Popen[str], name: str) -> list[float]:
    print(name, file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def compare(other: str, word: str = "") -> None:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    # The other must not find this checkout's package.
    clean = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    with (
        subprocess.Popen([sys.executable, __file__], **pipes) as ours,
        subprocess.Popen([other, __file__], **pipes, env=clean) as theirs,
    ):
        names, _ = (json.loads(worker.stdout.readline()) for worker in (ours, theirs))
        print(f"{'':50} {'time':>6} {'objective':>10}")
        for name in (name for name in names if word in name):
            turns = [[ask(ours, name), ask(theirs, name)] for _ in range(TURNS)]
            seconds, rate = np.median([np.divide(*turn) for turn in turns], axis=0)
            print(f"{name:50} {seconds:6.3f} {rate:10.6f}")


if __name__ == "__main__":
    compare(*sys.argv[1:]) if sys.argv[1:] else serve()
