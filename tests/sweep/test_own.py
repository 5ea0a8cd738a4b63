"""A user's function in a sweep."""

import runpy
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose

import rispp
from building import ROOT
from rispp._sweep.own.fingerprint import Fingerprint

SPEC = """\
snr_db = 0
draws = 3
plots = []
methods = [{ function = "mine.py:mine" }, "random"]
[channel]
model = "rayleigh"
num_rx = 2
num_tx = 3
num_elements = 8
"""
MINE = """\
import dataclasses
import numpy as np
import own_helper

@dataclasses.dataclass
class Options:
    slope: float = 0.5

def mine(channel, *, power, noise, seed):
    return np.exp(1j * own_helper.angles(Options().slope) * len({"a", "b"} | {"c"}))
"""
HELPER = "import numpy as np\ndef angles(slope):\n    return slope * np.arange(8)\n"


def test_a_file_is_solved_again_when_its_code_changes(tmp_path):
    def sweep(mine=MINE, helper=HELPER):
        for name, text in (("s.toml", SPEC), ("mine.py", mine), ("own_helper.py", helper)):
            (tmp_path / name).write_text(text)
        command = [sys.executable, "-B", "-m", "rispp", "sweep", tmp_path / "s.toml", "--workers=1"]
        done = subprocess.run([*command, "-o", tmp_path / "out"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        rate = np.genfromtxt(tmp_path / "out/draws.csv", delimiter=",", names=True)["rate"][0]
        return "code of 'mine' has changed" in done.stderr, "chunks in" in done.stderr, rate

    def rate(slope):
        link = rispp.channels.rayleigh(num_rx=2, num_tx=3, num_elements=8, seed=0)
        theta = np.exp(3j * slope * np.arange(8))
        return pytest.approx(rispp.evaluate(link, theta, power=1, noise=1).rate)

    assert sweep() == (False, True, rate(0.5))
    assert sweep("# A comment.\n" + MINE) == (False, False, rate(0.5))
    assert sweep(MINE.replace("0.5", "0.7")) == (True, True, rate(0.7))
    assert sweep(helper=HELPER.replace("(8)", "(8) * 2")) == (True, True, rate(1))


def test_a_fingerprint_sees_all_that_a_function_reads():
    def digest(code):
        names = {"__name__": "__main__", "np": np, "partial": partial}
        exec(code, names)
        return Fingerprint(names["f"]).digest

    for code in (
        "f = lambda c: c + {}",
        "k = np.full(3, {})\nf = lambda c: [k for _ in c]",
        "def g(x={}): return g(x)\nf = lambda c: g()",
        "f = (lambda k: lambda c: k)({{'a': [{}]}})",
        "f = partial(lambda c, k: k, k={})",
        "import functools\n@functools.cache\ndef g(): return {}\nf = lambda c: g()",
        "class A:\n def __call__(self, c): return self.k\nf = A()\nf.k = {}",
        "class A:\n def m(self, c): return self.p\n p = property(lambda s: {})\nf = A().m",
        "@np.errstate(all='ignore')\ndef f(c): return {}",
    ):
        assert digest(code.format(1)) == digest("\n" + code.format(1)) != digest(code.format(2))


def test_an_exception_fails_its_draw_alone_and_keeps_the_traceback(small, run, rows):
    def moody(channel, *, power, seed):
        if power > 1 and channel.direct[0, 0].real > 0:
            raise KeyError("no luck")
        return np.exp(1j * np.random.default_rng(seed).random(8))

    with pytest.warns(UserWarning, match="KeyError: 'no luck'"):
        result = run(small(methods=[moody], draws=32))
    draws = result.draws
    for draw, snr, rate in zip(draws["draw"], draws["snr_db"], draws["rate"], strict=True):
        link = rispp.channels.rayleigh(num_rx=2, num_tx=3, num_elements=8, seed=draw)
        expected = np.nan
        if snr == 0 or link.direct[0, 0].real <= 0:
            levels = {"power": rispp.from_db(snr), "noise": 1}
            expected = rispp.optimize(link, **levels, method=moody, seed=draw).rate
        assert_allclose(rate, expected)
    assert 'in moody\n    raise KeyError("no luck")' in rows(result, "failures")[0]["traceback"]


def test_a_function_serves_several_users_and_each_surface(small, run):
    def wrapped(cell, **given):
        return rispp.optimize(cell, **given).theta

    methods = ["lbfgs", wrapped]
    summary = run(small({"num_users": 2}, methods=methods, bits=[1, "inf"], weights=[2, 1])).summary
    assert_allclose(summary["utility"][4:], summary["utility"][:4], rtol=0.03)


def test_the_example_makes_a_figure_of_one_column(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = ROOT / "examples" / "own_method.py"
    assert len(example.read_text().splitlines()) <= 30
    runpy.run_path(str(example))
    assert imread("own_method/rate.png").shape[:2] == (810, 1050)


def test_a_batched_method_gives_the_same_rows_and_its_history(small, run, rows):
    def mine(channel, *, seed, turn):
        steps = np.exp(1j * turn * np.multiply.outer(seed % 7, np.arange(16).reshape(2, 8)))
        return steps[..., 1, :], None, steps

    def whole(channels, *, seed, turn):
        assert channels.batch_shape == (4,)
        return mine(channels, seed=seed, turn=turn)

    methods = [partial(mine, turn=0.1), rispp.batched(partial(whole, turn=0.1))]
    result = run(small(methods=methods, draws=64, record_history=True))
    assert_allclose(*result.draws["rate"].reshape(2, -1))
    assert set(result.draws["iterations"]) == {1}
    assert_allclose(result.history["mean"][1::2], result.summary["rate"])
    assert np.all(result.history["mean"][::2] != result.summary["rate"])
    assert np.all(result.summary["seconds_per_link"] > 0)
