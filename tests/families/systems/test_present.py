import re
from pathlib import Path

import pytest
import yaml
from scipy import stats
from typer.testing import CliRunner

from relistan.bundle import ROOT
from relistan.cli import app
from relistan.families.posing import pose
from relistan.families.results import Fitted, Results
from relistan.fitting.variant import fit_variant
from relistan.study.load import parse_yaml, to_study
from relistan.study.table import Table
from reporting import drawn, fitted_results, named, numbers_in

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def shown_without_data(**sections):
    study, table = to_study({"format": 1, "family": "systems"} | sections, Path("study.yaml")), Table.none()
    posed = pose(study, table, "main")
    fit = Fitted("main", study, table, fit_variant(posed.problem, posed.sampler).record, Path())
    return drawn(Results(study, table, {"main": fit.record}, {"main": fit}, [], {}, []))


def test_a_public_tree_is_reported(external):
    files = [str(external / "public/fault_trees" / name) for name in ("chinese.xml", "chinese-basic-events.xml")]
    shown = shown_without_data(model={"fault_tree": files})
    assert shown.answer[0] == "The probability of the top event is 0.004569."
    assert shown.answer[-1] == "There are 392 minimal cut sets. It takes at least 2 failures to fail the system."
    assert named(shown.exhibits, "cut_sets").frame["probability"][:13].tolist() == pytest.approx([4e-4] * 12 + [1.6e-7])


def test_a_standby_system_has_its_survival_curve():
    model = {"structure": "standby(a, b)", "distribution": "exponential"}
    shown = shown_without_data(model=model, priors={"rate": 0.01}, units={"time": "hours"})
    assert shown.answer[:2] == ["The system's reliability at 20 hours is 98.2%.", "Its mean life is 200 hours."]
    times, works = named(shown.pictures, "survival").figure.axes[0].lines[0].get_data()
    assert works == pytest.approx(stats.gamma(2, scale=100).sf(times), abs=1e-6)


def test_tests_of_one_component_give_its_beta_posterior(tmp_path):
    columns, roles = {"part": ["$a$"], "s": [17], "n": [20]}, {"node": "part", "successes": "s", "trials": "n"}
    sections = {"model": {"structure": "series('$a$', b)"}, "priors": {"reliability[b]": 1}}
    shown = drawn(fitted_results(tmp_path, "systems", columns, roles, **sections))
    assert numbers_in(shown.answer[0]) == pytest.approx(100 * stats.beta(17.5, 3.5).ppf([0.5, 0.05, 0.95]), abs=2)
    before = numbers_in(shown.answer[1].partition("the priors gave it a reliability of")[2])
    assert before == pytest.approx(100 * stats.beta(0.5, 0.5).ppf([0.5, 0.05, 0.95]), abs=3)
    assert shown.answer[2].startswith("Making $a$ perfect would prevent 100%")


def test_new_warns_that_it_cannot_know_the_structure(tmp_path):
    (table := tmp_path / "tests.csv").write_text("Component,Demands,Failures\nfuel pump,40,2\nvalve,30,0\nSystem,9,1\n")
    done = CliRunner().invoke(app, ["new", "systems", str(table), "--out", str(tmp_path)], catch_exceptions=False)
    study = yaml.safe_load((tmp_path / "study.yaml").read_text())
    assert (study["model"]["structure"], study["data"]["failures"]) == ("series('fuel pump', valve)", "Failures")
    assert "TAKEN TO BE IN SERIES" in " ".join(done.output.split())
    assert "79, with 3 failures" in done.output


def test_new_offers_a_prior_for_a_component_and_not_for_the_system(tmp_path):
    (table := tmp_path / "tests.csv").write_text("Component,Demands,Failures\nSystem,9,1\nvalve,30,0\npump,40,2\n")
    CliRunner().invoke(app, ["new", "systems", str(table), "--out", str(tmp_path)], catch_exceptions=False)
    assert "# reliability[valve]: " in (tmp_path / "study.yaml").read_text()


def test_the_manual_shows_sound_models():
    blocks = re.findall(r"^```yaml\n(.*?)^```", (ROOT / "docs/systems.md").read_text(), re.M | re.S)
    studies = [parse_yaml(block.encode(), "systems.md") for block in blocks if "fault_tree" not in block]
    assert len(studies) == 3
    for content in studies:
        study = to_study({"format": 1, "family": "systems"} | content | {"data": {}}, Path("study.yaml"))
        assert not pose(study, Table.none(), "main").unused_priors
