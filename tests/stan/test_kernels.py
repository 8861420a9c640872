from pathlib import Path

import numpy as np
import pytest

from relistan.engine.cache import executable
from relistan.engine.program import Program
from relistan.families.lifetimes.laws import Form

pytestmark = pytest.mark.stan
J, K = 5, 3
THRESHOLD = 11  # its place in a point


@pytest.fixture(scope="module")
def program():
    return Program(executable(Path(__file__).with_name("kernels.stan")))


def case(rng, reach):
    """Runs of awkward lengths, with weights and late entry, and residuals out to `reach` spreads."""
    lengths = np.array([1, 3, 300, 7, 256, 2])
    ends, rows = np.cumsum(lengths), lengths.sum()
    data = {"N": rows, "P": 3, "Q": 6, "L": 4, "R": 6, "J": J, "K": K, "X": rng.normal(0, 0.1, (6, 3))}
    data |= {"log_time": 0.2 * rng.uniform(*reach, rows), "pattern": rng.integers(1, 7, rows)}
    data |= {"site": rng.integers(1, 5, rows), "has_sites": 1}
    data |= {"runs": np.column_stack([ends - lengths + 1, ends, [1, 1, 0, 2, 1, 0], [1, 5, 1, 2, 1, -1]])}
    data |= {"guess": rng.normal(size=(J, K)), "information": 10 ** rng.uniform(-2, 3, (J, K))}
    data |= {"weight": rng.normal(size=(J, K))}
    omega = np.cov(rng.normal(size=(J, 12)))[np.tril_indices(J)]
    root = (np.eye(K) + np.tril(rng.normal(0, 0.2, (K, K)))).ravel("F")
    return data, np.r_[rng.normal(0, 0.1, 7), 0.2, 0.9, 1.5, 0.6, 0, rng.normal(size=J * K), omega, root]


@pytest.mark.parametrize("reach", [(-3, 2), (-12, 9), (-300, -100), (30, 45), (100, 300)], ids=str)
@pytest.mark.parametrize("mixed", [0, 1])
@pytest.mark.parametrize("law", [1, 2, 3], ids=["weibull", "lognormal", "loglogistic"])
def test_kernels_equal_plain_stan_far_into_the_tails(program, law, mixed, reach):
    data, point = case(np.random.default_rng(law), reach)
    (value, gradient), (plain_value, plain_gradient) = (
        program.log_prob(data | {"law": law, "mixed": mixed, "tuned": tuned}, point[None]) for tuned in (1, 0)
    )
    assert np.isfinite(plain_gradient).all()
    np.testing.assert_allclose(value, plain_value, rtol=1e-10)
    # A threshold of zero is one that is not sampled.
    np.testing.assert_allclose(*np.delete([gradient, plain_gradient], THRESHOLD, axis=-1), rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("mixed", [0, 1])
@pytest.mark.parametrize("law", [1, 2, 3], ids=["weibull", "lognormal", "loglogistic"])
def test_a_threshold_equals_plain_stan(program, law, mixed):
    data, point = case(np.random.default_rng(law), (-3, 2))
    data["log_time"][4:20], point[THRESHOLD] = -2, 0.5  # some survivors have not reached it
    tuned, plain = (
        np.column_stack(program.log_prob(data | {"law": law, "mixed": mixed, "tuned": tuned}, point[None]))
        for tuned in (1, 0)
    )
    np.testing.assert_allclose(tuned, plain, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("threshold", [0, 0.3])
@pytest.mark.parametrize("has_sites", [0, 1])
@pytest.mark.parametrize("has_patterns", [0, 1])
def test_every_layout_of_the_rows_equals_plain_stan(program, has_patterns, has_sites, threshold):
    data, point = case(np.random.default_rng(1), (-3, 2))
    data |= {"law": 1, "mixed": 0, "has_sites": has_sites, "site": data["site"] if has_sites else []}
    if not has_patterns:
        data |= {"X": data["X"][data["pattern"] - 1], "Q": data["N"], "pattern": []}
    data["X"][:, 0], point[THRESHOLD] = 1, threshold
    tuned, plain = (np.column_stack(program.log_prob(data | {"tuned": tuned}, point[None])) for tuned in (1, 0))
    np.testing.assert_allclose(*np.delete([tuned, plain], 1 + THRESHOLD, axis=-1), rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("spread", [0.02, 0.4, 3])
@pytest.mark.parametrize("reach", [(-3, 2), (-40, -20), (8, 14)], ids=str)
@pytest.mark.parametrize("law", [4, 5], ids=["gamma", "inverse_gaussian"])
def test_shaped_laws_equal_numpy_and_their_own_slopes(program, law, reach, spread):
    """tests/families/lifetimes holds the NumPy forms to SciPy."""
    data, point = case(np.random.default_rng(law), reach)
    point[7], point[THRESHOLD] = spread, 0.3 * np.exp(data["log_time"].min())
    steps = 1e-6 * np.diag(point)[: THRESHOLD + 1]
    points = np.vstack([point, point + steps, point - steps])
    values, gradients = program.log_prob(data | {"law": law, "mixed": 1, "tuned": 1}, points)
    (rest,), _ = program.log_prob(data | {"law": law, "mixed": 1, "tuned": 1, "R": 0, "runs": []}, point[None])
    form = Form(law, point[7], tuple(point[8:11]), point[THRESHOLD])
    location = (data["X"] @ point[:3])[data["pattern"] - 1] + point[3:7][data["site"] - 1]
    residual = form.residual(data["log_time"], location)
    mode, weight = np.repeat(data["runs"][:, 2:], np.diff(data["runs"][:, 1], prepend=0), axis=0).T
    failed = form.log_density(residual) - residual - location + data["log_time"]
    assert values[0] - rest == pytest.approx(weight @ np.where(mode == 1, failed, -form.hazard(residual)), rel=1e-9)
    rises = np.subtract(*np.split(values[1:], 2)) / 2
    np.testing.assert_allclose(steps @ gradients[0], rises, rtol=1e-5, atol=1e-12 * abs(values[0]))
