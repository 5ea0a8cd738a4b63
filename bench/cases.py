"""The links that the benchmarks share."""

from functools import cache
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

import rispp
from rivals import paper
from rivals.link import Link, capacity


class Case(NamedTuple):
    antennas: int
    num_elements: int
    snr_db: int
    draws: int = 20

    def __str__(self) -> str:
        return f"{self.antennas}x{self.antennas}, N = {self.num_elements}, {self.snr_db} dB"

    @property
    def power(self) -> float:
        return 10 ** (self.snr_db / 10)

    def channel(self) -> rispp.Channel:
        return rispp.channels.saleh_valenzuela(
            num_rx=self.antennas,
            num_tx=self.antennas,
            num_elements=self.num_elements,
            size=self.draws,
            seed=0,
        )

    def links(self) -> list[tuple[Link, np.ndarray]]:
        """Each draw for a rival, with its random start."""
        random = np.random.default_rng(1)
        return [(link, link.random_theta(random)) for link in map(Link.of, self.channel())]

    def mean_rate(self, thetas: list[np.ndarray]) -> float:
        """The water-filled rate of one theta per draw, computed in NumPy."""
        pairs = zip(self.links(), thetas, strict=True)
        return np.mean([capacity(link.effective(theta), self.power) for (link, _), theta in pairs])


SMALL = Case(4, 64, 0, draws=100)
PAPER_LOW = Case(16, 120, -10, draws=40)
PAPER_HIGH = Case(16, 120, 10, draws=40)
LARGE = Case(8, 1024, -10)


class CellCase(NamedTuple):
    num_users: int
    num_rx: int
    num_tx: int
    num_elements: int
    snr_db: int
    draws: int = 20

    def __str__(self) -> str:
        return "{} users of {}, Nt = {}, N = {}, {} dB".format(*self)

    power, links = Case.power, Case.links

    def channel(self) -> rispp.MultiUserChannel:
        sizes = dict(zip(self._fields[:4], self, strict=False))
        return rispp.channels.saleh_valenzuela(**sizes, size=self.draws, seed=0)


CELLS = [CellCase(4, 1, 4, 100, 0), CellCase(4, 2, 8, 128, -10), CellCase(16, 1, 32, 256, -10)]


def carrier(seed: int) -> rispp.WidebandChannel:
    """2x4 with N = 256, on 1,024 subcarriers 30 kHz apart. Each hop has Rayleigh taps 25 ns apart,
    whose power falls exponentially, for a delay spread of 100 ns."""
    delays = 25e-9 * np.arange(32)
    profile = np.exp(-delays / 100e-9)
    phases = -2j * np.pi * np.outer(30e3 * np.arange(1024), delays)
    responses = np.sqrt(profile / profile.sum()) * np.exp(phases)
    taps = rispp.channels.rayleigh(num_rx=2, num_tx=4, num_elements=256, size=32, seed=seed)
    hops = ("tx_to_ris", "ris_to_rx", "direct")
    return rispp.WidebandChannel(**{h: np.tensordot(responses, getattr(taps, h), 1) for h in hops})


def multipath(num_subcarriers: int, num_elements: int) -> rispp.WidebandChannel:
    """A 2x4 link with the same eight taps whatever the count of subcarriers."""
    taps = rispp.channels.rayleigh(
        num_rx=2,
        num_tx=4,
        num_elements=num_elements,
        size=8,
        ris_to_rx_gain=1 / num_elements,
        seed=0,
    )
    return rispp.WidebandChannel(
        tx_to_ris=np.fft.fft(taps.tx_to_ris, num_subcarriers, axis=0),
        ris_to_rx=np.fft.fft(taps.ris_to_rx, num_subcarriers, axis=0),
        direct=np.fft.fft(taps.direct, num_subcarriers, axis=0),
    )


def paper_iteration(case: Case, draw: int = 0) -> SimpleNamespace:
    """The matrices of the paper's first iteration, and its phase problem for rispp and NumPy."""
    link, theta = case.links()[draw]
    effective = link.effective(theta)
    first = next(paper.iterates(link, case.power, theta)).precoder
    combiner, weight = paper.combiner(effective, first), paper.weight(effective, first)
    precoder = paper.precoder(effective, combiner, weight, case.power)
    matrices = {"precoder": precoder, "combiner": combiner, "weight": weight}
    return SimpleNamespace(
        theta=theta,
        effective=effective,
        problem=rispp.steps.PhaseProblem(channel=case.channel()[draw], **matrices),
        factors=paper.factors(link, precoder, combiner, weight),
        **matrices,
    )


@cache
def _half(case: Case, half: int) -> rispp.Channel:
    return case.channel()[half::2]


def solve_half(case: Case, half: int) -> None:
    """The job of one of two processes."""
    rispp.optimize(_half(case, half), power=case.power, noise=1.0, threads=1)
