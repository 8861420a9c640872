// A hierarchical power-law process (Ryan and Reese 2000), with time in units of the horizon.
//   Unit i expects count[i] * t^shape[i] failures by time t.
//   shape[i] ~ gamma with mean shape_mean and sd shape_sd;  or shape_mean for all
//   count[i] ~ gamma with mean count_mean and sd count_sd, integrated out;
//              or count_mean^(shape[i] / shape_mean), which gives all units one scale
functions {
  #include functions/priors.stan
  #include functions/counts.stan
}
data {
  #include blocks/priors_data.stan
  int varying_scale;
  int U;                        // units
  int G;                        // shapes: one, or one per unit
  array[U] int shape_of;
  vector[U] failures;
  vector[G] timed;              // failures whose time is known
  vector[G] sum_log_time;       // over those times, and over the end of each counted failure's period
  int C;                        // periods that hold failures and start after time zero
  array[C] int period_shape;
  vector[C] period_failures, period_log_ratio;  // log(start / end)
  int E;                        // times at which watching stops (sign 1) or resumes (sign -1)
  array[E] int edge_unit;
  vector[E] edge_log_time, edge_sign;
  vector[2] knee;               // below these, the data cannot tell count_sd and shape_sd from zero
  vector[J] guess, information; // what each unit's own data say of its log shape
}
parameters {
  vector[F + J] raw;
}
transformed parameters {
  vector[D] theta;              // count_mean, count_sd, shape_mean, shape_sd
  vector[G] shape;
  real log_density;             // of the unbounded scalars and the effects
  {
    vector[D + J] free = unstandardise(raw, origin, tilt, effect_scale);
    // On the log scale an sd has a long shelf toward zero and a narrow peak. It is sampled on a scale
    // that is logarithmic below its knee and linear above, where the two are of like width.
    log_density = 0;
    for (k in 1 : 2) {
      if (low[2 * k] == high[2 * k]) continue;
      real ratio = log1p_exp(free[2 * k]);
      log_density -= log1p_exp(-free[2 * k]) + log(ratio);
      free[2 * k] = log(knee[k] * ratio);
    }
    theta = constrain(free, low, high);
    log_density += log_prior(theta, free, prior_kind, prior_args, low, high);
    shape = rep_vector(theta[3], G);
    if (J > 0) {
      // Standardised by a normal approximation to the conditional posterior, which removes the funnel.
      real a = square(theta[3] / theta[4]);
      vector[J] sd = inv_sqrt(a + information);
      vector[J] log_ratio = sd .* (tail(free, J) + sd .* information .* (guess - log(theta[3])));
      shape = theta[3] * exp(log_ratio);
      log_density += log_gamma_ratios(log_ratio, a) + sum(log(sd));
    }
  }
}
model {
  vector[U] exposure = rep_vector(0, U);  // expected failures while watched, per unit of count[i]
  for (e in 1 : E) {
    exposure[edge_unit[e]] += edge_sign[e] * exp(shape[shape_of[edge_unit[e]]] * edge_log_time[e]);
  }
  target += log_constant + log_density;
  target += dot_product(timed, log(shape)) + dot_product(sum_log_time, shape);
  if (C > 0) target += dot_product(period_failures, log(1 - exp(shape[period_shape] .* period_log_ratio)));
  if (varying_scale) {
    target += gamma_poisson(failures, exposure, theta[1], square(theta[1] / theta[2]));
  } else {
    vector[U] log_count = shape[shape_of] * (log(theta[1]) / theta[3]);
    target += dot_product(failures, log_count) - dot_product(exposure, exp(log_count));
  }
}
