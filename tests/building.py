"""Running CMake and the programs that it builds."""

import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
#: Where pip puts cmeel-eigen. CMake finds a system Eigen by itself.
SITE_PACKAGES = sysconfig.get_path("platlib")


def run(*command, stdin=None, fails=False):
    """The output of a command that must succeed or, with `fails`, the errors of one that fails."""
    result = subprocess.run([*map(str, command)], input=stdin, capture_output=True, text=True)
    assert (result.returncode != 0) == fails, result.stdout + result.stderr
    return result.stderr if fails else result.stdout


def cmake_program():
    program = shutil.which("cmake", path=sysconfig.get_path("scripts")) or shutil.which("cmake")
    return program or pytest.skip("CMake is not installed")


def cmake(*arguments, **more):
    return run(cmake_program(), *arguments, **more)


def configure(source, build, *, prefixes=(), fails=False, **variables):
    variables["CMAKE_PREFIX_PATH"] = ";".join(map(str, [*prefixes, SITE_PACKAGES]))
    options = [f"-D{name}={value}" for name, value in variables.items()]
    return cmake("-S", source, "-B", build, *options, fails=fails)
