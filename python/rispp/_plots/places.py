"""The public pictures of a scene: their arguments, checked."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from rispp._base import checks
from rispp._generate.scene import Scene
from rispp._model.design import Design
from rispp._plots import scene as _places
from rispp._plots.looks import axes_or_new


def scene(scene: Scene, ax: Axes | None = None) -> Axes:
    """The arrays from above, with arrows for where they face and the discs of their drops."""
    _check_scene(scene)
    _places.from_above(scene, ax := axes_or_new(ax))
    return ax


def beam(design: Design | ArrayLike, ax: Axes | None = None, *, scene: Scene) -> Axes:
    """The far field that the surface reflects of the transmitter's line of sight.

    It is the horizontal cut, in dB below its peak, with angles growing to the right as seen from
    the front. `design` may be a plain `theta`; the transmitter's antennas then send independently.
    """
    theta = _one_setting(design, scene)
    precoder = None
    if isinstance(design, Design):  # Every stream of every user.
        if design.precoder.shape[-2] != scene.tx.size:
            raise ValueError(
                f"this design is not for the scene's {scene.tx.size} transmit antennas"
            )
        precoder = design.precoder.mT.reshape(-1, scene.tx.size).T
    sight = replace(scene, tx_to_ris=replace(scene.tx_to_ris, k_factor=math.inf))
    _places.beam(sight, theta, precoder, ax := axes_or_new(ax))
    return ax


def coverage(
    design: Design | ArrayLike,
    ax: Axes | None = None,
    *,
    scene: Scene,
    x: tuple[float, float],
    y: tuple[float, float],
    power: float | None = None,
    noise: float | None = None,
    points: int = 100,
    draws: int = 1,
) -> Axes:
    """A map of the rate that one receiver gets at each place under this setting.

    Each place has its best precoder, and the height and the antennas of the scene's receiver.
    `x` and `y` are the limits in metres, with so many `points` along each. A hop that fades needs
    several `draws`, of which the map shows the mean. `power` and `noise` default to the design's,
    whose surface and number of streams hold too.
    """
    theta = _one_setting(design, scene)
    options: dict[str, Any] = {"power": power, "noise": noise}
    for name, level in options.items():
        if level is None and isinstance(design, Design):
            level = getattr(design.settings, name)
        if level is None:
            raise ValueError(f"coverage needs {name}=, unless it is given a Design that has one")
        options[name] = checks.scalar_level(name, level, allow_zero=name == "power")
    if isinstance(design, Design):
        streams = min(design.settings.num_streams, scene.tx.size, scene.rx.size)
        options["num_streams"] = streams
        if theta.any():  # "no-ris" has theta = 0, which is no state of the surface.
            options["surface"] = design.settings.surface
    count = checks.count("points", points, least=2, most=2000)
    xs, ys = (
        np.linspace(*_limits(name, ends), 2 * count + 1) for name, ends in (("x", x), ("y", y))
    )
    grid = np.meshgrid(xs[1::2], ys[1::2], scene.rx.position[..., 2].mean())
    places = np.stack(grid, axis=-1).reshape(-1, 3)
    rates = _places.rates_at(scene, theta, places, checks.count("draws", draws), **options)
    ax = axes_or_new(ax)
    extent = (xs[0], xs[-1], ys[0], ys[-1])
    image = ax.imshow(rates.reshape(count, count), "magma", origin="lower", extent=extent, vmin=0)
    ax.figure.colorbar(image, ax=ax, label="Rate (bit/s/Hz)")
    _places.from_above(scene, ax)
    return ax


def _limits(name: str, value: Any) -> tuple[float, float]:
    ends = checks.real_array(name, value)
    if ends.shape != (2,) or not -math.inf < ends[0] < ends[1] < math.inf:
        raise checks.refusal(name, value, "(least, most) in metres")
    return float(ends[0]), float(ends[1])


def _check_scene(scene: Any) -> None:
    if not isinstance(scene, Scene):
        raise checks.wrong_type("scene", scene, "a rispp.channels.Scene")


def _one_setting(design: Any, scene: Scene) -> Any:
    _check_scene(scene)
    if scene.tx.position.ndim > 1 or scene.ris.position.ndim > 1:
        raise ValueError("this scene has several transmitters or surfaces, expected one of each")
    theta = checks.complex_array("theta", design.theta if isinstance(design, Design) else design, 1)
    if theta.shape != (scene.ris.size,):
        raise ValueError(
            f"theta has shape {theta.shape}, expected one setting: ({scene.ris.size},)"
        )
    return theta
