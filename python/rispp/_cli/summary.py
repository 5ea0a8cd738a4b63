"""What `rispp optimize` prints: a few lines for people, or one object for programs."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rispp._base.text import plain, size_text
from rispp._base.types import PerLink
from rispp._base.version import __version__
from rispp._files.hops.loaded import Loaded
from rispp._model.channel import BaseChannel
from rispp._model.design import Design, Status
from rispp._model.links import HOP_NAMES
from rispp._model.surface import Surface
from rispp._solve.bound import describe_bound


@dataclass(frozen=True)
class Result:
    loaded: Loaded
    design: Design
    seconds: float
    without_surface: PerLink
    bound: PerLink | None

    @property
    def received_snr_db(self) -> float:
        """The mean SNR at a receive antenna, were the power spread evenly over the transmitter."""
        channel, settings = self.loaded.channel, self.design.settings
        gain = np.mean(self.design.channel_power) / (channel.num_rx * channel.num_tx)
        if gain == 0:
            return -math.inf
        return 10 * (math.log10(gain) + math.log10(settings.power) - math.log10(settings.noise))

    @property
    def streams_in_use(self) -> PerLink:
        """For each link; on a wideband channel the mean over its subcarriers."""
        counts = np.any(self.design.precoder, axis=-2).sum(axis=-1)
        return counts.mean(axis=-1) if self.loaded.channel._band_shape else counts


def channel_rows(loaded: Loaded) -> list[tuple[str, str]]:
    """Which variable became which hop, and the sizes that follow."""
    hops: tuple[str, ...] = ("cascaded", "direct") if "cascaded" in loaded.selectors else HOP_NAMES
    rows = [
        (hop, f"{plain(loaded.selectors[hop])}  ({loaded.notes[hop]})")
        if hop in loaded.selectors
        else (hop, "none (blocked)")
        for hop in hops
    ]
    rows.append(("channel", _sizes(loaded.channel)))
    if (count := loaded.separate_subcarriers or 1) > 1:
        text = f"each of the {count} is a link of its own; --wideband gives them one setting"
        rows.append(("subcarriers", text))
    return rows


def aligned(rows: list[tuple[str, str]]) -> str:
    width = max((len(label) for label, _ in rows), default=0)
    return "\n".join(f"{label:{width}}  {text}".rstrip() for label, text in rows)


def as_text(result: Result, written: list[Path]) -> str:
    design, settings = result.design, result.design.settings
    rows = channel_rows(result.loaded)
    if settings.surface is not None:
        rows.append(("surface", _surface(settings.surface)))
    levels = f"{_level(settings.power)}, noise {_level(settings.noise)}"
    nmse, seconds = float(np.mean(design.nmse)), result.seconds
    steps = np.mean(design.iterations)
    iterations = f"{steps:.4g} iteration" + "s" * bool(steps != 1)
    codes, counts = np.unique(design.status, return_counts=True)
    statuses = ", ".join(
        f"{count} " * (np.size(design.rate) > 1) + _status(code).replace("_", " ")
        for code, count in zip(codes, counts, strict=True)
    )
    rows += [
        ("power", levels),
        ("received SNR", f"{result.received_snr_db:.1f} dB"),
        ("", ""),
        ("rate", _rates(design.rate)),
        ("without surface", _rates(result.without_surface)),
        *([] if result.bound is None else [("bound", _ceiling(design.rate, result.bound))]),
        ("streams", f"{np.mean(result.streams_in_use):.3g} of {settings.num_streams} in use"),
        ("NMSE", f"{nmse:.4g}" + (f" ({10 * math.log10(nmse):.1f} dB)" if nmse else "")),
        ("method", f"{settings.method}: {statuses} ({iterations})"),
        ("time", f"{seconds:.2f} s" if seconds >= 0.1 else f"{1e3 * seconds:.3g} ms"),
        *(("wrote", plain(path)) for path in written),
    ]
    return aligned(rows)


def as_json(result: Result) -> dict[str, Any]:
    design, settings, channel = result.design, result.design.settings, result.loaded.channel
    figures = {
        "rate": design.rate,
        "rate_without_surface": result.without_surface,
        **({} if result.bound is None else {"bound": result.bound}),
        "nmse": design.nmse,
    }
    report: dict[str, Any] = {}
    for key, values in figures.items():
        report |= {key: np.ravel(values).tolist(), f"mean_{key}": float(np.mean(values))}
    snr = result.received_snr_db
    return report | {
        "streams_in_use": np.ravel(result.streams_in_use).tolist(),
        "iterations": np.ravel(design.iterations).tolist(),
        "status": [_status(code) for code in np.ravel(design.status)],
        "seconds": result.seconds,
        "received_snr_db": snr if math.isfinite(snr) else None,
        "hops": {hop: result.loaded.selectors.get(hop) for hop in HOP_NAMES},
        "cascaded": result.loaded.selectors.get("cascaded"),
        "batch_shape": list(channel.batch_shape),
        "num_rx": channel.num_rx,
        "num_tx": channel.num_tx,
        "num_elements": channel.num_elements,
        "num_subcarriers": getattr(channel, "num_subcarriers", None),
        **{
            name: getattr(settings, name)
            for name in ("num_streams", "method", "objective", "power", "noise")
        },
        "rispp_version": __version__,
    }


def _sizes(channel: BaseChannel) -> str:
    batch = channel.batch_shape
    links = "1 link" if math.prod(batch) == 1 else f"{size_text(batch)} links"
    band = "".join(f", {count} subcarriers" for count in channel._band_shape)
    return (
        f"Nr = {channel.num_rx}, Nt = {channel.num_tx}, N = {channel.num_elements}{band}, {links}"
    )


def _surface(surface: Surface) -> str:
    parts = [] if surface.shape is None else [size_text(surface.shape)]
    if surface.bits:
        parts.append(f"{surface.bits}-bit phases")
    elif surface.states is not None:
        parts.append(f"{surface.states.shape[-1]} measured states")
    else:
        parts.append("continuous phases")
    if np.any(surface.amplitude != 1):
        parts.append(
            "mean " * np.ndim(surface.amplitude) + f"amplitude {np.mean(surface.amplitude):.3g}"
        )
    if surface.groups is not None:
        parts.append(f"{surface.groups.max() + 1} controls")
    return ", ".join(parts + ["rounded only"] * (not surface.refine))


def _level(watts: float) -> str:
    return f"{watts:.4g} W ({10 * math.log10(watts) + 30:.4g} dBm)"


def _rates(rates: PerLink) -> str:
    text = f"{np.mean(rates):.6g} bit/s/Hz"
    if np.ptp(rates) > 0:
        text += f" (mean; {np.min(rates):.4g} to {np.max(rates):.4g})"
    return text


def _ceiling(rates: PerLink, bounds: PerLink) -> str:
    means = describe_bound(float(np.mean(rates)), float(np.mean(bounds)))
    return means + " (means)" * (np.size(rates) > 1)


def _status(code: int) -> str:
    return Status(code).name.lower()
