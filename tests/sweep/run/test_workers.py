"""Real processes and a real Dask cluster give the same bytes, whoever is killed."""

import gc
import multiprocessing
import os
import shutil
import signal
import socket
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from typer.testing import CliRunner

import rispp
from processes import command, documented, finish, saved, started, tables, wait_until
from rispp._cli import app
from rispp._sweep.run import progress, schedule
from rispp._sweep.workers.local import LocalWorkers, in_child

psutil = pytest.importorskip("psutil", reason="it comes with Dask, and finds the workers")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")

SPEC = """\
snr_db = [0, 10]
bits = [1, inf]
draws = 150
methods = [
    "lbfgs",
    "random",
    { method = "sdr", draws = 2, max_iterations = 5 },
    { method = "scf-paper", draws = 10, max_iterations = 25 },
]
plots = []

[channel]
model = "saleh_valenzuela"
num_rx = 4
num_tx = 4
num_elements = [16, 32]
"""


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    path = tmp_path_factory.mktemp("spec") / "study.toml"
    path.write_text(SPEC)
    return path


@pytest.fixture(scope="module")
def expected(spec):
    """The tables from one worker."""
    with pytest.warns(rispp.ConvergenceWarning):
        return tables(rispp.sweep(spec, output=spec.with_name("one"), workers=1).folder)


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_two_workers_give_the_same_tables(spec, expected, tmp_path):
    with command(spec, tmp_path, "--workers", 2) as process:
        out, err = finish(process)
    assert tables(tmp_path) == expected
    assert (tmp_path / "spec.toml").read_text() == SPEC
    assert out.split()[:5] == ["method", "num_elements", "snr_db", "bits", "draws"]
    assert f"{saved(tmp_path)} of {saved(tmp_path)} chunks" in err


def test_a_killed_worker_changes_nothing(spec, expected, tmp_path):
    with command(spec, tmp_path, "--workers", 2) as process:
        wait_until(lambda: saved(tmp_path) >= 2)
        psutil.Process(process.pid).children()[0].kill()
        at_the_kill = saved(tmp_path)
        finish(process)
    assert at_the_kill < saved(tmp_path) - 4
    assert tables(tmp_path) == expected


def test_a_killed_command_resumes_and_leaves_no_worker(spec, expected, tmp_path):
    for count, stop, code in ((2, signal.SIGKILL, -signal.SIGKILL), (4, signal.SIGINT, 130)):
        goal = saved(tmp_path) + count
        with command(spec, tmp_path, "--workers", 2) as process:
            wait_until(lambda: saved(tmp_path) >= goal)  # noqa: B023
            workers = psutil.Process(process.pid).children()
            process.send_signal(stop)
            _, err = finish(process, code)
        assert len(workers) == 2
        wait_until(lambda: all(map(has_ended, workers)))  # noqa: B023
    assert "the same command resumes" in err
    assert not (tmp_path / "draws.csv").exists()
    kept = {path: path.stat().st_ino for path in tmp_path.glob("chunks/*.npz")}
    with command(spec, tmp_path, "--workers", 1) as process:
        assert "resuming, with" in finish(process)[1]
    assert tables(tmp_path) == expected
    assert {path: path.stat().st_ino for path in kept} == kept


def test_a_worker_in_a_long_c_call_ends_with_a_killed_sweep(small, tmp_path):
    script = f"""
import ctypes, os, rispp
def mine(channel):
    os.mkdir(f"pid-{{os.getpid()}}")
    ctypes.PyDLL(None).sleep(3600)  # It holds the GIL.
rispp.sweep({small()!r} | {{"methods": [mine]}}, output="out", workers=1)
"""
    with started("-c", script, cwd=tmp_path, stdout=None, stderr=None):
        wait_until(lambda: any(tmp_path.glob("pid-*")))
        worker = psutil.Process(int(next(tmp_path.glob("pid-*")).name[4:]))
        wait_until(lambda: worker.status() == psutil.STATUS_SLEEPING)
    try:
        wait_until(lambda: has_ended(worker), seconds=60)
    finally:
        with suppress(psutil.NoSuchProcess):
            worker.kill()


def test_a_pool_of_processes_is_an_executor(small, run, tmp_path):
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        result = rispp.sweep(small(), output=tmp_path / "pool", executor=pool)
        assert pool.submit(abs, -1).result() == 1
        with pytest.raises(ValueError, match="either workers or executor"):
            rispp.sweep(small(), output=tmp_path / "both", executor=pool, workers=2)
    assert tables(result.folder) == tables(run(small()).folder)


def test_a_script_needs_no_main_guard(small, tmp_path):
    script = f"import rispp\nprint(rispp.sweep({small()!r}, output='out', workers=1))\n"
    (tmp_path / "script.py").write_text(script)
    with started("script.py", cwd=tmp_path) as process:
        assert finish(process) == ("Sweep in 'out': 4 means of 20 designs, 0 failed\n", "")


def test_a_draw_that_kills_its_worker_fails_alone(small, run, rows, tmp_path, monkeypatch):
    class Deadly(LocalWorkers):
        def submit(self, function, task):
            if 2 in task.draws:
                return super().submit(os._exit, 9)
            return super().submit(function, task)

    monkeypatch.setattr("rispp._sweep.driver.LocalWorkers", Deadly)
    spec = small(methods="lbfgs", snr_db=0, draws=4)
    with pytest.warns(UserWarning, match="draw 2: its worker died 3 times: exit code 9"):
        table = rows(rispp.sweep(spec, output=tmp_path / "deadly", workers=1))
    clean = rows(run(spec))
    assert table.pop(2)["status"] == "failed"
    assert table == clean[:2] + clean[3:]


def test_workers_that_cannot_start_are_reported(small, tmp_path, monkeypatch):
    monkeypatch.setattr("rispp._sweep.workers.local._COMMAND", ("-c", "raise SystemExit(5)"))
    with pytest.raises(OSError, match=r"could not start \(exit code 5\)"):
        rispp.sweep(small(), output=tmp_path, workers=1)


def test_a_worker_with_another_version_is_refused(small, tmp_path, monkeypatch):
    for name, message in (("rispp._sweep.run.manifest", "rispp"), ("numpy", "with NumPy")):
        with monkeypatch.context() as patch:
            patch.setattr(f"{name}.__version__", "0.0.1")
            with pytest.raises(OSError, match=rf"a worker has .* expected .*{message} 0\.0\.1"):
                rispp.sweep(small(), output=tmp_path / name, workers=1)


def test_progress_shows_the_time_left(small, tmp_path, capsys, monkeypatch, small_chunks):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    with ThreadPoolExecutor(1) as pool:
        rispp.sweep(small(), output=tmp_path / "log", executor=pool, progress=True)
        out, err = capsys.readouterr()
        assert out == ""
        assert any(
            " 4 of 10 chunks" in line and line.endswith(" left") for line in err.splitlines()
        )
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
        rispp.sweep(small(), output=tmp_path / "bar", executor=pool, progress=True)
    assert "10/10" in capsys.readouterr().err


def test_the_command_exits_with_1_if_a_draw_failed(spec, tmp_path, monkeypatch):
    monkeypatch.setattr("rispp._sweep.driver.LocalWorkers", ThreadPoolExecutor)
    monkeypatch.setattr(schedule, "run_task", lambda task: task.failed("no luck"))
    result = CliRunner().invoke(app, ["sweep", str(spec), "-o", str(tmp_path)])
    assert result.exit_code == 1
    assert "failures.csv lists them. The first is draw 0: no luck" in result.output


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--workers", "0"], "--workers is 0"),
        (["--scheduler", ""], "address is empty"),
        (["--workers", "2", "--scheduler", ""], "excludes --scheduler"),
    ],
)
def test_bad_flags_exit_with_2(spec, tmp_path, flags, message):
    result = CliRunner().invoke(app, ["sweep", str(spec), "-o", str(tmp_path), *flags])
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in result.output


def test_a_scheduler_that_does_not_answer_is_reported(spec, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("rispp._sweep.run.cluster._SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        flags = ["-o", str(tmp_path), "--scheduler", address]
        result = CliRunner().invoke(app, ["sweep", str(spec), *flags])
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert f"no Dask scheduler answers at {address}" in result.output


@pytest.mark.filterwarnings("ignore::rispp.ConvergenceWarning")
def test_a_dask_cluster_gives_the_same_tables(spec, expected, tmp_path, cluster, monkeypatch):
    from distributed import Client

    address, scheduler, workers = cluster
    monkeypatch.chdir(tmp_path)
    shutil.copy(spec, "study.toml")
    with Client(address, timeout=120, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        for process in (scheduler, *workers):
            sockets = psutil.Process(process.pid).net_connections()
            assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        with pytest.raises(TypeError, match=r"pass client\.get_executor\(\)"):
            rispp.sweep(spec, output="unused", executor=client)
        exec(documented("python", address), {})
        assert tables(Path("from-python")) == expected
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    def run_and_kill(victim, code):
        folder = Path("on-dask")
        with started("-m", *documented("sh", address).splitlines()[2].split()) as process:
            wait_until(lambda: saved(folder) >= 2)
            victim.kill()
            assert not (folder / "draws.csv").exists()
            _, err = process.communicate(timeout=300)
        assert process.returncode == code, err
        return folder.rename(f"exit-{code}"), err

    assert tables(run_and_kill(workers[0], 0)[0]) == expected
    assert "the same command resumes" in run_and_kill(scheduler, 2)[1]


@pytest.mark.parametrize("on_dask", [False, True])
def test_a_lambda_that_kills_its_process_takes_three(small, tmp_path, on_dask, request):
    deaths = tmp_path / "deaths"
    doomed = rispp.channels.rayleigh(num_rx=2, num_tx=3, num_elements=8, seed=5).direct
    code = """lambda link: (
        [1] * 8 if abs(link.direct - doomed).max() > 1e-9
        else (print(file=open(deaths, "a"), flush=True), os._exit(9))
    )"""
    mine = eval(code, {"doomed": doomed, "deaths": str(deaths), "os": os, "__name__": "__main__"})
    spec = small(methods=[mine], snr_db=0, draws=64)
    with ExitStack() as stack:
        given = {"workers": 2}
        if on_dask:
            from distributed import Client

            address, _, workers = request.getfixturevalue("cluster")
            client = stack.enter_context(Client(address, timeout=120, set_as_default=False))
            given = {"executor": client.get_executor()}
        with pytest.warns(UserWarning, match="draw 5: its worker died 3 times"):
            result = rispp.sweep(spec, output=tmp_path / "out", **given)
    assert (result.summary["draws"], result.summary["failed"]) == (63, 1)
    assert deaths.read_text() == "\n" * 3
    assert not on_dask or [worker.poll() for worker in workers] == [None, None]


def test_a_threads_child_ends_with_the_thread():
    with ThreadPoolExecutor(1) as pool:
        child = pool.submit(in_child, os.getpid).result()
        os.kill(child, 0)
    gc.collect()
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)
