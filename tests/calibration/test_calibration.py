from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from relistan.bundle import STAN
from relistan.calibration.__main__ import JACOBIAN
from relistan.calibration.cases import CASES
from relistan.calibration.ranks import Calibration, calibrate


@pytest.mark.parametrize("mean, sd, passes", [(0, 1, True), (0.4, 1, False), (0, 1.3, False), (0, 0.7, False)])
def test_a_shift_or_a_wrong_width_is_detected(mean, sd, passes):
    ranks = stats.norm.cdf(np.random.default_rng(1).normal(mean, sd, (200, 2)))
    assert Calibration(pd.DataFrame(ranks), 0).passes == passes


def test_every_program_has_a_case_and_the_planted_error_has_its_place():
    assert {case.family for case in CASES.values()} == {program.stem for program in STAN.glob("*.stan")}
    assert (STAN / "functions/priors.stan").read_text().count(JACOBIAN) == 1


@pytest.mark.stan
@pytest.mark.parametrize("name", CASES)
def test_a_short_run_has_uniform_ranks(name):
    found = calibrate(CASES[name], 10)
    assert found.passes
    assert found.diverged <= 2


@pytest.mark.stan
def test_a_missing_jacobian_is_caught():
    """Without it, each positive parameter's prior is in effect divided by the parameter. That needs no new build."""
    divided = {"alpha": "gamma(1, 1)", "beta": "lognormal(1.25, 0.5)"}
    assert not calibrate(replace(CASES["rates_gamma"], priors=divided), 100).passes
