import hashlib
import io
import json
import math

import pandas as pd
import pytest

from handmade import results_with
from relistan.assess.record import Record
from relistan.assess.summary import Summary
from relistan.bundle import STAN
from relistan.families.results import Exhibit, Presentation
from relistan.report import html, study
from relistan.report.index import write_index

PUBLISHED = "table,variant,quantity,statistic,published\nTable 1,a,mu,value,-2.5\nTable 2,b,mu,value,7\n"


def record(log_evidence, elpd, **keys):
    figures = {"divergences": 0, "log_evidence": log_evidence, "looic": -2 * sum(elpd)}
    return Record(summaries={"mu": Summary.exact(-2.5)}, comparison=figures, elpd=elpd, elpd_weights=[1, 1], **keys)


@pytest.fixture
def write(monkeypatch):
    """The figures and the page need draws, and have tests of their own."""
    exhibit = Exhibit("sources", "Each source", pd.DataFrame({"source": ["=A1", "b"], "rate": [-1.5, math.nan]}))
    monkeypatch.setattr(html, "presentation", lambda results: Presentation([], exhibits=[exhibit]))
    monkeypatch.setattr(html, "render_report", lambda *parts: {"report.html": ""})
    return study.write_study


def read(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


def test_the_files_of_a_sound_study(tmp_path, write):
    records = {"a": record(-3.0, [-1.0, -4.0]), "b": record(-1.0, [-1.0, -2.0])}
    files = write(results_with(tmp_path, records, sampler={"seed": "7"}))
    assert files["estimates.csv"].splitlines()[:2] == [
        "variant,quantity,mean,sd,q025,q05,median,q95,q975,hpd_low,hpd_high,mcse,ess_bulk,ess_tail,r_hat",
        "a,mu,-2.5" + "," * 12,
    ]
    assert files["scorecard.csv"] == "table,variant,quantity,statistic,published,computed,mcse,verdict,note\n"
    assert files["tables/sources.csv"] == "source,rate\n'=A1,-1.5\nb,\n"
    assert float(read(files["bayes_factors.csv"]).set_index("variant").loc["b", "a"]) == pytest.approx(math.e**2)
    comparison = read(files["tables/comparison.csv"])
    assert list(comparison["Above the best"]) == ["4.0", "0.0"]
    assert list(comparison["SE of difference"]) == ["2.8", "0.0"]  # sqrt(2) times the sd of 0 and 4
    origin = json.loads(files["provenance.json"])
    assert origin["programs"]["rates.stan"] == hashlib.sha256((STAN / "rates.stan").read_bytes()).hexdigest()
    assert origin["variants"]["a"]["seed"] == 7
    assert '"/' not in files["provenance.json"]


def test_every_table_that_shows_a_doubtful_fit_says_so(tmp_path, write):
    records = {"a": record(-3.0, [-1.0, -4.0]), "b": record(-1.0, [-1.0, -2.0], faults=["R-hat"])}
    files = write(results_with(tmp_path, records | {"c": Record(error="crashed")}, PUBLISHED, label="simulated"))
    for name in files.keys() - {"report.html", "provenance.json"}:
        assert "simulated" in files[name], name
        assert ("b did not converge" in files[name]) == ("table_1" not in name), name
    comparison = read(files["comparison.csv"])
    assert list(comparison.converged) == ["true", "false", "false"]
    assert list(comparison.divergences) == ["0", "0", ""]
    assert list(read(files["tables/comparison.csv"])["Above the best"]) == ["0.0", "-4.0", ""]


def test_a_study_whose_every_fit_failed_is_still_reported(tmp_path):
    files = study.write_study(results_with(tmp_path, {name: Record(error="crashed") for name in "ab"}, PUBLISHED))
    assert read(files["estimates.csv"]).empty
    assert list(read(files["scorecard.csv"]).verdict) == ["not computed"] * 2
    assert "crashed" in files["report.html"]


def test_the_index_totals_the_studies(tmp_path, write):
    studies = {}
    for name, faults, keys in [("one", [], {"title": "<Pumps>"}), ("two", ["R-hat"], {"label": "simulated"})]:
        (folder := tmp_path / name).mkdir()
        records = {"a": record(0.0, [0.0, 0.0]), "b": record(0.0, [0.0, 0.0], faults=faults)}
        results = results_with(folder, records, PUBLISHED, **keys)
        studies[name], files = results.study, write(results)
        for file in ("provenance.json", "scorecard.csv"):
            (folder / file).write_text(files[file], encoding="utf-8")
    pages = write_index(tmp_path, studies, {"titan_half_year": "Fetch the files."})
    assert "| Total |  | 2 | 0 | 2 |" in pages["scorecard.md"]
    for page in pages.values():
        for text in ["&lt;Pumps&gt;", "two (simulated)", "1 of 2 converged; b did not", "one/report.html"]:
            assert text in page
        assert all(text in page for text in ["not run", "Fetch the files.", "(post hoc)"])
        assert "titan_half_year/report.html" not in page


@pytest.mark.parametrize(
    ("other", "status"),
    [(Record("exact"), "2 of 2 solved"), (Record(error="crashed"), "1 of 2 solved; b not"), (Record(), "2 converged")],
)
def test_the_index_does_not_say_that_exact_figures_converged(tmp_path, write, other, status):
    results = results_with(tmp_path, {"a": Record("exact"), "b": other})
    files = write(results)
    for file in ("provenance.json", "scorecard.csv"):
        (tmp_path / file).write_text(files[file], encoding="utf-8")
    assert all(status in page for page in write_index(tmp_path, {".": results.study}, {}).values())


def test_the_caption_names_what_loo_leaves_out_though_the_lead_has_no_loo(tmp_path, write):
    results = results_with(tmp_path, {"a": Record(), "b": record(0.0, [0.0, 0.0])})
    results.lead.problem.loo_unit = ""
    assert "leaving out one source at a time" in write(results)["tables/comparison.md"]
