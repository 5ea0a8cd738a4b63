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
