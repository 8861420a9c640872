# Exercise 5.13 in the solutions manual to Hamada, Wilson, Reese and Martz (2008), Bayesian Reliability.
format: 1
title: "Exercise 5.13: a series system, from tests of its components alone"
family: systems
data: {file: tests.csv, node: node, successes: successes, trials: trials}
model: {structure: "series(c1, c2, c3)"}
priors: {reliability: "beta(1, 1)"}
published: published.csv
