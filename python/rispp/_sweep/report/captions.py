"""The words on a plot."""

import math
from collections.abc import Sequence
from typing import Any

from rispp._sweep.spec.layouts import Curve, Layout
from rispp._sweep.spec.read import Spec

AXIS_TITLES = {
    "snr_db": "SNR (dB)",
    "power_dbm": "Transmit power (dBm)",
    "power": "Transmit power (W)",
    "noise_dbm": "Noise power (dBm)",
    "noise": "Noise power (W)",
    "num_rx": "Receive antennas, Nr",
    "num_tx": "Transmit antennas, Nt",
    "num_elements": "RIS elements, N",
    "num_streams": "Streams, Ns",
    "num_users": "Users, K",
    "num_clusters": "Clusters",
    "num_paths": "Paths per cluster",
    "angle_spread": "Angle spread (rad)",
    "k_factor": "Rician K-factor (linear)",
    "bits": "Phase resolution (bits)",
    "iteration": "Outer iteration",
    "method": "",
    "rate": "Rate (bit/s/Hz)",
    "least_rate": "Least user's rate (bit/s/Hz)",
    "utility": "Utility (bit/s/Hz)",
    "nmse": "NMSE (dB)",
    "channel_power": "Channel power (dB)",
    "stationarity": "Stationarity",
    "iterations": "Outer iterations",
    **{
        f"{hop}_gain{suffix}": f"{words} gain ({unit})"
        for hop, words in (
            ("tx_to_ris", "Transmitter-to-RIS"),
            ("ris_to_rx", "RIS-to-receiver"),
            ("direct", "Direct"),
        )
        for suffix, unit in (("", "linear"), ("_db", "dB"))
    },
}
_METHOD_TITLES = {
    "lbfgs": "L-BFGS (default)",
    "scf": "SCF, accelerated",
    "sdr": "SDR, accelerated",
    "scf-paper": "SCF, as printed",
    "sdr-paper": "SDR, proximal",
    "sdr-plain": "SDR, as printed",
    "elementwise": "Element-wise",
    "channel-power": "Channel power",
    "sum-path-gain": "Sum path gain",
    "wmmse": "Weighted MMSE",
    "random": "Random phases",
    "no-ris": "No RIS",
}
_OBJECTIVES = {"mse": ", least MSE", "proportional": ", proportional", "max-min": ", max-min"}
_SETTINGS = {
    "snr_db": "SNR {} dB",
    "power_dbm": "power {} dBm",
    "power": "power {} W",
    "noise_dbm": "noise {} dBm",
    "noise": "noise {} W",
    "num_rx": "Nr = {}",
    "num_tx": "Nt = {}",
    "num_elements": "N = {}",
    "num_streams": "Ns = {}",
    "num_users": "K = {}",
}


def figure_text(layout: Layout) -> str:
    is_sum = layout.y == "rate" and layout.curves[0].entry.several_users
    return "Sum rate (bit/s/Hz)" if is_sum else AXIS_TITLES[layout.y]


def settings_text(settings: dict[str, Any]) -> str:
    def one(key: str, value: Any) -> str:
        if key == "bits":
            return {math.inf: "continuous", 1: "1 bit"}.get(value, f"{value} bits")
        return _SETTINGS.get(key, key + " = {}").format(f"{value:g}".replace("-", "\N{MINUS SIGN}"))

    return ", ".join(one(key, value) for key, value in settings.items())


def curve_text(curve: Curve, curves: Sequence[Curve]) -> str:
    """The method, what sets this curve apart, and the mark of any limit on it."""
    entry = curve.entry
    text = entry.label
    if entry.label == entry.method:
        text = _METHOD_TITLES.get(entry.method, text)
        text += _OBJECTIVES.get(entry.objective, "")
    has_siblings = sum(other.entry is entry for other in curves) > 1
    # Continuous phases go without saying, unless the method also has rounded curves.
    fixed = {
        key: value
        for key, value in curve.fixed.items()
        if has_siblings or (key, value) != ("bits", math.inf)
    }
    text += f", {settings_text(fixed)}" if fixed else ""
    limit = _limit(curve, curves)
    return f"{text} {_marks(curves).get(limit, f'[{limit}]')}" if limit else text


def footnote(spec: Spec, layout: Layout, failed: int) -> str:
    """The settings that all panels share, and what the marks mean."""
    grid = {**spec.source.grid, **spec.solves, "bits": spec.bits, **layout.axes}
    own = {key for curve in layout.curves for key in curve.fixed}
    shared = {
        key: listed[0]
        for key, listed in grid.items()
        if len(listed) == 1 and listed[0] is not None and key not in own
        if (listed[0] < math.inf if key == "bits" else key in _SETTINGS or key in layout.axes)
    }
    counts = {curve.entry.draws for curve in layout.curves}
    cap = _shared_cap(layout.curves)
    text = ", ".join(filter(None, [settings_text(shared), "" if cap is None else _iterations(cap)]))
    means = f"Means of {max(counts)} draws"
    text += ". " * bool(text)
    text += f"{means}, with 95% confidence intervals." if max(counts) > 1 else "One draw."
    text += f" Failed designs left out: {failed}." * bool(failed)
    limits = "   ".join(f"{mark} {limit}." for limit, mark in _marks(layout.curves).items())
    return f"{text}\n{limits}".strip()


def _limit(curve: Curve, curves: Sequence[Curve]) -> str:
    """How this curve has fewer draws or iterations than the others."""
    entry, limits = curve.entry, []
    if entry.draws < max(other.entry.draws for other in curves):
        limits.append(f"only {entry.draws} draw" + "s" * (entry.draws > 1))
    if entry.max_iterations is not None and _shared_cap(curves) is None:
        limits.append(_iterations(entry.max_iterations))
    return ", ".join(limits)


def _marks(curves: Sequence[Curve]) -> dict[str, str]:
    limits = dict.fromkeys(filter(None, (_limit(curve, curves) for curve in curves)))
    return dict(zip(limits, "*†‡§", strict=False))


def _shared_cap(curves: Sequence[Curve]) -> int | None:
    caps = {curve.entry.max_iterations for curve in curves}
    return caps.pop() if len(caps) == 1 else None


def _iterations(cap: int) -> str:
    return f"\N{LESS-THAN OR EQUAL TO} {cap} iteration" + "s" * (cap != 1)
