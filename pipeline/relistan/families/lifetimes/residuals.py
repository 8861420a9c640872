"""Each row's residuals, at the posterior means."""

from dataclasses import replace

import numpy as np
import pandas as pd

from relistan.families.lifetimes.laws import Form, part_quantile
from relistan.families.lifetimes.likelihood import pointwise, total_hazard
from relistan.families.lifetimes.marginal import plugged_in
from relistan.families.lifetimes.posterior import Posterior
from relistan.families.lifetimes.records import Lives
from relistan.families.results import Exhibit

SHOWN = 10
LEVELS = 1 / (1 + np.exp(-np.linspace(-20, 20, 81)))  # where in its distribution a failure might best be put


def _best(lives: Lives, form: Form) -> tuple[np.ndarray, np.ndarray]:
    """The location that would make each failure likeliest, and its log likelihood there."""
    tried = np.sort(np.concatenate([shift + part_quantile(LEVELS, s, form.law) for _, shift, s in form.parts()]))
    grid, rows = form.residual(np.log(lives.upper)[:, None], 0.0) - tried, np.arange(len(lives))
    for _ in range(3):
        log_lik = np.nan_to_num(pointwise(lives, [grid], [form]), nan=-np.inf)
        at = log_lik.argmax(axis=1)
        best = grid[rows, at], log_lik[rows, at]
        grid = np.linspace(grid[rows, np.maximum(at - 1, 0)], grid[rows, np.minimum(at + 1, grid.shape[1] - 1)], 41).T
    return best


@np.errstate(all="ignore")
def deviance(lives: Lives, k: int, location: np.ndarray, form: Form) -> np.ndarray:
    """The signed root of twice what a location of its own would add to a row's log likelihood under mode k.

    It is positive for a life that is longer than expected. A survivor could have a likelihood of 1.
    """
    own = lives.mode == k
    lives = replace(lives, mode=np.where(own, 0, -1), upper=np.where(own, lives.upper, np.inf))
    best, highest = np.full(len(lives), np.inf), np.zeros(len(lives))
    best[own], highest[own] = _best(lives[own], form)
    gain = highest - pointwise(lives, [location[:, None]], [form])[:, 0]
    return np.sign(best - location) * np.sqrt(2 * np.maximum(gain, 0))


@np.errstate(all="ignore")
def residual_table(posterior: Posterior) -> Exhibit:
    """A row for each of the file's, with the largest deviance residual first."""
    problem, lives, modes = posterior.problem, posterior.problem.lives, range(len(posterior.problem.modes))
    forms = [plugged_in(posterior.state, k, problem.mean_row).form for k in modes]
    locations = [posterior.mean_locations(k) for k in modes]
    start, end = (total_hazard(np.log(times), locations, forms) for times in (lives.entry, lives.last_seen))
    names = [" ".join(["Deviance", *problem.index(mode)]) for mode in problem.modes]
    deviances = {name: deviance(lives, k, locations[k], forms[k]) for k, name in enumerate(names)}
    outcome = np.array([*(f"failed{f' by {mode}' * bool(mode)}" for mode in problem.modes), "survived"])[lives.mode]
    frame = pd.DataFrame({"Time": lives.last_seen, "Outcome": outcome, "Cox-Snell": end - start} | deviances)
    frame = frame.iloc[problem.merged_row].reset_index(drop=True)
    frame.insert(0, "Row", posterior.fit.table.rows[problem.counted_rows])
    caption = (
        f"Residuals of {posterior.fit.name}, the largest first. A Cox-Snell residual is the fitted cumulative hazard "
        "at the row's time, which is standard exponential under the model. A deviance residual is near standard normal "
        "for failures if few are censored, and is positive for a life longer than expected."
    )
    order = np.argsort(-frame[names].abs().max(axis=1).to_numpy(), kind="stable")
    return Exhibit("residuals", caption, frame.iloc[order], SHOWN)
