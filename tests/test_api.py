"""`relistan.run` is tested in test_docs.py, on the tutorial's results."""

import asyncio
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import special, stats

import relistan
from relistan import api, families

FRAME = pd.DataFrame({"hours": [120.0, 340, 560, 800, 800], "failed": [True, True, True, False, False]})
ROLES = {"time": "hours", "failed": "failed"}
# With a known shape of 1, an inverse gamma prior on the scale is conjugate.
SECTIONS = {"priors": {"shape": 1, "scale": "inv_gamma(3, 1000)"}, "ask": {"reliability": [100]}}
POSTERIOR = stats.invgamma(3 + 3, scale=1000 + 2620)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    async def cell():
        return relistan.fit(
            FRAME, "lifetimes", **ROLES, priors=SECTIONS["priors"], ask={"reliability": np.array([100])}
        )

    folder = tmp_path_factory.mktemp("notebook")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        result = asyncio.run(cell())  # as in a notebook, whose event loop is always running
    assert not list(folder.iterdir())
    return result


def test_the_package_and_its_command_line_import_nothing_heavy():
    code = "import sys, relistan.cli; print({'numpy', 'pandas', 'pydantic', 'snakemake'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert dir(relistan) == ["FitError", "InputError", "Result", "__version__", "fit", "run"]


@pytest.mark.stan
def test_fit_matches_the_closed_form(fitted):
    scale = fitted.estimates.set_index("quantity").loc["scale"]
    assert abs(scale["mean"] - POSTERIOR.mean()) < 4 * scale["mcse"]
    evidence = 3 * np.log(1000) - special.gammaln(3) + special.gammaln(6) - 6 * np.log(3620)
    (row,) = fitted.comparison.itertuples()
    assert abs(row.log_evidence - evidence) < 4 * row.log_evidence_se
    assert fitted.converged
    assert fitted.scorecard.empty
    assert all(word in repr(fitted) for word in ("reliability[100]", "90% interval", ".estimates"))


@pytest.mark.stan
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_reads_the_draws(fitted):
    import arviz

    assert isinstance(fitted.draws, xr.DataTree)
    assert dict(fitted.draws["posterior"]["reliability"].sizes) == {"chain": 4, "draw": 1000, "time": 1}
    assert arviz.rhat(fitted.draws["posterior"].to_dataset(), var_names="scale")["scale"] < 1.01


@pytest.mark.stan
def test_unsound_variants_warn_and_the_rest_are_returned(monkeypatch):
    def unless_seed_is_2(problem, sampler, cores, fit_variant=api.fit_variant):
        if sampler.seed == 2:
            raise relistan.FitError("Stan could not sample.")
        return fit_variant(problem, sampler, cores)

    monkeypatch.setattr(api, "fit_variant", unless_seed_is_2)
    variants = {"broken": {"sampler": {"seed": 2}}, "short": {"sampler": {"draws": 50, "chains": 2, "retries": 0}}}
    with pytest.warns(RuntimeWarning) as caught:
        result = relistan.fit(FRAME, "lifetimes", data=ROLES, variants=variants)
    assert sorted(str(own.message)[:22] for own in caught) == ["broken: The fit failed", "short: The fit did not"]
    assert caught[0].filename == __file__
    assert not result.converged
    assert list(result.draws_by_variant) == ["short"]
    assert "NOT CONVERGED" in repr(result)
    with pytest.raises(relistan.FitError, match="could not sample"):
        relistan.fit(FRAME, "lifetimes", data=ROLES, sampler={"seed": 2})


@pytest.mark.parametrize(
    ("frame", "keywords", "message"),
    [
        ("t.csv", ROLES, "takes a pandas DataFrame"),
        (FRAME, {"time": "hours", "faild": "failed"}, "Did you mean 'failed'"),
        (FRAME, ROLES | {"prior": {"shape": 1}}, "Did you mean 'priors'"),
        (FRAME, ROLES | {"sensitivity": {"other": {"shape": 1}}}, "Put it in a study file"),
        (FRAME, {"time": "hour"}, "the data frame has no column 'hour'"),
        (FRAME, {"time": "hours", "data": ROLES}, "both as a keyword"),
        (FRAME, ROLES | {"priors": {"shape": -1}}, r"relistan\.fit: key 'priors\.shape'"),
        (FRAME.assign(hours=-FRAME["hours"]), ROLES, "row 2"),
    ],
)
def test_bad_input_is_explained(frame, keywords, message):
    with pytest.raises(relistan.InputError, match=message):
        relistan.fit(frame, family="lifetimes", **keywords)


@pytest.mark.parametrize("family", families.NAMES)
def test_every_role_is_a_keyword_however_like_a_section_it_is(family):
    for role in families.load(family).roles.model_fields:
        with pytest.raises(relistan.InputError) as refused:
            relistan.fit(FRAME, family, **{role: "absent"})
        assert "has no keyword" not in str(refused.value)
