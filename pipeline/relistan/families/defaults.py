"""The default priors that several families share. Each is proper, and none depends on the unit of time."""

from relistan.study.priors import Prior

JEFFREYS = Prior("beta", (0.5, 0.5))


def jeffreys_rate(failures: float, exposure: float) -> Prior:
    """Jeffreys's prior for a rate, made proper by a thousandth of the exposure to one failure."""
    return Prior("gamma", (0.5, exposure / 1000 / (failures + 1)))


def coefficient_prior(change: float) -> Prior:
    """Gives an sd of 2.5 to the effect of a typical change in the term: its sd, or the step between two levels."""
    return Prior("normal", (0, 2.5 / change))
