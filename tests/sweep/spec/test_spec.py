import json
import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rispp
from helpers import sv
from rispp._sweep.spec.read import read_spec

TOML = """\
snr_db = [-10, 0]  # décibels
methods = ["lbfgs", { method = "random", label = "aléatoire" }]
draws = 4

[channel]
model = "rician"
k_factor = inf
num_rx = 2
num_tx = 2
num_elements = 4
"""


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"draw": 5}, "unknown key 'draw'; did you mean 'draws'"),
        ({"snr": 5}, "did you mean 'snr_db'"),
        ({"trials": 5}, "did you mean 'draws'"),
        ({"num_elements": 5}, r"'num_elements' belongs in the table \[channel\]"),
        ({"channel": {"num_element": 5}}, "did you mean 'num_elements'"),
        ({"channel": {"Nt": 5}}, "did you mean 'num_tx'"),
        ({"channel": {"draws": 5}}, "'draws'; it belongs at the top"),
        ({"channel": {"model": "raleigh"}}, "did you mean 'rayleigh'"),
        ({"channel": {"model": None}}, "needs the key 'model'"),
        ({"channel": {"file": "a.mat"}}, "both a model and a file"),
        ({"channel": {"k_factor": 3}}, "a rayleigh channel has the unknown key 'k_factor'"),
        ({"channel": {"num_rx": None}}, "needs the key 'num_rx'"),
        ({"channel": {"num_rx": [2, 0]}}, "channel.num_rx is 0"),
        ({"channel": {"num_rx": 2**20, "num_elements": 2**20}}, "too large to draw"),
        ({"channel": {"direct_gain": -60}}, "direct_gain is -60, expected a linear value"),
        ({"channel": {"direct_gain": 1, "direct_gain_db": 0}}, "both direct_gain and"),
        ({"methods": ["lbgfs"]}, "did you mean 'lbfgs'"),
        ({"methods": [3]}, "expected a table"),
        ({"methods": "mine.py:mine"}, "a function goes in"),
        ({"methods": [{"function": "gone.py:mine"}]}, "no such file"),
        ({"methods": [lambda link, steps: 1]}, "cannot be called .*steps"),
        ({"methods": [{"method": "scf", "accuracy": 1}]}, "for the SDR methods"),
        ({"methods": [{"method": "random", "start": "random"}]}, "takes no key start"),
        ({"methods": [{"method": "lbfgs", "bits": [1, 2]}]}, "axis of this method alone"),
        ({"methods": "bound", "channel": {"num_users": 2}}, "one user's narrowband link"),
        ({"methods": "scf", "surface": {"practical": True}}, "does not support Surface.practical"),
        ({"surface": {"amplitude": [0.1 * n for n in range(8)]}}, "but a list is an axis"),
        ({"surface": {"loss_db": -1}}, "loss_db is -1"),
        ({"surface": {"shape": [3, 3]}}, "for 9 elements"),
        ({"surface": {"states": [[1, 0], [0, 1]]}}, "table of real numbers"),
        ({"together": ["snr_db", "num_rx"]}, "snr_db has 2, num_rx has 1"),
        ({"together": ["snr_db", "snr"]}, "did you mean 'snr_db'"),
        ({"reference": "scf"}, "reference is 'scf'"),
        ({"plots": [{"xscale": "log"}]}, "above 0"),
        ({"plots": [{"size": [350, 270]}]}, "in inches"),
        ({"plots": [{"mathtext": True, "xlabel": r"$\nothing$"}]}, "not mathtext"),
        ({"methods": ["scf", "scf"]}, "two methods are called 'scf'"),
        ({"methods": [{"method": "scf", "iterations": 3}]}, "did you mean 'max_iterations'"),
        ({"methods": [{"method": "scf", "objective": "nmse"}]}, "did you mean 'mse'"),
        ({"methods": [{"method": "scf", "draws": 6}]}, "expected at most draws = 5"),
        ({"methods": [{"method": "scf", "label": "a\x1b[2J"}]}, "printable text"),
        ({"methods": [{"method": "random", "tolerance": 1}]}, "takes no key tolerance"),
        ({"methods": [{"method": "elementwise", "objective": "mse"}]}, "does not support"),
        ({"methods": "sdr", "channel": {"num_elements": [8, 5000]}}, "too large for method 'sdr'"),
        ({"methods": []}, "methods is empty"),
        ({"num_streams": [1, 3]}, "num_streams is 3, expected at most"),
        ({"snr_db": "10dB"}, "expected a bare number of decibels"),
        ({"snr_db": [0, math.nan]}, "snr_db is nan"),
        ({"snr_db": [0, -0.0]}, "twice"),
        ({"snr_db": range(10**30)}, "too long"),
        ({"snr_db": range(200), "channel": {"num_rx": range(1, 200)}}, "39800 combinations"),
        ({"snr_db": None}, "no power"),
        ({"power": 1}, "snr_db and power, expected snr_db alone"),
        ({"snr_db": None, "power": 1, "noise": -90}, "use the key noise_dbm"),
        ({"bits": 0}, "bits is 0, expected an integer from 1 to 16, or inf"),
        ({"draws": None}, "needs the key 'draws'"),
        ({"draws": 1e3}, "draws is 1000.0, expected an integer"),
        ({"draws": 10**9, "methods": "sdr"}, "chunks, and the limit is"),
        ({"seed": True}, "seed is True"),
        ({"plots": [{"y": "rates"}]}, "did you mean 'rate'"),
        ({"plots": [{"x": "num_rx"}]}, "expected one of 'snr_db'"),
        ({"plots": [{"x": "iteration"}]}, "needs record_history"),
        ({"plots": [{"name": "../up"}]}, "letters, digits"),
        ({"plots": [{}, {"name": "RATE"}]}, "two plots"),
        ({"plots": [{"where": {"snr_db": 5}}]}, r"expected one of \[0.0, 10.0\]"),
        ({"plots": [{"curves": ["randon"]}]}, "did you mean 'random'"),
    ],
)
def test_a_bad_spec_is_refused_before_any_work(small, tmp_path, changes, message):
    with pytest.raises(ValueError, match=message):
        rispp.sweep(small(**changes), output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_file_limits_the_draws_and_the_methods(small, tmp_path):
    drawn = sv(size=(3, 2))
    rispp.WidebandChannel(tx_to_ris=drawn.tx_to_ris, ris_to_rx=drawn.ris_to_rx).save(
        tmp_path / "band.npz"
    )
    spec = small() | {"channel": {"file": tmp_path / "band.npz"}}
    with pytest.raises(ValueError, match="draws is 5, but the channel file holds only 3"):
        read_spec(spec)
    with pytest.raises(ValueError, match="'scf' does not support a WidebandChannel"):
        read_spec(spec | {"draws": 3, "methods": "scf"})


@pytest.mark.parametrize(
    "data",
    [
        TOML.encode("utf-8-sig"),
        TOML.encode("utf-16"),
        TOML.encode("utf-16-le"),
        TOML.replace("\n", "\r\n").encode() + b"\x1a",
        TOML.replace("\n", "\r").encode(),
        TOML.encode().replace("dé".encode(), "dé".encode("cp1252")),
    ],
)
def test_a_spec_is_read_as_editors_save_it(tmp_path, data):
    (tmp_path / "plain.toml").write_bytes(TOML.encode())
    (tmp_path / "saved.toml").write_bytes(data)
    table = read_spec(tmp_path / "saved.toml").as_table()
    assert table == read_spec(tmp_path / "plain.toml").as_table()
    assert table["methods"][1]["label"] == "aléatoire"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TOML.encode("cp1252"), r"label is .* expected one line of printable text, in UTF-8"),
        (TOML.replace('"rician"', "rician").encode(), r"line 6.*\n  model = rician"),
        (b"a = " + b"[" * 5000, "nest too deeply"),
        (b"draws = " + b"1" * 5000, "not valid TOML"),
        (b"#" * 2**21, "larger than 1 MiB"),
        (b"", "needs the key 'channel'"),
    ],
    ids=range(6),
)
def test_a_bad_file_is_named(tmp_path, data, message):
    (tmp_path / "bad.toml").write_bytes(data)
    with pytest.raises(ValueError, match=f"bad.toml: .*{message}"):
        read_spec(tmp_path / "bad.toml")


WORDS = st.sampled_from(
    ["inf", "lbfgs", "rate", "bits", "snr_db", "method", "x", "curves", "where"]
)
VALUES = st.recursive(
    st.integers(-2, 20) | st.floats() | st.booleans() | WORDS | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)


@settings(max_examples=100)
@given(st.sampled_from(["snr_db", "bits", "num_streams", "methods", "seed", "plots"]), VALUES)
def test_any_value_is_refused_or_survives_json(key, value):
    channel = {"model": "rayleigh", "num_rx": 4, "num_tx": 4, "num_elements": [2, 3]}
    try:
        table = read_spec({"channel": channel, "snr_db": 0, "draws": 2, key: value}).as_table()
    except ValueError as error:
        message = str(error)
    else:
        assert read_spec(json.loads(json.dumps(table, allow_nan=False))).as_table() == table
        return
    assert key in message


def test_bad_arguments_are_named(small, tmp_path):
    with pytest.raises(TypeError, match="spec is 3"):
        rispp.sweep(3, output=tmp_path)
    with pytest.raises(FileNotFoundError):
        rispp.sweep(Path("missing.toml"), output=tmp_path)
    with pytest.raises(ValueError, match="workers is 0"):
        rispp.sweep(small(), output=tmp_path, workers=0)
    with pytest.raises(TypeError, match=r"expected a concurrent\.futures\.Executor"):
        rispp.sweep(small(), output=tmp_path, executor="threads")
    assert not list(tmp_path.iterdir())
