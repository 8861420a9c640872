"""The result tables that every study has."""

import numpy as np
import pandas as pd

from relistan.families.results import Results

ESTIMATES = ["mean", "sd", "q025", "q05", "median", "q95", "q975", "hpd_low", "hpd_high"]
ESTIMATES += ["mcse", "ess_bulk", "ess_tail", "r_hat"]
COMPARISON = ["divergences", "cpu_seconds", "looic", "looic_se", "pareto_k_max"]
COMPARISON += ["log_evidence", "log_evidence_se", "log_evidence_laplace", "dic", "rb_share"]


def estimates(results: Results) -> pd.DataFrame:
    rows = [
        {"variant": variant, "quantity": name} | summary.values
        for variant, record in results.records.items()
        for name, summary in record.summaries.items()
    ]
    return pd.DataFrame(rows, columns=["variant", "quantity", *ESTIMATES])


def comparison(results: Results) -> pd.DataFrame:
    rows = [
        {"variant": variant, "converged": record.converged} | record.comparison
        for variant, record in results.records.items()
    ]
    return pd.DataFrame(rows, columns=["variant", "converged", *COMPARISON])


def bayes_factors(results: Results) -> pd.DataFrame:
    evidence = comparison(results).set_index("variant")["log_evidence"].astype(float)
    with np.errstate(over="ignore"):
        factors = np.exp(np.subtract.outer(evidence.to_numpy(), evidence.to_numpy()))
    return pd.DataFrame(factors, evidence.index, list(evidence.index)).reset_index(allow_duplicates=True)
