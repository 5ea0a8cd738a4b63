import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import rispp
from helpers import sv
from rispp._sweep.run import schedule

SAMPLE = Path(__file__).with_name("format_1")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def tasks(monkeypatch):
    """The jobs of each task that is run."""
    seen, run_task = [], schedule.run_task
    monkeypatch.setattr(schedule, "run_task", lambda task: seen.append(task.jobs) or run_task(task))
    return seen


def test_only_missing_and_damaged_chunks_are_solved_again(small, run, rows, tasks, small_chunks):
    first = run(small())
    before, chunks = rows(first), first.folder / "chunks"
    tasks.clear()
    (chunks / "0-0.npz").unlink()
    (chunks / "0-1.npz").write_bytes((chunks / "0-1.npz").read_bytes()[:200])
    shutil.copy(chunks / "0-3.npz", chunks / "1-2.npz")
    assert rows(run(small())) == before
    assert tasks == [range(3), range(3, 6), range(6, 9)]


def test_a_folder_keeps_its_own_chunk_sizes(small, run, rows, tasks, monkeypatch):
    before = rows(run(small()))
    monkeypatch.setattr("rispp._sweep.run.plan._chunk_size", lambda *_: 1)
    assert (rows(run(small())), len(tasks)) == (before, 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 1}, "seed is 0 there and 1 here"),
        ({"draws": 6}, "draws is 5 there and 6 here"),
        ({"snr_db": [0, 20]}, r"snr_db is \[0.0, 10.0\] there and \[0.0, 20.0\] here"),
        ({"channel": {"direct_gain": 0}}, "channel.direct_gain is 1.0 there and 0.0 here"),
        ({"methods": ["lbfgs"]}, r"methods is \['lbfgs', 'random'\] there and 'lbfgs' here"),
        (
            {"methods": [{"method": "lbfgs", "tolerance": 0}, "random"]},
            "tolerance is not set there",
        ),
    ],
)
def test_a_different_spec_is_refused(small, run, changes, message):
    folder = run(small()).folder
    before = contents(folder)
    with pytest.raises(ValueError, match=f"holds a different sweep: .*{message}"):
        run(small(**changes))
    assert contents(folder) == before


def test_labels_plots_and_spelling_may_change(small, run, tasks):
    run(small())
    methods = [{"method": "lbfgs", "label": "ours", "num_starts": 1}, "random"]
    result = run(small(methods=methods, plots=[{"name": "new"}], seed=0, snr_db=(0.0, 10.0)))
    assert (len(tasks), result.summary["method"][0]) == (2, "ours")
    assert (result.folder / "new.pdf").is_file()


def test_a_channel_file_is_known_by_its_numbers(small, run, tmp_path, tasks):
    for name, seed in (("a.npz", 0), ("same.mat", 0), ("other.npz", 1)):
        sv(size=5, seed=seed).save(tmp_path / name)
    run(small() | {"channel": {"file": tmp_path / "a.npz"}})
    run(small() | {"channel": {"file": tmp_path / "same.mat"}})
    assert len(tasks) == 2
    with pytest.raises(ValueError, match=r"different sweep: channel\.file"):
        run(small() | {"channel": {"file": tmp_path / "other.npz"}})


def test_the_folder_holds_the_spec_and_version_that_made_it(small, run, rows):
    result = run(small(bits=[2, float("inf")]))
    manifest = json.loads((result.folder / "sweep.json").read_text())
    assert (manifest["format_version"], manifest["rispp_version"]) == (1, rispp.__version__)
    assert rows(run(manifest["spec"], "again")) == rows(result)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "format version 2, and this rispp reads up to 1"),
        ({"chunk_sizes": [0, 1]}, "damaged"),
        ({"chunk_sizes": [1]}, "damaged"),
        ({"spec": []}, "damaged"),
    ],
)
def test_a_folder_that_cannot_be_continued_is_refused(small, run, changes, message):
    folder = run(small()).folder
    (folder / "chunks" / "0-0.npz").unlink()
    manifest = json.loads((folder / "sweep.json").read_text())
    (folder / "sweep.json").write_text(json.dumps(manifest | changes))
    with pytest.raises(ValueError, match=message):
        run(small())


@pytest.mark.parametrize("name", ["summary.csv", "rate.png", "chunks/0-0.npz"])
def test_other_files_are_not_overwritten(small, run, tmp_path, name):
    path = tmp_path / "out" / name
    path.parent.mkdir(parents=True)
    path.write_text("mine")
    with pytest.raises(ValueError, match="would be overwritten"):
        run(small(plots=None))
    assert contents(tmp_path) == {path: b"mine"}
    with pytest.raises(ValueError, match="is a file, expected a folder"):
        run(small(), f"out/{name}")


def test_a_full_disk_leaves_no_half_chunk(small, run, tmp_path, monkeypatch):
    def fill(file, **arrays):
        file.write(b"PK")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("numpy.savez", fill)
    with pytest.raises(OSError, match="No space left"):
        run(small())
    assert [path.name for path in contents(tmp_path)] == ["sweep.json"]


def test_a_broken_executor_stops_the_sweep_and_fails_no_draw(small, run, tmp_path):
    with ThreadPoolExecutor(1) as pool:
        pass
    with pytest.raises(OSError, match=r"workers cannot go on .* the same command resumes"):
        rispp.sweep(small(), output=tmp_path / "out", executor=pool)
    assert not run(small()).summary["failed"].any()


def test_a_folder_of_format_1_is_read(run, rows, tmp_path, tasks):
    shutil.copytree(SAMPLE, tmp_path / "out")
    result = run(tmp_path / "out" / "spec.toml")
    assert tasks == []
    assert (result.folder / "draws.csv").read_text() == (SAMPLE / "draws.csv").read_text()
    fresh = run(SAMPLE / "spec.toml", "fresh")
    assert_allclose(result.summary["rate"], fresh.summary["rate"], rtol=1e-9)
    assert len(rows(result, "history")) == 4
