"""What a lifetimes study shows in its report."""

from relistan.families.lifetimes import sentences
from relistan.families.lifetimes.figures import correlation, estimates, maps, probability
from relistan.families.lifetimes.posterior import Posterior
from relistan.families.lifetimes.residuals import residual_table
from relistan.families.preference import preference
from relistan.families.results import Picture, Presentation, Results


def _pictures(variants: list[Posterior]) -> list[Picture]:
    """Each is of the first variant that has what it shows."""
    lead = variants[0]
    found = probability.probability_plot(lead) + probability.mass_bars(lead) + probability.residual_plot(lead)
    if with_terms := [own for own in variants if any(name.startswith("coef[") for name in own.fit.record.summaries)]:
        baselines = [own.fit.study.variants[own.fit.name].model.get("baselines") for own in with_terms]
        alike = [own for own, levels in zip(with_terms, baselines, strict=True) if levels == baselines[0]]
        found += estimates.coefficients(alike[:1]) + (estimates.coefficients(alike) if len(alike) > 1 else [])
    if len(lead.problem.sites) > 1:
        found += maps.failure_map(lead)
        if sited := next((own for own in variants if own.problem.has_sites), None):
            found += maps.effect_map(sited)
    if lead.problem.sites.axes and (spatial := next((own for own in variants if own.is_spatial), None)):
        found += correlation.correlation_function(spatial)
        if asked := next((own for own in variants if own.is_spatial and own.problem.ask.correlation), None):
            found += correlation.marginal_correlation(asked)
        found += correlation.eigenvalue_map(spatial)
    return found + estimates.across_variants(variants) + (estimates.mixing(lead) if lead.is_bayes else [])


def present(results: Results) -> Presentation:
    assert results.lead is not None
    lead = Posterior(results.lead)
    others = [Posterior(fit) for fit in results.fits.values() if fit is not lead.fit]
    preferred, warnings = preference(results, lead.fit.name)
    answer = [
        *sentences.lives(lead),
        *sentences.setting(lead.problem),
        *sentences.forecasts(lead),
        *sentences.shapes(lead),
        *sentences.covariates(lead),
        *sentences.sites(lead),
        sentences.source(lead),
        *preferred,
    ]
    return Presentation(answer, warnings, _pictures([lead, *others]), [residual_table(lead)])
