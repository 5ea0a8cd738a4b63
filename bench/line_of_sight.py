"""Six ordinary scenes in which several users have many local optima, and seven problems on each.

Four antennas light a surface of 8 x 8 elements from 56 m at 3.5 GHz. The users are within 20 m of a
point 25 m in front of it.
"""

import math
from typing import Any, NamedTuple

import rispp
from rispp.channels import Array, Hop, Scene

_DIRECT = {
    "blocked": None,
    "scattered": Hop(exponent=4, k_factor=0),
    "shaded": Hop(antenna_gain=1e-3),
}


class Drops(NamedTuple):
    hops: str
    direct: str
    num_users: int
    num_rx: int

    def draw(self, size: int, seed: int) -> rispp.MultiUserChannel:
        first, second = (math.inf, math.inf) if self.hops == "los" else (10, 3)
        return Scene(
            carrier=3.5e9,
            tx=Array(position=(0, 0, 10), shape=4),
            ris=Array(position=(50, 25, 5), shape=(8, 8), facing=(0, -1, 0), fill=1),
            rx=Array(position=(50, 0, 1.5), shape=self.num_rx, radius=20),
            num_users=self.num_users,
            tx_to_ris=Hop(k_factor=first),
            ris_to_rx=Hop(k_factor=second),
            direct=_DIRECT[self.direct],
        ).draw(size=size, seed=seed)


SCENES = [
    Drops("los", "blocked", 4, 1),
    Drops("los", "scattered", 4, 1),
    Drops("los", "shaded", 4, 1),
    Drops("los", "shaded", 3, 2),
    Drops("rician", "scattered", 4, 1),
    Drops("rician", "blocked", 6, 1),
]


class Problem(NamedTuple):
    kind: str
    objective: str = "rate"

    def __str__(self) -> str:
        return f"{self.kind}, {self.objective}"

    @property
    def arguments(self) -> dict[str, Any]:
        active = rispp.ActiveSurface(power=1e-3, noise=1e-12)
        surface = active if self.kind == "active cell" else None
        return {"power": 1.0, "noise": 1e-12, "objective": self.objective, "surface": surface}

    def channels(self, size: int, seed: int) -> list[Any]:
        """A batch for each scene. An ensemble has the users' links."""
        cells = [scene.draw(size, seed) for scene in SCENES]
        if self.kind != "ensemble":
            return cells
        return [
            rispp.Channel(
                tx_to_ris=cell.tx_to_ris[..., None, :, :],
                ris_to_rx=cell.ris_to_rx,
                direct=cell.direct,
            ).as_ensemble()
            for cell in cells
        ]


_OBJECTIVES = ("rate", "proportional", "max-min")
PROBLEMS = [
    *(Problem(kind, objective) for kind in ("cell", "ensemble") for objective in _OBJECTIVES),
    Problem("active cell"),
]
