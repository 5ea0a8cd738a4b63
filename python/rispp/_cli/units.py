"""Powers and ratios as people type them."""

import math
import re
import warnings

from rispp._base.units import from_db, from_dbm
from rispp._model.active import ActiveSurface

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d]*)\s*")
_DECIBELS = re.compile(r"[\d.]\s*(dbm?)\b")
_DASHES = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--")  # As pasted from a paper.
_PREFIXES = {"": 0, "k": 3, "m": -3, "u": -6, "µ": -6, "μ": -6, "n": -9, "p": -12, "f": -15}
_POWER = "a power such as 30dBm, 0dBW, 1W, 100mW or 1e-12"
_RATIO = "a ratio such as 10dB, or a linear 10"
#: Outside this range of received SNR, in dB, a unit was probably mistaken.
_LIKELY_SNR = (-30, 80)


def power_and_noise(
    power: str | None, noise: str | None, snr: str | None, user_noise: str | None = None
) -> tuple[float, float | None]:
    """Both in watts. An SNR is that power over a noise of 1. The users' own noises leave none."""
    if user_noise is not None and (noise is not None or snr is not None or power is None):
        raise ValueError("--user-noise replaces --noise and --snr, so give it with --power alone")
    if snr is not None:
        if power is not None or noise is not None:
            raise ValueError("--snr replaces --power and --noise, so give one or the others")
        return _linear("--snr", snr, _RATIO), 1.0
    if power is None or (noise is None and user_noise is None):
        raise ValueError(
            "give both --power and --noise, as in --power 30dBm --noise -90dBm, or --snr 10dB"
        )
    levels = watts("--power", power), None if noise is None else watts("--noise", noise)
    if {"db", "dbm"} <= set(_DECIBELS.findall(f"{power},{noise or user_noise}".lower())):
        warnings.warn("one level is in dBm and the other in dB, taken as dBW", stacklevel=2)
    return levels


def watts(flag: str, text: str) -> float:
    return _linear(flag, text, _POWER)


def active_surface(power: str | None, noise: str | None, max_gain: str | None) -> ActiveSurface:
    if power is None or noise is None:
        raise ValueError(
            "an active surface needs both its power and its noise, as in "
            "--surface-power 0dBm --surface-noise -90dBm"
        )
    return ActiveSurface(
        power=_linear("--surface-power", power, _POWER, allow_zero=True),
        noise=_linear("--surface-noise", noise, _POWER, allow_zero=True),
        max_gain=None if max_gain is None else _linear("--max-gain", max_gain, _RATIO),
    )


def loss_amplitude(text: str) -> float:
    """The factor on each coefficient for a loss in dB."""
    number, unit = _split(text)
    if unit.lower() != "db" or not 0 <= number < math.inf:
        raise ValueError(
            f"--loss is {text!r}, expected decibels of at least 0, such as 1.5dB; "
            "for a factor use --amplitude"
        )
    return float(from_db(-number / 2))


def warn_of_unlikely_snr(snr_db: float) -> None:
    low, high = _LIKELY_SNR
    if snr_db == -math.inf:
        warnings.warn("nothing is received: the power or the channel is zero", stacklevel=2)
    elif not low <= snr_db <= high:
        warnings.warn(
            f"the received SNR is {snr_db:.0f} dB, which is unusually "
            f"{'low' if snr_db < low else 'high'}. Were dB and linear mixed up? A bare number is "
            "linear, and --snr is power over noise before the channel's path loss",
            stacklevel=2,
        )


def _split(text: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(text.translate(_DASHES))
    return (float(match[1]), match[2]) if match else (math.nan, "?")


def _linear(flag: str, text: str, expected: str, allow_zero: bool = False) -> float:
    number, unit = _split(text)
    is_power = expected == _POWER
    if unit.lower() in (("db", "dbw", "dbm") if is_power else ("db",)):
        convert = from_dbm if unit.lower() == "dbm" else from_db
        value = convert(number) if abs(number) < 3000 else math.inf
    elif not unit or (is_power and unit[-1] in "Ww" and unit[:-1] in _PREFIXES):
        exponent = _PREFIXES[unit[:-1]]
        value = number * 10**exponent if exponent >= 0 else number / 10**-exponent
    else:
        raise ValueError(f"{flag} is {text!r}, expected {expected}")
    if math.isinf(value) or value == 0 < number:
        raise ValueError(f"{flag} is {text!r}, which is out of range")
    if value < 0 or (value == 0 and not allow_zero):
        raise ValueError(
            f"{flag} is {text!r}, expected a linear value above 0; for decibels write "
            f"{number:g}{'dBm' if is_power else 'dB'}"
        )
    return float(value)
