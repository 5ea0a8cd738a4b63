"""Errors and warnings as short, plain lines on stderr."""

import re
import shlex
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import typer

from rispp._base.text import plain
from rispp._files.hops.choices import Choice, ChoiceNeededError, DoubtWarning

BAD_INPUT = 2
#: The library's words in its messages, and those of `rispp optimize` for the same.
_WORDS = {
    r"(?:^|(?<=takes no )|(?<=reached ))(?:num_)?((?<=_)streams|(?<=_)starts|max_iterations"
    r"|batch_axis|tolerance)\b": r"--\1",
    r"^(seed|threads|method|objective|bits|states|amplitude|order|groups|axes|users|weights)"
    r"(?= is | has | are )": r"--\1",
    r"make a cell with rispp\.MultiUserChannel or .*": "say where they are with --users",
    r"\b(method|objective|batch_axis)='([\w-]+)'": r"--\1 \2",
    r"\bshape= ": "--shape ",
    r"\b(axes|cascaded)=(?=[ ,.])": r"--\1",
    r"\bWidebandChannel\b": "wideband channel",
    r"for phases in radians pass .*": "write complex coefficients such as 0.6+0.7i, not phases",
    r"--(max|batch)_": r"--\1-",
}


@contextmanager
def reported(command: Sequence[str], flags: Choice) -> Iterator[None]:
    """Print warnings as they come, and turn bad input into a message and exit code 2.

    `command` and `flags` are what was typed, from which a command to paste is made.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A name need not fit the terminal's code page.
            stream.reconfigure(errors="backslashreplace")
    reword = with_flags if {"optimize", "inspect"} & set(command[:2]) else str

    def show(warning: Warning | str) -> None:
        if isinstance(warning, DoubtWarning) and reword is with_flags:
            _say("warning", explain(warning, command, flags))
        else:
            _say("warning", reword(str(warning)))

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: show(message)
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
            message = reword(str(error))
    _say("error", message)
    raise typer.Exit(BAD_INPUT)


def explain(error: ChoiceNeededError | DoubtWarning, command: Sequence[str], flags: Choice) -> str:
    def spell(choice: Choice) -> str:
        chosen = {"--" + name.replace("_", "-"): value for name, value in choice.items()}
        merged = flags | chosen
        if "--axes" in merged:  # It says where the draws are too.
            merged.pop("--batch-axis", None)
        words = [word for pair in merged.items() for word in pair if word]
        return " ".join(map(_quoted, [*command, *words]))

    return error.explain(spell)


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since they suit ``G'`` and work on Windows too."""
    word = plain(word)
    if shlex.quote(word) == word or re.search(r'["$`\\!]', word):
        return shlex.quote(word)
    return f'"{word}"'


def with_flags(message: str) -> str:
    for pattern, words in _WORDS.items():
        message = re.sub(pattern, words, message)
    return message


def _say(level: str, message: str) -> None:
    print(f"{level}: " + "\n".join(map(plain, message.split("\n"))), file=sys.stderr)
