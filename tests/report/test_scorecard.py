import math

import numpy as np
import pytest

from handmade import results_with
from relistan.assess.record import Record
from relistan.assess.summary import Summary
from relistan.report.computed import compute
from relistan.report.paper import paper_table
from relistan.report.published import Cell
from relistan.report.scorecard import scorecard, verdict

# Ours has a Monte Carlo error of 0.003, and a paper's 10,000 draws have 0.004: together 0.005.
MU = Summary({"mean": 1.0, "sd": 0.4, "q025": 0.2, "q975": 1.8}, {"mean": 0.003}, {"mean": 0.4})


def judged(records, published, quantity="mu", statistic="mean", **keys):
    cell = Cell("T", "a", quantity, statistic, published, **keys)
    return verdict(cell, compute(cell, records))


def evidence(log, error, laplace=0.0):
    return Record(comparison={"log_evidence": log, "log_evidence_se": error, "log_evidence_laplace": laplace})


def loo(elpd, weights):
    looic = -2 * float(np.dot(elpd, weights))
    return Record(comparison={"looic": looic, "looic_se": 5.0}, elpd=elpd, elpd_weights=weights)


@pytest.mark.parametrize(
    ("published", "keys", "expected"),
    [
        ("1.009", {}, "matches"),
        ("1.010", {}, "differs"),
        ("1.01", {}, "matches"),
        ("1.015", {"draws": 10_000}, "matches"),
        ("1.016", {"draws": 10_000}, "differs"),
        ("1.7", {"interval": (0.9, 2.0)}, "differs"),
        ("1.7", {"data": "different", "interval": (0.9, 2.0)}, "consistent"),
        ("1.7", {"data": "different", "interval": (1.1, 2.0)}, "differs"),
        ("1.7", {"data": "different"}, "consistent"),
        ("1.9", {"data": "different"}, "differs"),
        ("1.01", {"data": "simulated"}, "consistent"),
    ],
)
def test_verdicts_on_a_mean(published, keys, expected):
    assert judged({"a": Record(summaries={"mu": MU})}, published, **keys) == expected


@pytest.mark.parametrize("mean", [math.inf, 5.0])
def test_an_infinite_error_excuses_nothing(mean):
    summary = Summary({"mean": mean}, {"mean": 0.1}, {"mean": math.inf})
    assert judged({"a": Record(summaries={"mu": summary})}, "0.3", draws=100) == "differs"


@pytest.mark.parametrize(
    ("published", "expected"), [("448", "matches"), ("449", "differs"), ("22.4", "matches"), ("22.2", "differs")]
)
def test_a_bayes_factor_is_judged_on_the_log_scale(published, expected):
    """100 times or divided by exp(3 * 0.5) is 448.2 or 22.31."""
    records = {"a": evidence(math.log(100) - 700, 0.3), "b": evidence(-700, 0.4)}
    assert judged(records, published, "bayes_factor[1:2]", "value", against="b") == expected


def test_a_looic_difference_is_paired_and_weighted():
    records = {"a": loo([-1.0, -3.0, -2.5], [1, 2, 3]), "b": loo([-1.5, -2.0, -2.0], [1, 2, 3]), "c": Record()}
    items = np.array([-1, 2, 2, 1, 1, 1])
    ours = compute(Cell("T", "a", "looic", "difference", against="b"), records)
    assert ours.value == pytest.approx(items.sum())
    assert ours.beside["standard error"] == pytest.approx(math.sqrt(6 * items.var()))
    assert judged(records, "10.8", "looic", "difference", against="b", data="different") == "consistent"
    assert judged(records, "11.0", "looic", "difference", against="b", data="different") == "differs"
    assert [judged(records, rank, "looic", "rank", data="different") for rank in "12"] == ["differs", "matches"]


def test_a_point_estimate_borrows_the_sd_of_a_posterior():
    records = {"a": Record("em", summaries={"mu": Summary.exact(2)}), "b": Record(summaries={"mu": MU})}
    ours = compute(Cell("T", "a", "mu^2", "value", against="b"), records)
    assert (ours.value, *ours.interval) == pytest.approx((4, 1.2**2, 2.8**2))
    assert math.isnan(ours.mcse)
    assert judged(records, "2.7", statistic="value", against="b", data="different") == "consistent"
    assert judged(records, "2.7", statistic="value", data="different") == "differs"


def test_notes_say_all_that_qualifies_a_verdict(tmp_path):
    records = {"a": Record(summaries={"mu": MU}, faults=["R-hat"]), "b": Record(error="crashed"), "c": evidence(0, 0)}
    records["d"] = Record(summaries={"mu": MU}, no_evidence="a prior is improper")
    variants = dict.fromkeys(records) | {"a": {"note": "Post hoc: a reading."}}
    cells = [
        Cell("T", "a", "mu", "mean", "1.0", note="The cause."),
        Cell("T", "b", "mu", "mean", "1.0"),
        Cell("T", "d", "muu", "mean", "1.0"),
        Cell("T", "c", "bayes_factor", "value", "2", against="d"),
        Cell("T", "d", "mu", "sd"),
    ]
    scores = scorecard(cells, results_with(tmp_path, records, label="simulated", variants=variants))
    assert list(scores.verdict) == ["matches", *["not computed"] * 3]
    assert scores.note.str.contains("simulated").all()
    wanted = ["a did not converge.*Post hoc: a reading. The cause", "b failed", "mean 'mu'", "prior is improper"]
    assert all(scores.note.str.contains(text)[index] for index, text in enumerate(wanted))


def test_a_table_keeps_the_papers_rows_and_columns(tmp_path):
    records = {"a": evidence(math.log(20), 0.03, math.log(12.5)), "b": evidence(0, 0.04)}
    records["a"].summaries["mu"] = MU
    results = results_with(tmp_path, records)
    mean = Cell("Table 2", "a", "mu", "mean", "1.10", "μ", "Mean", heading="Parameter")
    sd = Cell("Table 2", "a", "mu", "sd", "0.3", "μ", "SD")
    factor = Cell("Table 2", "a", "bayes_factor", "value", "", "B", "Mean", "b")
    exhibit = paper_table([mean, sd, factor], results)
    assert (exhibit.name, list(exhibit.frame)) == ("paper_table_2", ["Parameter", "Source", "Mean", "SD"])
    assert exhibit.frame.to_numpy()[:2].tolist() == [
        ["μ", "published", "1.10", "0.3"],
        ["μ", "computed", "1", "0.4000"],
    ]
    assert list(exhibit.frame.Source[2:]) == ["computed", "standard error", "Laplace"]
    assert list(exhibit.frame.Mean[2:].astype(float)) == [20, 1, 12.5]
    beside = paper_table([mean], results).frame
    assert beside.to_dict("records") == [{"Parameter": "μ", "Mean, published": "1.10", "Mean, computed": "1"}]
