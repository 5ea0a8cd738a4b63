"""The users' weights from ``--weights``: a list of numbers, or an array in a file."""

import re

import numpy as np

from rispp._base import checks
from rispp._base.text import plain, size_text
from rispp._base.types import RealArray
from rispp._files.read import Sources
from rispp._files.selector import select
from rispp._model.links import Links


def read_weights(sources: Sources, text: str, channel: Links) -> RealArray:
    """``(K,)``, or with the batch's axes before that."""
    if not channel._user_shape:
        raise ValueError("--weights is for several users; say where they are with --users")
    count = channel._num_receivers
    listed = text.strip().removeprefix("[").removesuffix("]").strip()
    if re.fullmatch(r"[-+\d.,;\s][-+\d.,;\seE]*", listed):
        weights = _numbers(listed)
    else:
        selection = select(sources, text)
        values = selection.read() if selection.listed else selection.read()[0]
        values = values.T if selection.transpose else values
        weights = checks.real_array("--weights", np.atleast_1d(np.squeeze(values)))
    batch = tuple(length for length in channel.batch_shape if length != 1)
    if weights.shape == (count,):
        return weights
    if weights.shape != (*batch, count):
        each = f", or {size_text((*batch, count))} with the draws first" * bool(batch)
        hint = "; it would fit transposed" * (weights.shape == (count, *batch))
        raise ValueError(
            f"--weights has {size_text(weights.shape)} numbers, expected one for each of the "
            f"{count} users{each}{hint}"
        )
    return weights.reshape(*channel.batch_shape, count)


def _numbers(text: str) -> RealArray:
    # With semicolons between them, a comma can only be a decimal one.
    items = text.replace(",", ".").split(";") if ";" in text else re.split(r"\s*,\s*|\s+", text)
    try:
        return np.array([float(item) for item in items])
    except ValueError:
        raise ValueError(
            f"--weights is {plain(text)!r:.60}, expected numbers such as 2,1,1,1, or a variable"
        ) from None
