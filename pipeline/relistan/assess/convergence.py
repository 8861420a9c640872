"""The rule by which a fit counts as converged."""

from collections.abc import Mapping

R_HAT = 1.01
EFFECT_R_HAT = 1.05
LEAST_ESS = 400

Mixing = Mapping[str, Mapping[str, float]]  # by quantity; one that is constant has no `r_hat`


def faults(divergences: int, parameters: Mixing, effects: Mixing) -> list[str]:
    """Each way in which the rule is missed, with its worst case. NaN counts as a miss."""
    found = [f"{divergences} divergent transition{'s' * (divergences != 1)}"] if divergences else []
    for group, limit in ((parameters, R_HAT), (effects, EFFECT_R_HAT)):
        if high := [(own["r_hat"], name) for name, own in group.items() if not own.get("r_hat", 1) < limit]:
            found.append(f"R-hat of {max(high)[1]} is {max(high)[0]:.3f}, not below {limit}")
    for key, kind in (("ess_bulk", "bulk"), ("ess_tail", "tail")):
        if low := [(own[key], name) for name, own in parameters.items() if not own.get(key, LEAST_ESS) >= LEAST_ESS]:
            found.append(f"{kind} ESS of {min(low)[1]} is {min(low)[0]:.0f}, below {LEAST_ESS}")
    return found
