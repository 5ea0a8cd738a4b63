"""What the heading of a column says about it."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

#: The roles of columns that say which row this is, and of those that hold a part of its value.
KEYS = ("state", "element", "row", "column", "index")
PARTS = ("real", "imag", "phase", "loss", "magnitude", "power")

# In order of precedence: "Element loss" is a loss, and "Phase error" is not the phase.
_ROLES = {
    "other": "error err std stdev deviation uncertainty tolerance ripple snr noise vswr dbm "
    "incidence incident azimuth elevation temp temperature celsius",
    "real": "re real",
    "imag": "im imag imaginary",
    "phase": "phase phases arg argument cang ∠",
    "loss": "loss losses attenuation atten att il rl",
    "power": "power efficiency reflectance reflectivity",
    "magnitude": "mag magn magnitude magnitudes amp ampl amplitude amplitudes abs modulus mod gain "
    "logmag linmag |",
    "value": "gamma γ coefficient coefficients coeff coef reflection refl value sparameter",
    "frequency": "freq frequency frequencies hz khz mhz ghz thz subcarrier wavelength",
    "setting": "bias voltage volt volts vbias vdc vctrl mv current capacitance pf resistance ohm "
    "time timestamp date distance position pos mm cm delay note notes comment comments remark "
    "remarks description",
    "state": "state states code codeword bit bits label name setting config mode",
    "element": "element elements elem cell antenna",
    "row": "row",
    "column": "column col",
    "index": "index idx id no nr num number #",
}
_UNITS = {
    "linear": "lin linear linmag ratio factor",
    "dB": "db decibel decibels logmag",
    "pi": "pi π",
    "deg": "deg degs degree degrees °",
    "rad": "rad rads radian radians",
    "%": "% percent pct",
}
_WORD = re.compile(r"[^\W\d_]+|[°%#∠|]")
_DECIBELS = re.compile(r"(?:dB|\b[dD] [bB]\b)(?![mi]\b)")
_S_PARAMETER = re.compile(r"\bs ?\(?\d[,._]?\d\)?(?!\d)")
_GLUED = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?i:(?<=mag|oss|amp|ase|ang)(?=db|deg|rad))")
#: "at 10 dB" and "from dB" in a title are not the unit of the numbers, but "S11 dB" is.
_NOT_A_UNIT = re.compile(r"(?:(?<![\w.])\d[\d.]{0,20}|\bfrom|\bnot(?: in)?) ?(?:db|deg\w*|°|%)")
#: "Loss at zero phase" and "Loss, temperature 20" are losses.
_CLAUSES = re.compile(r"[,;:]|\b(?:at|for|vs|versus|with|without|under)\b[^,;:]*")
_OTHER_UNIT = re.compile(r"[(\[/_] ?(?:[mµμnp]?[vasm]|° ?c|deg ?c|k)[)\]]?$|^v$")
_ONLY_A_UNIT = re.compile(r"[(\[].{0,12}[)\]]|-*|[kmgt]?hz|[mµμnp]?[vasmf]|°c|a\.?u\.?|units?:?")


class Meaning(NamedTuple):
    #: A key of `_ROLES`, or nothing if the heading is unknown.
    role: str = ""
    unit: str = ""
    #: Whether the role is a guess, which yields to a column that is named outright.
    weak: bool = False


@lru_cache(maxsize=256)
def meaning(heading: str) -> Meaning:
    text = _normal(heading)
    words = _WORD.findall(text)
    roles = [_first(_ROLES, _WORD.findall(clause)) for clause in _CLAUSES.split(text)]
    role = next((role for role in roles if role in PARTS), "") or next(filter(None, roles), "")
    unit = _first(_UNITS, words)
    weak = bool({"ideal", "nominal", "target", "design", "set", "simulated"} & set(words))
    if role in ("", "value", "frequency", *KEYS) and _OTHER_UNIT.search(text):
        return Meaning(role if role == "frequency" else "setting")
    if role == "phase" and not unit and (key := _first(_ROLES, words[-1:])) in KEYS:
        return Meaning(key)  # Such as "Phase state".
    if role == "magnitude" and re.search(r"\| ?\^?2", text):
        role = "power"
    if role not in (*PARTS, "other"):
        if unit in ("deg", "rad", "pi") or {"angle", "ang", "phi", "φ"} & set(words):
            return Meaning("phase", unit, weak=role != "value")
        if unit == "dB" or (unit and role not in ("frequency", "setting")):
            return Meaning("magnitude", unit, weak=role != "value")
    return Meaning(role or {"i": "real", "q": "imag"}.get(text, ""), unit, weak)


def is_unit(cell: str) -> bool:
    """Whether a cell could be in a row of units below the headings."""
    text = _normal(cell)
    return bool(_ONLY_A_UNIT.fullmatch(text) or _first(_UNITS, [text]))


def stem(heading: str) -> str:
    """What the headings of a series, such as tx1 and tx2 or "rx a" and "rx b", have in common."""
    return re.sub(r"[\d.]+|\b[a-z]$|[\W_]", "", heading.lower())


def subject(heading: str) -> list[str]:
    """What is left of a heading without its role and unit: "on" of "Phase ON (deg)"."""
    known = " ".join([*(_ROLES[role] for role in PARTS), *_UNITS.values(), "angle ang"]).split()
    return [word for word in re.findall(r"[^\W\d_]+|\d+", _normal(heading)) if word not in known]


def _normal(heading: str) -> str:
    text = unicodedata.normalize("NFKC", heading[:200].replace("º", "°"))
    text = re.sub(r"[\udcb0\udca1]", "°", text)  # As legacy code pages leave it, undecoded.
    text = " ".join(_GLUED.sub(" ", _DECIBELS.sub(" db ", text)).lower().split())
    return _NOT_A_UNIT.sub("", _S_PARAMETER.sub(" sparameter ", text)).strip()


def _first(vocabulary: dict[str, str], words: list[str]) -> str:
    return next((key for key, known in vocabulary.items() if set(known.split()) & set(words)), "")
