"""`optimize`: check the arguments, run the method, and warn of what did not converge."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._base.progress import progress_bar
from rispp._methods import find_method
from rispp._methods.base import Task
from rispp._methods.support import check_method
from rispp._model.active import ActiveSurface, check_surface
from rispp._model.design import Design, make_design
from rispp._model.links import Links, check_channel
from rispp._model.settings import Sdr, Settings
from rispp._model.surface import Surface
from rispp._solve.batch import batch_shape, check_streams, check_tuning, make_batch
from rispp._solve.initial import precoder_of, theta_of
from rispp._solve.own import solve_own
from rispp._solve.trouble import warn_of_trouble
from rispp._solve.users import check_goal, warn_of_zero_channels


def optimize(
    channel: Links,
    *,
    power: ArrayLike,
    noise: ArrayLike | None = None,
    num_streams: int | None = None,
    method: str | Sdr | Callable[..., Any] = "lbfgs",
    objective: str = "rate",
    weights: ArrayLike | None = None,
    user_noise: ArrayLike | None = None,
    surface: Surface | ActiveSurface | None = None,
    initial: ArrayLike | Design | None = None,
    num_starts: int = 1,
    seed: ArrayLike = 0,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    record_history: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> Design:
    """Design the surface, the precoder and the combiner of each link together.

    Parameters
    ----------
    channel : Channel, WidebandChannel, MultiUserChannel or Ensemble
    power, noise : float, or an array that broadcasts with the batch
        The transmit power and the noise power at each receive antenna, linear and in the same
        unit (see `from_db` and `from_dbm`). On a wideband channel both are per subcarrier.
    num_streams
        Ns, at most min(Nr, Nt), which is the default. With several users it is per user.
    method
        ``"lbfgs"``, ``"scf"``, ``"sdr"``, ``"scf-paper"``, ``"sdr-paper"``, ``"sdr-plain"``,
        ``"elementwise"``, ``"channel-power"``, ``"sum-path-gain"``, ``"random"``, ``"no-ris"``,
        or an `Sdr`. For several users: ``"lbfgs"``, ``"wmmse"``, ``"zero-forcing"``, ``"random"``
        or ``"no-ris"``. Or your own function of one link, ``mine(channel, *, power, noise, seed)``,
        which returns ``theta``, ``(theta, precoder)`` or ``(theta, precoder, history)``. It also
        gets those of `surface`, `weights`, `objective` and `num_streams` that it declares. One that
        is marked by `batched` gets all links at once.
    objective
        ``"rate"`` or ``"mse"``. For several users: ``"rate"`` (the weighted sum),
        ``"proportional"`` (the weighted sum of logarithms) or ``"max-min"`` (the least rate over
        its weight).
    weights, user_noise : (..., K)
        For several users: each one's weight, by default 1, and its noise, in place of `noise`.
    surface
        The hardware's loss, states and groups, or an `ActiveSurface`. None is continuous phases
        without loss.
    initial : (..., N) complex, or a Design
        A `theta` to start from. On a passive surface only its phases count. A `Design` brings its
        precoders too, and the default method then never ends worse than it.
    num_starts
        The best of this many starts is returned. `initial` is the first of them. For ``"no-ris"``
        they are starts of the search for several users' precoders.
    seed : int, or an array with one for each link
        For random phases and further starts. An int gives each link its own stream.
    tolerance, max_iterations
        The stopping rule of each start. None is the method's own value.
    record_history
        Whether to fill `Design.history`.
    threads
        Links solved at once; None is every CPU that this process may use. It changes no result.
    progress
        Whether to draw a progress bar on stderr.

    Returns
    -------
    Design
        If a link did not converge, it is still valid, and one `ConvergenceWarning` says so.
    """
    check_channel(channel)
    name, chosen = find_method(method)
    check_surface(surface, channel.num_elements)
    settings = Settings(
        method=name if callable(method) else method,
        power=checks.level("power", power, allow_zero=True),
        **check_goal(channel, objective, noise, weights, user_noise),
        num_streams=check_streams(channel, num_streams),
        surface=surface,
        seed=checks.seed(seed),
        **check_tuning(num_starts, tolerance, max_iterations),
    )
    check_method(name, chosen, channel, settings, has_initial=initial is not None)
    start, precoder, batches = None, None, {}
    if isinstance(initial, Design):
        precoder = precoder_of(initial, channel, settings)
        initial = initial.theta
    if initial is not None:
        start = theta_of(initial, channel, settings)
        batches["initial"] = start.shape[:-1]
    shape = batch_shape(channel, settings, **batches)

    with progress_bar(name, math.prod(shape)) if progress else nullcontext() as report:
        batch = make_batch(channel, shape, settings, threads, report)
        task = Task(channel, batch, settings, start, precoder, bool(record_history), chosen)
        if callable(method):
            fields = solve_own(method, channel, shape, settings, threads, report, record_history)
        else:
            fields = chosen.solve(task)
    if channel._measured:  # The groups fit, but their elements may have other losses.
        channel._measured.check(fields["theta"])
    warn_of_zero_channels(fields, channel, settings)
    design = make_design(fields, settings)
    if task.notes or (design.status.any() if shape else design.status):
        warn_of_trouble(name, chosen, design.status, task.max_iterations, task.notes)
    return design
