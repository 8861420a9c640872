"""The bundled studies, run as a user runs them, against answers found by quadrature."""

import subprocess
import sys
from pathlib import Path

import arviz
import numpy as np
import pandas as pd
import pytest

pytestmark = [pytest.mark.stan, pytest.mark.slow, pytest.mark.xdist_group("replication")]
EXACT = pd.read_csv(Path(__file__).parent / "reference/exact.csv")
STUDIES = ("pvc", "blue_mountain")


@pytest.fixture(scope="module")
def out(replication_folder):
    folder = replication_folder / "results"
    subprocess.run([sys.executable, "-m", "relistan", "replicate", *STUDIES, "--out", folder], check=True)
    return folder


def joined(out, study, statistic):
    estimates = pd.read_csv(out / study / "estimates.csv")
    exact = EXACT[(EXACT.study == study) & (EXACT.statistic == statistic)]
    known = set(zip(estimates.variant, estimates.quantity, strict=True))
    # The reference gives unit 1's value even where all units share one.
    is_common = [(row.variant, row.quantity) not in known for row in exact.itertuples()]
    exact = exact.assign(quantity=exact.quantity.where(~np.array(is_common), exact.quantity.str.removesuffix("[1]")))
    both = exact.merge(estimates, on=["variant", "quantity"])
    assert len(both) > 5
    return both


@pytest.mark.parametrize("study", STUDIES)
def test_every_fit_converges_and_has_the_exact_evidence(out, study):
    exact = EXACT[(EXACT.study == study) & (EXACT.quantity == "log_evidence")]
    both = pd.read_csv(out / study / "comparison.csv").merge(exact, how="left")
    assert both.converged.all()
    assert (both.log_evidence_se <= 0.015).all()
    np.testing.assert_allclose(both.log_evidence, both.exact, atol=0.05)


@pytest.mark.parametrize("study", STUDIES)
def test_means_are_within_monte_carlo_error(out, study):
    both = joined(out, study, "mean")
    finite = both[np.isfinite(both.exact)]
    assert finite[~(abs(finite["mean"] - finite.exact) <= 4 * finite.mcse + 5e-5)].empty
    assert np.isinf(both["mean"]).tolist() == np.isinf(both.exact).tolist()


@pytest.mark.parametrize("statistic", ["q05", "median", "q95"])
def test_population_curves(out, statistic):
    both = joined(out, "pvc", statistic)
    allowed = np.where(both.variant.str.startswith("g") & (statistic == "q05"), 0.10, 0.03)
    assert both[abs(both[statistic] / both.exact - 1) > allowed].empty


def test_chi_square(out):
    estimates = pd.read_csv(out / "pvc/estimates.csv").set_index(["variant", "quantity"])
    assert estimates.loc[("base", "chi_square"), "mean"] == pytest.approx(14480.99, abs=0.005)


def test_bayes_factors_are_row_against_column(out):
    factors = pd.read_csv(out / "blue_mountain/bayes_factors.csv", index_col=0)
    assert factors.loc["m1", "m4"] == pytest.approx(54.1, rel=0.05)


def test_the_scorecard_shows_what_does_not_reproduce(out):
    pvc, blue = (
        pd.read_csv(out / study / "scorecard.csv").groupby(["variant", "quantity", "statistic"]) for study in STUDIES
    )
    assert pvc.verdict.first()["base", "population_rate", "median"] == "matches"
    assert pvc.verdict.first()["lug", "population_rate", "median"] == "differs"
    assert blue.verdict.first()["m1", "shape_sd", "mean"] == "matches"
    assert blue.verdict.first()["m1_sd", "shape_sd", "mean"] == "differs"


def test_arviz_opens_the_draws(out):
    shape = arviz.from_netcdf(out / "blue_mountain/m1/posterior.nc").posterior["shape"]
    assert shape.dims == ("chain", "draw", "unit")
    assert float(shape.sel(unit="1").mean()) == pytest.approx(0.7217, abs=0.005)
