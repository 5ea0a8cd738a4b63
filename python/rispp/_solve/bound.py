"""`rate_bound`: a rate that no passive surface can beat."""

from __future__ import annotations

import math

from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.types import ComplexArray, PerLink, RealArray
from rispp._model.channel import Channel, WidebandChannel
from rispp._model.links import check_one_user
from rispp._model.settings import Settings
from rispp._native import core
from rispp._solve.batch import batch_shape, check_streams, make_batch


def rate_bound(
    channel: Channel,
    *,
    power: ArrayLike,
    noise: ArrayLike,
    num_streams: int | None = None,
    threads: int | None = None,
) -> PerLink:
    """A proven ceiling on the rate of each link, in bit/s/Hz.

    No `theta` with moduli of at most 1 beats it, with any precoder and combiner, so it covers
    lossy, discrete and grouped surfaces too. The optimum lies between a design's rate and this
    bound. A wide gap may be the bound's fault and not the solver's.

    Parameters
    ----------
    channel : Channel
        Narrowband only.
    power, noise : float, or an array that broadcasts with the batch
        Linear and in the same unit, as in `optimize`.
    num_streams
        Ns, at most min(Nr, Nt), which is the default.
    threads
        Links bounded at once; None is every CPU that this process may use. It changes no result.

    Returns
    -------
    float, or an array of the batch's shape
    """
    lowest: RealArray = ceilings(channel, power, noise, num_streams, threads).min(axis=-1)
    return lowest if lowest.ndim else float(lowest)


def ceilings(
    channel: Channel,
    power: ArrayLike,
    noise: ArrayLike,
    num_streams: int | None = None,
    threads: int | None = None,
    *,
    start: ComplexArray | None = None,
    effort: tuple[int, int] | None = None,
) -> RealArray:
    """The lifted and the spectral bound, ``(..., 2)``. The first is infinite where it is skipped.

    The default solver's answer starts the search and tells it when it is close enough. A `start`
    takes its place, and then no gap is close enough. `effort` limits the search to that many
    stages, and iterations in each.
    """
    check_one_user(channel, "rate_bound")
    if channel._measured:
        how = "in groups" if channel._measured.states is None else "from powers under two states"
        raise ValueError(f"the bound is over all settings, but this channel was estimated {how}")
    if isinstance(channel, WidebandChannel):
        raise TypeError(
            "channel is a WidebandChannel, expected a Channel: the bound is for narrowband links"
        )
    settings = Settings(
        method="lbfgs",
        objective="rate",
        power=checks.level("power", power, allow_zero=True),
        noise=checks.level("noise", noise, allow_zero=False),
        num_streams=check_streams(channel, num_streams),
    )
    shape = batch_shape(channel, settings)
    batch = make_batch(channel, shape, settings, threads)
    rate = 0.0
    if start is None:
        solved = core.solve(batch, settings._parameters())
        start, rate = solved["theta"], solved["rate"]
    return core.rate_ceilings(
        batch, num_streams=settings.num_streams, theta=start, rate=rate, effort=effort
    )


def describe_bound(rate: float, bound: float) -> str:
    """The two for people to read. The bound is rounded up, so that the sentence stays true."""
    return f"{rate:.2f} bit/s/Hz; no setting can exceed {math.ceil(100 * bound) / 100:.2f}"
