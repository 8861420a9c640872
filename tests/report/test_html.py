import io
import math
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from relistan.assess.record import Record
from relistan.assess.summary import Summary
from relistan.families import plotting, wording
from relistan.families.results import Exhibit, Fitted, Picture, Presentation, Results
from relistan.report.html import presentation, render_report
from relistan.report.tables import comparison_exhibit
from relistan.study.load import to_study
from relistan.study.table import Table
from reporting import section

MARKUP = '<script src="https://example.org/a.js">&"{{ 7 * 7 }}'


def record(**fields):
    summaries = {"mu": Summary({"mean": 1.0, "q05": 0.99981, "median": 1.0, "q95": 1.00021, "r_hat": 1.002})}
    return Record(**{"summaries": summaries, "roles": {"mu": "parameter"}} | fields)


def results(records, notes=(), variant_note="", **keys):
    data = {"file": "t.csv", "failures": "x", "exposure": "t"}
    variants = {name: {"note": variant_note} for name in records}
    study = to_study({"format": 1, "family": "rates", "data": data, "variants": variants} | keys, Path("study.yaml"))
    table = Table.from_frame(pd.DataFrame({"x": [1, 2], "t": [3, 4]}), "t.csv")
    fits = {name: Fitted(name, study, table, own, Path()) for name, own in records.items() if not own.error}
    return Results(study, table, records, fits, list(notes), {}, [])


def page(found, shown=None, exhibits=(), scorecard=None, provenance=None):
    shown, scorecard = shown or Presentation(["The answer."]), pd.DataFrame() if scorecard is None else scorecard
    return render_report(found, shown, list(exhibits), scorecard, provenance or {})["report.html"]


def picture(label="Time"):
    with plotting.style():
        figure, (axes,) = plotting.canvas(height=1.5)
        axes.set(xlabel=label, xscale="log", xlim=(1e-9, 1))
    return Picture("plot", label, figure)


def test_users_text_is_never_markup_and_nothing_is_fetched():
    own = record(warnings=[MARKUP], priors={MARKUP: MARKUP}, no_evidence=MARKUP, runs=[{"faults": [MARKUP]}])
    found = results({"a": own, "b": Record(error=MARKUP)}, [MARKUP], MARKUP, title=MARKUP, label=MARKUP, note=MARKUP)
    shown = Presentation([MARKUP], [MARKUP], [picture(MARKUP + "$\\frac{$")])
    text = page(found, shown, [Exhibit("t", MARKUP, pd.DataFrame({MARKUP: [MARKUP]}))], provenance={MARKUP: [MARKUP]})

    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(text)
    assert not {"script", "link", "iframe"} & {tag for tag, _ in tags}
    addresses = [own[key] for _, own in tags for key in ("src", "href") if key in own]
    assert all(address.startswith(("#", "data:image/png;base64,")) for address in addresses)
    assert {address[1:] for address in addresses if address[0] == "#"} <= {own.get("id") for _, own in tags}
    for name in ("answer", "warnings", "figures", "tables", "diagnostics", "priors", "provenance"):
        assert MARKUP in section(text, name)


def test_an_unsound_fit_is_marked_wherever_it_shows():
    bad = record(faults=["3 divergent transitions"], warnings=["Minor."], runs=[{"draws": 1000, "faults": ["stuck"]}])
    found = results({"bad": bad, "good": record(), "lost": Record(error="no start")})
    text = page(found, exhibits=[Exhibit("comparison", "", pd.DataFrame({"Variant": ["bad", "good"]}))])

    assert "comes from variant good" in section(text, "answer")
    assert "bad did not converge; lost failed." in section(text, "answer")
    assert re.search(r"bad: The fit did not converge.*3 divergent.*lost: .*no start.*Minor", section(text, "warnings"))
    assert "Estimates of bad, which did not converge" in section(text, "tables")
    assert "bad did not converge good" in section(text, "comparison")
    assert "bad did not converge 1 1000 stuck" in section(text, "diagnostics")
    assert section(page(results({"bad": bad})), "answer").startswith("Do not rely on this answer")


def test_there_is_a_report_when_every_fit_failed():
    found = results({"a": Record(error="no start"), "b": Record(error="no start")})
    text = page(found, presentation(found))
    assert "no variant could be fitted" in section(text, "answer")
    assert section(text, "warnings") == "Warnings All variants: The fit failed: no start."


def test_identical_warnings_are_merged():
    records = {
        "a": record(warnings=["Shared."]),
        "b": record(warnings=["Own.", "Shared."]),
        "c": record(no_evidence="why"),
    }
    text = section(page(results(records, ["A note."])), "warnings")
    assert text == "Warnings a and b: Shared. b: Own. A note. c: The evidence is withheld: why."


@pytest.mark.parametrize("defaults", [[], ["mu"]])
def test_bayes_factors_carry_a_warning_under_default_priors(defaults):
    logs = {"a": 0.0, "b": math.log(40), "c": -1000 * math.log(10)}
    records = {
        name: record(comparison={"log_evidence": log}, priors={"mu": "normal(0, 4)"}) for name, log in logs.items()
    }
    records["a"].default_priors = defaults
    text = page(results(records))
    assert "b has the highest evidence, with a Bayes factor of 40 over a." in section(text, "comparison")
    assert "a 1 0.025 1e1000 b 40 1" in section(text, "comparison")
    for name in ("warnings", "comparison"):
        assert ("rest on default priors" in section(text, name)) == bool(defaults)
    assert ("mu normal(0, 4) default a" in section(text, "priors")) == bool(defaults)


def test_the_comparison_explains_just_the_scores_that_it_shows():
    def explained(**scores):
        found = results({"a": record(comparison=scores)})
        return section(page(found, exhibits=[comparison_exhibit(found)]), "comparison")

    assert "leaving out one source at a time" in explained(looic=3.0)
    assert "evidence" not in explained(looic=3.0)
    assert not re.search("LOOIC|Laplace", explained(log_evidence=-1.0))
    assert "with Laplace's approximation" in explained(log_evidence=-1.0, log_evidence_laplace=-1.0)


def test_variants_that_differ_in_their_questions_show_them():
    def listed(**variants):
        return section(page(results({name: record() for name in variants}, variants=variants)), "tables")

    asking = {"ask": {"forecast": [10]}}
    assert "variant model ask a default forecast: [10] b default default" in listed(a=asking, b={})
    assert "forecast" not in listed(a=asking, b=asking)


def test_loo_tells_a_clear_gap_from_a_noisy_one():
    elpds = {"best": [0, 0, 0, 0], "noisy": [-9, 3, -9, 3], "steady": [-1, -1, -1, -1], "near": [-0.1] * 4}
    records = {
        name: record(comparison={"looic": -2 * sum(elpd)}, elpd=elpd, elpd_weights=[1] * 4)
        for name, elpd in elpds.items()
    }
    assert "does not predict clearly better than near and noisy." in section(page(results(records)), "comparison")


def test_thousands_of_effects_are_capped_and_a_narrow_interval_keeps_its_digits():
    own = record()
    for at in range(5000):
        own.summaries[f"rate[{at}]"], own.roles[f"rate[{at}]"] = Summary.exact(0.5), "effect"
    text = page(results({"a": own}))
    assert "first 100 of 5,000. All are in estimates.csv." in section(text, "tables")
    assert "0.99981 1.0000 1.0002" in section(text, "tables")
    assert len(text) < 50_000


def test_the_scorecard_is_totalled():
    frame = pd.DataFrame({"variant": "a", "quantity": list("xyz"), "verdict": ["matches", "differs", "matches"]})
    frame["note"] = ["", "A misprint.", "A misprint."]
    text = section(page(results({"a": record()}), scorecard=frame), "scorecard")
    assert "matches 2 , differs 1" in text
    assert "Figures that differ variant quantity verdict note a y differs 1 The other" in text
    assert text.endswith("a x matches a z matches 1 Notes A misprint.")


def test_the_iterations_of_a_maximum_likelihood_fit_are_not_called_converged():
    own = record(method="em", runs=[{"gain": 0.123456789}], faults=["EM was still climbing"])
    assert section(page(results({"a": own})), "diagnostics").endswith("1 0.123457 iteration of EM")


@pytest.mark.parametrize(("label", "faults"), [("", []), ("simulated", []), ("", ["stuck"])])
def test_a_label_or_a_bad_fit_is_stamped_on_figures(label, faults):
    found = results({"a": record(faults=faults)}, label=label)
    files = render_report(found, Presentation([], [], [picture()]), [], pd.DataFrame(), {})
    red, _, blue = np.asarray(Image.open(io.BytesIO(files["figures/plot.png"])).convert("RGB"), int).T
    assert (red - blue > 150).any() == bool(label or faults)


def test_figures_neither_use_nor_change_global_state():
    with mpl.rc_context({"text.usetex": True, "font.size": 30}):
        before = mpl.rcParams.copy()
        image = plotting.png(picture().figure)
        assert mpl.rcParams.copy() == before
    assert image == plotting.png(picture().figure)
    code = "import sys, relistan.families.plotting; sys.exit('matplotlib.pyplot' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_numbers_in_sentences():
    values = [0.00714, 8.57e-5, 12345, 9.96, -3, 0, math.inf]
    assert [wording.number(value, 2) for value in values] == [
        "0.0071",
        "8.6e-5",
        "12,000",
        "10",
        "-3.0",
        "0",
        "infinite",
    ]
    assert [wording.percent(share) for share in (0.357, 0.99987, 1e-4)] == ["36%", "99.987%", "0.010%"]
    assert wording.interval(101, 102, 104, "hours") == "102 hours (90% interval 101 to 104)"
    assert [wording.per(unit) for unit in ("months", "million hours", "ms")] == [
        "per month",
        "per million hours",
        "per ms",
    ]
    assert wording.listed(list("abcde"), 2) == "a, b and 3 more"
