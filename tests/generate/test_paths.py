"""Lists of paths as ray tracers give them."""

import numpy as np
import pytest

from rispp.channels import Array, from_paths

ENDS = {"tx": Array(shape=2), "rx": Array(shape=(2, 2)), "carrier": 28e9, "frequencies": [0, 1e6]}


def hop(gains, angles):
    pair = (np.array(angles), np.array(angles) / 2)
    return from_paths(gains=gains, departure=pair, arrival=pair, delays=1e-7 * pair[0], **ENDS)


@pytest.mark.parametrize("padding", [np.nan, 0])
def test_links_with_fewer_paths_may_be_padded(padding):
    both = hop([[1e-4, 2e-5j], [3e-4, padding]], [[0.3, 0.8], [0.5, np.nan]])
    np.testing.assert_allclose(both, [hop([1e-4, 2e-5j], [0.3, 0.8]), hop([3e-4], [0.5])])


@pytest.mark.parametrize(("gain", "angle"), [(np.nan, 0.1), (1e-4, np.nan)])
def test_a_path_that_lacks_one_value_is_refused(gain, angle):
    with pytest.raises(ValueError, match=r"NaN at \[1\], where there is a path"):
        hop([1e-4, gain], [0.3, angle])


@pytest.mark.parametrize("gains", [[-83.0, -97.5], [-61j, 74.0]])
def test_gains_in_decibels_are_doubted(gains):
    with pytest.warns(UserWarning, match="like decibels"):
        hop(gains, [0.3, 0.8])


PATHS = {
    "gains": [[1e-4, 2e-5j], [3e-4, 1e-4]],
    "delays": [1e-7, 3e-7],
    "departure": ([0.3, -0.8], [0.1, 0.4]),
    "arrival": ([1.0, 0.2], [-0.3, 0.0]),
}


def test_with_squint_each_subcarrier_is_the_hop_at_its_own_carrier():
    ends = {"tx": Array(shape=3).offsets(28e9), "rx": Array(shape=(16, 16)).offsets(28e9)}
    offsets = np.random.default_rng(0).uniform(-2e9, 2e9, 300)  # These take several blocks.
    band = from_paths(**PATHS, **ends, carrier=28e9, frequencies=offsets, squint=True)
    for index, offset in enumerate(offsets):
        gains = PATHS["gains"] * np.exp(-2j * np.pi * offset * np.array(PATHS["delays"]))
        expected = from_paths(**PATHS | {"gains": gains}, **ends, carrier=28e9 + offset)
        np.testing.assert_allclose(band[:, index], expected, atol=1e-14)


def test_squint_keeps_the_elements_gains():
    ends = {"tx": Array(shape=2), "rx": Array(shape=(2, 2), fill=0.5), "carrier": 28e9}
    band = from_paths(**PATHS, **ends, frequencies=[1e9, 0], squint=True)
    np.testing.assert_allclose(band[:, 1], from_paths(**PATHS, **ends))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"frequencies": None}, "squint has no effect without frequencies"),
        ({"squint": "no"}, "squint is 'no', expected True or False"),
        ({"frequencies": np.zeros(10**6), "rx": Array(shape=1000)}, "the limit is 8 GiB"),
    ],
)
def test_bad_squint(change, message):
    with pytest.raises(ValueError, match=message):
        from_paths(**PATHS | ENDS | {"squint": True} | change)
