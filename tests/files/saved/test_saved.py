"""rispp's own files: round trips, format version 1 and atomic writing."""

import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import mutually_broadcastable_shapes
from scipy.io import loadmat

import rispp
from files.support import HOPS, assert_hops, assert_same_bits, hops, named
from helpers import phases, sv, unconverged
from rispp._files.read import Sources
from rispp._files.tree import describe, walk

SAMPLES = Path(__file__).with_name("version1")
each_format = pytest.mark.parametrize("suffix", [".mat", ".npz", ".h5"])
size = st.integers(1, 3)


@each_format
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(mutually_broadcastable_shapes(num_shapes=3, max_dims=3), size, size, size, st.booleans())
def test_a_channel_returns_bit_for_bit(suffix, batches, num_rx, num_tx, num_elements, wideband):
    sizes = {"num_rx": num_rx, "num_tx": num_tx, "num_elements": num_elements}
    arrays = [hops(*batch, **sizes)[n] for n, batch in enumerate(batches.input_shapes)]
    arrays[2].flat[0] = complex(-0.0, 5e-324)
    kind = rispp.WidebandChannel if wideband and batches.result_shape else rispp.Channel
    channel = kind._from_checked(tuple(arrays))
    channel.save("a" + suffix)
    loaded = rispp.load_channel("a" + suffix)
    assert (type(loaded), loaded.batch_shape) == (kind, channel.batch_shape)
    for name in HOPS:
        assert_same_bits(getattr(loaded, name), getattr(channel, name), name)


def wideband(*batch):
    return rispp.WidebandChannel(**named(hops(*batch, 4)))


DESIGNS = {
    "one link": (sv(), {}),
    "single antennas": (sv(1, 1, 1), {"record_history": True}),
    "batch of one": (sv(size=1), {}),
    "empty batch": (sv(size=0), {"record_history": True}),
    "history": (sv(size=(2, 3)), {"record_history": True, "objective": "mse", "num_streams": 2}),
    "levels": (sv(size=3), {"power": [[1.0], [2.0]], "noise": [1.0, 2, 3], "seed": [4, 5, 6]}),
    "large seed": (sv(), {"seed": 2**64 - 1, "method": "random"}),
    "cut short": (sv(size=2), {"max_iterations": 1, "tolerance": 1e-13, "num_starts": 2}),
    "sdr": (sv(2, 2, 4), {"method": rispp.Sdr(num_draws=7), "max_iterations": 1}),
    "wideband": (wideband(), {"record_history": True}),
    "wideband batch": (wideband(3), {"surface": rispp.Surface(bits=1), "record_history": True}),
    "grid": (sv(size=2), {"surface": rispp.Surface(bits=2, shape=(3, 4), order="F", refine=False)}),
    "states": (sv(), {"surface": rispp.Surface(states=0.9 * phases(12, 3), groups=[0, 1] * 6)}),
    "loss": (sv(), {"surface": rispp.Surface.practical(amplitude=np.linspace(0, 1, 12))}),
}


@each_format
@pytest.mark.parametrize(("channel", "arguments"), DESIGNS.values(), ids=DESIGNS)
def test_a_design_returns_bit_for_bit(suffix, channel, arguments):
    with unconverged():
        design = rispp.optimize(channel, **{"power": 2.0, "noise": 0.1, **arguments})
    design.save("a" + suffix)
    assert_same_bits(rispp.load_design("a" + suffix), design)


@each_format
def test_an_evaluation_and_an_empty_channel_return(suffix):
    design = rispp.evaluate(sv(size=2), phases(12), noise=1, precoder=np.eye(4, 2))
    design.save("a" + suffix)
    assert_same_bits(rispp.load_design("a" + suffix), design)
    sv(size=0).save("b" + suffix)
    assert rispp.load_channel("b" + suffix).tx_to_ris.shape == (0, 12, 4)


def test_a_mat_file_has_the_draws_last():
    design = rispp.optimize(wideband(5), power=1, noise=1, surface=rispp.Surface(bits=2))
    design.save("a.mat")
    stored = loadmat("a.mat")
    np.testing.assert_array_equal(stored["theta"], design.theta.T)
    np.testing.assert_array_equal(stored["precoder"], design.precoder.transpose(2, 3, 1, 0))
    np.testing.assert_array_equal(stored["rate"], design.rate[None])
    np.testing.assert_array_equal(
        stored["state_indices"], 1.0 * design.state_indices.T, strict=True
    )
    assert stored["settings"]["method"].item() == "lbfgs"
    assert (stored["format_version"], stored["rispp_version"]) == (1, rispp.__version__)


@each_format
@pytest.mark.parametrize("batch", [(), (4,)])
def test_the_direct_link_of_a_saved_channel_can_be_dropped_or_replaced(suffix, batch):
    sizes = {"num_rx": 4, "num_tx": 4, "num_elements": 4}
    arrays = hops(*batch, **sizes)
    rispp.Channel(**named(arrays)).save("a" + suffix)
    assert_hops(rispp.load_channel("a" + suffix, direct="none"), *arrays[:2])
    channel = rispp.load_channel("a" + suffix, direct="direct'")
    assert_hops(channel, *arrays[:2], arrays[2].conj().mT)


def sample_channel():
    ramp = np.arange(16.0)
    return rispp.Channel(
        tx_to_ris=(ramp[:12] % 5 - 1j * (ramp[:12] % 7)).reshape(4, 3) / 8,
        ris_to_rx=(ramp % 3 + 1j * (ramp % 5 - 2)).reshape(2, 2, 4) / 4,
        direct=np.eye(2, 3) / 2,
    )


def contents(path):
    with Sources(path) as sources:
        return {name: describe(node) for name, node in walk(sources.main.root) if name != "history"}


@each_format
def test_a_channel_of_format_version_1(suffix):
    expected, path = sample_channel(), SAMPLES / f"channel{suffix}"
    assert_hops(rispp.load_channel(path), *(getattr(expected, name) for name in HOPS))
    expected.save(path.name)
    assert contents(path).items() <= contents(path.name).items()


@each_format
def test_a_design_of_format_version_1(suffix):
    path, surface = SAMPLES / f"design{suffix}", rispp.Surface(bits=2, amplitude=0.75, shape=(2, 2))
    design = rispp.load_design(path)
    assert_same_bits(design, rispp.load_design(SAMPLES / "design.npz"))
    asked = design.settings
    assert (asked.method, asked.power, asked.noise, asked.surface) == ("lbfgs", 2, 0.25, surface)
    np.testing.assert_allclose(design.theta, 0.75 * 1j**design.state_indices, atol=1e-15)
    ends = {"precoder": design.precoder, "combiner": design.combiner}
    again = rispp.evaluate(sample_channel(), design.theta, noise=0.25, **ends)
    np.testing.assert_allclose([design.rate, design.history[:, -1]], [again.rate] * 2, rtol=1e-12)
    design.save(path.name)
    assert contents(path).items() <= contents(path.name).items()


def edited_sample(**changes):
    with np.load(SAMPLES / "design.npz") as stored:
        np.savez("a.npz", **{k: v for k, v in {**stored, **changes}.items() if v is not None})
    return "a.npz"


def test_a_field_of_a_later_release_is_ignored():
    loaded = rispp.load_design(edited_sample(later=np.ones(3)))
    assert_same_bits(loaded, rispp.load_design(SAMPLES / "design.npz"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"format_version": 4}, "has format version 4.*upgrade rispp"),
        ({"rispp_kind": None}, "was not saved by rispp"),
        ({"rispp_kind": "channel"}, "holds a channel, expected a design"),
        ({"theta": None}, "damaged: it has no theta"),
        ({"theta": np.ones(7)}, "damaged: theta does not have numbers for a batch"),
        ({"status": [0, 99]}, "status is unknown"),
    ],
)
def test_a_file_that_is_not_a_sound_design(changes, words):
    with pytest.raises(ValueError, match=words):
        rispp.load_design(edited_sample(**changes))


@each_format
@pytest.mark.parametrize("trouble", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(suffix, trouble, monkeypatch):
    def fail(_):
        raise trouble

    path = Path("a" + suffix)
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(trouble)):
        sv().save(path)
    assert (list(Path().iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")
def test_a_link_and_the_permissions_stay():
    Path("real.npz").touch(0o600)
    Path("link.npz").symlink_to("real.npz")
    rispp.Channel(**named(hops())).save("link.npz")
    assert_hops(rispp.load_channel("real.npz"), *hops())
    assert Path("link.npz").is_symlink()
    assert Path("real.npz").stat().st_mode & 0o777 == 0o600
