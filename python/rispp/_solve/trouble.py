"""A call's one warning of what did not converge."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from rispp._base import checks
from rispp._base.errors import Argument, Message
from rispp._methods.base import Method
from rispp._model.design import ConvergenceWarning, Status


def warn_of_trouble(
    name: str, method: Method, status: Any, max_iterations: int, notes: Iterable[str] = ()
) -> None:
    cap = Message("reached ", Argument("max_iterations"), f"={max_iterations}")
    if method.why_no_start:
        cap = Message("reached the cap on its precoders' iterations")
    causes = {
        Status.MAX_ITERATIONS: cap,
        Status.STALLED: "stalled away from a stationary point",
        Status.SOLVER_FAILED: "ended early because its inner solver failed",
    }
    parts: list[str] = []
    for code, cause in causes.items():
        affected = np.asarray(status) == code
        if affected.any() and affected.ndim:
            first, count = list(checks.first_index(affected)), affected.sum()
            parts += ["; ", cause, f" on {count} of {affected.size} links (first: {first})"]
        elif affected.any():
            parts += ["; ", cause]
    parts += [part for note in sorted(notes) for part in ("; ", note)]
    message = Message(f"method {name!r} ", *parts[1:], ". The best design found is returned.")
    warnings.warn(message, ConvergenceWarning, stacklevel=3)
