import math
from pathlib import Path

import numpy as np
import pytest
import yaml

from relistan.bundle import STAN
from relistan.commands.new import new
from relistan.families.posing import pose, pose_all, read_data
from relistan.study.load import load_study
from reporting import drawn, fitted_results
from support import posed

DATA = {"time": "t", "dead": "dead", "failed": "failed"}


def test_the_example_is_ready_to_run_and_so_is_the_study_in_the_docs(tmp_path):
    new("autopsy", None, tmp_path, None)
    study = load_study(tmp_path / "study.yaml")
    assert pose(study, read_data(study), "main").problem.nodes == ["system", "controller", "pump_a", "pump_b", "pumps"]
    page = (Path(__file__).parents[3] / "docs/autopsy.md").read_text(encoding="utf-8")
    (tmp_path / "study.yaml").write_text(page.split("```yaml")[1].split("```")[0])
    study = load_study(tmp_path / "study.yaml")
    assert [own.problem.program for own in pose_all(study, read_data(study))[0].values()] == ["autopsy", ""]


def test_new_guesses_the_roles_and_leaves_the_structure_open(tmp_path):
    new("autopsy", STAN.parent / "data/c17/fuel_computer.csv", tmp_path, None)
    written = yaml.safe_load((tmp_path / "study.yaml").read_text())
    bundled = yaml.safe_load((STAN.parent / "data/c17/study.yaml").read_text())
    assert written["data"] | {"file": ""} == bundled["data"] | {"file": ""}
    assert (written["units"], written["model"]) == ({"time": "hours"}, {"structure": "FILL_IN"})


def test_the_pointwise_likelihood_and_the_places():
    columns = {"t": [2, 3], "dead": ["a b", "b"], "failed": [1, 0]}
    problem = posed("autopsy", columns, DATA, model={"structure": "parallel(a, b)"}).problem
    rates = np.array([0.2, 1.5])
    draws = problem.with_effects({"theta": np.tile(rates, (4000, 1))}, np.random.default_rng(1))
    below = 1 - np.exp(-2 * rates)
    ways = rates * (1 - below) * below[::-1]
    expected = np.log([ways.sum(), math.exp(-3 * 0.2) * (1 - math.exp(-3 * 1.5))])
    np.testing.assert_allclose(np.vstack(list(problem.log_lik(draws)))[:, 0], expected)
    low, high, _ = next(problem.places(draws))
    assert (low == high).mean(axis=1) == pytest.approx(ways / ways.sum(), abs=4 * (0.25 / 4000) ** 0.5)


@pytest.mark.stan
def test_without_a_death_the_answer_is_a_bound(tmp_path):
    columns, variants = (
        {"t": [10, 30], "dead": ["", "-"], "failed": [0, 0]},
        {"p": {}, "d": {"model": {"concentration": 5}}},
    )
    model = {"structure": "parallel(a, b)"}
    results = fitted_results(tmp_path, "autopsy", columns, DATA, model=model, variants=variants)
    for record in results.records.values():
        assert record.summaries["mean_life[system]"].values["mean"] == math.inf
        assert any("mean_life is infinite for system, a and b" in text for text in record.warnings)
    assert drawn(results).answer[0].startswith("The system's mean life is above")
