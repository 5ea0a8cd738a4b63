"""One message in the words of Python, of the command line and of a sweep."""

import pickle

import pytest

import rispp
from files.support import refusal, run
from helpers import sv
from rispp._base.errors import Argument, worded


def arguments(problem):
    return worded(problem, lambda part: f"<{part.name}>" if isinstance(part, Argument) else "")


@pytest.mark.parametrize(
    ("given", "flags", "python", "command"),
    [
        ({"num_streams": 9}, "--streams 9", "num_streams is 9", "--streams is 9"),
        ({"num_starts": 0}, "--starts 0", "num_starts is 0", "--starts is 0"),
        (
            {"objective": "mse", "method": "elementwise"},
            "--objective mse --method elementwise",
            "support objective='mse'; use",
            "support --objective mse; use",
        ),
        (
            {"max_iterations": 3, "method": "random"},
            "--max-iterations 3 --method random",
            "takes no max_iterations",
            "takes no --max-iterations",
        ),
    ],
)
def test_an_error_names_its_argument_also_after_pickling(given, flags, python, command):
    with pytest.raises(ValueError, match=python) as caught:
        rispp.optimize(sv(), power=1, noise=1, **given)
    for protocol in (0, pickle.HIGHEST_PROTOCOL):
        again = pickle.loads(pickle.dumps(caught.value, protocol))
        assert again.args == (str(caught.value),)
        assert arguments(again) == f"<{next(iter(given))}>"
    sv().save("a.npz")
    assert command in refusal(f"optimize a.npz --snr 1 {flags}")


def test_a_warning_names_its_argument():
    sv().save("a.npz")
    with pytest.warns(rispp.ConvergenceWarning, match="reached max_iterations=1") as caught:
        rispp.optimize(sv(), power=1, noise=1, max_iterations=1)
    assert arguments(pickle.loads(pickle.dumps(caught[0].message))) == "<max_iterations>"
    assert "reached --max-iterations=1" in run("optimize a.npz --snr 1 --max-iterations 1").stderr


def test_a_users_own_words_are_left_alone():
    sv().save("a.npz")
    assert "WidebandChannel" in refusal("optimize a.npz --snr 1 --method WidebandChannel")


def test_every_command_names_its_own_flags():
    assert "--repeats is 0" in refusal("patterns 4 --bits 1 --repeats 0 -o a.csv")


def test_a_sweep_names_its_keys():
    channel = {"model": "rayleigh", "num_rx": 1, "num_tx": 1, "num_elements": 2}
    for key, value in (("start", "random"), ("max_iterations", 2)):
        methods = [{"method": "no-ris", key: value}]
        with pytest.raises(ValueError, match=f"takes no key {key}$"):
            rispp.sweep(
                {"channel": channel, "snr_db": 0, "draws": 1, "methods": methods}, output="out"
            )
