"""What each job asks of the scheduler."""

from relistan.workflow.plan import FitPlan


def fit_threads(fit: FitPlan, cores: int, pending: int) -> int:
    """Part of every fit is serial, so cores go to separate fits first, and only then to the chains of one."""
    return max(1, min(fit.chains, cores // max(pending, 1)))
