"""A study's report, as one file that needs no network and no script."""

import base64
from typing import Any

import pandas as pd

from relistan import families
from relistan.assess import convergence
from relistan.families import plotting
from relistan.families.results import Exhibit, Presentation, Results
from relistan.report import cautions, grids
from relistan.report.pages import environment
from relistan.report.ranking import ranking


def presentation(results: Results) -> Presentation:
    """What the study's family makes of its results. A family may assume that there is a lead variant."""
    if results.lead is None:
        return Presentation(["There is no answer, because no variant could be fitted."])
    with plotting.style():
        return families.part(results.study.family, "present").present(results)


def _stamp(results: Results) -> str:
    """What a figure must still say once it is copied out of the report."""
    is_unsound = results.lead and not results.lead.record.converged
    return ", ".join(filter(None, [results.study.label, "did not converge" if is_unsound else ""]))


def render_report(
    results: Results,
    presentation: Presentation,
    exhibits: list[Exhibit],
    scorecard: pd.DataFrame,
    provenance: dict[str, Any],
) -> dict[str, str | bytes]:
    """report.html and its figures, by their names in the results folder. An exhibit that comes twice shows once."""
    images = {picture.name: plotting.png(picture.figure, _stamp(results)) for picture in presentation.pictures}
    unsound = cautions.unsound(results)
    shown = {exhibit.name: grids.of_exhibit(exhibit) for exhibit in [*presentation.exhibits, *exhibits]}
    comparison = shown.pop("comparison", None)
    scores, notes = grids.scorecard(scorecard)
    page = environment().get_template("report.html")
    html = page.render(
        study=results.study,
        records=results.records,
        lead=results.lead,
        answer=presentation.answer,
        unsound=unsound,
        alarms=cautions.alarms(results),
        warnings=cautions.warnings(results, presentation),
        pictures=[(own.caption, base64.b64encode(images[own.name]).decode()) for own in presentation.pictures],
        exhibits=list(shown.values()),
        estimates={name: grids.estimates(name, fit.record) for name, fit in results.fits.items()},
        variants=grids.variants(results.study),
        ranking=ranking(results),
        comparison=comparison,
        bayes_factors=grids.bayes_factors(results),
        default_prior_warning=cautions.default_priors(results),
        verdicts=scorecard["verdict"].value_counts().to_dict() if len(scorecard) else {},
        scorecard=scores,
        scorecard_notes=notes,
        rule=convergence,
        diagnostics=grids.diagnostics(results),
        attempts=grids.attempts(results),
        priors=grids.priors(results),
        provenance=provenance,
    )
    return {"report.html": html} | {f"figures/{name}.png": image for name, image in images.items()}
