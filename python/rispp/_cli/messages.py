"""Errors and warnings as short, plain lines on stderr."""

import re
import shlex
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from rispp._files.discovery import Choice, ChoiceNeededError
from rispp._files.tree import plain

BAD_INPUT = 2
#: The flags for those of the library's arguments that its messages name.
_FLAGS = {
    "num_streams": "--streams",
    "num_starts": "--starts",
    "max_iterations": "--max-iterations",
    "batch_axis": "--batch-axis",
}


@contextmanager
def reported(command: Sequence[str], flags: Choice) -> Iterator[None]:
    """Print warnings as they come, and turn bad input into a message and exit code 2.

    `command` and `flags` are what was typed, from which a command to paste is made.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A name need not fit the terminal's code page.
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = _show_warning
        try:
            yield
            return
        except ChoiceNeededError as error:
            message = explain(error, command, flags)
        except BrokenPipeError:
            raise
        except OSError as error:
            message = f"{plain(error.filename)}: {error.strerror}" if error.filename else str(error)
        except MemoryError:
            message = "this job needs more memory than there is"
        except ValueError as error:
            message = _with_flags(str(error))
    _say("error", message)
    raise typer.Exit(BAD_INPUT)


def explain(error: ChoiceNeededError, command: Sequence[str], flags: Choice) -> str:
    def spell(choice: Choice) -> str:
        chosen = {"--" + name.replace("_", "-"): value for name, value in choice.items()}
        words = [word for pair in {**flags, **chosen}.items() for word in pair if word]
        return " ".join(map(_quoted, [*command, *words]))

    return error.explain(spell)


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since they suit ``G'`` and work on Windows too."""
    word = plain(word)
    if shlex.quote(word) == word or re.search(r'["$`\\!]', word):
        return shlex.quote(word)
    return f'"{word}"'


def _with_flags(message: str) -> str:
    pattern = rf"(?:^|(?<=takes no )|(?<=reached ))({'|'.join(_FLAGS)})\b"
    return re.sub(pattern, lambda match: _FLAGS[match[1]], message)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _say("warning", _with_flags(str(message)))


def _say(level: str, message: str) -> None:
    print(f"{level}: " + "\n".join(map(plain, message.split("\n"))), file=sys.stderr)
