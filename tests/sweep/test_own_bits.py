"""A method's own number of bits."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import rispp


def test_it_gives_the_rows_of_that_axis(small, run):
    methods = ["lbfgs", {"method": "lbfgs", "bits": 1}, {"method": "random", "bits": 2}]
    result, axis = run(small(methods=methods)), run(small(bits=[1, 2, "inf"]), "axis").draws
    for label, bits in (("lbfgs", np.inf), ("lbfgs, 1 bit", 1), ("random", 2)):
        own = result.draws["method"] == label
        same = (axis["method"] == label.partition(",")[0]) & (axis["bits"] == bits)
        assert result.draws["bits"][own].tolist() == [bits] * 10
        assert_array_equal(result.draws["rate"][own], axis["rate"][same])
    legend = [text.get_text() for text in rispp.plots.curves(result).get_legend().get_texts()]
    assert legend == ["L-BFGS (default)", "L-BFGS (default), 1 bit", "Random phases, 2 bits"]
    stored = json.loads((result.folder / "sweep.json").read_text())["spec"]
    assert_array_equal(run(stored, "again").draws["rate"], result.draws["rate"])


def test_a_method_may_be_continuous_in_a_study_with_bits(small, run):
    own = run(small(bits=1, methods=[{"method": "lbfgs", "surface": {"bits": "inf"}}]))
    assert_array_equal(own.draws["rate"], run(small(methods="lbfgs"), "free").draws["rate"])


@pytest.mark.parametrize(
    ("method", "bits", "words"),
    [
        ({"bits": 1}, [1, 2], "bits is an axis, so method 'lbfgs' cannot fix it"),
        ({"bits": 1, "surface": {"bits": 1}}, 1, "bits in its surface too"),
        ({"bits": 0}, 1, r"methods\[0\].bits is 0"),
    ],
)
def test_bits_that_are_unclear_are_refused(small, run, method, bits, words):
    with pytest.raises(ValueError, match=words):
        run(small(bits=bits, methods=[{"method": "lbfgs", **method}]))
