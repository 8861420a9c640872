"""Sentences and figures, mostly of fits that are made up from known parameters and so need no sampling."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from relistan.assess.record import Record
from relistan.assess.summary import Summary
from relistan.families import plotting
from relistan.families.lifetimes import reported, sentences
from relistan.families.lifetimes.figures import correlation, maps, probability
from relistan.families.lifetimes.laws import Form
from relistan.families.lifetimes.posterior import Posterior
from relistan.families.lifetimes.present import present
from relistan.families.lifetimes.state import State
from relistan.families.posing import pose
from relistan.families.preference import preference
from relistan.families.results import Fitted, Results
from relistan.fitting.fit import Fit
from relistan.fitting.variant import fit_variant, to_tree
from relistan.study.load import to_study
from relistan.study.table import Table
from support import posed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:relistan", "error::UserWarning")
Z = stats.norm.ppf((np.arange(201) + 0.5) / 201) / stats.norm.isf(10.5 / 201)  # -1 and 1 at 5% and 95%


@pytest.fixture(autouse=True)
def _styled():
    with plotting.style():
        yield


def results_of(folder, columns, roles, fitter, **sections):
    content = {"format": 1, "family": "lifetimes", "data": {"file": "t.csv"} | roles, "units": {"time": "hours"}}
    study, table = to_study(content | sections, Path("study.yaml")), Table.from_frame(pd.DataFrame(columns), "t.csv")
    fits = {}
    for name in study.variants:
        fit = fitter(pose(study, table, name))
        to_tree(fit).to_netcdf(folder / f"{name}.nc", engine="h5netcdf")
        fits[name] = Fitted(name, study, table, fit.record, folder / f"{name}.nc")
    return Results(study, table, {name: fit.record for name, fit in fits.items()}, fits, [], {}, [])


def known(coef, spread, effect=None, law=1, doubt=0.0):
    """Draws in which each coefficient, and each spread's log, has a 90% interval of `doubt` on either side."""
    coef, ones = np.atleast_2d(coef)[..., None] + doubt * Z, np.ones(len(Z))
    effect = np.zeros((len(coef), 1)) if effect is None else np.atleast_2d(effect)
    forms = [Form(law, own * np.exp(doubt * Z)) for own in np.atleast_1d(spread)]
    link = (0.5 + 0.5 * np.eye(len(coef)))[..., None] * ones
    return State(coef, forms, effect[..., None] * ones, np.full((len(coef), len(Z)), 0.2), link, ones, ones)


def made_up(state):
    def fitter(posed):
        found = reported.quantities(posed.problem, state, np.random.default_rng(1))
        quantities, record = [replace(own, values=own.values[None]) for own in found], Record(posed.problem.method)
        for name, values in (item for own in quantities for item in own.items()):
            points = dict(zip(("q05", "median", "q95"), np.quantile(values, [0.05, 0.5, 0.95]), strict=True))
            record.summaries[name] = Summary({"mean": values.mean()} | points)
        return Fit(record, quantities)

    return fitter


def lead_of(*arguments, **sections):
    return Posterior(results_of(*arguments, **sections).lead)


def weibull_paper(times, shape, scale):
    return shape * np.log(times / scale)


def dots(axes):
    return [line.get_xydata().T for line in axes.lines if line.get_linestyle() == "None"]


def test_the_state_is_rebuilt_in_the_programs_order(tmp_path):
    rng, modes = np.random.default_rng(1), list("abbbcccccc" * 3)
    columns = {"t": rng.random(30), "mode": modes, "x": rng.random(30), "at": np.arange(30) % 4}
    forms = [Form(1, rng.random(9), tuple(rng.random((3, 9))) if k == 2 else None) for k in range(3)]
    link = rng.random((3, 3, 9))
    link = np.where(np.eye(3)[..., None], 1, link * link.swapaxes(0, 1))
    state = State(rng.random((3, 2, 9)), forms, rng.random((3, 4, 9)), rng.random((3, 9)), link, *rng.random((2, 9)))
    roles, model = {"time": "t", "mode": "mode", "coordinates": ["at"]}, {"formula": "x", "mixture": ["a"]}
    found = lead_of(tmp_path, columns, roles, made_up(state), model=model).state
    np.testing.assert_equal(vars(found) | {"forms": 0}, vars(state) | {"forms": 0})
    np.testing.assert_equal([vars(form) for form in found.forms], [vars(form) for form in forms])


def test_the_answers_are_a_known_weibulls(tmp_path):
    columns, ask = {"t": [100, 200], "f": [1, 0], "n": [3, 1000]}, {"reliability": [500], "forecast": [100]}
    fitter, roles = made_up(known([np.log(1000)], 0.5)), {"time": "t", "failed": "f", "count": "n"}
    answer = present(results_of(tmp_path, columns, roles, fitter, ask=ask, priors={"shape": "2"})).answer
    assert answer[:3] == [
        "The B10 life, by which 10% of units fail, is 320 hours.",  # 1000 sqrt(-log 0.9)
        "The reliability at 500 hours is 78%.",  # exp(-1/4)
        "The mean life is 890 hours.",  # 1000 sqrt(pi) / 2
    ]
    assert "1,000 units still running" in answer[3]
    assert "next 100 hours is 49 (90% prediction interval" in answer[3]  # 1000 (1 - exp(0.04 - 0.09))
    assert "fixed at 2, which assumes that the failure rate rises" in answer[4]
    assert answer[5].endswith("the Weibull model, fitted to 1,003 units with 3 failures.")


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (2, "wear-out: the Weibull shape is 2.0 (90% interval 1.6 to 2.4)"),
        (0.5, "early failures: the Weibull shape is 0.50 (90% interval 0.41 to 0.61)"),
        (1.1, "not clear whether the failure rate rises or falls"),
    ],
)
def test_the_shape_is_read_from_its_interval(tmp_path, shape, words):
    lead = lead_of(tmp_path, {"t": [1, 2]}, {"time": "t"}, made_up(known([0], 1 / shape, doubt=0.2)))
    assert words in sentences.shapes(lead)[0]


def test_covariates_are_quoted_as_ratios_of_lives(tmp_path):
    rng = np.random.default_rng(1)
    columns = {"t": rng.random(40), "c": [80, 120] * 20, "volts": rng.uniform(1, 9, 40), "idle": rng.random(40)}
    columns["make"] = rng.choice(["A", "B"], 40)
    model, state = {"formula": "arrhenius(c) + power(volts) + make + idle"}, known([0, 0.7, -2, 0.4, 0], 1, doubt=0.01)
    lead = lead_of(tmp_path, columns, {"time": "t"}, made_up(state), model=model, ask={"at": {"c": "40", "volts": "5"}})
    energy, volts, make = sentences.covariates(lead)
    assert energy.startswith("The activation energy is 0.70 eV (90% interval 0.69 to 0.71).")
    assert "from 100 to 110 multiplies life by 0.567" in energy  # exp(0.7 / 8.617e-5 * (1 / 383.15 - 1 / 373.15))
    assert volts.startswith("Doubling volts multiplies life by 0.250")
    assert make.startswith("Having make B, not A, multiplies life by 1.49")
    assert "hold for c = 40, volts = 5, make = A and idle = 0." in sentences.setting(lead.problem)[0]


@pytest.mark.parametrize(
    ("gain", "words", "warnings"),
    [
        ([3, -1, 3, -1], "8.0 below that of first, with a standard error of 8.0: within two", 0),
        ([3, 2, 3, 2], "20 below that of first, with a standard error of 2.0: beyond two standard errors.", 1),
        ([0.3, 0.2, 0.3, 0.2], "too small to matter", 0),
    ],
)
def test_loo_is_judged_by_the_error_of_the_difference(tmp_path, gain, words, warnings):
    variants = {"first": {}, "second": {}}
    results = results_of(tmp_path, {"t": [1, 2, 3, 4]}, {"time": "t"}, made_up(known([0], 1)), variants=variants)
    for record, elpd in zip(results.records.values(), (-np.arange(4.0), gain - np.arange(4.0)), strict=True):
        record.elpd, record.elpd_weights = elpd.tolist(), [1] * 4
        record.comparison = {"looic": -2 * elpd.sum(), "pareto_k_max": 0.1}
    (text,), found = preference(results, "first")
    assert "prefers second" in text
    assert words in text
    assert len(found) == warnings
    assert "variant first" in sentences.source(Posterior(results.lead))


def test_adjusted_points_follow_the_asked_line_under_late_entry(tmp_path):
    rng = np.random.default_rng(1)
    x, site, effect = rng.normal(size=20_000), rng.integers(3, size=20_000), np.array([-0.5, 0, 0.5])
    life, entry = np.exp(5 + 0.3 * x + effect[site]) * rng.weibull(2, 20_000), rng.uniform(80, 100, 20_000)
    columns = pd.DataFrame({"t": life.clip(max=300), "f": life < 300, "e": entry, "x": x, "s": site})[life > entry]
    roles, fitter = {"time": "t", "failed": "f", "entry": "e", "site": "s"}, made_up(known([5, 0.3], 0.5, effect))
    lead = lead_of(tmp_path, columns, roles, fitter, model={"formula": "x"}, ask={"at": {"x": "2", "s": "2"}})
    for draw, shape, scale in ((probability.probability_plot, 2, np.exp(6.1)), (probability.residual_plot, 1, 1)):
        ((times, heights),) = dots(draw(lead)[0].figure.axes[0])
        assert len(times) <= probability.MOST_POINTS
        middle = (heights > -1.5) & (heights < 1)
        assert middle.sum() > 20
        assert heights[middle] == pytest.approx(weibull_paper(times[middle], shape, scale), abs=0.08)


def test_a_few_groups_are_drawn_apart_at_their_own_times(tmp_path):
    columns, fitter = {"t": [1, 3, 10, 30], "load": [2, 2, 1, 1]}, made_up(known([5, -2], 0.5))
    lead = lead_of(tmp_path, columns, {"time": "t"}, fitter, model={"formula": "load"}, ask={"at": {"load": "0.5"}})
    (axes,) = probability.probability_plot(lead)[0].figure.axes
    assert [times.tolist() for times, _ in dots(axes)] == [[10, 30], [1, 3]]
    lines = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    assert list(lines) == ["load = 1", "load = 2", "load = 0.5"]
    times, heights = lines["load = 0.5"].get_xydata().T
    assert heights == pytest.approx(weibull_paper(times, 2, np.exp(4)))


def test_the_bars_of_a_complete_sample_are_its_histogram(tmp_path):
    times = np.random.default_rng(1).weibull(2, 100)
    lead = lead_of(tmp_path, {"t": times}, {"time": "t"}, made_up(known([0], 0.5)))
    bars = probability.mass_bars(lead)[0].figure.axes[0].patches
    assert [bar.get_height() for bar in bars] == pytest.approx(np.histogram(times, len(bars), (0, times.max()))[0])


@pytest.fixture
def ring(tmp_path):
    rng = np.random.default_rng(1)
    row, column, shuffled = np.arange(240) % 2, np.arange(240) // 2 % 6, np.array([0, 1, 3, 5, 4, 2])
    modes = rng.choice(["$a_^{$", "_b", "none"], 240, p=[0.5, 0.3, 0.2])
    frame = pd.DataFrame({"t": rng.random(240), "mode": modes, "row": row, "column": column, "aisle": shuffled[column]})
    roles, model = (
        {"time": "t", "mode": "mode", "coordinates": ["row", "column"]},
        {"distance": {"wrap": {"column": 6}}},
    )
    state = known([[0], [0.5]], [1, 1], [np.linspace(-1, 1, 12), np.linspace(0.5, -0.5, 12)], doubt=0.1)
    ask = {"layouts": [["row", "aisle"]], "correlation": {"horizon": 1}}
    return frame, lead_of(tmp_path, frame, roles, made_up(state), model=model, ask=ask)


def test_heatmaps_put_each_site_in_its_cell_in_every_layout(ring):
    frame, lead = ring
    images = [axes.images[0].get_array() for axes in maps.failure_map(lead)[0].figure.axes[:4]]
    for image, (mode, axis) in zip(
        images, [(m, a) for m in ("$a_^{$", "_b") for a in ("column", "aisle")], strict=True
    ):
        expected = frame.assign(failed=frame["mode"] == mode).pivot_table("failed", "row", axis)
        np.testing.assert_allclose(image, 100 * expected)
    (picture,) = maps.effect_map(lead)
    effects = np.linspace(-1, 1, 12).reshape(2, 6)
    np.testing.assert_allclose(picture.figure.axes[1].images[0].get_array(), effects[:, [0, 1, 5, 2, 4, 3]])
    assert plotting.png(picture.figure).startswith(b"\x89PNG")  # a label that would be bad mathtext
    assert "between 0.37 at (row 0, column 0) and 2.7 at (row 1, column 5)" in sentences.sites(lead)[0]


def test_correlations_are_drawn_over_the_distances_round_the_ring(ring):
    _, lead = ring
    distance, found = correlation.correlation_function(lead)[0].figure.axes[0].lines[0].get_xydata().T
    assert distance.max() == pytest.approx(np.hypot(1, 3))
    assert found == pytest.approx(np.exp(-distance))
    # For exponential lives, the variance over the squared mean is 2 exp(sd^2) - 1.
    distance, found = correlation.marginal_correlation(lead)[0].figure.axes[0].lines[0].get_xydata().T
    assert found == pytest.approx(np.expm1(0.04 * np.exp(-distance)) / (2 * np.exp(0.04) - 1), rel=0.01)


def test_the_hatching_starts_where_the_correlation_matrix_fails(ring):
    _, lead = ring
    lead.state.site_range[:] = 3
    (wall, _), _ = correlation.eigenvalue_map(lead)[0].figure.axes[0].get_legend_handles_labels()
    site_range = min(x for x, power in wall.get_paths()[0].vertices if power == 2)
    contrasts, distances = linalg.helmert(12), lead.problem.sites.distances()
    matrices = [contrasts @ np.exp(-((distances / (site_range * by)) ** 2)) @ contrasts.T for by in (0.98, 1.02)]
    inside, outside = np.linalg.eigvalsh(matrices)[:, 0]
    assert outside < 0 < inside


@pytest.mark.stan
@pytest.mark.parametrize(
    ("columns", "model", "words"),
    [
        ({"t": [500], "f": [0]}, {}, "comes from its prior"),
        ({"t": [100, 100, 500], "f": [0, 0, 1]}, {"distribution": "loglogistic"}, "3 units with 1 failure."),
        ({"t": [7] * 25, "f": [1] * 25}, {"distribution": "exponential"}, "does not change with age"),
        # The exponential's estimate is the exposure over the failures.
        ({"t": [10, 30, 80], "f": [1, 1, 0]}, {"distribution": "exponential", "method": "em"}, "life is 60 hours."),
    ],
)
def test_awkward_data_are_presented(tmp_path, columns, model, words):
    sampler, roles = {"chains": 2, "draws": 100, "warmup": 150, "retries": 0}, {"time": "t", "failed": "f"}
    results = results_of(
        tmp_path, columns, roles, lambda own: fit_variant(own.problem, own.sampler), model=model, sampler=sampler
    )
    shown = present(results)
    assert words in " ".join(shown.answer)
    assert ("mixing" in [picture.name for picture in shown.pictures]) == ("method" not in model)
    assert plotting.png(shown.pictures[0].figure).startswith(b"\x89PNG")


@pytest.mark.parametrize("asked", [{"hazard": 2}, {"average_hazard": [1, 2]}])
def test_a_hazard_alone_says_where_it_holds(asked):
    columns, ask = {"t": [1, 2, 3, 4], "x": [1, 2, 4, 3]}, {"life": [], "mean_life": False, "at": {"x": 3}} | asked
    problem = posed("lifetimes", columns, {"time": "t"}, model={"formula": "x"}, ask=ask).problem
    assert sentences.setting(problem) == ["These figures hold for x = 3."]


def test_a_name_that_starts_with_an_underscore_stays_in_the_legend():
    _, (axes,) = plotting.canvas()
    plotting.band(axes, [0, 1], np.ones((3, 2)), plotting.short("_old"))
    (shown,) = axes.get_legend_handles_labels()[1]
    assert shown.endswith("_old")
