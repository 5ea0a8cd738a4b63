"""What a release stored opens whole: its pickles, its saved files and its sweep folders."""

import csv
import dataclasses
import pickle
import pickletools
import shutil
import sys
import tarfile
import typing
from concurrent.futures import Executor, ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from building import run
from compatibility.releases import RELEASES, read_json
from helpers import recompute, unconverged

PICKLES = ["protocol_2.pickle", "protocol_5.pickle", "objects.joblib"]
HOPS = ("tx_to_ris", "ris_to_rx", "direct")
#: The channel of each design that was saved.
DESIGNS = {
    "design": "link",
    "designs": "channel",
    "band_design": "band",
    "lossy_design": "link",
    "numbered_design": "link",
    "evaluated": "link",
    "cell_design": "cells",
    "band_cell_design": "band_cell",
    "ensemble_design": "ensemble",
    "active_design": "link",
    "active_cell_design": "cells",
}


def each(argument, pattern):
    """Runs a test on every sample that matches."""
    paths = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    assert paths, pattern
    return pytest.mark.parametrize(argument, paths, ids=lambda p: f"{p.parent.name}/{p.name}")


each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def load(release, name=PICKLES[0]):
    return joblib.load(release / name)  # It reads plain pickles too.


@each_release
@pytest.mark.parametrize("name", PICKLES)
def test_pickles_load_and_can_be_used(release, name, tmp_path):
    stored = load(release, name)
    printed = read_json(release / "printed.json")
    assert stored.keys() == printed.keys()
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


@each_release
def test_the_samples_hold_every_released_class_that_pickles(release):
    paths = (name.split(".") for name in read_json(release / "interface.json"))
    names = {path[-1] for path in paths if path[-1][0].isupper() and path[-2].islower()}
    assert names - {"PhaseProblem"} == {type(value).__name__ for value in load(release).values()}


@pytest.mark.parametrize("name", PICKLES)
def test_the_classes_that_0_2_added_can_be_used(name):
    stored = load(RELEASES[1], name)
    scene, patterns, estimate = stored["scene"], stored["patterns"], stored["estimate"]
    assert_allclose(scene.draw(seed=0).ris_to_rx, stored["drawn"].ris_to_rx)
    assert (scene.direct, scene.ris.size) == (stored["hop"], stored["array"].size)
    assert_allclose(patterns.theta, (-1.0) ** patterns.state_indices)
    assert_allclose(estimate.effective(patterns.theta), stored["link"].effective(patterns.theta))
    assert estimate.residual == pytest.approx(0)
    assert stored["plain_sdr"] == rispp.Sdr(accelerated=False, proximal=False)
    assert stored["active_surface"] == rispp.ActiveSurface(power=20.0, noise=0.1, max_gain=4.0)
    assert (stored["settings"].power, stored["settings"].num_streams) == (2, 2)
    for key in DESIGNS:
        assert_has_its_rates(stored[key], stored[DESIGNS[key]])
    assert_keep_their_limits(stored)
    swept, rows = stored["swept"], table(RELEASES[1] / "finished_sweep", "draws.csv")
    assert_array_equal(swept.draws["rate"], [float(row["rate"]) for row in rows])
    ax = rispp.plots.curves(swept, Figure().add_subplot(), x="snr_db", where={"bits": 1})
    assert ax.has_data()


@each_release
def test_a_pickle_loads_before_rispp_is_imported(release):
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))['surface'].bits)"
    assert run(sys.executable, "-c", code, release / PICKLES[1]) == "2\n"


@each_release
def test_new_pickles_name_public_modules_only(release):
    stored = load(release) | {"calls": (rispp.optimize, rispp.channels.rayleigh)}
    operations = pickletools.genops(pickle.dumps(stored, 2))
    modules = {text.split()[0] for code, text, _ in operations if code.name == "GLOBAL"}
    ours = {module for module in modules if module.startswith("rispp")}
    assert ours == {"rispp", "rispp.channels", "rispp.steps"}


@each_release
def test_the_hints_of_a_public_class_resolve(release):
    for value in load(release).values():
        if dataclasses.is_dataclass(value):
            fields = {field.name for field in dataclasses.fields(value)}
            assert fields <= set(typing.get_type_hints(type(value)))


def assert_whole(found, pickled, name):
    """What was read from a file has every field that the release pickled, bit for bit."""
    assert type(found) is type(pickled), name
    if dataclasses.is_dataclass(pickled):
        for field, value in vars(pickled).items():
            assert_whole(getattr(found, field), value, f"{name}.{field}")
    elif hasattr(pickled, "tx_to_ris"):
        assert repr(found) == repr(pickled), name
        for hop in HOPS:
            assert_whole(getattr(found, hop), getattr(pickled, hop), f"{name}.{hop}")
    else:
        assert_array_equal(found, pickled, name, strict=True)


def assert_has_its_rates(design, channel):
    """From the hops and the design's arrays alone."""

    def gram(matrix):
        return matrix @ matrix.conj().mT

    settings, received = design.settings, channel.effective(design.theta) @ design.precoder
    noise = settings.noise if settings.user_noise is None else settings.user_noise[:, None, None]
    rest = noise * np.eye(channel.num_rx)
    wideband = getattr(channel, "num_subcarriers", None) is not None
    if isinstance(channel, rispp.MultiUserChannel):
        others = np.flip(design.precoder, -3 - wideband)  # There are two users.
        rest = rest + gram(channel.effective(design.theta) @ others)
    if isinstance(settings.surface, rispp.ActiveSurface):
        rows = design.theta[:, None, None] if channel.batch_shape else design.theta
        rest = rest + settings.surface.noise * gram(channel.ris_to_rx * rows)
    rates = np.log2(np.abs(np.linalg.det(rest + gram(received)) / np.linalg.det(rest)))
    rates = rates.mean(axis=-1) if wideband else rates
    if design.rates is not None:
        assert_allclose(design.rates, rates, atol=1e-9)
        rates = rates.mean(axis=-1) if settings.ensemble else rates.sum(axis=-1)
    assert_allclose(design.rate, rates)


def assert_keep_their_limits(channels):
    """A cascade's factors are not the true hops, and an estimate knows only each group's sum."""
    active = rispp.ActiveSurface(power=20.0, noise=0.1)
    assert rispp.evaluate(channels["link"], np.ones(4), power=1, noise=1, surface=active).rate > 0
    for key in ("cascaded", "estimate"):
        with pytest.raises(ValueError, match="ActiveSurface"):
            rispp.evaluate(channels[key], np.ones(4), power=1, noise=1, surface=active)
    with pytest.raises(ValueError, match="group"):
        channels["estimate"].effective([1, -1, 1, 1])


@each("archive", "saved.tar.xz")
@pytest.mark.parametrize("suffix", ["mat", "npz", "h5"])
def test_saved_files_load_whole(archive, suffix, tmp_path):
    stored, found = load(archive.parent), {}
    with tarfile.open(archive) as files:
        for name in files.getnames():
            if name.endswith(suffix):
                (path := tmp_path / name).write_bytes(files.extractfile(name).read())
                read = rispp.load_design if path.stem in DESIGNS else rispp.load_channel
                found[path.stem] = read(path)
    assert found.keys() == {key for key, value in stored.items() if hasattr(value, "save")}
    for key, value in found.items():
        assert_whole(value, stored[key], key)
        if key in DESIGNS:
            assert_has_its_rates(value, found[DESIGNS[key]])
    assert_keep_their_limits(found)


class NoWork(Executor):
    def submit(self, *arguments, **keywords):
        pytest.fail("a draw is solved again")


def swept(folder):
    with ThreadPoolExecutor(1) as pool, unconverged():
        return rispp.sweep(folder / "spec.toml", output=folder, executor=pool)


def table(folder, name):
    with (folder / name).open(newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def maker(folder):
    manifest = read_json(folder / "sweep.json")
    return manifest["rispp_version"], manifest["numpy_version"]


def number(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


@each("sample", "finished_sweep*")
def test_a_finished_sweep_opens_as_it_is(sample, tmp_path):
    folder = shutil.copytree(sample, tmp_path / "out", ignore=shutil.ignore_patterns("*.csv"))
    with unconverged():
        rispp.sweep(folder / "spec.toml", output=folder, executor=NoWork())
    assert contents(folder / "chunks") == contents(sample / "chunks")
    assert maker(folder) == maker(sample)
    for name in (path.name for path in sample.glob("*.csv")):
        for then, now in zip(table(sample, name), table(folder, name), strict=True):
            if name == "draws.csv":
                assert {column: now[column] for column in then} == then
            else:  # The last digits of a mean or an interval are NumPy's and SciPy's.
                old, new = ({c: number(row[c]) for c in then} for row in (then, now))
                assert new == pytest.approx(old), name


@each("sample", "half_finished_sweep*")
def test_a_half_finished_sweep_is_finished_without_mixing_versions(sample, tmp_path):
    folder = shutil.copytree(sample, tmp_path / "out")
    today = rispp.__version__, np.__version__
    if maker(sample) == today:  # Until the version is raised after a release.
        swept(folder)
        assert contents(sample / "chunks").items() < contents(folder / "chunks").items()
        return
    with pytest.warns(UserWarning, match=rf"by rispp {maker(sample)[0]}.* aside in .*earlier-1"):
        swept(folder)
    assert contents(folder / "earlier-1" / "chunks") == contents(sample / "chunks")
    assert (folder / "earlier-1" / "sweep.json").read_text() == (sample / "sweep.json").read_text()
    assert maker(folder) == today
    fresh = tmp_path / "fresh"
    fresh.mkdir()
    shutil.copy(sample / "spec.toml", fresh)
    assert table(folder, "draws.csv") == table(swept(fresh).folder, "draws.csv")
    swept(folder)
    assert not (folder / "earlier-2").exists()
