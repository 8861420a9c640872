# A stand-in for ../titan that needs no download. relistan/simulation/titan.py makes gpus.csv.
format: 1
title: Titan, drawn from the paper's estimates
label: simulated
note: These 18,837 GPUs are simulated from the estimates of Min et al. The truth stands in place of published figures.
family: lifetimes
data: {file: gpus.csv, time: years, mode: mode, censored: none, coordinates: [row, column]}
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
  # Proper, unlike the paper's: a flat prior on the gap leaves infinite mass where the second part never fails.
  mixture_gap: uniform(0, 100)
  spread[DBE,2]: reciprocal T[0.01, 100]
  mixture_weight: uniform(0, 1)
  site_sd: reciprocal
  site_corr: uniform(-0.95, 0.95)
  site_range: inv_gamma(5, 1)
  site_power: uniform(0, 2)
sampler: {seed: 1, max_depth: 3}  # seven steps cross these nearly normal posteriors
published: published.csv
variants:
  weibull_pexp: {model: {distribution: weibull, sites: power_exponential}}
  weibull_aft: {model: {distribution: weibull, sites: none}}
