"""examples/walking_user.py: a setting lasts while the user stays in its beam, or in its fade."""

import sys

import numpy as np

from building import ROOT, run


def test_a_setting_lasts_longer_in_line_of_sight(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output = run(sys.executable, "-W", "error", ROOT / "examples" / "walking_user.py")
    periods, sight, scattered = np.array([r[24:].split() for r in output.splitlines()], float)
    assert (tmp_path / "walking_user.png").stat().st_size
    # At 1.4 m/s and 3.5 GHz the first zero of J0 is at 23 ms, and the beam is 0.7 s wide.
    assert np.all(scattered[periods <= 8] > scattered[0] - 0.3)
    assert np.all(scattered[periods >= 64] < scattered[0] - 2)
    assert np.all(sight[periods <= 128] > sight[0] - 0.3)
    assert sight[-1] < sight[0] - 2
