"""The examples of a trade-off and of a calibration find what they say."""

import runpy

import numpy as np
from pytest import approx

from tests.support import ROOT


def test_the_tube(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr("sys.argv", ["trade_off.py", str(tmp_path / "front.png")])
    front = runpy.run_path(str(ROOT / "examples/trade_off.py"), run_name="__main__")["front"]
    assert "knee" in capsys.readouterr().out
    assert (tmp_path / "front.png").stat().st_size
    # The stiffest is the thickest steel tube, and the lightest a thin one that is just safe.
    assert front[-1]["stiffness"] == approx(3e-9 * 210e3 * np.pi / 64 * (100**4 - 84**4), rel=0.01)
    assert (front[0]["wall"], front[0]["safety"]) == approx((2, 1), rel=0.05)
    assert front[0]["metal"] == "aluminium"


def test_the_calibration(capsys):
    result = runpy.run_path(str(ROOT / "examples/calibration.py"), run_name="__main__")["result"]
    assert "±" in capsys.readouterr().out
    assert result.fun == approx(19.872, rel=1e-3)
    assert 1e5 * result.x == approx([5.926, 2.963, 2.047, 27.45, 4.00], rel=0.02)
