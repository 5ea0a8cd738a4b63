"""Programs and command lines that were written against a release keep working."""

import csv
import json
import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from building import ROOT, cmake, configure, run
from compatibility.interface import describe
from helpers import sv
from rispp._cli import app

RELEASE = Path(__file__).with_name("release_0_1")
RELEASED = json.loads((RELEASE / "interface.json").read_text())
JSON_KEYS = """rate mean_rate rate_without_surface mean_rate_without_surface bound mean_bound nmse
mean_nmse streams_in_use iterations status seconds received_snr_db hops batch_shape num_rx num_tx
num_elements num_subcarriers num_streams method objective power noise rispp_version"""


def test_every_released_name_takes_the_arguments_that_it_took():
    today = describe()
    assert RELEASED.keys() - today.keys() == set()
    for name, parameters in RELEASED.items():
        # An argument that was required may gain a default, since every old call passes it.
        required = {p[0] for p in parameters if p[2] is None}
        today[name] = [[*p[:2], None] if p[0] in required else p for p in today[name]]
        assert [p for p in parameters if p not in today[name]] == [], name
        positional = [p for p in parameters if p[1].startswith("POSITIONAL")]
        assert today[name][: len(positional)] == positional, name
        added = [p for p in today[name] if p not in parameters]
        assert [p for p in added if p[2] is None] == [], f"{name} needs a new argument"


def test_the_programs_use_every_released_name():
    program, commands = ((RELEASE / name).read_text() for name in ("program.py", "commands.sh"))
    for name in RELEASED:
        if " " in name:
            pattern, text = "^" + " (.* )?".join(name.split()) + "( |$)", commands
        else:
            pattern, text = rf"(\.|import .*){name.rpartition('.')[2]}\b", program
        assert re.search(pattern, text, re.MULTILINE), name


def test_the_python_program(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(sys.executable, RELEASE / "program.py") == "done\n"


@pytest.mark.build
def test_the_cpp_program(tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.20)\nproject(released CXX)\n"
        f'add_subdirectory("{ROOT.as_posix()}" rispp)\n'
        f'add_executable(program "{RELEASE.as_posix()}/program.cpp")\n'
        "target_link_libraries(program rispp::rispp)\n"
    )
    configure(tmp_path, tmp_path / "build")
    cmake("--build", tmp_path / "build")
    assert run(tmp_path / "build" / "program") == "done\n"


@pytest.fixture
def scheduler():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        yield cluster.scheduler_address


@pytest.mark.slow
def test_the_command_lines(tmp_path, monkeypatch, scheduler):
    monkeypatch.chdir(tmp_path)
    links = sv(2, 3, 8, size=4)
    np.savez("links.npz", tx_to_ris=links.tx_to_ris, ris_to_rx=links.ris_to_rx)
    np.savez("paper.npz", H=links.tx_to_ris, G=links.ris_to_rx.conj().mT)
    Path("states.csv").write_text("0.9+0.1i\n-0.8i\n")
    shutil.copy(RELEASE / "finished_sweep" / "spec.toml", "spec.toml")
    for line in (RELEASE / "commands.sh").read_text().splitlines()[1:]:
        result = CliRunner().invoke(app, shlex.split(line.replace("SCHEDULER", scheduler))[1:])
        assert result.exit_code == 0, f"{line}\n{result.output}"
        if "--json" in line:
            assert set(JSON_KEYS.split()) <= set(json.loads(result.stdout))
    for table in (RELEASE / "finished_sweep").glob("*.csv"):
        then, now = (path.read_text().splitlines() for path in (table, Path("first", table.name)))
        assert set(next(csv.reader(then))) <= set(next(csv.reader(now))), table.name
