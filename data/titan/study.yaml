# J. Min, Y. Hong, W. Q. Meeker and G. Ostrouchov, A spatially correlated competing risks time-to-event
# model for supercomputer GPU failure data. The data are from Ostrouchov, Maxwell, Ashraf, Engelmann,
# Shankar and Rogers (SC20), who ask to be cited. They have no licence, so they are downloaded, not shipped.
format: 1
title: Titan's GPUs
note: The paper's own table of 19,319 GPUs is not public. This is the old batch of the public files, 18,837 GPUs.
family: lifetimes
data: {dataset: titan, time: years, mode: mode, censored: none, coordinates: [row, column]}
units: {time: years}
model:
  formula: cage + slot + node
  baselines: {cage: 2, slot: 7, node: 3}
  mixture: [DBE]
  distance: {scale: [7, 12], wrap: {column: 25}}  # columns are numbered in cabling order, which forms a ring
priors:  # the paper's; several are improper, which rules out Bayes factors
  location: flat
  coef: flat
  spread: reciprocal
  mixture_gap: flat
  mixture_weight: uniform(0, 1)
  site_sd: reciprocal
  site_corr: uniform(-0.95, 0.95)
  site_range: inv_gamma(5, 1)
  site_power: uniform(0, 2)
ask: {layouts: [[row, physical_column]]}
sampler: {seed: 1, max_depth: 3}  # seven steps cross these nearly normal posteriors
published: published.csv
variants:
  weibull_pexp:
    model: {distribution: weibull, sites: power_exponential}
    ask:
      correlation:  # appendix G; the horizon is Titan's seven years of service, as the paper states none
        horizon: 7
        at: [{cage: 2, slot: 7, node: 1}, {cage: 0, slot: 7, node: 3}, {cage: 2, slot: 7, node: 3}]
        distance: [0, 0.25, 0.5, 1]
  weibull_exp: {model: {distribution: weibull, sites: exponential}}
  weibull_gau: {model: {distribution: weibull, sites: gaussian}}
  weibull_indep: {model: {distribution: weibull, sites: independent}}
  weibull_aft: {model: {distribution: weibull, sites: none}}
  lognormal_pexp: {model: {distribution: lognormal, sites: power_exponential}}
  lognormal_exp: {model: {distribution: lognormal, sites: exponential}}
  lognormal_gau: {model: {distribution: lognormal, sites: gaussian}}
  lognormal_indep: {model: {distribution: lognormal, sites: independent}}
  lognormal_aft: {model: {distribution: lognormal, sites: none}}
  weibull_pexp_em:
    note: Maximum likelihood by Monte Carlo EM.
    model: {distribution: weibull, sites: power_exponential, method: em}
