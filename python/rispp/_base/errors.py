"""Messages made of parts, so that each front end can name an argument in its own way."""

from collections.abc import Callable
from typing import NamedTuple, Self

#: Parts in Python's terms, for which a front end may have other words.
MAKE_A_CELL = "make a cell with rispp.MultiUserChannel or channel.as_users()"
PASS_COEFFICIENTS = "for phases in radians pass numpy.exp(1j * phases)"
USE_FROM_DB = "for decibels use rispp.from_db"


class Argument(NamedTuple):
    """Python spells it ``name``, or ``name='value'``, or with an empty value ``name=``."""

    name: str
    value: str | None = None

    def __str__(self) -> str:
        if self.value is None:
            return self.name
        return f"{self.name}={self.value!r}" if self.value else f"{self.name}="


Part = str | Argument


class Message(str):
    """Python's text of an error or a warning, which keeps its parts."""

    parts: list[Part]

    def __new__(cls, *parts: Part) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = [each for part in parts for each in getattr(part, "parts", [part])]
        return message


class ArgumentError(ValueError):
    """Bad input, as in ``ArgumentError(Argument("num_streams"), " is 5, expected at most 2")``."""

    def __init__(self, *parts: Part) -> None:
        super().__init__(Message(*parts))


def worded(problem: Exception | str, spell: Callable[[Part], str]) -> str:
    """The text of any error or warning, with the parts of its `Message` as `spell` gives them."""
    message = problem.args[0] if isinstance(problem, Exception) and problem.args else problem
    return "".join(map(spell, message.parts)) if isinstance(message, Message) else str(problem)
