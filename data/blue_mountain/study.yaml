# K. J. Ryan and C. S. Reese (2000), Estimating reliability trends for the world's fastest computer,
# Los Alamos National Laboratory. The data are its Table 1.
format: 1
title: Blue Mountain
family: repairable
data: {file: failures.csv, unit: unit, end: month, failures: failures}
units: {time: months}
model: {process: power_law, horizon: 1}
priors:
  count_mean: weibull(1.20, 5.99)
  shape_mean: weibull(4.07, 0.623)
  # The printed Weibulls put on the variances: weibull(a, b) on sd^2 is weibull(2a, sqrt(b)) on sd.
  count_sd: weibull(1.308, 0.966954)
  shape_sd: weibull(1.658, 0.599166)
ask: {job: {length: 0.00833333, start: [1, 5, 10]}}  # six hours of a 30-day month
sampler: {seed: 1}
published: published.csv
variants:
  m1:
    note: &post_hoc "Post hoc: the printed hyperpriors are put on the variances, because that matches Table 2."
    model: {shape: varying, scale: varying}
  m2:
    note: *post_hoc
    model: {shape: common, scale: varying}
  m3:
    note: *post_hoc
    model: {shape: varying, scale: common}
  m4:
    model: {shape: common, scale: common}
  m5:
    note: *post_hoc
    model: {process: homogeneous, scale: varying}
  m6:
    model: {process: homogeneous, scale: common}
  m1_sd:
    note: &literal "As written: the printed hyperpriors are put on the standard deviations."
    model: {shape: varying, scale: varying}
    priors: &as_written {count_sd: "weibull(0.654, 0.935)", shape_sd: "weibull(0.829, 0.359)"}
  m2_sd:
    note: *literal
    model: {shape: common, scale: varying}
    priors: *as_written
  m3_sd:
    note: *literal
    model: {shape: varying, scale: common}
    priors: *as_written
  m4_sd:
    note: *literal
    model: {shape: common, scale: common}
    priors: *as_written
  m5_sd:
    note: *literal
    model: {process: homogeneous, scale: varying}
    priors: *as_written
  m6_sd:
    note: *literal
    model: {process: homogeneous, scale: common}
    priors: *as_written
