"""Which variants a build chooses, by CMake's configure step alone, and which of them is loaded."""

import os
import platform
import re
import shlex
import subprocess
import sys

import pytest

from building import ROOT, cmake_program
from rispp import _native

ALL = ["baseline", "avx2", "avx512"]
PROJECT = f"""
cmake_minimum_required(VERSION 3.20)
project(choice CXX)
set(PROJECT_SOURCE_DIR "{ROOT.as_posix()}")
include("{ROOT.as_posix()}/cmake/variants.cmake")
"""
#: What the compiler's built-in says of each feature on such a CPU.
CPUS = {"sse2": "0", "avx2": '(__builtin_strncmp(name, "avx512", 6) != 0)', "avx512": "1"}
#: Runs the command in the variable that its first argument names, and ignores its other arguments.
LAUNCHER = "import os, shlex, subprocess, sys; subprocess.run(shlex.split(os.environ[sys.argv[1]]))"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        pytest.skip("needs x86-64 Linux")
    folder = tmp_path_factory.mktemp("choice")
    (folder / "CMakeLists.txt").write_text(PROJECT)
    return folder


@pytest.fixture
def chosen(project, tmp_path):
    """Configures as a build backend does, under a front end with these arguments."""

    def configure(front_end, cpu="avx2", environment=(), **variables):
        header = tmp_path / "cpu.h"
        header.write_text(f"#define __builtin_cpu_supports(name) {CPUS[cpu]}\n")
        variables = {"rispp_is_wheel": "ON", "SKBUILD_STATE": "wheel", **variables}
        command = [cmake_program(), "-S", project, "-B", tmp_path / "build"]
        command += [f"-D{name}={value}" for name, value in variables.items()]
        own = {
            "PATH": os.environ["PATH"],
            "CXXFLAGS": f"-include {header}",
            "BACKEND": shlex.join([sys.executable, "-c", LAUNCHER, "CMAKE"]),
            "CMAKE": shlex.join(map(str, command)),
        }
        output = subprocess.check_output(
            [sys.executable, "-c", LAUNCHER, "BACKEND", *front_end.split()],
            env=own | dict(environment),
            text=True,
        )
        return re.search("builds the variants: (.*)", output)[1].split(";")

    return configure


@pytest.mark.build
class TestChoice:
    @pytest.mark.parametrize(("cpu", "count"), [("sse2", 1), ("avx2", 2), ("avx512", 3)])
    def test_an_install_builds_what_its_cpu_can_run(self, chosen, cpu, count):
        assert chosen(".venv/bin/pip3.11 --quiet install .[test]", cpu) == ALL[:count]

    @pytest.mark.parametrize(
        "variables", [{"SKBUILD_STATE": "editable"}, {"rispp_is_wheel": "OFF"}]
    )
    def test_so_do_an_editable_install_and_the_cpp_tests(self, chosen, variables):
        assert chosen("anything", **variables) == ALL[:2]

    @pytest.mark.parametrize(
        "front_end", ["-m pip wheel . -w install", "-m build", "-m pip install --root=stage ."]
    )
    def test_a_wheel_for_others_has_all(self, chosen, front_end):
        assert chosen(front_end) == ALL

    @pytest.mark.parametrize(
        "more",
        [
            {"environment": {"CIBUILDWHEEL": "1"}},
            {"environment": {"CONDA_BUILD": "1"}},
            {"CMAKE_SYSTEM_NAME": "Linux", "CMAKE_SYSTEM_PROCESSOR": "x86_64"},
        ],
    )
    def test_so_has_a_packagers_install_or_a_cross_build(self, chosen, more):
        assert chosen("-m pip install .", **more) == ALL

    def test_the_variable_overrides(self, chosen):
        assert chosen("-m pip install .", RISPP_VARIANTS="avx512") == ["avx512"]


@pytest.fixture
def load(monkeypatch):
    """The variant that is loaded from a build of these, on a CPU that can run only the baseline."""
    monkeypatch.delenv("RISPP_SIMD", raising=False)
    monkeypatch.setattr(_native, "_SUPPORTED", {"baseline": True, "avx2": False, "avx512": False})

    def choose(*built):
        monkeypatch.setattr(_native, "find_spec", lambda name: name.endswith(built))
        return _native._choose()

    return choose


def test_an_environment_on_an_older_cpu_gets_the_baseline_or_a_message(load):
    assert load(*ALL) == "baseline"
    with pytest.raises(ImportError, match=r"built for avx2, avx512 only.*install it again"):
        load("avx2", "avx512")
