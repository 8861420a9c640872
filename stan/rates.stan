// Failure rates that vary between sources (Yue and Chu 2006), or with covariates.
//   failures[i] ~ poisson(rate[i] * exposure[i]),  or binomial(trials[i], rate[i])
//   rate[i] ~ lognormal(mu, sigma), gamma(alpha, beta) or beta(alpha, beta);  or one rate for all;
//   or log(rate) = X * theta, and logit(rate) = X * theta for trials
// Gamma and beta rates are integrated out.
functions {
  #include functions/priors.stan
  #include functions/bends.stan
  #include functions/counts.stan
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
  vector[N] none, log_raw_rate;
  for (i in 1 : N) {
    none[i] = failures[i] == 0;
    log_raw_rate[i] = log(fmax(failures[i], 1) / exposure[i]);
  }
}
parameters {
  vector[F + J] raw;
}
transformed parameters {
  vector[D] theta;
  vector[J] log_rate;
  real log_density;             // of the unbounded scalars and the effects
  {
    vector[D + J + 1] bent = bend(unstandardise(raw, origin, tilt, effect_scale), raw, bends, stretch, bend_spacing);
    vector[D + J] free = head(bent, D + J);
    theta = constrain(free, low, high);
    log_density = bent[D + J + 1] + log_prior(theta, free, prior_kind, prior_args, low, high);
    if (population == 1) {
      // Each log rate is standardised by a normal approximation to its conditional posterior, so it
      // is centred where its data dominate and non-centred where they do not. A source without
      // failures is pulled below mu by about Lambert's W of sigma^2 times its expected count.
      real mu = theta[1];
      real sigma = theta[2];
      vector[N] pull = 0.8 * none .* log1p_exp(log_exposure + (mu + 2 * log(sigma)));
      vector[N] prior_precision = (1 + pull) / square(sigma);
      vector[N] sd = inv_sqrt(failures + prior_precision);
      vector[N] deviation = sd .* (tail(free, J) + sd .* (failures .* (log_raw_rate - mu) - pull .* prior_precision));
      log_rate = mu + deviation;
      log_density += sum(log(sd)) - N * log(sigma * sqrt(2 * pi())) - 0.5 * dot_self(deviation) / square(sigma);
    }
  }
}
model {
  target += log_constant + log_density;
  if (population == 1 || population == 5) {
    vector[N] link = population == 1 ? log_rate : X * theta;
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
