"""What a sweep costs beyond its channels and solves, at 4x4, N = 64."""

import csv
import os
import subprocess
import sys
import time

import pytest

import rispp
from rispp._generate.layout import SeedPerLink
from rispp.channels import saleh_valenzuela

SIZES = {"num_rx": 4, "num_tx": 4, "num_elements": 64}
SPEC = """\
snr_db = 0
draws = {draws}

[channel]
model = "saleh_valenzuela"
num_rx = 4
num_tx = 4
num_elements = 64
"""
DRAWS = 150_000


@pytest.mark.parametrize("seeds", ["one for the batch", "one for each draw, as in a sweep"])
def test_a_channel_against_a_solve(race, report, seeds):
    size, seed = 1000, 0 if "batch" in seeds else SeedPerLink(0)
    channel = saleh_valenzuela(**SIZES, size=size, seed=seed)
    outcome = race(
        lambda: saleh_valenzuela(**SIZES, size=size, seed=seed),
        lambda: rispp.optimize(channel, power=1.0, noise=1.0, threads=1),
        rounds=9,
    )
    report(
        "Generating a channel",
        seeds=seeds,
        channel_us=1e6 * outcome.our_seconds / size,
        solve_us=1e6 * outcome.rival_seconds / size,
        solves_per_channel=1 / outcome.ratio,
    )
    assert (outcome.ours.direct == channel.direct).all()


def run_command(folder, draws):
    """The seconds, CPU seconds and peak MB of the command and its one worker, plots included."""
    psutil = pytest.importorskip("psutil")
    spec = folder.with_suffix(".toml")
    spec.write_text(SPEC.format(draws=draws))
    command = [sys.executable, "-m", "rispp", "sweep", spec, "-o", folder, "--workers", "1"]
    before, start, peaks = os.times(), time.perf_counter(), {}
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            for each in (process, *process.children()):
                peaks[each.pid] = max(peaks.get(each.pid, 0), peak_megabytes(each.pid))
            time.sleep(0.1)
    seconds, after = time.perf_counter() - start, os.times()
    assert process.returncode == 0
    cpu = after.children_user + after.children_system
    cpu -= before.children_user + before.children_system
    return seconds, cpu, peaks.pop(process.pid), max(peaks.values())


def peak_megabytes(pid):
    try:
        with open(f"/proc/{pid}/status") as status:
            return max(
                (int(line.split()[1]) / 1024 for line in status if "VmHWM" in line), default=0
            )
    except OSError:
        return 0


def only_row(path):
    with path.open(newline="") as file:
        (row,) = csv.DictReader(file)
    return row


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize("draws", [DRAWS // 10, DRAWS])
def test_the_whole_command(benchmark, report, tmp_path, draws):
    folder = tmp_path / "out"
    seconds, cpu, command_mb, worker_mb = benchmark.pedantic(run_command, (folder, draws), rounds=1)
    timings = only_row(folder / "timings.csv")
    useful = float(timings["channel_seconds"]) + float(timings["solve_seconds"])
    report(
        "A sweep of the default method on one worker",
        draws=f"{draws:,}",
        seconds=seconds,
        in_channels_and_solves=f"{useful / seconds:.0%}",
        of_CPU_time=f"{useful / cpu:.0%}",
        command_MB=command_mb,
        worker_MB=worker_mb,
    )
    assert int(only_row(folder / "summary.csv")["draws"]) == draws
