"""Components whose life distributions are Dirichlet processes about exponentials, fitted by the Gibbs sampler.

Given a state of the chain, each distribution is again a Dirichlet process. One is drawn for every stored draw, and
intervals come from those. Means come from the processes' own means, averaged over many more states.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from scipy import special

from relistan.assess.convergence import faults
from relistan.assess.mixing import mean_error, mixing
from relistan.assess.summary import Summary, summarise
from relistan.errors import InputError
from relistan.families.autopsy.evidence import log_evidence
from relistan.families.autopsy.gibbs import Gibbs, conjugate
from relistan.families.autopsy.options import Ask, Model, Roles
from relistan.families.autopsy.problem import AutopsyProblem, as_curves, averages
from relistan.families.autopsy.records import refuse_ties
from relistan.families.autopsy.survival import Grid, exponential, of_nodes
from relistan.families.interface import Draws, Quantity, Solution, blocks, shown
from relistan.study.choices import PriorChoices, label
from relistan.study.schema import Sampler
from relistan.study.table import Table

MAX_LIVES = 5000
WARMUP = 1000  # sweeps
LEAST_THIN = 5  # sweeps to a stored draw
MOST_STATES = 20  # that are averaged for one stored draw, a sweep or more apart
WORK = 15_000  # points of survival curves to a stored draw, which leaves a large study fewer states
BAND_DRAWS = 250  # of each chain, for the band about the system's curve


def _split_r_hat(values: np.ndarray) -> np.ndarray:
    """Of each chain x draw x share. Where a share is nearly constant, a spread of under 1% is not held against it."""
    halves = np.vstack(np.split(values[:, : values.shape[1] // 2 * 2], 2, axis=1))
    return np.sqrt(1 + halves.mean(axis=1).var(axis=0, ddof=1) / (halves.var(axis=1).mean(axis=0) + 0.01**2))


class DirichletProblem(AutopsyProblem):
    program = ""

    def __init__(self, table: Table, roles: Roles, model: Model, ask: Ask, priors: PriorChoices) -> None:
        super().__init__(table, roles, model, ask, priors)
        self.concentration = model.concentration
        self._curves: dict[str, list[float]] = {}
        if self.rows > MAX_LIVES:
            raise InputError(
                f"the dirichlet method takes at most {MAX_LIVES:,} lives (systems times components), "
                f"and there are {self.rows:,}. Set `method: parametric`."
            )
        refuse_ties(table, roles, self.lives)
        for scalar in self.scalars:
            if not conjugate(scalar.prior):
                raise InputError(
                    f"the prior of {scalar.label} is {scalar.prior}, but the dirichlet method needs a gamma without "
                    "bounds, or a fixed value. State one, as in {gamma: {q05: 0.001, q95: 0.01}}."
                )

    def separate_deaths(self) -> np.ndarray:
        """Counted up to two, which is all that a mean and an sd depend on."""
        dead, lives = self.lives.is_dead, self.lives
        return dead.any(axis=0).astype(int) + (np.where(dead, lives.lower, 0).max(axis=0) > lives.upper.min(axis=0))

    def _grid(self, gibbs: Gibbs) -> Grid:
        """Whatever the clusters, each rate has a gamma posterior between two that are known beforehand."""
        lives, is_fixed = self.lives, gibbs.shape == 0
        longest = np.where(lives.is_dead, lives.upper, lives.lower).sum(axis=0)
        slowest = special.gammaincinv(gibbs.shape + self.separate_deaths() + is_fixed, 1e-7) / (gibbs.rate + longest)
        fastest = (gibbs.shape + lives.is_dead.sum(axis=0)) / (gibbs.rate + lives.rough_exposure)
        rates = np.where(is_fixed, gibbs.rate, [slowest, fastest])
        knots = np.r_[lives.bounds[0] / 2, lives.bounds]
        return Grid.covering(rates, knots, np.r_[self.asked_times, np.nextafter(lives.death_times, 0)])

    def _measure(self, rates: np.ndarray, lives: np.ndarray, times: np.ndarray) -> np.ndarray:
        """State x time x component: how much of each posterior process's base measure lies above each time."""
        places = np.searchsorted(times, np.sort(lives.swapaxes(0, 1)))
        spans = np.diff(places, prepend=0, append=len(times))
        alive = np.repeat(np.broadcast_to(np.arange(lives.shape[-1], -1.0, -1), spans.shape), spans.ravel())
        return self.concentration * exponential(rates, times) + np.moveaxis(alive.reshape(*rates.T.shape, -1), 0, -1)

    def _chain(
        self, gibbs: Gibbs, grid: Grid, settings: dict[str, int], draws: int, chain: int, rng: np.random.Generator
    ) -> Draws:
        states, whole = settings["states"], self.concentration + len(self.lives.systems)
        asked, deaths = (np.searchsorted(grid.times, own) for own in (self.asked_times, self.lives.death_times))
        systems, components = np.nonzero(self.lives.is_candidate)
        rates = np.array([scalar.start for scalar in self.scalars]) * np.exp(rng.uniform(-2, 2, len(self.scalars)))
        _, lives = gibbs.sample(rng, gibbs.start(rng, rates, chain), 1, settings["warmup"])
        parts, total = [], np.zeros((len(grid.times), len(self.nodes)))
        for block in blocks(draws, states * len(grid.times) * len(self.components)):
            numbers = np.arange(draws)[block]
            rates, lives = gibbs.sample(rng, lives[-1], len(numbers) * states, settings["thin"] // states)
            measure = self._measure(rates, lives, grid.times)
            by_draw = len(numbers), states
            expected = of_nodes(self.structure, measure / whole).reshape(*by_draw, *total.shape).mean(axis=1)
            total += expected.sum(axis=0)
            # The masses of the cells between the times are Dirichlet: gammas, over their sum.
            masses = rng.standard_gamma(np.maximum(-np.diff(measure[::states], axis=1, prepend=whole, append=0), 0))
            above = masses[:, ::-1].cumsum(axis=1)[:, ::-1]
            drawn = of_nodes(self.structure, above[:, 1:] / above[:, :1])
            is_last = lives[:, components, systems] == self.lives.upper[systems, components]
            parts.append(
                {
                    "theta": rates[::states],
                    "mean_life": grid.weights @ drawn,
                    "reliability": drawn[:, asked, 0],
                    "expected_life": grid.weights @ expected,
                    "expected_reliability": expected[:, asked, 0],
                    "atom": expected[:, deaths - 1, 0] - expected[:, deaths, 0],
                    "last": is_last.reshape(*by_draw, len(systems)).mean(axis=1),
                    "band": drawn[numbers % max(1, draws // BAND_DRAWS) == 0, :, 0],
                }
            )
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} | {"curve": total / draws}

    def _faults(self, draws: Draws) -> list[str]:
        """The rates can mix while the lives do not, so the rule is also held to what the lives imply."""
        expected = zip(self.nodes, np.moveaxis(draws["expected_life"], -1, 0), strict=True)
        means = {label("mean_life", [node]): mixing(own) for node, own in expected if np.ptp(own) > 1e-9 * own.max()}
        lasts = {name: {"r_hat": own} for name, own in zip(self.last_names(), _split_r_hat(draws["last"]), strict=True)}
        return faults(0, means, lasts)

    def solve(self, sampler: Sampler, rng: np.random.Generator, cores: int) -> Solution:
        gibbs = Gibbs(self.lives, self.priors, self.concentration)
        grid = self._grid(gibbs)
        states = int(np.clip(WORK // (len(grid.times) * len(self.nodes)), 1, MOST_STATES))
        settings = {"warmup": sampler.warmup or WARMUP, "thin": states * -(-LEAST_THIN // states), "states": states}
        with ThreadPoolExecutor(cores) as pool:
            run = partial(self._chain, gibbs, grid, settings, sampler.draws)
            chains = list(pool.map(run, range(sampler.chains), rng.spawn(sampler.chains)))
        draws = {name: np.stack([chain[name] for chain in chains]) for name in chains[0]}
        self._curves = as_curves(
            self.nodes, grid.times, draws.pop("curve").mean(axis=0), np.concatenate(draws.pop("band"))
        )
        if missed := self._faults(draws):
            return Solution(draws, settings=dict(settings), faults=missed)
        chances = np.split(draws["last"].mean(axis=(0, 1)), self.lives.set_sizes.cumsum())[:-1]
        evidence = log_evidence(gibbs, np.concatenate(draws["theta"]), chances, rng)
        reason = "" if evidence else "with this many unknown lives, sequential imputation cannot estimate it reliably"
        return Solution(draws, evidence, reason, dict(settings))

    def quantities(self, draws: Draws, rng: np.random.Generator) -> list[Quantity]:
        return self.reported(draws["theta"], draws["mean_life"], draws["reliability"])

    @staticmethod
    def _sharpened(name: str, index: list[str], drawn: np.ndarray, expected: np.ndarray) -> dict[str, Summary]:
        """Summaries of the draws, with the Rao-Blackwellised mean in place of their own."""
        found = {}
        for k, part in enumerate(index):
            summary = found[label(name, [part])] = summarise(drawn[..., k])
            summary.values["mean"] = float(expected[..., k].mean())
            summary.values["mcse"] = summary.errors["mean"] = mean_error(expected[..., k])
        return found

    def summaries(self, draws: Draws) -> dict[str, Summary]:
        lives = self._sharpened("mean_life", self.nodes, draws["mean_life"], draws["expected_life"])
        times = list(map(shown, self.asked_times))
        return (
            self._sharpened("reliability", times, draws["reliability"], draws["expected_reliability"])
            | self.shared_summaries(lives, draws["mean_life"][..., 0])
            | averages(self.last_names(), draws["last"])
            | averages([label("atom", [shown(time)]) for time in self.lives.death_times], draws["atom"])
        )

    def curves(self, draws: Draws) -> dict[str, list[float]]:
        return self._curves

    def facts(self) -> dict[str, str]:
        return super().facts() | {"concentration": f"{self.concentration:,.10g}"}
