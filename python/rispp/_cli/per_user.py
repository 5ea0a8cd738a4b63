"""A number for each user, for ``--weights`` and ``--user-noise``: a list, a variable or a table."""

import re
from functools import partial

import numpy as np

from rispp._base import checks
from rispp._base.text import plain, size_text
from rispp._base.types import RealArray
from rispp._cli import units
from rispp._files.hardware import users
from rispp._files.hardware.select import select_values
from rispp._files.read import Sources
from rispp._model.links import Links

_NUMBERS = re.compile(r"(?![eE])[-+−–\d.,;\seE]+")
#: Letters that follow a number and end an item.
_UNIT = re.compile(r"(?<=\d)\s*([^\W\d]+)(?=[,;\s]|$)")


def read_per_user(
    flag: str, text: str | None, sources: Sources, channel: Links
) -> RealArray | None:
    """``(K,)``, or with the batch's axes before that."""
    if text is None:
        return None
    if not channel._user_shape:
        raise ValueError(f"{flag} is for several users; say where they are with --users")
    count, listed = channel._num_receivers, text.strip().removeprefix("[").removesuffix("]").strip()
    batch = tuple(length for length in channel.batch_shape if length != 1)
    if flag == "--user-noise" and _NUMBERS.fullmatch(_UNIT.sub("", listed)):
        numbers = np.array([units.watts(flag, item) for item in _items(_UNIT.sub(r"\1", listed))])
    elif _NUMBERS.fullmatch(listed):
        try:
            numbers = np.array([float(item) for item in _items(listed)])
        except ValueError:
            expected = "numbers such as 2,1,1,1, or a variable"
            raise checks.refusal(flag, plain(listed), expected) from None
    else:
        names = users.NOISES if flag == "--user-noise" else users.WEIGHTS
        turned = text.rstrip().endswith("'")
        interpret = partial(users.per_user, names=names, shape=(*batch, count), transposed=turned)
        numbers = checks.real_array(flag, select_values(sources, text, interpret)[1])
    if numbers.shape == (count,):
        return numbers
    if numbers.shape != (*batch, count):
        each = f", or {size_text((*batch, count))} with the draws first" if batch else ""
        hint = "; it would fit transposed" if numbers.shape == (count, *batch) else ""
        raise ValueError(
            f"{flag} has {size_text(numbers.shape)} numbers, expected one for each of the "
            f"{count} users{each}{hint}"
        )
    return numbers.reshape(*channel.batch_shape, count)


def _items(text: str) -> list[str]:
    # With semicolons between them, a comma can only be a decimal one.
    return text.replace(",", ".").split(";") if ";" in text else re.split(r"\s*,\s*|\s+", text)
