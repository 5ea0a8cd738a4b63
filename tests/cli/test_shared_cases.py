"""Ordinary files that are easy to misread, each with its right result. They are made elsewhere."""

import json
import tomllib
from pathlib import Path

import pytest

from files.support import run

SHARED = Path(__file__).resolve().parents[3] / "shared"
CASES = [
    case | {"folder": path.parent}
    for path in (SHARED / "inputs" / "cases.toml", SHARED / "faults" / "cases.toml")
    if path.is_file()
    for case in tomllib.loads(path.read_text(encoding="utf-8"))["case"]
]


@pytest.mark.skipif(not CASES, reason="the files of these cases are not beside this checkout")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["args"])
def test_the_rate_is_right_or_the_message_says_why(case, monkeypatch):
    monkeypatch.chdir(case["folder"])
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
