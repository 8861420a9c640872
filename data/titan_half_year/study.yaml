# A sensitivity study of ../titan/study.yaml, which credits the paper and the data.
format: 1
title: Titan's GPUs, with half a year added to every time
label: post hoc
note: >-
  Most public records start in January 2014, after Titan went into service. The shift was tried because it moves
  the estimates onto the paper's, so agreement here is no independent confirmation.
family: lifetimes
data: {dataset: titan, time: years, add_time: 0.5, mode: mode, censored: none, coordinates: [row, column]}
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
sampler: {seed: 1, max_depth: 4}
published: published.csv
variants:
  weibull_pexp: {model: {distribution: weibull, sites: power_exponential}}
