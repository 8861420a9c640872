"""The bundled study, against answers found by finite sums and quadrature, and its report."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from relistan.bundle import STAN
from relistan.families.autopsy.laws import Law
from relistan.families.posing import pose, read_data
from relistan.families.results import Fitted, Results
from relistan.fitting.variant import fit_variant
from relistan.report.published import read_published
from relistan.report.scorecard import scorecard
from relistan.study.load import load_study
from reporting import drawn, named, numbers_in

pytestmark = [pytest.mark.stan, pytest.mark.xdist_group("c17")]
EXACT = pd.read_csv(Path(__file__).parents[2] / "reference/exact.csv").query("study == 'c17'")
VARIANTS = ("dp1", "dp10", "dp100", "parametric")
NODES = {"system_life": "system", "life[A]": "A", "life[B]": "B"}
OURS = {f"last_is_A[{i}]": f"last[{i},A]" for i in "123"} | {f"theta[{bus}]": f"rate[{bus}]" for bus in "AB"}
OURS |= {life: f"mean_life[{node}]" for life, node in NODES.items()} | {"mtbf": "mean_life_above[1300]"}


@pytest.fixture(scope="module")
def results():
    study = load_study(STAN.parent / "data/c17/study.yaml")
    table = read_data(study)
    posed = {name: pose(study, table, name) for name in study.variants}
    records = {name: fit_variant(own.problem, own.sampler).record for name, own in posed.items()}
    fits = {name: Fitted(name, study, table, record, Path()) for name, record in records.items()}
    return Results(study, table, records, fits, [], {}, [])


@pytest.mark.parametrize("variant", VARIANTS)
def test_means_probabilities_and_evidence(results, variant):
    record, rows = results.records[variant], EXACT[EXACT.variant == variant]
    assert record.converged
    means = rows[rows.statistic.isin(["mean", "probability", "prob_above_1300"])]
    assert len(means) >= 8
    for row in means.itertuples():
        ours = record.summaries[OURS[row.quantity]].values
        assert abs(ours["mean"] - row.exact) < 4 * ours["mcse"] + 1e-4 * row.exact, row
    system = record.summaries["mean_life[system]"].values
    assert system["mcse"] < 0.0025 * system["mean"]
    (evidence,) = rows[rows.quantity == "log_evidence"].exact
    assert abs(record.comparison["log_evidence"] - evidence) < 4 * record.comparison["log_evidence_se"] < 0.06


@pytest.mark.parametrize("variant", VARIANTS)
def test_distribution_functions_and_atoms(results, variant):
    """A curve's Monte Carlo error is under 0.002, and an atom's under 2% of it."""
    rows = EXACT[(EXACT.variant == variant) & EXACT.statistic.str.match("cdf|atom|median")]
    assert len(rows) >= 12
    for row in rows.itertuples():
        law, (kind, _, time) = Law.of(results.fits[variant], NODES[row.quantity]), row.statistic.partition("_")
        if kind == "cdf":
            assert np.interp(float(time), law.times, law.below) == pytest.approx(row.exact, abs=0.008), row
        elif kind == "atom":
            assert dict(zip(*law.atoms(), strict=True))[float(time)] == pytest.approx(row.exact, rel=0.08), row
        else:
            assert law.quantile(0.5) == pytest.approx(row.exact, rel=0.02), row


def test_the_printed_prior_misses_its_quantiles(results):
    for row in EXACT.query("variant == 'prior' and quantity == 'mtbf'").itertuples():
        ours = results.records["dp1"].summaries[f"prior_mean_life_{row.statistic}"].values
        assert abs(ours["mean"] - row.exact) < 4 * ours["mcse"] < 0.01 * row.exact


def test_the_report_says_that_the_conclusion_reverses(results):
    shown = drawn(results)
    assert numbers_in(shown.answer[0])[0] == pytest.approx(1443, rel=0.01)
    assert "The expected life is above that target in every one." in shown.answer[2]
    assert [own.name for own in shown.pictures] == ["system", "distributions", "densities_atoms", "densities_smoothed"]
    assert any("The longest time observed is 819.6" in text for text in results.records["dp1"].warnings)
    lasts = named(shown.exhibits, "last").frame
    np.testing.assert_allclose(lasts.groupby("system")[list(VARIANTS)].sum(), 1)
    assert scorecard(read_published(results.study), results).verdict.tolist() == ["differs"] * 5
