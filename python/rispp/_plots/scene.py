"""Pictures of a scene: from above, the surface's beam, and the rate over an area."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from rispp._base.types import ComplexArray, RealArray
from rispp._generate.placed import wavelength
from rispp._generate.scene import ARRAYS, NEAREST, Scene
from rispp._model.channel import Channel
from rispp._plots.ticks import space_ticks
from rispp._solve.evaluate import evaluate

_LOOKS = {
    "tx": {"label": "Transmitter", "marker": "^", "color": "#D55E00"},
    "ris": {"label": "Surface", "marker": "s", "color": "#009E73"},
    "rx": {"label": "Receiver", "marker": "o", "color": "#56B4E9"},
}
_RANGE_DB = 40
_ENTRIES_AT_ONCE = 2**20


def from_above(scene: Scene, axes: Axes) -> None:
    for name in ARRAYS:
        array = getattr(scene, name)
        look: dict[str, Any] = _LOOKS[name]
        centres = array.position.reshape(-1, 3)
        axes.plot(*centres.T[:2], linestyle="", markeredgecolor="white", markersize=8, **look)
        for x, y, _ in centres[: 50 * bool(array.radius)]:
            axes.add_patch(Circle((x, y), array.radius, color=look["color"], alpha=0.2))
        if (array.size > 1 or array.fill) and array.facing[:2].any():  # An arrow for its broadside.
            arrow = {"arrowstyle": "<-", "color": look["color"], "shrinkB": 3, "shrinkA": 0}
            tip = tuple(20 * array.facing[:2])
            axes.annotate("", centres[0, :2], tip, textcoords="offset points", arrowprops=arrow)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    if not axes.images:
        axes.margins(0.15)
        axes.set_aspect("equal", adjustable="datalim")
    space_ticks(axes)
    axes.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        frameon=False,
        columnspacing=1,
        handletextpad=0.2,
    )


def beam(scene: Scene, theta: ComplexArray, precoder: ComplexArray | None, axes: Axes) -> None:
    """The far field of the reflection, in the plane of the surface's broadside and its rows."""
    ris = scene.ris
    incoming = scene._mean("tx_to_ris", scene.tx.position, ris.position).sight * theta[:, None]
    incoming = incoming if precoder is None else incoming @ precoder
    right = np.cross(ris.up, ris.facing) / np.linalg.norm(np.cross(ris.up, ris.facing))
    angles = np.linspace(-np.pi / 2, np.pi / 2, max(721, 16 * ris.shape[1] + 1))
    directions = np.outer(np.cos(angles), ris.facing) + np.outer(np.sin(angles), right)
    along = ris.offsets(scene.carrier)[: ris.shape[1]] @ right / wavelength(scene.carrier)
    columns = incoming.reshape(*ris.shape, -1).sum(axis=0)
    field = np.exp(2j * np.pi * np.outer(np.sin(angles), along)) @ columns
    power = (np.abs(field) ** 2).sum(axis=1) * ris._gain(directions)
    if not power.max() > 0:
        raise ValueError("the surface reflects nothing of the transmitter's line of sight")
    decibels = 10 * np.log10(np.maximum(power / power.max(), 1e-30))
    axes.plot(np.degrees(angles), decibels, color="#0072B2", linewidth=1.1)
    for name in ("tx", "rx"):
        apart = getattr(scene, name).position.reshape(-1, 3)[:20] - ris.position
        sines = (apart @ right / np.linalg.norm(apart, axis=1))[apart @ ris.facing > 0]
        look: dict[str, Any] = _LOOKS[name]
        axes.plot(np.degrees(np.arcsin(sines)), np.full(len(sines), 2.0), linestyle="", **look)
    axes.set(xlabel="Angle from broadside (degrees)", ylabel="Reflected power (dB)")
    axes.set(xlim=(-90, 90), ylim=(-_RANGE_DB, 4))
    space_ticks(axes, range(-90, 91, 30))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)


def rates_at(
    scene: Scene, theta: ComplexArray, places: RealArray, draws: int, **options: Any
) -> RealArray:
    """The mean rate of one receiver at each of ``(count, 3)`` places; NaN within an array."""
    clear = np.ones(len(places), dtype=bool)
    reach = np.linalg.norm(scene.rx.offsets(scene.carrier), axis=1).max()
    for array in (scene.tx, scene.ris):
        span = np.linalg.norm(array.offsets(scene.carrier), axis=1).max() + array.radius
        margin = reach + NEAREST * wavelength(scene.carrier)
        apart = places - array.position
        in_plane = np.abs(apart @ array.facing) <= margin + array.radius
        clear &= ~(in_plane & (np.linalg.norm(apart, axis=1) <= span + margin))
    rates, random = np.full(len(places), np.nan), np.random.default_rng(0)
    entries = draws * scene.ris.size * (scene.tx.size + scene.rx.size)
    for part in np.array_split(
        np.flatnonzero(clear), len(places) * entries // _ENTRIES_AT_ONCE + 1
    ):
        rx = replace(scene.rx, position=places[part], radius=0.0)
        channel: Channel = replace(scene, rx=rx, num_users=None)._draw((draws, 1), random)
        rates[part] = evaluate(channel, theta, **options).rate.mean(axis=0)
    return rates
