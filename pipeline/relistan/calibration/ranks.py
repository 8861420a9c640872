"""Where the truth ranks among the posterior draws. If the sampler is right, every rank is equally likely."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from relistan.calibration.case import Case
from relistan.engine.program import Nuts, Program
from relistan.families.posing import pose
from relistan.fitting.bayes import standardised_data
from relistan.fitting.variant import program_for
from relistan.study.load import to_study
from relistan.study.schema import Sampler
from relistan.study.table import Table

WARMUP, KEPT, THIN = 150, 49, 6  # thinned, as ranks among correlated draws pile up at the ends
LEVEL = 0.001  # the chance that a sound case fails


@dataclass(frozen=True)
class Calibration:
    ranks: pd.DataFrame  # replicate x quantity, each spread evenly over its share of (0, 1)
    diverged: int  # replicates with a divergence, which are kept

    def p_values(self) -> pd.Series:
        """By quantity, the least of three tests (shift, width, any other shape), allowing for all the tests."""
        z, n = pd.DataFrame(stats.norm.ppf(self.ranks), columns=self.ranks.columns), len(self.ranks)
        shift = 2 * stats.norm.sf(abs(z.mean()) * n**0.5)
        width = 2 * np.minimum(stats.chi2.cdf((z**2).sum(), n), stats.chi2.sf((z**2).sum(), n))
        shape = self.ranks.apply(lambda own: stats.kstest(own, "uniform").pvalue)
        return (np.minimum(shape, np.minimum(shift, width)) * 3 * z.shape[1]).clip(upper=1)

    @property
    def passes(self) -> bool:
        return bool((self.p_values() >= LEVEL).all())


def replicate(case: Case, number: int, program: Program | None = None) -> tuple[dict[str, float], bool]:
    """The ranks of one simulated truth, and whether the sampler diverged."""
    rng = np.random.default_rng(number)
    truth, columns = case.simulate(rng)
    content = {"format": 1, "family": case.family, "data": case.data | {"file": "simulated"}, "model": case.model}
    study = to_study(content | {"priors": case.priors}, Path("study.yaml"))
    problem = pose(study, Table.from_frame(pd.DataFrame(columns)), "main").problem
    if problem.program:
        program = program or program_for(problem)
        data = standardised_data(program, problem)
        draws = program.sample(data, Nuts(1, WARMUP, KEPT * THIN, number, 0.9))
    else:
        draws = problem.solve(Sampler.model_validate({"chains": 2, "draws": KEPT * THIN, "seed": number}), rng, 1).draws
    thinned = {name: values[:1, ::THIN] for name, values in draws.items()}
    found = {name: values for quantity in problem.quantities(thinned, rng) for name, values in quantity.items()}
    ranks = {name: (int((found[name] < value).sum()) + rng.uniform()) / (KEPT + 1) for name, value in truth.items()}
    return ranks, bool(np.any(draws.get("divergent__", False)))


def calibrate(case: Case, replicates: int, program: Program | None = None) -> Calibration:
    ranks, diverged = zip(*(replicate(case, number, program) for number in range(1, replicates + 1)), strict=True)
    return Calibration(pd.DataFrame(ranks), sum(diverged))
