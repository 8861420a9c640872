// Failure rates that vary between sources (Yue and Chu 2006), or with covariates.
//   failures[i] ~ poisson(rate[i] * exposure[i]),  or binomial(trials[i], rate[i])
//   rate[i] ~ lognormal(mu, sigma), gamma(alpha, beta) or beta(alpha, beta);  or one rate for all;
//   or log(rate) = X * theta, and logit(rate) = X * theta for trials
// The sources' own rates are integrated out.
functions {
  #include functions/priors.stan
  #include functions/bends.stan
  #include functions/counts.stan

  // As gamma_poisson, for rates that are lognormal(theta[1], theta[2]). Defined in rates.hpp.
  real lognormal_poisson(data vector failures, data vector log_exposure, vector theta);
}
data {
  #include blocks/priors_data.stan
  #include blocks/bends_data.stan
  int population;               // 1 lognormal, 2 gamma, 3 beta, 4 one rate, 5 regression
  int is_binomial;
  int by_mean;                  // whether theta holds a beta's mean and size, in place of alpha and beta
  int N;
  vector[N] failures, exposure; // exposure holds the trials of pass/fail data
  matrix[population == 5 ? N : 0, D] X;
}
transformed data {
  vector[N] log_exposure = log(exposure);
}
parameters {
  vector[F] raw;
}
transformed parameters {
  vector[D] theta;
  real log_density;             // of the unbounded scalars
  {
    vector[D + 1] free = bend(raw, origin, tilt, effect_scale, bends, stretch, bend_spacing);
    theta = constrain(head(free, D), low, high);
    log_density = free[D + 1] + log_prior(theta, free, prior_kind, prior_args, low, high);
  }
}
model {
  target += log_constant + log_density;
  if (population == 1) {
    target += lognormal_poisson(failures, log_exposure, theta);
  } else if (population == 5) {
    vector[N] link = X * theta;
    vector[N] cumulant;
    for (i in 1 : N) cumulant[i] = is_binomial ? log1p_exp(link[i]) : exp(link[i]);
    target += dot_product(failures, link) - dot_product(exposure, cumulant);
  } else if (population == 2) {
    target += gamma_poisson(failures, exposure, theta[1] / theta[2], theta[1]);
  } else if (population == 3) {
    real alpha = by_mean ? theta[1] * theta[2] : theta[1];
    real beta = by_mean ? (1 - theta[1]) * theta[2] : theta[2];
    for (i in 1 : N) target += lbeta(alpha + failures[i], beta + (exposure[i] - failures[i]));
    target += -N * lbeta(alpha, beta);
  } else if (is_binomial) {
    target += sum(failures) * log(theta[1]) + (sum(exposure) - sum(failures)) * log1m(theta[1]);
  } else {
    target += sum(failures) * log(theta[1]) - sum(exposure) * theta[1];
  }
}
