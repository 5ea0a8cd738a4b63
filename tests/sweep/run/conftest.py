import json
import os
import subprocess
from contextlib import ExitStack, suppress

import pytest

from processes import documented, started, wait_until


@pytest.fixture
def cluster(tmp_path):
    """The address, the scheduler and two workers, started as the manual does."""
    pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    quiet["env"] = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}

    def address():
        with suppress(OSError, ValueError):
            return json.loads(file.read_text())["address"]

    with ExitStack() as stack:

        def dask(line, *flags):
            # Even without a dashboard, Dask opens an HTTP port.
            assert "--host 127.0.0.1" in line
            words = [*line.split(), *flags, "--dashboard-address", "127.0.0.1:0"]
            return stack.enter_context(started("-m", *words, **quiet))

        scheduler = dask(documented("sh", "ADDRESS").splitlines()[0], "--scheduler-file", file)
        wait_until(address)
        line = documented("sh", address()).splitlines()[1]
        yield address(), scheduler, [dask(line, "--no-nanny") for _ in range(2)]
