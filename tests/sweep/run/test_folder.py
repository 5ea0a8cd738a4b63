import errno
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import rispp
from helpers import sv
from rispp._sweep.run.chunks import Chunks

SAMPLE = Path(__file__).with_name("format_1")


def contents(folder):
    return {
        path: path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and path.name != ".lock"
    }


def test_only_missing_and_damaged_chunks_are_solved_again(small, run, rows, tasks, small_chunks):
    first = run(small())
    before, chunks = rows(first), sorted(first.folder.glob("chunks/*"))
    tasks.clear()
    chunks[0].unlink()
    chunks[1].write_bytes(chunks[1].read_bytes()[:200])
    shutil.copy(chunks[3], chunks[2])
    assert rows(run(small())) == before
    assert (len(tasks), len(chunks)) == (3, 10)


def test_a_folder_keeps_its_own_chunk_sizes(small, run, rows, tasks, monkeypatch):
    before = rows(run(small()))
    monkeypatch.setattr("rispp._sweep.run.plan._chunk_size", lambda *_: 1)
    assert (rows(run(small())), len(tasks)) == (before, 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 1}, "seed is 0 there and 1 here"),
        ({"snr_db": [5, 20]}, r"snr_db is \[0.0, 10.0\] there and \[5.0, 20.0\] here"),
        ({"channel": {"direct_gain": 0}, "snr_db": 0}, "direct_gain is 1.0 there and 0.0 here"),
        ({"record_history": True}, "record_history is False there"),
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
    assert (manifest["format_version"], manifest["rispp_version"]) == (2, rispp.__version__)
    assert rows(run(manifest["spec"], "again")) == rows(result)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 3}, "format version 3, and this rispp reads up to 2"),
        ({"format_version": 1, "chunk_sizes": [0, 1]}, "damaged"),
        ({"format_version": 1, "chunk_sizes": [1]}, "damaged"),
        ({"points": 1}, "damaged"),
        ({"spec": []}, "damaged"),
    ],
)
def test_a_folder_that_cannot_be_continued_is_refused(small, run, changes, message):
    folder = run(small()).folder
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


def test_an_extended_sweep_equals_one_run_whole(small, run, tasks):
    whole = small(
        {"num_elements": [4, 8], "direct_gain_db": [0, -10]},
        snr_db=[-5, 0, 10],
        bits=[1, "inf"],
        methods=["channel-power", "lbfgs", lambda link: [1] * link.num_elements, "random"],
        draws=12,
    )
    steps = [small(), small(draws=9), whole | {"methods": ["random"], "draws": 7}, whole]
    for spec in steps:
        grown = run(spec)
    assert sum(map(len, tasks)) == len(grown.draws["rate"]) == 4 * 4 * 3 * 2 * 12
    fresh = run(whole, "whole")
    assert (grown.folder / "draws.csv").read_bytes() == (fresh.folder / "draws.csv").read_bytes()
    tasks.clear()
    assert len(run(small()).draws["rate"]) == 20
    assert (len(run(whole).draws["rate"]), tasks) == (1152, [])


def test_a_result_keeps_its_draws_when_the_folder_grows(small, run):
    first = run(small(methods=[{"method": "random", "label": "=a"}]))
    run(small(draws=8))
    assert first.draws["draw"].tolist() == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4]
    assert set(first.draws["method"]) == {"=a"}
    assert_allclose(first.draws["rate"].reshape(5, 2).mean(axis=0), first.summary["rate"])


def test_a_second_sweep_on_a_running_folder_is_refused(small, run, monkeypatch):
    refusals = []

    def intrude(task):
        with pytest.raises(OSError, match="another sweep is running") as caught:
            run(small(seed=0, draws=6))
        refusals.append(caught)
        return task.failed("none")

    monkeypatch.setattr("rispp._sweep.run.schedule.run_task", intrude)
    with pytest.warns(UserWarning, match="failed"):
        run(small())
    assert len(refusals) == 2
    monkeypatch.undo()
    with pytest.warns(UserWarning, match="failed"):
        assert run(small(draws=6)).summary["draws"].tolist() == [1] * 4


@pytest.mark.parametrize("code", ["ENOLCK", "EOPNOTSUPP", "ENOSYS", "EIO"])
def test_a_folder_without_locks_warns_and_resumes(small, run, tmp_path, monkeypatch, tasks, code):
    def flock(*_):
        raise OSError(getattr(errno, code), os.strerror(getattr(errno, code)))

    def save_and_copy(self, pieces):  # The copy is what a kill at this moment would leave.
        save(self, pieces)
        if not (tmp_path / "killed").exists():
            shutil.copytree(tmp_path / "out", tmp_path / "killed")

    save = Chunks.save
    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    monkeypatch.setattr(Chunks, "save", save_and_copy)
    if code == "EIO":
        with pytest.raises(OSError, match=os.strerror(errno.EIO)):
            run(small())
        return
    for name in ("out", "killed"):
        with pytest.warns(UserWarning, match="cannot be locked .* The sweep goes on"):
            assert run(small(), name).summary["draws"].tolist() == [5] * 4
    assert len(tasks) == 3
    assert not (tmp_path / "killed" / ".lock").exists()


def test_a_restyle_leaves_the_users_own_files(small, run, tmp_path):
    folder = run(small(plots=[{"name": "old"}])).folder
    for name in ("mine.png", "spec.toml"):
        (folder / name).write_text("mine")
    with pytest.raises(ValueError, match=r"mine\.png is not part of a sweep.*another name"):
        run(small(plots=[{"name": "mine"}]))
    run(small(plots=[{"name": "new"}]))
    (tmp_path / "s.toml").write_text(
        'snr_db = 0\ndraws = 5\n[[plots]]\nname = "old"\n'
        '[channel]\nmodel = "rayleigh"\nnum_rx = 2\nnum_tx = 3\nnum_elements = 8\n'
    )
    run(tmp_path / "s.toml")
    assert [(folder / name).read_text() for name in ("mine.png", "spec.toml")] == ["mine"] * 2


def test_rows_of_another_numpy_are_never_mixed(small, run, tasks):
    folder = run(small()).folder
    manifest = json.loads((folder / "sweep.json").read_text())
    (folder / "sweep.json").write_text(json.dumps(manifest | {"numpy_version": "1.0"}))
    tasks.clear()
    assert (run(small(plots=[{}])).summary["draws"][0], tasks) == (5, [])
    with pytest.warns(UserWarning, match=r"with NumPy 1\.0.* set aside in .*earlier-1"):
        run(small(draws=6, plots=[{}]))
    assert sum(map(len, tasks)) == 24
    assert len(list(folder.glob("earlier-1/chunks/*"))) == 2


def test_extending_a_folder_of_format_1_sets_it_aside(run, tmp_path, tasks):
    folder = shutil.copytree(SAMPLE, tmp_path / "out")
    spec = json.loads((folder / "sweep.json").read_text())["spec"]
    assert run(spec | {"plots": [{}, {"kind": "cdf"}, {"name": "c", "x": "iteration"}]})
    assert tasks == []
    with pytest.warns(UserWarning, match=r"begun by rispp 0\.1\.0"):
        run(spec | {"snr_db": [0, 5]})
    assert sum(map(len, tasks)) == 20
    assert (folder / "earlier-1" / "draws.csv").read_text() == (SAMPLE / "draws.csv").read_text()
