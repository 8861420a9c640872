# M. Yue and T. L. Chu (2006), Estimation of failure rates of digital components using a hierarchical
# Bayesian method, PSAM8 (BNL-NUREG-75429-2006-CP). The data are its Table 1.
format: 1
title: Population variability of a digital component's failure rate
family: rates
data: {file: prism_digital.csv, source: source, failures: failures, exposure: million_hours}
units: {exposure: million hours}
sampler: {seed: 1}
published: published.csv
variants:
  base:
    model: {population: lognormal}
    priors: {mu: "uniform(-7, -0.1)", sigma: "uniform(1, 3.5)"}
  lnl1:
    model: {population: lognormal}
    priors: {mu: "normal(-3.1073, 15)", sigma: "lognormal(-3.66, 3)"}
  lnl2:
    note: The paper says only that sigma's prior is narrower than in LNL1. An sdlog of 0.5, with the mean kept at 2.31, is our choice.
    model: {population: lognormal}
    priors: {mu: "normal(-3.1073, 15)", sigma: "lognormal(0.712248, 0.5)"}
  lng:
    model: {population: lognormal}
    priors: {mu: "normal(-3.1073, 15)", sigma: "gamma(2.31, 1)"}
  lug:
    model: {population: lognormal}
    priors: {mu: "uniform(-7, -0.1)", sigma: "gamma(0.023103, 0.01)"}
  geg:
    note: "Post hoc: 0.44 is read as the rate of alpha's prior, where the paper calls it the mean."
    model: {population: gamma}
    priors: {alpha: exponential(0.44), beta: "gamma(0.01, 0.0115)"}
  gel:
    note: "Post hoc: 0.44 is read as the rate of alpha's prior, where the paper calls it the mean."
    model: {population: gamma}
    priors: {alpha: exponential(0.44), beta: "lognormal(-2.1393, 2)"}
  guu:
    model: {population: gamma}
    priors: {alpha: "uniform(0.1, 1)", beta: "uniform(0.1, 2)"}
  geg_literal:
    note: "As written: 0.44 is the mean of alpha's prior."
    model: {population: gamma}
    priors: {alpha: {exponential: {mean: 0.44}}, beta: "gamma(0.01, 0.0115)"}
  gel_literal:
    note: "As written: 0.44 is the mean of alpha's prior."
    model: {population: gamma}
    priors: {alpha: {exponential: {mean: 0.44}}, beta: "lognormal(-2.1393, 2)"}
