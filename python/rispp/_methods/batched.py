"""`batched`: the mark of a user's method that takes many links in one call."""

from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any

from rispp._base import checks


def batched(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark your own method as one that takes a whole batch at once, as a neural network does.

    It then gets a channel with one batch axis, of B links. `power`, `noise` and `seed` are
    ``(B,)``, and `weights` and `user_noise` are ``(B, K)``. It returns `theta` of shape ``(B, N)``,
    or a tuple as any own method may, in which each part has the links on its first axis::

        @rispp.batched
        def mine(channels):
            paths = channels.ris_to_rx[:, 0] * channels.tx_to_ris[..., 0]
            return np.exp(-1j * np.angle(paths))

    Each link's result is checked and scored as that of a method for one link.
    """
    if not callable(function):
        raise checks.wrong_type("function", function, "your own method")
    if isinstance(function, partial):  # It stays outermost, where its keywords are looked for.
        return partial(batched(function.func), *function.args, **function.keywords)
    return Batched(function)


class Batched:
    """A wrapper, so that the function itself stays unmarked."""

    __wrapped__: Callable[..., Any]

    def __init__(self, function: Callable[..., Any]) -> None:
        self.__name__ = type(function).__name__
        update_wrapper(self, function, assigned=("__name__", "__doc__"), updated=())
        self._takes_a_batch = True  # On the instance, so that `functools.wraps` carries it over.

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.__wrapped__(*arguments, **keywords)


def is_batched(function: Callable[..., Any]) -> bool:
    while isinstance(function, partial):
        function = function.func
    return getattr(function, "_takes_a_batch", False) is True
