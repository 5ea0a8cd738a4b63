"""The C++ package, as an outside CMake project meets it."""

from pathlib import Path

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import rispp
from building import ROOT, cmake, configure, run
from helpers import gaussian, rebuilt, unconverged
from pages import blocks_for
from rispp import steps
from rispp._cli.include import include as command
from rispp._native import include

OUTSIDE = ROOT / "tests" / "package"
HEADERS = ROOT / "cpp" / "include"
LEVELS = {"power": 2.0, "noise": 0.5}
BUILDS = {
    "default": {},  # With assertions, so here Eigen also aborts on any allocation in a slot.
    "native": {"CMAKE_BUILD_TYPE": "Release", "CMAKE_CXX_FLAGS": "-march=native"},
}


def files_in(folder):
    return {path.relative_to(folder) for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An installation made without Python and pybind11, and moved afterwards."""
    folder = tmp_path_factory.mktemp("install")
    hidden = {
        f"CMAKE_DISABLE_FIND_PACKAGE_{name}": "ON" for name in ("Python", "Python3", "pybind11")
    }
    configure(ROOT, folder / "build", **hidden)
    cmake("--install", folder / "build", "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


@pytest.fixture(scope="module")
def channel():
    random = np.random.default_rng(0)
    return rispp.WidebandChannel(
        tx_to_ris=gaussian(random, 3, 21, 4),
        ris_to_rx=0.2 * gaussian(random, 3, 3, 21),
        direct=gaussian(random, 3, 3, 4),
    )


@pytest.fixture(scope="module", params=BUILDS)
def printed(request, prefix, channel, tmp_path_factory):
    """What the outside project prints for the channel, by name."""
    build = tmp_path_factory.mktemp(request.param)
    configure(OUTSIDE, build, prefixes=[prefix], **BUILDS[request.param])
    cmake("--build", build, "--parallel", 2)
    sizes = channel.num_rx, channel.num_tx, channel.num_elements, channel.num_subcarriers
    words = [*map(str, sizes), *map(str, LEVELS.values())]
    for band in zip(channel.tx_to_ris, channel.ris_to_rx, channel.direct, strict=True):
        words += [f"({z.real},{z.imag})" for hop in band for z in hop.flat]
    output = run(build / "outside", stdin=" ".join(words))
    return dict(line.split(": ", 1) for line in output.splitlines())


@pytest.mark.build
class TestOutsideProject:
    def test_rate_and_nmse_agree_with_python(self, printed, channel):
        design = rispp.optimize(channel, **LEVELS)
        assert float(printed["rate"]) == pytest.approx(design.rate, rel=1e-8)
        assert int(printed["status"]) == rispp.Status.CONVERGED
        design = rispp.optimize(channel, **LEVELS, objective="mse", num_streams=2)
        assert float(printed["nmse"]) == pytest.approx(design.nmse, rel=1e-7)

    def test_a_seed_draws_the_same_starts_as_in_python(self, printed, channel):
        hasty = {"initial": np.ones(21), "num_starts": 3, "max_iterations": 1}
        hasty |= LEVELS | {"power": 1e7 * LEVELS["power"]}
        with unconverged():
            same, other = (rispp.optimize(channel, **hasty, seed=seed).rate for seed in (5, 6))
        assert float(printed["hasty rate"]) == pytest.approx(same, rel=1e-9)
        assert same != pytest.approx(other, rel=1e-7)
        assert int(printed["hasty status"]) == rispp.Status.MAX_ITERATIONS

    def test_later_slots_agree_with_python(self, printed, channel):
        theta = rispp.optimize(channel, **LEVELS).theta
        direct = channel.direct.copy()
        direct[0] = direct[0].real
        warm = rispp.optimize(rebuilt(channel, direct=direct), **LEVELS, initial=theta)
        direct[0] = 0
        expected = {
            "warm rate": warm,
            "blocked rate": rispp.evaluate(rebuilt(channel, direct=direct), theta, **LEVELS),
            "converted rate": rispp.evaluate(channel, theta, **LEVELS),
            "no-ris rate": rispp.optimize(channel, **LEVELS, method="no-ris"),
        }
        for name, design in expected.items():
            assert float(printed[name]) == pytest.approx(design.rate, rel=1e-6), name

    def test_scf_building_blocks_agree_with_python(self, printed, channel):
        power, noise = LEVELS.values()
        link = rispp.Channel(
            tx_to_ris=channel.tx_to_ris[0], ris_to_rx=channel.ris_to_rx[0], direct=channel.direct[0]
        )
        theta, precoder = np.ones(link.num_elements), np.eye(4, 2) * np.sqrt(power / 2)
        for _ in range(3):
            effective = link.effective(theta)
            given = {"effective": effective, "precoder": precoder, "noise": noise}
            receiver = {
                "combiner": steps.mmse_combiner(**given),
                "weight": steps.mse_weight(**given),
            }
            precoder = steps.wmmse_precoder(effective=effective, **receiver, power=power)
            problem = steps.PhaseProblem(channel=link, precoder=precoder, **receiver)
            theta = steps.scf(problem=problem, theta=theta)
        expected = rispp.evaluate(link, theta, precoder=precoder, noise=noise).rate
        assert float(printed["scf rate"]) == pytest.approx(expected, rel=1e-7)

    def test_bad_input_is_refused_by_name_and_leaves_the_solver_usable(self, printed):
        expected = {
            "no elements": "num_elements is 0",
            "negative size": "num_rx is -1",
            "too many streams": "num_streams is 9",
            "no starts": "num_starts is 0",
            "bad tolerance": "tolerance is nan",
            "no channel": "subcarrier 0 has no channel yet",
            "negative power": "power is -10",
            "zero noise": "noise is 0",
            "short initial": "initial has 20 entries",
            "bad initial": "initial holds NaN",
            "active theta": "modulus above 1",
            "transposed": "ris_to_rx is 21 x 3, expected 3 x 21; it would fit transposed",
            "bad direct": "direct is 21 x 4",
            "bad subcarrier": "subcarrier is 99",
            "bad hop": "tx_to_ris holds NaN",
            "solve after a bad hop": "subcarrier 0 has no channel yet",
        }
        for name, message in expected.items():
            assert message in printed[name], name
        assert printed["rate after refusals"] == printed["rate"]


@pytest.mark.build
class TestCMake:
    def test_install_holds_every_header(self, prefix):
        assert files_in(prefix / "include") == files_in(HEADERS)

    def test_version_is_that_of_the_python_package(self, prefix, tmp_path):
        output = configure(OUTSIDE, tmp_path, prefixes=[prefix], WANTED_VERSION="0.1")
        assert rispp.__version__.startswith(output.split("Found rispp ")[1].split()[0])
        errors = configure(OUTSIDE, tmp_path, prefixes=[prefix], WANTED_VERSION="99", fails=True)
        assert 'requested version "99"' in " ".join(errors.split())

    @pytest.mark.parametrize(("version", "fails"), [("3.3.9", True), ("5.0.1", False)])
    def test_which_eigen_is_accepted(self, prefix, tmp_path, version, fails):
        (tmp_path / "Eigen3Config.cmake").write_text(
            "add_library(Eigen3::Eigen INTERFACE IMPORTED)"
        )
        (tmp_path / "Eigen3ConfigVersion.cmake").write_text(f"set(PACKAGE_VERSION {version})")
        for number, source in enumerate((OUTSIDE, ROOT)):
            given = {"prefixes": [prefix], "Eigen3_DIR": tmp_path, "fails": fails}
            output = configure(source, tmp_path / str(number), **given)
            assert ("needs Eigen 3.4 or 5" in output) == fails
            cache = (tmp_path / str(number) / "CMakeCache.txt").read_text()
            assert f"={tmp_path}\n" in cache.partition("Eigen3_DIR:")[2]

    def test_fast_math_is_refused_with_the_remedy(self, prefix, tmp_path):
        configure(
            OUTSIDE, tmp_path, prefixes=[prefix], CMAKE_CXX_FLAGS="-ffast-math -Wfatal-errors"
        )
        assert "-fno-finite-math-only" in cmake("--build", tmp_path, fails=True)

    def test_a_parent_wheel_gets_neither_bindings_nor_files(self, tmp_path):
        configure(ROOT / "examples" / "cpp", tmp_path, SKBUILD=2)
        assert not (tmp_path / "rispp" / "cpp").exists()
        assert not (tmp_path / "rispp" / "risppConfig.cmake").exists()

    def test_the_programs_in_the_docs_run(self, prefix, tmp_path):
        first, cell, ensemble, active, second = (block.code for block in blocks_for(__file__))
        (tmp_path / "main.cpp").write_text(  # One file compiles Eigen once.
            first.replace("int main()", "void first()")
            + cell.replace("int main()", "void cell()")
            + ensemble.replace("int main()", "void ensemble()")
            + active.replace("int main()", "void active()")
            + second.replace("int main() {", "int main() { ensemble(); active(); first(); cell();")
        )
        (tmp_path / "CMakeLists.txt").write_text(
            "cmake_minimum_required(VERSION 3.20)\nproject(docs CXX)\n"
            "find_package(rispp REQUIRED)\n"
            "add_executable(docs main.cpp)\ntarget_link_libraries(docs rispp::rispp)\n"
        )
        configure(tmp_path, tmp_path / "build", prefixes=[prefix])
        cmake("--build", tmp_path / "build")
        rates = [float(line.split()[0]) for line in run(tmp_path / "build" / "docs").splitlines()]
        assert rates.pop(0) > 20
        assert rates.pop(0) == pytest.approx(10)
        assert len(rates) == 5 + 3 + 10
        assert min(rates[:5]) > 20
        assert rates[5] > max(rates[6:8]) > 10  # The first user has twice the weight.
        assert np.all(np.diff(rates[8:]) > 0)

    def test_the_wheel_is_a_cmake_package(self, tmp_path):
        if include._INSTALLED == ROOT / "python" / "rispp":
            pytest.skip("rispp runs from the checkout, and was not installed by pip")
        configure(OUTSIDE, tmp_path, rispp_DIR=include.get_cmake_dir())
        assert files_in(rispp.get_include()) == files_in(HEADERS)


def test_the_umbrella_header_includes_every_public_header():
    text = (HEADERS / "rispp" / "rispp.hpp").read_text()
    names = {path.name for path in (HEADERS / "rispp").glob("*.hpp")} - {"rispp.hpp"}
    assert names
    assert {name for name in names if f'#include "rispp/{name}"' not in text} == set()


def invoke(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, arguments)


def test_the_function_and_the_command_name_the_headers():
    assert (Path(rispp.get_include()) / "rispp" / "solver.hpp").is_file()
    assert invoke().stdout == rispp.get_include() + "\n"


def test_the_command_says_when_there_is_no_cmake_package(monkeypatch, tmp_path):
    monkeypatch.setattr(include, "_INSTALLED", tmp_path)
    result = invoke("--cmake")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "install rispp with pip" in result.stderr
