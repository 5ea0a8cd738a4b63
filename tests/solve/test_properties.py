"""Every method on links of any shape, rank, type, memory layout and scale."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import rispp
from helpers import ALL_METHODS, MSE_METHODS, gaussian, recompute, solve, unconverged


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    raw = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    raw[...] = array
    return raw


LAYOUTS = [
    np.asfortranarray,
    read_only,
    unaligned,
    lambda array: array[::-1, ::-1].copy()[::-1, ::-1],
    lambda array: np.repeat(array, 3, axis=1)[:, ::3],
    lambda array: array.astype(array.dtype.newbyteorder()),
    np.ndarray.tolist,
]
DTYPES = [np.complex128, np.complex64, np.float64, np.float32, np.float16, np.int8, np.bool_]


@st.composite
def hops(draw):
    num_rx, num_tx, size = (draw(st.integers(1, most)) for most in (5, 5, 11))
    random = np.random.default_rng(draw(st.integers(0, 99)))

    def hop(rows, cols):
        rank, dtype = draw(st.sampled_from([9, 1, 2, 0])), np.dtype(draw(st.sampled_from(DTYPES)))
        matrix = gaussian(random, rows, rank) @ gaussian(random, rank, cols)
        return (matrix if dtype.kind == "c" else matrix.real).astype(dtype)

    return {
        "tx_to_ris": hop(size, num_tx),
        "ris_to_rx": hop(num_rx, size),
        "direct": hop(num_rx, num_tx),
    }


@pytest.mark.parametrize("method", ALL_METHODS)
@settings(max_examples=15)
@given(hops=hops(), layout=st.sampled_from(LAYOUTS))
def test_type_and_layout_change_no_bit(method, hops, layout):
    plain = rispp.Channel(**{name: hop.astype(complex) for name, hop in hops.items()})
    odd = rispp.Channel(**{name: layout(hop) for name, hop in hops.items()})
    with unconverged():
        expected, design = solve(plain, method), solve(odd, method)
    for name in ("theta", "precoder", "combiner", "rate"):
        assert_array_equal(getattr(design, name), getattr(expected, name))


@pytest.mark.parametrize("method", ALL_METHODS)
@settings(max_examples=30)
@given(
    hops=hops(),
    exponents=st.tuples(*[st.integers(-12, 6)] * 3),
    snr_db=st.integers(-60, 80),
    streams=st.integers(1, 5),
    mse=st.booleans(),
    surface=st.sampled_from([None, rispp.Surface(bits=1), rispp.Surface(amplitude=0.5)]),
)
def test_the_answer_is_feasible_and_true(method, hops, exponents, snr_db, streams, mse, surface):
    incoming, outgoing, power = 10.0 ** np.array(exponents)
    gains = {"tx_to_ris": incoming, "ris_to_rx": outgoing, "direct": incoming * outgoing}
    channel = rispp.Channel(
        **{name: gains[name] * hop.astype(complex) for name, hop in hops.items()}
    )
    levels = {
        "power": power,
        "noise": power * gains["direct"] ** 2 / rispp.from_db(snr_db),
        "num_streams": min(streams, channel.num_rx, channel.num_tx),
    }
    objective = "mse" if mse and method in MSE_METHODS else "rate"
    with unconverged():
        design = solve(channel, method, objective=objective, surface=surface, **levels)

    modulus = 0 if method == "no-ris" else surface.amplitude if surface else 1
    assert_allclose(abs(design.theta), modulus, rtol=1e-14)
    assert np.linalg.norm(design.precoder) ** 2 <= power * (1 + 1e-12)
    recomputed = recompute(channel, design, levels["noise"])
    assert (design.rate, design.nmse) == pytest.approx(recomputed, rel=1e-7, abs=1e-14)
    assert 0 <= design.stationarity <= 1
    assert design.rate <= rispp.rate_bound(channel, **levels)
