from pathlib import Path

import numpy as np
import pytest

from relistan.engine.cache import executable
from relistan.engine.program import Program

pytestmark = pytest.mark.stan
J, K = 5, 3


@pytest.fixture(scope="module")
def program():
    return Program(executable(Path(__file__).with_name("kernels.stan")))


def case(rng, reach):
    """Runs of awkward lengths, with weights and late entry, and residuals out to `reach` spreads."""
    lengths = np.array([1, 3, 300, 7, 256, 2])
    ends, rows = np.cumsum(lengths), lengths.sum()
    data = {"N": rows, "P": 3, "Q": 6, "L": 4, "R": 6, "J": J, "K": K, "X": rng.normal(0, 0.1, (6, 3))}
    data |= {"log_time": 0.2 * rng.uniform(*reach, rows), "pattern": rng.integers(1, 7, rows)}
    data |= {"site": rng.integers(1, 5, rows)}
    data |= {"runs": np.column_stack([ends - lengths + 1, ends, [1, 1, 0, 2, 1, 0], [1, 5, 1, 2, 1, -1]])}
    data |= {"guess": rng.normal(size=(J, K)), "information": 10 ** rng.uniform(-2, 3, (J, K))}
    data |= {"weight": rng.normal(size=(J, K))}
    omega = np.cov(rng.normal(size=(J, 12)))[np.tril_indices(J)]
    root = (np.eye(K) + np.tril(rng.normal(0, 0.2, (K, K)))).ravel("F")
    return data, np.r_[rng.normal(0, 0.1, 7), 0.2, 0.9, 1.5, 0.6, rng.normal(size=J * K), omega, root]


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
    np.testing.assert_allclose(gradient, plain_gradient, rtol=1e-8, atol=1e-9)
