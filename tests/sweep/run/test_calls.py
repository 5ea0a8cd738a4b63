"""A user's function gets independent random numbers, and its time is its own."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import rispp

#: A script's start, and what gives its function 8 random numbers.
GENERATORS = {
    "module": ("rng = np.random.default_rng(0)", "rng.random(8)"),
    "spawned": ("rng = np.random.default_rng(0)", "rng.spawn(1)[0].random(8)"),
    "legacy object": ("rng = np.random.RandomState(0)", "rng.rand(8)"),
    "legacy on PCG": ("rng = np.random.RandomState(np.random.PCG64(0))", "rng.rand(8)"),
    "legacy global": ("", "np.random.rand(8)"),
    "bound global": ("from numpy.random import rand", "rand(8)"),
    "standard object": ("rng = random.Random(0)", "[rng.random() for _ in range(8)]"),
    "standard global": ("", "[random.random() for _ in range(8)]"),
    "closure": ("f = (lambda r: lambda: r.random(8))(np.random.default_rng(0))", "f()"),
    "partial": ("f = partial(lambda r: r.random(8), np.random.default_rng(0))", "f()"),
    "made on first use": ("f = cache(lambda: np.random.default_rng(0))", "f().random(8)"),
    "imported": ("", "__import__('lucky').rng.random(8)"),
    "seeded on import": ("", "__import__(f'seeding{random.randrange(4)}').np.random.rand(8)"),
}
#: It moves the worker's clock, which stands still otherwise.
TIMED = """
import sys, time, types
from rispp._solve import own

def spend(seconds):
    if not hasattr(time, "now"):
        time.now, time.perf_counter = 0, lambda: time.now
        score = own.score
        own.score = lambda *given: spend(500) or score(*given)
    time.now += seconds

@cache
def compiled(size):
    spend(1000)

def mine(channel, *, power, seed):
    spend(power)
    compiled(channel.num_elements)
    if seed % 3 == 0 and "late" not in sys.modules:
        sys.modules["late"] = types.ModuleType("late")
        spend(1000)
    return np.ones(channel.num_elements)
"""
CACHING = """
@cache
def table():
    with open(log, "a") as file:
        file.write("made ")
    return rng.random(8)

rng = np.random.default_rng(5)
mine = lambda c: np.exp(1j * table())
"""


def function(script, **names):
    names["__name__"] = "__main__"
    exec(f"import random, numpy as np\nfrom functools import *\n{script}", names)
    return names["mine"]


def test_generators_give_each_draw_its_own_numbers_on_any_workers(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "lucky.py").write_text("import numpy as np\nrng = np.random.default_rng(0)")
    for number in range(4):
        (tmp_path / f"seeding{number}.py").write_text("import numpy as np\nnp.random.seed(0)")
    ones = np.ones((32, 8, 1))
    rispp.Channel(tx_to_ris=ones, ris_to_rx=ones.mT).save(tmp_path / "equal.npz")
    template = "{}\ndef mine(c): return np.exp(2j * np.pi * np.array({}))"
    methods = [
        {"label": label, "method": function(template.format(*parts))}
        for label, parts in GENERATORS.items()
    ]
    spec = {"channel": {"file": tmp_path / "equal.npz"}, "snr_db": 0, "plots": []}

    def rates(name, draws, workers):
        given = spec | {"methods": methods, "draws": draws}
        result = rispp.sweep(given, output=tmp_path / name, workers=workers)
        return result.draws["rate"].reshape(len(methods), draws)

    whole = rates("whole", 32, workers=2)
    assert {label: len(set(own)) for label, own in zip(GENERATORS, whole, strict=True)} == (
        dict.fromkeys(GENERATORS, 32)
    )
    assert_array_equal(rates("part", 3, workers=1), whole[:, :3])


def test_the_time_is_that_of_the_function_alone_and_warm(small, tmp_path):
    spec = small({"num_elements": [4, 8]}, methods=[function(TIMED)], draws=6)
    summary = rispp.sweep(spec, output=tmp_path, workers=2).summary
    assert summary["seconds_per_link"].tolist() == [1, 10, 1, 10]
    one = rispp.sweep(spec | {"draws": 1}, output=tmp_path / "one", workers=1).summary
    assert one["seconds_per_link"].tolist() == [1, 10, 1, 10]


def test_a_cache_lasts_for_all_chunks_and_is_made_from_the_given_seed(small, run, tmp_path):
    log = tmp_path / "log"
    draws = run(small(methods=[function(CACHING, log=str(log))], snr_db=0)).draws
    assert log.read_text() == "made "
    theta = np.exp(1j * np.random.default_rng(5).random(8))
    link = rispp.channels.rayleigh(num_rx=2, num_tx=3, num_elements=8, seed=4)
    assert_allclose(draws["rate"][4], rispp.evaluate(link, theta, power=1, noise=1).rate)


def test_what_a_partial_binds_is_not_given_again(small, run):
    mine = function("mine = partial(lambda c, *, seed, power: [seed] * 8, seed=1)")
    assert run(small(methods=[mine])).summary["failed"].tolist() == [0, 0]
