"""What a release stored opens whole: its pickles and its sweep folders."""

import csv
import dataclasses
import json
import pickle
import pickletools
import shutil
import sys
import typing
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from building import run
from helpers import recompute, unconverged

RELEASE = Path(__file__).with_name("release_0_1")
PICKLES = ["protocol_2.pickle", "protocol_5.pickle", "objects.joblib"]


def load(name):
    return joblib.load(RELEASE / name)  # It reads plain pickles too.


@pytest.mark.parametrize("name", PICKLES)
def test_pickles_load_and_can_be_used(name, tmp_path):
    stored = load(name)
    printed = json.loads((RELEASE / "printed.json").read_text())
    for key, value in stored.items():
        assert repr(value).startswith(printed[key][:-1].partition(", accelerated")[0]), key
    channel, design = stored["channel"], stored["design"]
    assert_array_equal(stored["band"].ris_to_rx, channel.ris_to_rx)
    assert (design.rate, design.nmse) == pytest.approx(recompute(channel[0], design, 0.5))
    assert design.settings.method == stored["sdr"] == rispp.Sdr(num_draws=20, accuracy=1e-5)
    assert stored["status"] is rispp.Status.STALLED
    again = rispp.optimize(channel, power=2.0, noise=0.5, surface=stored["surface"])
    assert_allclose(again.rate, stored["designs"].rate, rtol=1e-6)
    for key in ("channel", "band", "design", "designs", "band_design"):
        stored[key].save(tmp_path / f"{key}.npz")
    assert_array_equal(
        rispp.load_design(tmp_path / "designs.npz").history, stored["designs"].history
    )


def test_the_samples_hold_every_released_class_that_pickles():
    released = json.loads((RELEASE / "interface.json").read_text())
    names = {name[6:] for name in released if name.count(".") == 1 and name[6].isupper()}
    assert names | {"SdrResult"} == {type(value).__name__ for value in load(PICKLES[0]).values()}


def test_a_pickle_loads_before_rispp_is_imported():
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))['surface'].bits)"
    assert run(sys.executable, "-c", code, RELEASE / PICKLES[1]) == "2\n"


def test_new_pickles_name_public_modules_only():
    stored = load(PICKLES[0]) | {"calls": (rispp.optimize, rispp.channels.rayleigh)}
    operations = pickletools.genops(pickle.dumps(stored, 2))
    modules = {text.split()[0] for code, text, _ in operations if code.name == "GLOBAL"}
    ours = {module for module in modules if module.startswith("rispp")}
    assert ours == {"rispp", "rispp.channels", "rispp.steps"}


def test_the_hints_of_a_public_class_resolve():
    for value in load(PICKLES[0]).values():
        if dataclasses.is_dataclass(value):
            fields = {field.name for field in dataclasses.fields(value)}
            assert fields <= set(typing.get_type_hints(type(value)))


def swept(folder):
    with ThreadPoolExecutor(1) as pool, unconverged():
        return rispp.sweep(folder / "spec.toml", output=folder, executor=pool)


def table(folder, name):
    with (folder / name).open(newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_finished_sweep_opens_as_it_is(tmp_path):
    sample = RELEASE / "finished_sweep"
    folder = shutil.copytree(sample, tmp_path / "out", ignore=shutil.ignore_patterns("*.csv"))
    swept(folder)
    assert contents(folder / "chunks") == contents(sample / "chunks")
    assert table(folder, "draws.csv") == table(sample, "draws.csv")
    assert json.loads((folder / "sweep.json").read_text())["rispp_version"] == "0.1.0"


def test_a_half_finished_sweep_is_set_aside_and_solved_again(tmp_path):
    sample = RELEASE / "half_finished_sweep"
    folder = shutil.copytree(sample, tmp_path / "out")
    with pytest.warns(UserWarning, match=r"begun by rispp 0\.1\.0.* set aside in .*earlier-1"):
        swept(folder)
    assert contents(folder / "earlier-1" / "chunks") == contents(sample / "chunks")
    assert (folder / "earlier-1" / "sweep.json").read_text() == (sample / "sweep.json").read_text()
    assert json.loads((folder / "sweep.json").read_text())["rispp_version"] == rispp.__version__
    fresh = tmp_path / "fresh"
    fresh.mkdir()
    shutil.copy(sample / "spec.toml", fresh)
    assert table(folder, "draws.csv") == table(swept(fresh).folder, "draws.csv")
    swept(folder)
    assert not (folder / "earlier-2").exists()
