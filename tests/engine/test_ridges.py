import numpy as np
import pytest
from scipy import optimize, stats

from relistan.engine.coordinates import Coordinates
from relistan.engine.ridges import CONTROLS, bend


class Banana:
    """In place of a program: x is the log of a gamma(3), and y is normal about x^2."""

    def optimize(self, data):
        def loss(raw):
            x, y = data["origin"] + data["tilt"] @ raw
            return np.exp(x) - 3 * x + (y - x**2) ** 2 / 2

        best = optimize.minimize(loss, np.zeros(data["F"]))
        return {"raw": best.x[None, None], "lp__": np.array(-best.fun)}


def test_a_coordinate_follows_the_ridge_at_a_normal_pace():
    mode = np.log(3)
    root = np.linalg.cholesky([[1 / 3, 2 * mode / 3], [2 * mode / 3, 1 + 4 * mode**2 / 3]]) @ [[0.6, 0.8], [-0.8, 0.6]]
    at = bend(Banana(), {}, Coordinates(np.array([mode, mode**2]), root, np.zeros(0)), [0])
    assert at.tilt[0, 1] == 0
    np.testing.assert_allclose(at.tilt @ at.tilt.T, root @ root.T)
    x, y = (at.origin + CONTROLS[:, None] * at.tilt[:, 0] + at.bends[0])[abs(CONTROLS) < 3].T
    assert stats.norm.ppf(stats.gamma.cdf(np.exp(x), 3)) == pytest.approx(CONTROLS[abs(CONTROLS) < 3], abs=0.05)
    assert y == pytest.approx(x**2, abs=0.05)
