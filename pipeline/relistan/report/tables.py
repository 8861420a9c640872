"""The result tables that every study has."""

import math

import numpy as np
import pandas as pd

from relistan.assess.loo import HIGH_K
from relistan.assess.record import Record
from relistan.families.preference import looic_difference
from relistan.families.results import Exhibit, Fitted, Results
from relistan.report.caveats import caveat, sentences

ESTIMATES = ["mean", "sd", "q025", "q05", "median", "q95", "q975", "hpd_low", "hpd_high"]
ESTIMATES += ["mcse", "ess_bulk", "ess_tail", "r_hat"]
COMPARISON = ["divergences", "cpu_seconds", "looic", "looic_se", "pareto_k_max"]
COMPARISON += ["log_evidence", "log_evidence_se", "log_evidence_laplace", "dic", "rb_share"]
EXHIBITED = {  # with the header and the decimals of each
    "looic": ("LOOIC", 1),
    "difference": ("Above the best", 1),
    "difference_se": ("SE of difference", 1),
    "pareto_k_max": ("Largest Pareto k", 2),
    "log_evidence": ("Log evidence", 3),
    "log_evidence_se": ("SE of evidence", 3),
    "log_evidence_laplace": ("Laplace", 3),
    "dic": ("DIC", 1),
    "rb_share": ("Share rejected by the fit test", 3),
}


def _with_caveats(frame: pd.DataFrame, caveats: dict[str, str]) -> pd.DataFrame:
    """A last column, which is there only if some row needs it."""
    if any(caveats.values()):
        frame.insert(frame.shape[1], "caveat", frame.iloc[:, 0].map(caveats), allow_duplicates=True)
    return frame


def estimates(results: Results) -> pd.DataFrame:
    rows = [
        {"variant": variant, "quantity": name} | summary.values
        for variant, record in results.records.items()
        for name, summary in record.summaries.items()
    ]
    frame = pd.DataFrame(rows, columns=["variant", "quantity", *ESTIMATES])
    return _with_caveats(frame, {name: caveat(results, [name]) for name in results.fits})


def comparison(results: Results) -> pd.DataFrame:
    rows = [
        {"variant": variant, "converged": record.converged} | record.comparison
        for variant, record in results.records.items()
    ]
    frame = pd.DataFrame(rows, columns=["variant", "converged", *COMPARISON]).astype({"divergences": "Int64"})
    return _with_caveats(frame, {name: caveat(results, [name]) for name in results.records})


@np.errstate(over="ignore")
def bayes_factors(results: Results) -> pd.DataFrame:
    """The row's variant against the column's."""
    names = list(results.records)
    evidence = [record.comparison.get("log_evidence", math.nan) for record in results.records.values()]
    frame = pd.DataFrame(np.exp(np.subtract.outer(evidence, evidence)), columns=names)
    frame.insert(0, "variant", names, allow_duplicates=True)
    return _with_caveats(frame, dict.fromkeys(names, caveat(results, names)))


def _comparison_caption(results: Results) -> str:
    """It explains only the scores that some variant has. The report shows it too."""

    def having(figure: str) -> list[Fitted]:
        return [fit for fit in results.fits.values() if figure in fit.record.comparison]

    scored, weighed, parts = having("looic"), having("log_evidence"), ["Model comparison"]
    if scored:
        parts.append(
            "LOOIC scores how well a variant predicts data that it has not seen, leaving out "
            f"{' or '.join(dict.fromkeys(fit.problem.loo_unit for fit in scored))} at a time; lower is better. "
            f"A difference within two standard errors (SE) decides nothing, and a Pareto k above {HIGH_K} makes "
            "LOOIC unreliable"
        )
    if weighed:
        beside = ", with Laplace's approximation beside it" * bool(having("log_evidence_laplace"))
        parts.append(
            f"The evidence is the probability of the data under a variant and its priors{beside}; higher is better"
        )
    if scored or weighed:
        parts.append("Such a score ranks variants, and does not say that the best one fits")
    if having("rb_share"):
        parts.append("The fit test rejects a share of about 0.05 of the draws if the model fits")
    if any(fit.record.default_priors for fit in weighed):
        parts.append("Default priors take their scale from the data, so state your own before using a Bayes factor")
    withheld = [fit.record.no_evidence for fit in results.fits.values() if fit.record.no_evidence]
    return sentences(*parts, *(f"Evidence is withheld: {why}" for why in withheld))


def comparison_exhibit(results: Results) -> Exhibit:
    """Without the columns that apply to no variant. The best is the converged fit of least LOOIC."""
    scored = [record for record in results.records.values() if "looic" in record.comparison]
    best = min(scored, key=lambda record: (not record.converged, record.comparison["looic"]), default=Record())
    rows = []
    for name, record in results.records.items():
        figures = dict(record.comparison)
        if len(scored) > 1:
            figures["difference"], figures["difference_se"] = looic_difference(record, best)
        sound = "solved" if record.method == "exact" else "converged"
        row = {
            "Variant": name,
            "Fit": "failed" if record.error else "did not converge" if record.faults else sound,
        }
        for key, (header, decimals) in EXHIBITED.items():
            row[header] = "" if math.isnan(value := figures.get(key, math.nan)) else f"{value:.{decimals}f}"
        rows.append(row)
    frame = pd.DataFrame(rows)
    return Exhibit("comparison", _comparison_caption(results), frame.loc[:, (frame != "").any()])
