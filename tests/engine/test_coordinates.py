import numpy as np

from relistan.engine.coordinates import Coordinates, widen


def test_a_pilot_stretches_a_ridge_and_leaves_noise_alone():
    root = np.eye(20)
    root[:2, :2] = [[2, 0], [1.8, 0.9]]
    raw = np.random.default_rng(1).normal(size=(400, 20)) @ root.T + 3
    wide = widen(Coordinates(np.zeros(20), np.eye(20), np.zeros(0)), raw)
    np.testing.assert_allclose(wide.origin, 3, atol=0.3)
    np.testing.assert_allclose(wide.tilt @ wide.tilt.T, root @ root.T, rtol=0.2, atol=0.25)
    np.testing.assert_allclose(np.diag(wide.tilt)[2:], 1, atol=0.01)
