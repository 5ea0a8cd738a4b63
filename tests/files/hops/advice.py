"""Running `rispp optimize` as a user does, and doing what its messages say."""

import json
import re
import shlex

import numpy as np
import pytest

import rispp
from files.support import named, run


def rates(arrays, kind=rispp.Channel):
    """The rates of true hops whose batch axes are all spelt out."""
    return np.ravel(rispp.optimize(kind(**named(arrays)), power=1, noise=1).rate)


def optimize(arguments):
    """The rates, or None after a refusal, and what was said on stderr."""
    result = run(f"optimize {arguments} --snr 0dB --json")
    assert result.exit_code in (0, 2)
    return json.loads(result.stdout)["rate"] if result.stdout else None, result.stderr


def commands(message, meaning=None):
    """The arguments of the commands in a message, or of the one under the line `meaning`."""
    before = re.escape(meaning) + ":" if meaning else ""
    found = re.findall(before + r"\n  rispp optimize (.*)", message)
    assert found, message
    return [shlex.join(w for w in shlex.split(line) if w != "--json") for line in found]


def assert_gives(arguments, expected, tolerance=1e-9):
    """The command gives these rates, and has nothing left to say."""
    found, message = optimize(arguments)
    assert message == ""
    assert found == pytest.approx(expected, rel=tolerance)


def assert_refused_then_gives(arguments, expected, *words, tolerance=1e-9):
    """The first command of the refusal gives these rates, and all the others run."""
    found, message = optimize(arguments)
    assert found is None
    assert [word for word in words if word not in message] == []
    first, *others = commands(message)
    assert_gives(first, expected, tolerance)
    assert [other for other in others if optimize(other)[0] is None] == []
