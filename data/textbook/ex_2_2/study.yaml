# Exercises 2.1 and 2.2 in the solutions manual to Hamada, Wilson, Reese and Martz (2008), Bayesian Reliability.
format: 1
title: "Exercises 2.1 and 2.2: heads in 20 flips, each counted as a failure"
family: rates
data: {file: flips.csv, failures: successes, trials: trials}
units: {exposure: trials}
published: published.csv
variants:
  printed:
    priors: {rate: "beta(0.374, 0.374)"}
  uniform:
    priors: {rate: "beta(1, 1)"}
  elicited:
    note: The prior is elicited as exercise 2.1 asks, from a median of 0.5 and a 90% point of 0.75.
    priors: {rate: {beta: {median: 0.5, q90: 0.75}}}
