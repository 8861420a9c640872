# K. Lawson (1994), Bayesian nonparametric estimation via Gibbs sampling for coherent systems with redundancy,
# dissertation, Florida State University (AD-A283 173). The data are its Table 3.1, with
# bus A of systems 4 and 5 added as survivors, as its caption and its text count them.
format: 1
title: The C-17 fuel quantity computer
note: >-
  The means computed here differ from those that Lawson (1994) prints, and they reverse the dissertation's conclusion.
  It prints 1254, 1230 and 1230 hours, and finds the computer just short of its 1300-hour target. Under the same model,
  priors and data, the expected life is above the target in every variant. Sampling error does not explain the gap,
  and its cause is unknown. With three failures, it remains far from certain that the computer meets the target.
family: autopsy
data: {file: fuel_computer.csv, system: system, component: component, status: status, lower: lower_hours, upper: upper_hours}
units: {time: hours}
model:
  structure: parallel(A, B)
priors:
  # As printed. It was meant to be `model: {prior_mean_life: {q10: 1300, q90: 3167}}`, which gives gamma(5.408, 6071).
  rate: gamma(6.04424, 6835.32)
ask: {mean_life_above: 1300, reliability: [250, 1000]}
published: published.csv
variants:
  dp1: {model: {method: dirichlet, concentration: 1}}
  dp10: {model: {method: dirichlet, concentration: 10}}
  dp100: {model: {method: dirichlet, concentration: 100}}
  parametric:
    note: The limit of a large concentration, which Lawson describes but does not fit to these data.
    model: {method: parametric}
    sampler: {draws: 10000}  # for a Monte Carlo error of 0.2% in the mean life
