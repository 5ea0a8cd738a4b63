"""Names and sizes as they appear in messages."""

import math

from rispp._base.types import Shape


def size_text(shape: Shape) -> str:
    return "x".join(map(str, shape)) or "scalar"


def counted(number: float, noun: str, form: str = "") -> str:
    """Such as ``1 user`` or ``3 users``."""
    return f"{number:{form}} {noun}{'' if number == 1 else 's'}"


def power_text(watts: float) -> str:
    return f"{watts:.4g} W ({10 * math.log10(watts) + 30:.4g} dBm)" if watts else "0 W"


def listing(names: list[str], most: int = 12) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(plain, names[:most])) + more


def plain(text: object) -> str:
    """A name from a file, with the characters that a terminal would act on spelt out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))
