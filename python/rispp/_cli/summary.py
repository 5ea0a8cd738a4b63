"""What `rispp optimize` prints: a few lines for people, or one object for programs."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rispp._base.text import counted, plain, power_text, size_text
from rispp._base.types import PerLink, RealArray
from rispp._base.version import __version__
from rispp._files.loaded import Loaded
from rispp._model.design import Design, Status
from rispp._model.links import HOP_NAMES, Links
from rispp._solve.bound import describe_bound
from rispp._solve.users import for_each_cell

_MOST_USERS = 20
_SIZES = (
    "num_users",
    "num_links",
    "num_cells",
    "num_rx",
    "num_tx",
    "num_elements",
    "num_subcarriers",
)
_SETTINGS = ("num_streams", "method", "objective", "power", "noise")
_UTILITIES = {
    "rate": "the weighted sum",
    "proportional": "the weighted geometric mean",
    "max-min": "the least rate over its weight",
}


@dataclass(frozen=True)
class Result:
    loaded: Loaded
    design: Design
    seconds: float
    #: The design without the surface.
    bare: Design
    bound: PerLink | None

    @cached_property
    def received_snr_db(self) -> float:
        """The mean SNR at a receive antenna, were the power spread evenly over the transmitter."""
        channel, settings = self.loaded.channel, self.design.settings
        noise = settings.noise
        if settings.user_noise is not None:
            noise = for_each_cell(settings.user_noise, channel)
        # Over each receiver's antennas and subcarriers.
        axes = tuple(range(-channel._ITEM_AXES, 0))
        gains = np.mean(np.abs(channel.effective(self.design.theta)) ** 2, axis=axes)
        gain = np.mean(gains * (np.min(noise) / noise))
        if gain == 0:
            return -math.inf
        return 10 * (math.log10(gain) + math.log10(settings.power) - math.log10(np.min(noise)))

    @cached_property
    def streams_in_use(self) -> PerLink:
        """For each link, over all its users, and as a mean over its subcarriers and cells."""
        channel, counts = self.loaded.channel, np.any(self.design.precoder, axis=-2).sum(axis=-1)
        counts = counts.mean(axis=-1) if channel._band_shape else counts
        counts = counts.mean(axis=-2) if channel._cell_shape else counts
        return counts.reshape(*np.shape(self.design.rate), -1).sum(axis=-1)


def channel_rows(loaded: Loaded) -> list[tuple[str, str]]:
    """Which variable became which hop, and the sizes that follow."""
    hops: tuple[str, ...] = ("cascaded", "direct") if "cascaded" in loaded.selectors else HOP_NAMES
    rows = [
        (hop, f"{plain(loaded.selectors[hop])}  ({loaded.notes[hop]})")
        if hop in loaded.selectors
        else (hop, "none (blocked)")
        for hop in hops
    ]
    rows.append(("channel", sizes(loaded.channel)))
    if not loaded.channel._user_shape and (count := loaded.channel.num_rx) > 1:
        text = f"the second hop's {count} rows are its antennas; --users rows makes each a user"
        rows.append(("one receiver", text))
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
    of_batch = " (mean)" if np.size(design.rate) > 1 else ""
    if settings.surface:
        rows.append(("surface", settings.surface._describe()))
    if design.surface_power is not None:
        rows.append(("it radiates", power_text(float(np.mean(design.surface_power))) + of_batch))
    noise = "as listed below" if settings.noise is None else power_text(settings.noise)
    nmse, seconds = float(np.mean(design.nmse)), result.seconds
    status = design._describe_status(np.size(design.rate) > 1)
    iterations = counted(float(np.mean(design.iterations)), "iteration", ".4g")
    streams = settings.num_streams * result.loaded.channel._num_receivers
    rows += [
        ("power", f"{power_text(settings.power)}, noise {noise}"),
        ("received SNR", f"{result.received_snr_db:.1f} dB"),
        ("", ""),
        (design._kind.rate, _rates(design.rate)),
        ("without surface", _rates(result.bare.rate)),
        *_user_rows(design),
    ]
    if result.bound is not None:
        ceiling = describe_bound(float(np.mean(design.rate)), float(np.mean(result.bound)))
        rows.append(("bound", f"{ceiling} (means)" if of_batch else ceiling))
    rows += [
        ("streams", f"{np.mean(result.streams_in_use):.3g} of {streams} in use"),
        ("NMSE", f"{nmse:.4g}" + (f" ({10 * math.log10(nmse):.1f} dB)" if nmse else "")),
        ("method", f"{settings.method}: {status} ({iterations})"),
        ("time", f"{seconds:.2f} s" if seconds >= 0.1 else f"{1e3 * seconds:.3g} ms"),
        *(("wrote", plain(path)) for path in written),
    ]
    return aligned(rows)


def as_json(result: Result) -> dict[str, Any]:
    design, settings, channel = result.design, result.design.settings, result.loaded.channel
    figures = {"rate": design.rate, "rate_without_surface": result.bare.rate, "bound": result.bound}
    figures |= {name: getattr(design, name) for name in ("nmse", "utility", "surface_power")}
    report: dict[str, Any] = {}
    for key, values in ((key, each) for key, each in figures.items() if each is not None):
        report |= {key: np.ravel(values).tolist(), f"mean_{key}": float(np.mean(values))}
    if design.rates is not None:
        rates = _by_user(design.rates)
        report |= {"rates": rates.tolist(), "mean_rates": rates.mean(axis=0).tolist()}
        report["weights"] = _listed(settings.weights) or [1.0] * rates.shape[-1]
        report["user_noise"] = _listed(settings.user_noise)
    snr = result.received_snr_db
    return report | {
        "streams_in_use": np.ravel(result.streams_in_use).tolist(),
        "iterations": np.ravel(design.iterations).tolist(),
        "status": [Status(code).name.lower() for code in np.ravel(design.status)],
        "seconds": result.seconds,
        "received_snr_db": snr if math.isfinite(snr) else None,
        "hops": {hop: result.loaded.selectors.get(hop) for hop in HOP_NAMES},
        "cascaded": result.loaded.selectors.get("cascaded"),
        "batch_shape": list(channel.batch_shape),
        **{name: getattr(channel, name, None) for name in _SIZES},
        **{name: getattr(settings, name) for name in _SETTINGS},
        "rispp_version": __version__,
    }


def _user_rows(design: Design) -> list[tuple[str, str]]:
    """The utility, and each user's rate. Users count from 0, as in the warnings."""
    if design.rates is None:
        return []
    rates, settings, who = _by_user(design.rates), design.settings, design._kind.receiver
    rows = [("utility", f"{_rates(design.utility)}, {_UTILITIES[settings.objective]}")]
    for user in range(min(rates.shape[-1], _MOST_USERS)):
        text = _rates(rates[:, user])
        if settings.weights is not None:
            text += f", weight {settings.weights[..., user].mean():.4g}"
        if settings.user_noise is not None:
            text += f", noise {power_text(settings.user_noise[..., user].mean())}"
        rows.append((f"{who} {user}", text))
    if (more := rates.shape[-1] - _MOST_USERS) > 0:
        rows.append(("", f"and {more} more {who}s, which --json lists"))
    return rows


def _listed(values: RealArray | None) -> Any:
    """One list for all links, or one for each."""
    return None if values is None else (values if values.ndim == 1 else _by_user(values)).tolist()


def _by_user(values: RealArray) -> RealArray:
    """A row for each link, or for each cell of an ensemble."""
    return values.reshape(-1, values.shape[-1])


def sizes(channel: Links) -> str:
    batch = channel.batch_shape
    kind = channel._kind.name
    users = "".join(f"{counted(n, 'cell')} of " for n in channel._cell_shape)
    users += "".join(f"{counted(n, channel._kind.receiver)} of " for n in channel._user_shape)
    links = f"1 {kind}" if math.prod(batch) == 1 else f"{size_text(batch)} {kind}s"
    band = "".join(f", {count} subcarriers" for count in channel._band_shape)
    ends = f"Nr = {channel.num_rx}, Nt = {channel.num_tx}, N = {channel.num_elements}"
    return f"{users}{ends}{band}, {links}"


def _rates(rates: PerLink) -> str:
    text = f"{np.mean(rates):.6g} bit/s/Hz"
    if np.ptp(rates) > 0:
        text += f" (mean; {np.min(rates):.4g} to {np.max(rates):.4g})"
    return text
