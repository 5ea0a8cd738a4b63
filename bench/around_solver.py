"""What a simulator and a sweep spend around the solve, for each 4x4 link with N = 64.

Run ``python bench/around_solver.py [OTHER_ENVIRONMENT/bin/python]``. With another release the two
take turns. Each figure is the least CPU time of all rounds, on one thread.
"""

import json
import os
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import rispp
from rispp._generate.layout import SeedPerLink
from rispp.channels import Array, Hop, Scene, rayleigh, rician, saleh_valenzuela

SIZES = {"num_rx": 4, "num_tx": 4, "num_elements": 64}
HOPS = ("tx_to_ris", "ris_to_rx", "direct")
LINKS, ROUNDS, TURNS = 300, 5, 6
#: What a slow channel's entries change by from slot to slot, as a share of their amplitude.
DRIFT = 0.01
SCENE = Scene(
    carrier=3.5e9,
    tx=Array((0, 0, 10), 4),
    ris=Array((30, 10, 5), (8, 8)),
    rx=Array((40, 0, 1.5), 4),
    **dict.fromkeys(HOPS, Hop(k_factor=10)),
)
Slot = tuple[np.ndarray, np.ndarray, np.ndarray, float]
#: rispp 0.2.0 starts from a theta alone.
TAKES_A_DESIGN = not rispp.__version__.startswith("0.2")


def slots_of(channel: rispp.Channel, power_step: float = 0.0) -> list[Slot]:
    return [
        (link.tx_to_ris, link.ris_to_rx, link.direct, 1 + power_step * index)
        for index, link in enumerate(channel)
    ]


def optimize(*, power: float, noise: float, initial: Any, **hops: np.ndarray) -> rispp.Design:
    return rispp.optimize(rispp.Channel(**hops), power=power, noise=noise, initial=initial)


def start_of(design: rispp.Design) -> Any:
    return design if TAKES_A_DESIGN else design.theta


def simulate(solve: Callable[..., rispp.Design], slots: list[Slot], warm: bool) -> None:
    start = None
    for h, f, d, power in slots:
        design = solve(tx_to_ris=h, ris_to_rx=f, direct=d, power=power, noise=1.0, initial=start)
        start = start_of(design) if warm else None


def track_channels(links: list[rispp.Channel]) -> None:
    start = None
    for link in links:
        start = start_of(rispp.optimize(link, power=1.0, noise=1.0, initial=start))


def jobs() -> dict[str, Callable[[], Any]]:
    batch, steps = (
        saleh_valenzuela(**SIZES, size=LINKS, seed=0),
        rayleigh(**SIZES, size=LINKS, seed=1),
    )
    walk = rispp.Channel(
        **{h: getattr(batch[0], h) + DRIFT * getattr(steps, h).cumsum(axis=0) for h in HOPS}
    )
    found = {"optimize, a batch": partial(rispp.optimize, batch, power=1.0, noise=1.0, threads=1)}
    found["optimize, tracking on ready-made channels"] = partial(track_channels, list(walk))
    solves = {"optimize": optimize}
    if hasattr(rispp, "Solver"):
        solves["Solver"] = rispp.Solver(batch[0]).solve
    for name, solve in solves.items():
        found[f"{name}, a loop"] = partial(simulate, solve, slots_of(batch), False)
        found[f"{name}, tracking"] = partial(simulate, solve, slots_of(walk), True)
        found[f"{name}, tracking, a new power each slot"] = partial(
            simulate, solve, slots_of(walk, power_step=1e-4), True
        )
    for name, draw in (
        ("saleh_valenzuela", partial(saleh_valenzuela, **SIZES)),
        ("rician", partial(rician, **SIZES)),
        ("a fixed scene", SCENE.draw),
    ):
        found[f"{name}, a batch"] = partial(draw, size=LINKS, seed=0)
        found[f"{name}, as in a sweep"] = partial(draw, size=LINKS, seed=SeedPerLink(0))
        found[f"{name}, a loop"] = lambda draw=draw: [draw(seed=i) for i in range(LINKS)]
    return found


def measure() -> dict[str, float]:
    known = jobs()
    rounds = [
        [timeit.timeit(job, number=1, timer=time.process_time) for job in known.values()]
        for _ in range(ROUNDS)
    ]
    return dict(zip(known, 1e6 * np.min(rounds, axis=0) / LINKS, strict=True))


def compare(*other: str) -> None:
    ours = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    # The other must not find this checkout's package.
    theirs = {key: value for key, value in ours.items() if key != "PYTHONPATH"}
    sides = list(zip((sys.executable, *other), (ours, theirs), strict=False))
    least: list[dict[str, float]] = [{} for _ in sides]
    for _ in range(TURNS):
        for (python, environment), own in zip(sides, least, strict=True):
            output = subprocess.check_output([python, __file__, "--measure"], env=environment)
            own |= {name: min(t, own.get(name, t)) for name, t in json.loads(output).items()}
    print(
        f"{'Microseconds for each link':48}", *(f"{s:>7}" for s in ("this", "other")[: len(sides)])
    )
    for name in least[0]:
        print(f"{name:48}", *(f"{own[name]:7.1f}" for own in least if name in own))


if __name__ == "__main__":
    print(json.dumps(measure())) if sys.argv[1:] == ["--measure"] else compare(*sys.argv[1:])
