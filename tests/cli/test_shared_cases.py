"""Ordinary files that are easy to misread, each with its right result. They are made elsewhere."""

import json
import tomllib
from pathlib import Path

import pytest

from files.support import run

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "inputs"
LIST = FOLDER / "cases.toml"
CASES = tomllib.loads(LIST.read_text(encoding="utf-8"))["case"] if LIST.is_file() else []


@pytest.mark.skipif(not CASES, reason="the files of these cases are not beside this checkout")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["args"])
def test_the_rate_is_right_or_the_message_says_why(case, monkeypatch):
    monkeypatch.chdir(FOLDER)
    result = run(f"optimize {case['args']} --json")
    if result.exit_code == 0:
        rate = json.loads(result.stdout)["mean_rate"]
        if "rate" in case and rate == pytest.approx(case["rate"], rel=6e-3):
            return
        assert case.get("otherwise") == "warn", rate
        assert result.stderr.startswith("warning: ")
    else:
        assert result.exit_code == 2
        assert "rate" not in case or "otherwise" in case, result.stderr
    assert case["says"].lower() in result.stderr.lower()
