# Exercise 2.8 in the solutions manual to Hamada, Wilson, Reese and Martz (2008), Bayesian Reliability.
# Exponential lifetimes tell the same of their rate as that many failures in their total time.
format: 1
title: "Exercise 2.8: the rate of 50 exponential lifetimes"
family: rates
data: {file: lifetimes.csv, failures: failures, exposure: total_time}
priors: {rate: "gamma(1, 2)"}
ask: {between: [1.535, 2.464]}  # the manual's 90% Wald interval
published: published.csv
