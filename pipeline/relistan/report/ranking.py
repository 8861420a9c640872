"""The comparison of variants, in sentences. A fit that did not converge takes no part."""

import math

from relistan.assess.loo import HIGH_K
from relistan.assess.record import Record
from relistan.families.preference import SMALL_DIFFERENCE, is_clearly_better
from relistan.families.results import Results
from relistan.families.wording import listed, number


def factor(log_value: float) -> str:
    """A Bayes factor, from its logarithm: large studies give factors that no float holds."""
    if abs(log_value) < 700:
        return number(math.exp(log_value), 2)
    return f"1e{log_value / math.log(10):.0f}"


def _by_loo(records: dict[str, Record]) -> list[str]:
    best, *others = sorted(records, key=lambda name: records[name].comparison["looic"])
    if close := [name for name in others if not is_clearly_better(records[best], records[name])]:
        text = f"{best} has the lowest LOOIC, but it does not predict clearly better than {listed(close, 12)}"
    else:
        text = f"{best} has the lowest LOOIC, and predicts clearly better than any other variant"
    found = [f"{text}. A clear gap is at least {SMALL_DIFFERENCE}, and at least twice its own standard error."]
    if shaky := [name for name, record in records.items() if record.comparison.get("pareto_k_max", 0) > HIGH_K]:
        found.append(f"Pareto k is above {HIGH_K} in {listed(shaky, 12)}, where LOOIC is unreliable.")
    return found


def _by_evidence(records: dict[str, Record], lead: str) -> str:
    logs = {name: record.comparison["log_evidence"] for name, record in records.items()}
    best, second, *rest = sorted(logs, key=lambda name: -logs[name])
    rivals = [second, lead] if lead in rest else [second]
    odds = [f"{factor(logs[best] - logs[name])} over {name}" for name in rivals]
    return f"{best} has the highest evidence, with a Bayes factor of {listed(odds)}."


def ranking(results: Results) -> list[str]:
    def having(figure: str) -> dict[str, Record]:
        return {name: own for name, own in results.records.items() if own.converged and figure in own.comparison}

    found = _by_loo(having("looic")) if len(having("looic")) > 1 else []
    if results.lead and len(having("log_evidence")) > 1:
        found.append(_by_evidence(having("log_evidence"), results.lead.name))
    return found
