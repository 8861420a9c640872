"""The table of what the other priors under `sensitivity` would give."""

import pandas as pd

from relistan.families.results import Exhibit, Results

COLUMNS = {"mean": "Mean", "sd": "SD", "q05": "5%", "median": "Median", "q95": "95%"}


def sensitivity_exhibits(results: Results) -> list[Exhibit]:
    """Empty if no variant asks for it. Figures that rest on too few draws are left out, and the row says so."""
    rows: list[dict[str, object]] = []
    for variant, record in results.records.items():
        quantities = dict.fromkeys(name for own in record.reweighted.values() for name in own.estimates)
        for quantity in quantities:
            fitted = {header: record.summaries[quantity].values.get(key) for key, header in COLUMNS.items()}
            rows.append({"Variant": variant, "Quantity": quantity, "Priors": "as fitted", **fitted})
            for name, own in record.reweighted.items():
                row = {
                    "Variant": variant,
                    "Quantity": quantity,
                    "Priors": name,
                    "Useful draws": round(own.useful_draws),
                }
                figures = {header: own.estimates[quantity][key] for key, header in COLUMNS.items() if own.is_sound}
                rows.append({**row, **figures} if figures else {**row, "Note": "too few draws keep weight"})
    caption = "Prior sensitivity. What other priors would give, by reweighting the draws of each fit."
    return [Exhibit("sensitivity", caption, pd.DataFrame(rows))] if rows else []
