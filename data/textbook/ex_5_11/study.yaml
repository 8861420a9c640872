# Exercises 5.11, 5.17 and 5.19 in the solutions manual to Hamada, Wilson, Reese and Martz (2008), Bayesian Reliability.
format: 1
title: "Exercises 5.11, 5.17 and 5.19: tests of three components and of their system"
family: systems
data: {file: tests.csv, node: node, successes: successes, trials: trials}
published: published.csv
variants:
  series:
    note: Exercise 5.11.
    model: {structure: "series(c1, c2, c3)", system_prior: uniform}
  parallel:
    note: Exercise 5.17.
    model: {structure: "parallel(c1, c2, c3)"}
    priors: {reliability: "beta(1, 1)"}
  parallel_as_series:
    note: "Post hoc: exercise 5.17 is fitted in series, where the manual states a parallel system."
    model: {structure: "series(c1, c2, c3)"}
    priors: {reliability: "beta(1, 1)"}
  network:
    note: Exercise 5.19.
    model:
      network:
        system:
          parents: [c1, c2, c3]
          works: {111: 0.95, 110: 0.8, 101: 0.85, 100: 0.5, 011: q, 010: 0.4, 001: 0.55, 000: 0.05}
    priors:
      neg_log_reliability: gamma(0.33333333, 1)  # as in 5.11
      # uniform(0.35, 0.85), updated by q's own 6 successes in 20 trials, which the other exercises lack
      entry[q]: beta(7, 15) T[0.35, 0.85]
