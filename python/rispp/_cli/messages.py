"""Errors and warnings as short, plain lines on stderr."""

import re
import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path

import typer

from rispp._base import errors
from rispp._base.errors import Argument, Part, worded
from rispp._base.text import plain
from rispp._files.hops.choices import Choice, ChoiceNeededError, DoubtWarning
from rispp._model.features import Feature

BAD_INPUT = 2
#: The command line's words for parts of the library's messages.
_WORDS = {
    errors.MAKE_A_CELL: "say where they are with --users",
    errors.PASS_COEFFICIENTS: "write complex coefficients such as 0.6+0.7i, not phases",
    errors.USE_FROM_DB: "a variable holds watts; head a table 'Noise (dBm)', or give a list",
    Feature.WIDEBAND: "a wideband channel",
}


@contextmanager
def reported(context: typer.Context) -> Iterator[None]:
    """Print warnings as they come, and turn bad input into a message and exit code 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A name need not fit the terminal's code page.
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: _say("warning", explain(message, context))
        try:
            yield
            return
        except BrokenPipeError:
            raise
        except OSError as error:
            message = f"{plain(error.filename)}: {error.strerror}" if error.filename else str(error)
        except MemoryError:
            message = "this job needs more memory than there is"
        except ValueError as error:
            message = explain(error, context)
    _say("error", message)
    raise typer.Exit(BAD_INPUT)


def explain(problem: Exception | str, context: typer.Context) -> str:
    """An error or a warning, with the library's arguments as the flags of this command."""
    if isinstance(problem, ChoiceNeededError | DoubtWarning):
        return problem.explain(partial(command_line, context, str(context.info_name)))
    flags = {option.name: option.opts[0] for option in context.command.params}

    def spell(part: Part) -> str:
        if isinstance(part, Argument) and part.name in flags:
            return f"{flags[part.name]} {part.value or ''}".rstrip()
        return _WORDS.get(text := str(part), text)

    return worded(problem, spell)


def command_line(context: typer.Context, command: str, choice: Choice, **defaults: str) -> str:
    """A command to paste: the file and the flags that were typed, and those of `choice`."""
    flags = {f"--{name}": value for name, value in defaults.items()}
    for option in context.command.params:
        value = context.params[str(option.name)]
        if option.name != "file" and value is not None and value != option.default:
            flags[option.opts[0]] = "" if value is True else str(value)
    flags |= {"--" + name.replace("_", "-"): value for name, value in choice.items()}
    if "--axes" in flags:  # It says where the draws are too.
        flags.pop("--batch-axis", None)
    file = context.params.get("file")
    words = ["rispp", command, file and str(Path(file)), *chain(*flags.items())]
    return " ".join(map(_quoted, filter(None, words)))


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since they suit ``G'`` and work on Windows too."""
    word = plain(word)
    if shlex.quote(word) == word or re.search(r'["$`\\!]', word):
        return shlex.quote(word)
    return f'"{word}"'


def _say(level: str, message: str) -> None:
    print(f"{level}: " + "\n".join(map(plain, message.split("\n"))), file=sys.stderr)
