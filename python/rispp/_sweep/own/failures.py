"""The text of a draw's failure."""

import traceback
from collections.abc import Iterable

from rispp._sweep.own.functions import Function

_LONGEST_ERROR, _LONGEST_TRACEBACK = 400, 8000


class FunctionError(Exception):
    """Its text names a user's function, and its cause is what that raised."""


def describe(error: BaseException, functions: Iterable[Function]) -> str:
    """One line, and then the traceback."""
    culprit = ""
    if isinstance(error, FunctionError) and error.__cause__:
        culprit, error = f" (raised by {error})", error.__cause__
    files = {place: file for function in functions for place, file in function.files.items()}
    trace = traceback.TracebackException.from_exception(error)
    for index, (frame, line) in enumerate(traceback.walk_tb(error.__traceback__)):
        code = frame.f_code
        if file := files.get((code.co_qualname, code.co_firstlineno)):
            trace.stack[index] = traceback.FrameSummary(file, line, code.co_name)
    summary = f"{type(error).__name__}: {error}".replace("\n", " ")[:_LONGEST_ERROR]
    return f"{summary}{culprit}\n{''.join(trace.format())[-_LONGEST_TRACEBACK:]}"
