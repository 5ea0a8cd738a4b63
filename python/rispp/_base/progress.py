"""A progress bar on stderr."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_delay: ContextVar[float] = ContextVar("delay", default=0.0)


@contextmanager
def only_after(seconds: float) -> Iterator[None]:
    """Within this block a bar appears only once its work has taken `seconds`."""
    token = _delay.set(seconds)
    try:
        yield
    finally:
        _delay.reset(token)


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields a function that takes the number of items done so far."""
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    # Updates draw the bar themselves: a drawing thread would not survive a fork.
    bar = progress.Progress(
        *columns, console=Console(stderr=True), auto_refresh=False, redirect_stdout=False
    )
    task = bar.add_task(label, total=total)
    due = time.monotonic() + _delay.get()

    def report(done: int) -> None:
        if time.monotonic() >= due:
            bar.start()
        bar.update(task, completed=done, refresh=bar.live.is_started)

    try:
        report(0)
        yield report
        bar.update(task, completed=total)
    finally:
        if bar.live.is_started:
            bar.stop()
