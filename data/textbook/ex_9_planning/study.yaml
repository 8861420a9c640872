# Exercises 9.1 to 9.4 of Hamada, Wilson, Reese and Martz (2008), Bayesian Reliability, against its solutions manual.
format: 1
title: "Bayesian Reliability, exercises 9.1 to 9.4: planning data collection"
family: planning
published: published.csv
variants:
  ex_9_1:
    priors: {reliability: "beta(1, 1)"}
    ask: {interval: {length: 0.0375, sizes: [377, 3000]}}
  ex_9_2a:
    note: &unstated "Post hoc: the manual states neither prior nor length. Half a count is added to the earlier successes and failures, and the length is 0.05."
    priors: {reliability: "beta(5.5, 5.5)"}
    ask: &short {interval: {length: 0.05}}
  ex_9_2b: {note: *unstated, ask: *short, priors: {reliability: "beta(50.5, 50.5)"}}
  ex_9_2c: {note: *unstated, ask: *short, priors: {reliability: "beta(9.5, 1.5)"}}
  ex_9_2d: {note: *unstated, ask: *short, priors: {reliability: "beta(90.5, 10.5)"}}
  ex_9_3:
    model: {test: poisson}
    priors: {rate: "gamma(1, 1)"}
    ask: *short
  ex_9_4:
    note: "Post hoc: the 0.1 of the location's prior is read as an sd."
    model: &lives {test: lognormal, mission: 24}
    priors: {location: "normal(4, 0.1)", variance: "inv_gamma(20, 10)"}
    ask: &tenth {interval: {length: 0.1}}
  ex_9_4_literal:
    note: "As written: 0.1 is a variance, as elsewhere in the manual."
    model: *lives
    priors: {location: "normal(4, 0.316228)", variance: "inv_gamma(20, 10)"}
    ask: *tenth
