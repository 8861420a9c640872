# Exercise 3.4 in the solutions manual to Hamada, Wilson, Reese and Martz (2008), Bayesian Reliability.
format: 1
title: "Exercise 3.4: 3 events in 11 trials, under a bounded prior"
family: rates
data: {file: trials.csv, failures: successes, trials: trials}
units: {exposure: trials}
priors: {rate: "uniform(0.1, 0.9)"}
published: published.csv
