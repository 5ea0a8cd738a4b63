"""The words on a plot."""

import math
from collections.abc import Sequence
from typing import Any

from rispp._base.text import counted
from rispp._model.batches import COUNTS, SIZES
from rispp._model.surface import NUMBERS
from rispp._plots.ticks import number
from rispp._sweep.spec.layouts import Curve, Layout, Outline
from rispp._sweep.spec.surface import bits_text
from rispp._sweep.spec.values import kind_of

_GAINS = ("gain", "reference_gain", "antenna_gain")
AXIS_TITLES = {
    "snr_db": "SNR (dB)",
    "error_db": "Estimation error (dB)",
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
    "delay_spread": "Delay spread (s)",
    "k_factor": "Rician K-factor (linear)",
    "bits": "Phase resolution (bits)",
    "iteration": "Iteration",
    **NUMBERS,
    "loss_db": "Element loss (dB)",
    "surface_power_dbm": "Surface's power (dBm)",
    "surface_power": "Surface's power (W)",
    "surface_power_share": "Surface's share of the power",
    "surface_noise_dbm": "Amplifiers' noise (dBm)",
    "surface_noise": "Amplifiers' noise (W)",
    "surface_max_gain_db": "Largest gain (dB)",
    "surface_max_gain": "Largest gain (linear)",
    "method": "",
    "carrier": "Carrier (Hz)",
    "ensemble": "Channels that share a setting",
    **{
        f"{array}_{key}": f"{words} {title}"
        for array, words in (("tx", "Transmitter's"), ("ris", "RIS's"), ("rx", "Receiver's"))
        for key, title in (
            *((key, f"{key} (m)") for key in ("x", "y", "z", "radius")),
            *((f"v{key}", f"velocity along {key} (m/s)") for key in "xyz"),
            ("spacing", "spacing (wavelengths)"),
            ("fill", "fill"),
        )
    },
    "rate": "{rate} (bit/s/Hz)",
    "least_rate": "Least {receiver}'s rate (bit/s/Hz)",
    "utility": "Utility (bit/s/Hz)",
    "nmse": "NMSE (dB)",
    "channel_power": "Channel power (dB)",
    "stationarity": "Stationarity",
    "iterations": "Iterations, with the warm-up",
    "warm_up": "Iterations of the warm-up",
    "radiated_power": "Power that the surface radiates (W)",
    "within_limits": "Share of draws within the limits",
    "seconds_per_link": "Time per link (s)",
    **{
        f"{hop}_{key}": f"{words} {title}"
        for hop, words in (
            ("tx_to_ris", "Transmitter-to-RIS"),
            ("ris_to_rx", "RIS-to-receiver"),
            ("direct", "Direct"),
        )
        for key, title in (
            *((gain, f"{gain.replace('_', ' ')} (linear)") for gain in _GAINS),
            *((f"{gain}_db", f"{gain.replace('_', ' ')} (dB)") for gain in _GAINS),
            ("k_factor", "K-factor (linear)"),
            ("exponent", "path-loss exponent"),
            ("delay_spread", "delay spread (s)"),
            ("correlated", "correlation"),
        )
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
    "bound": "Upper bound",
}
_OBJECTIVES = {"mse": ", least MSE", "proportional": ", proportional", "max-min": ", max-min"}
_SIZES = ("num_users", "num_rx", "num_tx", "num_elements")
_SETTINGS = {
    "snr_db": "SNR {} dB",
    "error_db": "error {} dB",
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


def figure_text(figure: str, study: Outline) -> str:
    reference = next(m for m in study["methods"] if m["label"] == study["reference"])
    if figure in (metrics := study.get("metrics", ())):
        return figure
    if (metric := figure.removesuffix("_difference")) in metrics:
        return f"{metric} less that of\n{method_text(reference)}"
    if figure == "rate_share":
        return f"Share of the rate of\n{method_text(reference)} (%)"
    if figure.endswith("_difference"):
        name, _, unit = figure_text(figure.removesuffix("_difference"), study).partition(" (")
        unit = "" if figure.startswith("nmse") else f" ({unit}"
        return f"{name} less that of\n{method_text(reference)}{unit}"
    kind = kind_of(study["grid"])
    return AXIS_TITLES[figure].format(rate=kind.rate.capitalize(), receiver=kind.receiver)


def axis_text(key: str, study: Outline) -> str:
    return key.removeprefix("channel.") if _is_users(key, study) else AXIS_TITLES[key]


def _is_users(key: str, study: Outline) -> bool:
    """An argument of the user's channel function has no known unit, unless it is a size."""
    return key in study.get("arguments", ()) and key not in (*SIZES, *COUNTS)


def settings_text(settings: dict[str, Any], study: Outline) -> str:
    def one(key: str, value: Any) -> str:
        if _is_users(key, study):
            return f"{axis_text(key, study)} = {value if isinstance(value, str) else number(value)}"
        if key == "bits":
            return bits_text(value)
        if (key, value) == ("error_db", -math.inf):
            return "no errors"
        if key in _SETTINGS:
            return _SETTINGS[key].format(number(value))
        name, _, unit = AXIS_TITLES[key].removesuffix(" (linear)").removesuffix(")").partition(" (")
        name = name if name.startswith(("RIS", "Rician")) else name[0].lower() + name[1:]
        return f"{name} {number(value)} {unit}".strip()

    return ", ".join(one(key, value) for key, value in settings.items())


def method_text(method: dict[str, Any]) -> str:
    name, label = method["method"], str(method["label"])
    bits = f", {bits_text(method['bits'])}" if method.get("bits") else ""
    if label not in (name, name + bits):
        return label
    if name not in _METHOD_TITLES:
        return f"{name}{bits}"
    return _METHOD_TITLES[name] + _OBJECTIVES.get(method["objective"], "") + bits


def curve_text(curve: Curve, curves: Sequence[Curve], marked: bool, study: Outline) -> str:
    """The method, what sets this curve apart, and any limit on it, or with `marked` its mark."""
    text = method_text(curve.method)
    has_siblings = sum(other.method is curve.method for other in curves) > 1
    # Continuous phases go without saying, unless the method also has rounded curves.
    fixed = {
        key: value
        for key, value in curve.fixed.items()
        if has_siblings or (key, value) != ("bits", math.inf)
    }
    text += f", {settings_text(fixed, study)}" if fixed else ""
    limit, marks = _limit(curve, curves), _marks(curves) if marked else {}
    return f"{text} {marks.get(limit, f'({limit})')}" if limit else text


def footnote(study: Outline, layout: Layout, failed: int) -> str:
    """The settings that all panels share, and what the marks mean."""
    grid = {key: study["grid"][key] for key in (*_SIZES, *study["grid"]) if key in study["grid"]}
    own = {key for curve in layout.curves for key in curve.fixed}
    shared = {
        key: listed[0]
        for key, listed in (grid | layout.axes).items()
        if len(listed) == 1 and listed[0] is not None and key not in own
        if (listed[0] < math.inf if key == "bits" else key in _SETTINGS or key in layout.axes)
    }
    draws = max(curve.method["draws"] for curve in layout.curves)
    cap = _shared_cap(layout.curves)
    parts = settings_text(shared, study), "" if cap is None else _iterations(cap)
    text = ", ".join(filter(None, parts))
    text += ". " if text else ""
    if layout.kind == "cdf" or draws == 1:
        text += f"{draws} draws." if draws > 1 else "One draw."
    else:
        text += f"Means of {draws} draws, with 95% confidence intervals."
    if layout.x == "iteration":
        text += " A curve begins after its method's warm-up."
        text += " It is on the estimated channel." if study.get("has_errors") else ""
    text += f" Failed designs left out: {failed}." if failed else ""
    limits = "   ".join(f"{mark} {limit}." for limit, mark in _marks(layout.curves).items())
    return f"{text}\n{limits}".strip()


def _limit(curve: Curve, curves: Sequence[Curve]) -> str:
    """How this curve has fewer draws or iterations than the others."""
    draws, cap, limits = curve.method["draws"], curve.method["max_iterations"], []
    if draws < max(other.method["draws"] for other in curves):
        limits.append(f"only {counted(draws, 'draw')}")
    if cap is not None and _shared_cap(curves) is None:
        limits.append(_iterations(cap))
    return ", ".join(limits)


def _marks(curves: Sequence[Curve]) -> dict[str, str]:
    limits = dict.fromkeys(filter(None, (_limit(curve, curves) for curve in curves)))
    return dict(zip(limits, "*†‡§", strict=False))


def _shared_cap(curves: Sequence[Curve]) -> int | None:
    caps = {curve.method["max_iterations"] for curve in curves}
    return caps.pop() if len(caps) == 1 else None


def _iterations(cap: int) -> str:
    return f"\N{LESS-THAN OR EQUAL TO} {counted(cap, 'iteration')}"
