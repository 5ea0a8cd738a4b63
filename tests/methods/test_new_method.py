"""The docs' recipe for a new method."""

from numpy.testing import assert_allclose

from helpers import solve, sv
from pages import blocks_for
from rispp._methods import METHODS, SUPPORT


def test_one_line_in_the_table_adds_it(monkeypatch):
    (block,), names = blocks_for(__file__), {}
    exec(block.code, names)
    monkeypatch.setitem(METHODS, "gradient", names["GRADIENT"])
    monkeypatch.setitem(SUPPORT, "gradient", SUPPORT["scf"])
    design = solve(sv(size=4), "gradient", num_starts=2, threads=2, record_history=True)
    assert_allclose(design.history[:, -1], design.rate, rtol=1e-10)
    assert design.rate.mean() > 0.97 * solve(sv(size=4)).rate.mean()
    assert (design.rate > design.history[:, 0]).all()
