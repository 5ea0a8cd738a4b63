"""Handing a Ctrl-C that SCS swallowed back to the program.

While any call of SCS runs, its handler replaces the program's, and one signal stops every call.
From SCS 3.4 on the calls count themselves, so they may overlap. The signal is raised again once the
last of them has ended, and no new call starts before that.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

#: Only the main thread runs a handler. The others give it this long to stop them.
_SECONDS_FOR_THE_HANDLER = 0.2


@dataclass
class Listener:
    heard: bool = False


class _Calls:
    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.running = 0
        self.pending = False
        self.quiet_until = 0.0


_calls = _Calls()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: vars(_calls).update(vars(_Calls())))


@contextmanager
def swallowed(poll: Callable[[], None] | None) -> Iterator[Listener]:
    """Surrounds one call of SCS, which sets ``heard`` if Ctrl-C stopped it."""
    _wait_for_the_handler()
    if poll:
        poll()
    listener = Listener()
    with _calls.changed:
        _calls.running += 1
    try:
        yield listener
    finally:
        with _calls.changed:
            _calls.running -= 1
            _calls.pending |= listener.heard
            if _calls.pending and not _calls.running:
                _calls.pending = False
                _calls.quiet_until = time.monotonic() + _SECONDS_FOR_THE_HANDLER
                _calls.changed.notify_all()
                signal.raise_signal(signal.SIGINT)


def _wait_for_the_handler() -> None:
    with _calls.changed:
        _calls.changed.wait_for(lambda: not _calls.pending)
    left = _calls.quiet_until - time.monotonic()
    if left > 0 and threading.current_thread() is not threading.main_thread():
        time.sleep(left)
