"""Programs and command lines that were written against a release keep working."""

import re
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rispp
from building import ROOT, cmake, configure, run
from compatibility.commands import LINKS, output_names, run_commands
from compatibility.interface import describe
from compatibility.releases import RELEASES, read_json


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def test_every_released_name_takes_the_arguments_that_it_took(release):
    released, today = read_json(release / "interface.json"), describe()
    assert released.keys() - today.keys() == set()
    for name, parameters in released.items():
        # An argument that was required may gain a default, since every old call passes it.
        required = {p[0] for p in parameters if p[2] is None}
        today[name] = [[*p[:2], None] if p[0] in required else p for p in today[name]]
        assert [p for p in parameters if p not in today[name]] == [], name
        positional = [p for p in parameters if p[1].startswith("POSITIONAL")]
        assert today[name][: len(positional)] == positional, name
        added = [p for p in today[name] if p not in parameters]
        assert [p for p in added if p[2] is None] == [], f"{name} needs a new argument"


def test_the_programs_use_every_released_name(release):
    so_far = RELEASES[: RELEASES.index(release) + 1]
    program, commands = (
        "".join((folder / name).read_text() for folder in so_far)
        for name in ("program.py", "commands.sh")
    )
    for name in read_json(release / "interface.json"):
        if " " in name:
            pattern, text = "^" + " (.* )?".join(name.split()) + "( |$)", commands
        else:
            pattern, text = rf"(\.|import .*){name.rpartition('.')[2]}\b", program
        assert re.search(pattern, text, re.MULTILINE), name


def test_the_python_program(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(sys.executable, release / "program.py") == "done\n"


@pytest.mark.build
def test_the_cpp_programs(tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.20)\nproject(released CXX)\n"
        f'add_subdirectory("{ROOT.as_posix()}" rispp)\n'
        + "".join(
            f'add_executable({release.name} "{release.as_posix()}/program.cpp")\n'
            f"target_link_libraries({release.name} rispp::rispp)\n"
            for release in RELEASES
        )
    )
    configure(tmp_path, tmp_path / "build")
    cmake("--build", tmp_path / "build")
    for release in RELEASES:
        assert run(tmp_path / "build" / release.name) == "done\n", release.name


@pytest.fixture
def scheduler():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        yield cluster.scheduler_address


@pytest.mark.slow
def test_the_command_lines(release, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    on_dask = "SCHEDULER" in (release / "commands.sh").read_text()
    reports = run_commands(release, request.getfixturevalue("scheduler") if on_dask else "")
    today = output_names(reports)
    for output, names in read_json(release / "outputs.json").items():
        assert set(names) - set(today[output]) == set(), output
    for line, report in reports.items():
        design = rispp.load_design(re.search(r" -o (\S+)", line)[1])
        for name in report.keys() & {"rate", "rates", "utility", "nmse", "surface_power"}:
            assert_allclose(np.ravel(report[name]), np.ravel(getattr(design, name)), err_msg=line)
    if release.name == "release_0_2":
        signs = np.array([1, -1, -1, 1, 1, 1, -1, 1])
        for name, theta in {"estimate.mat": signs, "grouped.h5": signs[:4].repeat(2)}.items():
            assert_allclose(rispp.load_channel(name).effective(theta), LINKS[0].effective(theta))
        patterns = np.loadtxt("grouped.csv", delimiter=",")
        assert set(patterns.flat) == {0, 1}
        assert (patterns[:, ::2] == patterns[:, 1::2]).all()
