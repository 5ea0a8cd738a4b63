"""Running sweeps as real processes, and watching their folders."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from pages import blocks_for

_OF_THE_DASK_EXAMPLES = Path(__file__).parent / "sweep/run/test_workers.py"


def tables(folder):
    """But for the summary's last column, which is a time."""
    summary = [line.rpartition(",")[0] for line in (folder / "summary.csv").read_text().split("\n")]
    return [summary, *((folder / name).read_bytes() for name in ("draws.csv", "failures.csv"))]


@contextmanager
def started(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    # A shell starts a background job with Ctrl-C ignored, and its children inherit that.
    pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([sys.executable, *map(str, arguments)], **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def command(spec, folder, *flags):
    return started("-m", "rispp", "sweep", spec, "-o", folder, *flags)


def finish(process, code=0):
    out, err = process.communicate(timeout=300)
    assert process.returncode == code, err
    assert "Traceback" not in err
    return out, err


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def saved(folder):
    return len(list(folder.glob("chunks/*.npz")))


def documented(language, address):
    """The manual's example, aimed at this test's own scheduler."""
    (code,) = (
        block.code for block in blocks_for(_OF_THE_DASK_EXAMPLES) if block.language == language
    )
    code = code.replace("tcp://127.0.0.1:8786", address).replace("--port 8786", "--port 0")
    assert "8786" not in code.replace(address, "")
    return code
