"""How rispp behaves in a process: imports, SIMD variants, threads, fork and Ctrl-C."""

import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import pytest

import rispp
from building import run
from helpers import ALL_METHODS, solve, sv

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")
LINKS = "rispp.channels.rayleigh(num_rx=4, num_tx=4, num_elements={}, size={}, seed=0)"


def python(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *arguments],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )


def test_import_loads_only_numpy_and_the_core():
    loaded = python("-c", "import sys, rispp; print(*sys.modules)").stdout.split()
    assert "rispp" in loaded
    assert not {
        "scipy",
        "scs",
        "h5py",
        "matplotlib",
        "rich",
        "typer",
        "dask",
        "numpy.random",
    } & set(loaded)


@pytest.mark.parametrize("variant", rispp.build_info()["available"])
def test_the_variant_can_be_chosen(variant):
    code = "import rispp; print(rispp.build_info()['simd'], rispp._native.core.LANES)"
    lanes = {"baseline": "2", "avx2": "4", "avx512": "8"}[variant]
    assert python("-c", code, RISPP_SIMD=variant).stdout.split() == [variant, lanes]


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("objdump"), reason="needs objdump on x86-64"
)
@pytest.mark.parametrize("variant", ["cpu", *rispp.build_info()["available"]])
def test_a_module_holds_no_instruction_beyond_its_set(variant):
    module = find_spec(f"rispp._native._{variant}").origin
    code = run("objdump", "--disassemble", "--no-show-raw-insn", module)
    assert bool(re.search(r":\tv[a-z]", code)) == variant.startswith("avx")
    assert ("%zmm" in code) == (variant == "avx512")


def test_an_unknown_variant_is_refused():
    assert (
        "RISPP_SIMD='sse9' is not a known" in python("-c", "import rispp", RISPP_SIMD="sse9").stderr
    )


def test_the_demo_lists_every_method():
    result = python("-m", "rispp", "demo")
    rows = [line.replace("(default)", "").split() for line in result.stdout.splitlines()]
    rates = {row[0]: float(row[1]) for row in rows if row and row[0] in ALL_METHODS}
    assert (result.returncode, result.stderr, set(rates)) == (0, "", set(ALL_METHODS))
    assert rates["no-ris"] < rates["random"] < rates["scf-paper"] < rates["lbfgs"]


@pytest.mark.parametrize("method", ["lbfgs", "scf", "sdr"])
def test_solves_from_several_python_threads(method):
    links = list(sv(size=6))
    with ThreadPoolExecutor(3) as pool:
        rates = list(pool.map(lambda link: solve(link, method).rate, links))
    assert rates == [solve(link, method).rate for link in links]


@posix_only
def test_solves_survive_fork():
    code = f"""
import os, rispp
links = {LINKS.format(8, 4)}
def rate(method):
    return rispp.optimize(links, power=1, noise=1, method=method, threads=2).rate.sum()
before = rate("lbfgs"), rate("sdr")
if os.fork() == 0:
    os._exit(7 if (rate("lbfgs"), rate("sdr")) == before else 1)
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert python("-c", code).stdout.strip() == "7"


@posix_only
@pytest.mark.parametrize(
    ("links", "arguments"),
    [
        ((64, 1), "num_starts=10**9"),
        ((64, 4), "num_starts=10**9, threads=2"),
        ((64, 4), "num_starts=10**9, threads=2, method='scf-paper'"),
        ((64, 1), "num_starts=10**9, method='elementwise'"),
        ((24, 2), "method=rispp.Sdr(accuracy=1e-300, max_scs_iterations=10**9), threads=2"),
    ],
)
def test_ctrl_c_stops_an_endless_solve(links, arguments):
    code = f"""
import signal, rispp, scs
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    print("ready", flush=True)
    rispp.optimize({LINKS.format(*links)}, power=1, noise=1, {arguments})
except KeyboardInterrupt:
    print("stopped")
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as child:
        try:
            child.stdout.readline()
            time.sleep(0.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=30)[0].split()[-1] == "stopped"
        finally:
            child.kill()


@posix_only
def test_a_solver_serves_a_signal_handler_and_goes_on_after_ctrl_c():
    code = f"""
import signal, rispp
link = {LINKS.format(64, ())}
given = dict(tx_to_ris=link.tx_to_ris, ris_to_rx=link.ris_to_rx, direct=link.direct, noise=1)
solver, rates = rispp.Solver(link, num_starts=5000), []
def interrupt(*_):
    rates.append(solver.solve(**given, power=1).rate)
    raise KeyboardInterrupt
signal.signal(signal.SIGALRM, interrupt)
slow = rispp.Solver(link, num_starts=10**9)
for each in (slow, solver):
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.02)
        each.solve(**given, power=2)
        signal.pause()
    except KeyboardInterrupt:
        rates.append(solver.solve(**given, power=1).rate)
print(rates == 4 * [rispp.optimize(link, power=1, noise=1, num_starts=5000).rate])
"""
    assert python("-c", code).stdout.strip() == "True"


@posix_only
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("handler", "printed", "code"),
    [
        ("signal.SIG_IGN", ["done"], 0),
        ("lambda *_: print('mine')", ["mine", "done"], 0),
        ("signal.SIG_DFL", [], -signal.SIGINT),
    ],
)
def test_during_sdr_ctrl_c_goes_to_the_programs_own_handler(handler, printed, code, threads):
    script = f"""
import os, signal, threading, warnings, rispp, scs
warnings.simplefilter("ignore")
signal.signal(signal.SIGINT, {handler})
real, first = scs.SCS.solve, threading.Lock()
def solve(self, **start):  # The signal comes while SCS is running.
    if first.acquire(blocking=False):
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
    return real(self, **start)
scs.SCS.solve = solve
slow = rispp.Sdr(accuracy=1e-300, max_scs_iterations=5000, accelerated=False, proximal=False)
design = rispp.optimize(
    {LINKS.format(24, 2)}, power=1, noise=1, method=slow, max_iterations=1, threads={threads}
)
assert design.iterations.tolist() == [1, 1]
print("done")
"""
    result = python("-c", script)
    lines = result.stdout.replace("Failure:interrupted", "").split()  # SCS always prints that.
    assert (lines, result.returncode, result.stderr) == (printed, code, "")


@pytest.mark.parametrize(
    "arguments",
    ["threads=1", "threads=2, progress=True", "method='scf', threads=2", "method='sdr', threads=1"],
)
@pytest.mark.parametrize("starts", [1, 10**9])
def test_the_interpreter_exits_cleanly_while_a_daemon_thread_solves(arguments, starts):
    code = f"""
import sys, threading, time, rispp, rich.progress, scs
class Slow:  # Holds the interpreter in its last moments, while the thread asks for the GIL.
    def __del__(self, sleep=time.sleep):
        sleep(0.2)
sys.modules["slow"] = Slow()
links = {LINKS.format(16, 4)}
def solve():
    while True:
        rispp.optimize(links, power=1, noise=1, num_starts={starts}, {arguments})
threading.Thread(target=solve, daemon=True).start()
time.sleep(0.3)
"""
    result = python("-c", code)
    assert result.returncode == 0, result.stderr
