"""Each program's log density against the model written out in SciPy, with the Jacobian found numerically."""

import numpy as np
import pytest
from scipy import integrate, interpolate, linalg, special, stats

from relistan.engine.coordinates import BEND_SPACING, Coordinates
from relistan.engine.ridges import bend
from relistan.families.lifetimes.basis import dense_basis
from relistan.fitting.mode import find_coordinates
from relistan.fitting.variant import program_for
from support import posed

pytestmark = pytest.mark.stan
TINY = 1e-40
LAWS = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}


def check(problem, natural, expected, tolerance=2e-5):
    """`natural` maps the program's variables to the model's own, of which `expected` is the log joint density."""
    program = program_for(problem)
    at = find_coordinates(program, problem)
    data = problem.stan_data()

    def evaluate(raw):
        # In so small a frame the optimiser cannot move, and reports the variables at the origin.
        frame = Coordinates(at.moved_to(raw).origin, at.tilt * TINY, at.effect_scale * TINY)
        return program.optimize(frame.apply(data))

    raw, step = np.random.default_rng(1).normal(0, 0.7, at.size), 1e-4 * np.eye(at.size)
    slopes = np.array([natural(evaluate(raw + d)) - natural(evaluate(raw - d)) for d in step]) / 2e-4
    found = check_gradient(program, at.apply(data), raw)
    assert found - np.linalg.slogdet(slopes)[1] == pytest.approx(expected(evaluate(raw)), abs=tolerance)


def check_gradient(program, data, raw):
    """Returns the log density. A wrong gradient would only slow the sampler, so no other test would see it."""
    step = 1e-5 * np.eye(len(raw))
    values, gradients = program.log_prob(data, np.vstack([raw, raw + step, raw - step]))
    np.testing.assert_allclose(gradients[0], np.subtract(*np.split(values[1:], 2)) / 2e-5, rtol=1e-4, atol=1e-4)
    return values[0]


def sampled(problem, draws):
    return draws["theta"][0, 0][[not scalar.prior.is_fixed for scalar in problem.scalars]]


def log_prior(problem, draws):
    pairs = zip(problem.sampled(), sampled(problem, draws), strict=True)
    return sum(float(scalar.prior.log_density(value)) for scalar, value in pairs)


COUNTS = {"x": [0, 3, 12, 0], "t": [2.0, 10, 30, 400]}


@pytest.mark.parametrize(
    "prior, law, mass",
    [
        ("normal(0.1, 0.2) T[, 0.4]", stats.norm(0.1, 0.2), stats.norm.cdf(1.5) - stats.norm.cdf(-0.5)),
        ("lognormal(-2, 1.5)", stats.lognorm(1.5, scale=np.exp(-2)), 1),
        ("gamma(2.5, 7)", stats.gamma(2.5, scale=1 / 7), 1),
        ("exponential(3) T[0.01, ]", stats.expon(scale=1 / 3), np.exp(-0.03)),
        ("inv_gamma(3, 0.2)", stats.invgamma(3, scale=0.2), 1),
        ("weibull(1.3, 0.1)", stats.weibull_min(1.3, scale=0.1), 1),
        ("beta(2, 9)", stats.beta(2, 9), 1),
        ("scaled_beta(2, 3, 0.01, 0.3)", stats.beta(2, 3, 0.01, 0.29), 1),
        ("student_t(4, 0, 0.3)", stats.t(4, 0, 0.3), 0.5),
        ("cauchy(0, 0.3)", stats.cauchy(0, 0.3), 0.5),
        ("uniform(-1, 2)", stats.uniform(-1, 3), 2 / 3),
        ("flat T[0, 2]", stats.uniform(0, 2), 1),
        ("reciprocal T[0.001, 2]", stats.loguniform(0.001, 2), 1),
    ],
)
def test_every_prior_has_its_constants(prior, law, mass):
    roles = {"failures": "x", "exposure": "t"}
    problem = posed("rates", COUNTS, roles, model={"population": "none"}, priors={"rate": prior}).problem
    problem.program = "rates"  # even where a closed form would spare it

    def expected(draws):
        (rate,) = sampled(problem, draws)
        return law.logpdf(rate) - np.log(mass) + stats.poisson.logpmf(COUNTS["x"], rate * np.array(COUNTS["t"])).sum()

    check(problem, lambda draws: sampled(problem, draws), expected)


@pytest.mark.parametrize("population", ["lognormal", "gamma", "beta"])
def test_rates(population):
    roles = {"failures": "x", "trials" if population == "beta" else "exposure": "t"}
    problem = posed("rates", COUNTS, roles, model={"population": population}).problem
    x, t = np.array(COUNTS["x"]), np.array(COUNTS["t"])

    log_rate, step = np.linspace(-80, 20, 100_001, retstep=True)

    def expected(draws):
        a, b = sampled(problem, draws)
        if population == "lognormal":
            given = stats.poisson.pmf(x, np.outer(np.exp(log_rate), t))
            terms = np.log(stats.norm.pdf(log_rate, a, b) @ given * step)
        else:
            terms = (stats.betabinom(t, a, b) if population == "beta" else stats.nbinom(a, b / (b + t))).logpmf(x)
        return log_prior(problem, draws) + terms.sum()

    check(problem, lambda draws: sampled(problem, draws), expected)


@pytest.mark.parametrize(
    "population, first, second",
    [
        *(("lognormal", mu, sigma) for mu in (-12, -2, 3) for sigma in (1e-3, 0.3, 0.99, 1.01, 5, 40)),
        *(("gamma", alpha, alpha / mean) for alpha in (1e-5, 0.7, 11.5, 12, 1e3, 1e7) for mean in (1e-3, 2)),
    ],
)
def test_rates_are_integrated_out_exactly_far_from_the_mode(population, first, second):
    x, t = np.array([0, 0, 1, 3, 40, 5000]), np.array([0.01, 1000, 150, 1, 2, 3e4])
    priors = dict.fromkeys(("sigma", "alpha", "beta"), "reciprocal") | {"mu": "flat"}  # which are flat where sampled
    sections = {"model": {"population": population}, "priors": priors}
    problem = posed("rates", {"x": x, "t": t}, {"failures": "x", "exposure": "t"}, **sections).problem
    origin = np.array([first if population == "lognormal" else np.log(first), np.log(second)])
    data = Coordinates(origin, np.eye(2), np.ones(0)).apply(problem.stan_data())
    if population == "gamma":
        expected = stats.nbinom(first, second / (second + t)).logpmf(x).sum()
    else:
        u, step = np.linspace(min(first - 8 * second, -14), 15, 400_001, retstep=True)
        terms = stats.norm.logpdf(u, first, second) + stats.poisson.logpmf(x[:, None], np.outer(t, np.exp(u)))
        expected = (special.logsumexp(terms, axis=1) + np.log(step)).sum()
    assert check_gradient(program_for(problem), data, np.zeros(2)) == pytest.approx(expected, rel=1e-8, abs=1e-5)


@pytest.mark.parametrize(
    "role, sections",
    [
        ("trials", {"priors": {"size": "gamma(5, 1)"}}),
        ("trials", {"model": {"population": "none"}, "priors": {"rate": "lognormal(-3, 1)"}}),
        ("trials", {"model": {"formula": "v"}}),
        ("exposure", {"model": {"formula": "v"}, "priors": {"intercept": "normal(0, 3)", "coef": "gamma(2, 1)"}}),
    ],
    ids=["mean and size", "pooled trials", "logistic", "poisson"],
)
def test_other_rates(role, sections):
    x, t, v = np.array(COUNTS["x"]), np.array(COUNTS["t"]), np.array([1, 5, 5, 2])
    problem = posed("rates", COUNTS | {"v": v}, {"failures": "x", role: "t"}, **sections).problem

    def expected(draws):
        a, b = draws["theta"][0, 0]
        if problem.law == "regression" and role == "trials":  # a default prior is at the mean covariate
            law = stats.binom(t, stats.logistic.cdf(a + b * (v - v.mean())))
        elif problem.law == "regression":
            law = stats.poisson(t * np.exp(a + b * v))
        else:
            law = stats.binom(t, a) if problem.law == "none" else stats.betabinom(t, a * b, (1 - a) * b)
        return log_prior(problem, draws) + law.logpmf(x).sum()

    check(problem, lambda draws: sampled(problem, draws), expected)


@pytest.mark.parametrize("scale", ["common", "varying"])
@pytest.mark.parametrize("shape", ["common", "varying"])
def test_modulated_with_down_times(shape, scale):
    """One open gap is short and one is long, so both forms of the gamma's tail are used. One unit never fails."""
    unit, end = np.array([0, 0, 0, 0, 1, 1, 1, 2, 3]), np.array([1, 2.5, 3, 3.1, 0.5, 0.9, 14, 2, 4])
    start, x = np.array([0, 1, 2.5, 3, 0, 0.5, 0.9, 0, 0]), np.array([1, 1, 1, 0, 1, 1, 0, 0, 1])
    down = np.array([0.2, np.nan, 0.1, 0, 0.4, 0.3, np.nan, 0, 0.15])
    roles = {"unit": "u", "time": "e", "event": "x", "downtime": "d"}
    model = {"process": "modulated", "shape": shape, "scale": scale, "horizon": 2}
    problem = posed("repairable", {"u": unit, "e": end, "x": x, "d": down}, roles, model=model).problem

    def effects(draws):
        counts = draws["theta"][0, 0, 0] * np.exp(draws["log_count_ratio"][0, 0]) if scale == "varying" else []
        return counts, draws["shape"][0, 0] if shape == "varying" else []

    def gamma(mean, sd):
        return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)

    def expected(draws):
        count_mean, count_sd, shape_mean, shape_sd, _, kappa, down_mean, down_shape = draws["theta"][0, 0]
        (counts, shapes), phi = effects(draws), np.broadcast_to(draws["shape"][0, 0], 4)[unit]
        eta = 2 * ((kappa * counts[unit]) ** (-1 / phi) if len(counts) else (kappa * count_mean) ** (-1 / shape_mean))
        gaps, law = (end / eta) ** phi - (start / eta) ** phi, stats.gamma(kappa)
        log_lik = np.where(x, law.logpdf(gaps) + np.log(phi / end * (end / eta) ** phi), law.logsf(gaps)).sum()
        log_lik += stats.gamma.logpdf(down[down > 0], down_shape, scale=down_mean / down_shape).sum()
        assert np.vstack([*problem.log_lik({k: v[0] for k, v in draws.items()})]).sum() == pytest.approx(log_lik)
        units = gamma(count_mean, count_sd).logpdf(counts).sum() + gamma(shape_mean, shape_sd).logpdf(shapes).sum()
        return log_prior(problem, draws) + units + log_lik

    check(problem, lambda draws: np.r_[sampled(problem, draws), *effects(draws)], expected)


@pytest.mark.parametrize("is_timed", [False, True])
@pytest.mark.parametrize("scale", ["common", "varying"])
@pytest.mark.parametrize("shape", ["common", "varying", "log_linear"])
def test_repairable_with_gaps_and_unequal_periods(shape, scale, is_timed):
    unit, start, end = np.array([0, 0, 0, 1, 1, 2]), np.array([0, 2, 7, 1, 3, 0.0]), np.array([2, 5, 9, 3, 4, 6.0])
    x = np.array([1, 0, 1, 1, 1, 0] if is_timed else [4, 0, 2, 1, 3, 0])
    roles = {"unit": "u", "start": "s"} | ({"time": "e", "event": "x"} if is_timed else {"end": "e", "failures": "x"})
    model = {"process" if shape == "log_linear" else "shape": shape, "scale": scale, "horizon": 2}
    problem = posed("repairable", {"u": unit, "s": start, "e": end, "x": x}, roles, model=model).problem

    def expected(draws):
        count_mean, count_sd, shape_mean, shape_sd = draws["theta"][0, 0, :4]
        total = log_prior(problem, draws)
        for i, phi in enumerate(np.broadcast_to(draws["shape"][0, 0], 3)):
            own = unit == i

            def likelihood(count, own=own, phi=phi):
                mean = count * ((end[own] / 2) ** phi - (start[own] / 2) ** phi)
                intensity = count * phi / 2 * (end[own] / 2) ** (phi - 1)
                if slope := draws["theta"][0, 0, 4]:
                    intensity = count * slope * np.exp(slope * end[own]) / np.expm1(2 * slope)
                    mean = -intensity * np.expm1(slope * (start[own] - end[own])) / slope
                return np.prod(intensity ** x[own] * np.exp(-mean) if is_timed else stats.poisson.pmf(x[own], mean))

            if shape == "varying":
                total += stats.gamma.logpdf(phi, (shape_mean / shape_sd) ** 2, scale=shape_sd**2 / shape_mean)
            if scale == "varying":
                counts = stats.gamma((count_mean / count_sd) ** 2, scale=count_sd**2 / count_mean)
                total += np.log(integrate.quad(lambda p, law=counts: likelihood(law.ppf(p)), 0, 1, epsrel=1e-7)[0])
            else:
                total += np.log(likelihood(count_mean ** (phi / shape_mean)))
        return total

    check(problem, lambda d: np.r_[sampled(problem, d), d["shape"][0, 0] if shape == "varying" else []], expected)


def lives(modes, rows=60, intervals=True):
    rng = np.random.default_rng(2)
    time, mode = np.exp(rng.normal(0, 0.6, rows)), rng.choice([*modes, "none"], rows)
    is_interval = (mode != "none") & (rng.uniform(size=rows) < 0.2) & intervals
    columns = {"t": time * ~(is_interval & (rng.uniform(size=rows) < 0.4)), "m": mode, "x": rng.normal(3, 1, rows)}
    columns |= {"u": np.where(is_interval, 1.6 * time, np.nan), "n": rng.integers(1, 4, rows)}
    columns |= {"e": columns["t"] * rng.choice([0, 0.5], rows), "a": np.arange(rows) % 3, "b": np.arange(rows) % 4}
    roles = {"time": "t", "upper": "u", "entry": "e", "count": "n", "mode": "m", "coordinates": ["a", "b"]}
    return columns, roles


def lives_log_lik(problem, state, columns, law):
    """Row by row from the table as it was given."""
    total = 0
    for t, m, x, u, n, e, a, b in zip(*columns.values(), strict=True):
        site = problem.sites.labels.index(f"{a}:{b}")
        at = [float(location[0]) for location in state.at(np.array([x]), site)]
        parts = [[np.r_[w, shift, s] for w, shift, s in form.parts()] for form in state.forms]

        def survives(y, k, at=at, parts=parts):
            return sum(w * law.sf(y, at[k] + shift, s) for w, shift, s in parts[k])

        def density(y, cause, at=at, parts=parts):
            own = sum(w * law.pdf(y, at[cause] + shift, s) for w, shift, s in parts[cause])
            return own * np.prod([survives(y, k) for k in range(len(at)) if k != cause])

        if m == "none":
            p = np.prod([survives(np.log(t), k) for k in range(len(at))])
        elif np.isnan(u):
            p = density(np.log(t), problem.modes.index(m)) / t
        else:
            p = integrate.quad(density, np.log(t) if t else -30, np.log(u), (problem.modes.index(m),))[0]
        total += n * np.log(p / np.prod([survives(np.log(e), k) for k in range(len(at))] if e else 1))
    return total


def sites_log_density(problem, state):
    """Of the effects' coordinates in an orthonormal basis of the vectors that sum to zero."""
    contrasts, sd = linalg.null_space(np.ones((1, 12))), state.site_sd[:, 0]
    omega = np.eye(12)
    if problem.site_kind != "independent":
        a, b = (abs(x[:, None] - x) for x in problem.sites.position.T)
        b = np.minimum(b, 4 - b) if np.isfinite(problem.sites.period).any() else b
        omega = np.exp(-((np.hypot(a / 2, b / 3) / state.site_range) ** state.site_power))
    covariance = np.kron(state.site_corr[..., 0] * np.outer(sd, sd), contrasts.T @ omega @ contrasts)
    return stats.multivariate_normal.logpdf((state.effect[..., 0] @ contrasts).ravel(), cov=covariance)


@pytest.mark.parametrize(
    "distribution, modes, sites, more",
    [
        ("weibull", "A", "none", {}),
        ("lognormal", "A", "independent", {"mixture": ["A"]}),
        ("loglogistic", "A", "exponential", {}),
        ("weibull", "AB", "none", {"mixture": ["B"]}),
        ("weibull", "ABC", "power_exponential", {"wrap": {"b": 4}}),
        ("lognormal", "AB", "gaussian", {"wrap": {"b": 4}, "dense": True}),
    ],
)
def test_lifetimes(distribution, modes, sites, more):
    """Several modes share an interval's probability by a quadrature, hence the wider tolerance there."""
    has_intervals = len(modes) == 1 or sites == "none"
    columns, roles = lives(modes, intervals=has_intervals)
    model = {"distribution": distribution, "sites": sites, "formula": "x", "mixture": more.get("mixture", [])}
    model["distance"] = {"scale": [2, 3], "wrap": more.get("wrap", {})}
    priors = {"shape": "gamma(3, 1.5)", "scale": "lognormal(0, 2)"} if sites == "none" else {}
    problem = posed("lifetimes", columns, roles, model=model, priors=priors).problem
    if more.get("dense"):
        problem.basis = dense_basis(problem.sites)
    contrasts = linalg.null_space(np.ones((1, 12)))

    def natural(draws):
        effects = problem.state(draws).effect[..., 0] @ contrasts if problem.has_sites else np.zeros(0)
        return np.r_[sampled(problem, draws), effects.ravel()]

    def inside_wall():
        rng = np.random.default_rng(1)
        ranges, powers = (scalar.prior.quantile(rng.uniform(size=4000)) for scalar in problem.scalars[-2:])
        a, b = (abs(x[:, None] - x) for x in problem.sites.position.T)
        omega = np.exp(-((np.hypot(a / 2, np.minimum(b, 4 - b) / 3)[..., None] / ranges) ** powers)).T
        return np.mean(np.linalg.eigvalsh(omega)[:, 0] > 0)

    def expected(draws):
        state = problem.state(draws)
        log_lik = lives_log_lik(problem, state, columns, LAWS[distribution])
        merged = {name: values[0] for name, values in draws.items()}
        assert problem.loo_weights @ np.vstack([*problem.log_lik(merged)]) == pytest.approx(log_lik, abs=tolerance)
        total = log_prior(problem, draws) + log_lik + (sites_log_density(problem, state) if problem.has_sites else 0)
        return total - (np.log(inside_wall()) if "wrap" in more else 0)

    # The share of the prior inside the wall is simulated here, with a standard error below 0.012.
    tolerance = 0.04 if "wrap" in more else 0.01 if len(modes) > 1 and has_intervals else 2e-5
    check(problem, natural, expected, tolerance)


@pytest.mark.parametrize("upper", [np.nan, 5000.0], ids=["no failures", "room between walls"])
def test_lifetimes_with_an_anchored_location(upper):
    problem = posed("lifetimes", {"t": [10.0, 20], "u": [np.nan, upper]}, {"time": "t", "upper": "u"}).problem
    assert problem.stan_data()["anchored"] == [1]

    def expected(draws):
        location, spread = sampled(problem, draws)
        law = stats.weibull_min(1 / spread, scale=np.exp(location))
        return log_prior(problem, draws) + law.logsf(10) + np.log(law.sf(20) - np.nan_to_num(law.sf(upper)))

    check(problem, lambda draws: sampled(problem, draws), expected)


@pytest.mark.parametrize("distribution", ["gamma", "inverse_gaussian"])
def test_lifetimes_by_shape_and_scale_with_a_threshold_and_every_censoring(distribution):
    columns = {"t": [3.0, 4, 6, 0, 5, 1], "u": [3, np.nan, 8, 4, 5, np.nan], "e": [0, 0, 2.5, 0, 4, 0]}
    priors = {"shape": "gamma(6, 2)", "scale": "lognormal(0.5, 0.5)"}
    model = {"distribution": distribution, "threshold": True}
    problem = posed("lifetimes", columns, {"time": "t", "upper": "u", "entry": "e"}, model=model, priors=priors).problem

    def expected(draws):
        scale, shape, start = sampled(problem, draws)
        law = (
            stats.gamma(shape, start, scale) if distribution == "gamma" else stats.invgauss(scale / shape, start, shape)
        )
        chances = [*law.pdf([3, 5]), *law.sf([4, 1]), law.sf(6) - law.sf(8), law.cdf(4), *1 / law.sf([2.5, 4])]
        merged = {name: values[0] for name, values in draws.items()}
        assert sum(block.sum() for block in problem.log_lik(merged)) == pytest.approx(np.log(chances).sum())
        return log_prior(problem, draws) + np.log(chances).sum()

    check(problem, lambda draws: sampled(problem, draws), expected)


@pytest.mark.parametrize("reach", [1, 5], ids=["within the splines", "beyond them"])
def test_bent_coordinates_keep_the_density(reach):
    """The map is SciPy's spline, and the straight coordinates' density is that of the other tests."""
    columns, roles = lives("A", intervals=False)
    problem = posed("lifetimes", columns, roles, model={"mixture": ["A"], "sites": "independent"}).problem
    program, data = program_for(problem), problem.stan_data()
    at = bend(program, data, find_coordinates(program, problem), [2, 4])
    assert abs(at.bends).max(axis=(1, 2)).min() > 0.1
    knots = BEND_SPACING * np.arange(-14, 15)

    def straightened(raw):
        moves = np.zeros(len(at.origin))
        for x, points in zip(raw, at.bends, strict=False):
            spline, inside = interpolate.BSpline(knots, points, 3), np.clip(x, knots[3], knots[-4])
            moves += spline(inside) + (x - inside) * spline(inside, 1)
        scalars = np.linalg.lstsq(at.tilt[: at.scalars], moves[: at.scalars])[0]
        return raw + np.r_[scalars, (moves - at.tilt @ scalars)[at.scalars :] / at.effect_scale]

    raw = np.r_[0.9 * reach, -0.8 * reach, np.random.default_rng(1).normal(0, 0.3, at.size - 2)]
    slopes = np.array([straightened(raw + d) - straightened(raw - d) for d in 1e-5 * np.eye(at.size)]) / 2e-5
    bent = check_gradient(program, at.apply(data), raw)
    (plain,), _ = program.log_prob(
        Coordinates(at.origin, at.tilt, at.effect_scale).apply(data), straightened(raw)[None]
    )
    assert bent == pytest.approx(plain + np.linalg.slogdet(slopes)[1], abs=1e-5)
