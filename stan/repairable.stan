// A hierarchical power-law process (Ryan and Reese 2000), with time in units of the horizon.
//   Unit i expects count[i] * t^shape[i] failures by time t.
//   shape[i] ~ gamma with mean shape_mean and sd shape_sd;  or shape_mean for all
//   count[i] ~ gamma with mean count_mean and sd count_sd, integrated out;
//              or count_mean^(shape[i] / shape_mean), which gives all units one scale
// Two other processes are corrections to the likelihood of that one.
//   Log-linear: every shape is 1, and the rate is tilted by exp(slope * t), keeping the count by the horizon.
//   Modulated: shocks come gap_shape times as fast, and those expected between failures are gamma(gap_shape, 1).
//              Varying counts are then sampled. With every shape 1, this is the gamma renewal process.
// Repairs take a gamma time with mean down_mean and shape down_shape.
functions {
  #include functions/priors.stan
  #include functions/bends.stan
  #include functions/counts.stan
  #include functions/processes.stan

  // These are defined in repairable.hpp. The sum of failures * log(1 - (start / end)^shape) over the periods:
  real log_period_shares(vector shape, data array[] int shape_of, data vector log_ratio, data vector failures);
  // The log of each unit's shape over the mean, and then the log Jacobian of that in `standard`:
  vector log_shape_ratios(vector standard, real log_mean, real a, data vector guess, data vector information);
}
data {
  #include blocks/priors_data.stan
  #include blocks/bends_data.stan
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
  int K;                        // counts that are sampled: none, or one per unit
  vector[K] log_last_seen;
  vector[J - K] guess, information;  // what each unit's own data say of its log shape
  real horizon;                 // in the slope's unit of time; zero unless the process is log-linear
  real sum_time;                // over the known times, and over the start of each counted failure's period
  int L;                        // lengths of the periods that hold failures
  vector[L] span, span_failures;
  int R;                        // gaps, each from a failure or from time zero; none unless modulated
  array[R] int gap_unit, gap_failed;
  vector[R] gap_log_end, gap_log_ratio;
  real repairs, sum_down, sum_log_down;
}
transformed data {
  int S = J - K;
}
parameters {
  vector[F + J] raw;
}
transformed parameters {
  vector[D] theta;              // count_mean, count_sd, shape_mean, shape_sd, slope, gap_shape, down_mean, down_shape
  vector[G] shape;
  vector[K] log_count_ratio;    // log(count[i] / count_mean)
  real log_density;             // of the unbounded scalars and the effects
  {
    vector[D + J + 1] bent = bend(raw, origin, tilt, effect_scale, bends, stretch, bend_spacing);
    vector[D + J] free = head(bent, D + J);
    // On the log scale an sd has a long shelf toward zero and a narrow peak. It is sampled on a scale
    // that is logarithmic below its knee and linear above, where the two are of like width.
    log_density = bent[D + J + 1];
    for (k in 1 : 2) {
      if (low[2 * k] == high[2 * k]) continue;
      real ratio = log1p_exp(free[2 * k]);
      log_density -= log1p_exp(-free[2 * k]) + log(ratio);
      free[2 * k] = log(knee[k] * ratio);
    }
    theta = constrain(free, low, high);
    log_density += log_prior(theta, free, prior_kind, prior_args, low, high);
    shape = rep_vector(theta[3], G);
    if (S > 0) {
      // Standardised by a normal approximation to the conditional posterior, which removes the funnel.
      real a = square(theta[3] / theta[4]);
      vector[S + 1] ratio = log_shape_ratios(tail(free, S), log(theta[3]), a, guess, information);
      for (i in 1 : S) shape[i] = theta[3] * exp(ratio[i]);
      log_density += log_gamma_ratios(head(ratio, S), a) + ratio[S + 1];
    }
    if (K > 0) {
      // Likewise, by the gamma that a count would follow if its unit's record ended at a failure.
      real a = square(theta[1] / theta[2]);
      for (i in 1 : K) {
        real precision = a + theta[6] * failures[i];
        real shocks = theta[6] * theta[1] * exp(shape[shape_of[i]] * log_last_seen[i]);
        log_count_ratio[i] = log(precision / (a + shocks)) + free[D + i] / sqrt(precision);
        log_density -= 0.5 * log(precision);
      }
      log_density += log_gamma_ratios(log_count_ratio, a);
    }
  }
}
model {
  vector[U] exposure = rep_vector(0, U);  // expected failures while watched, per unit of count[i]
  real slope = theta[5] * horizon;
  real tilt_by_horizon = log_mean_exp(slope);
  for (e in 1 : E) {
    real log_growth = shape[shape_of[edge_unit[e]]] * edge_log_time[e];
    if (horizon > 0) log_growth += log_mean_exp(slope * exp(edge_log_time[e])) - tilt_by_horizon;
    exposure[edge_unit[e]] = fma(edge_sign[e], exp(log_growth), exposure[edge_unit[e]]);
  }
  target += log_constant + log_density;
  target += dot_product(sum_log_time, shape);
  if (max(timed) > 0) target += dot_product(timed, log(shape));
  target += log_period_shares(shape, period_shape, period_log_ratio, period_failures);
  target += slope * sum_time - sum(failures) * tilt_by_horizon;
  for (l in 1 : L) target += span_failures[l] * log_mean_exp(slope * span[l]);
  if (varying_scale && K == 0) {
    target += gamma_poisson(failures, exposure, theta[1], square(theta[1] / theta[2]));
  } else {
    real log_mean = log(theta[6] * theta[1]);
    real log_gamma = lgamma(theta[6]);
    vector[U] log_shocks;       // expected by the horizon. In a Poisson process each one is a failure
    for (i in 1 : U) {
      log_shocks[i] = K > 0 ? log_mean + log_count_ratio[i] : log_mean * shape[shape_of[i]] / theta[3];
      target += failures[i] * log_shocks[i] - exposure[i] * exp(log_shocks[i]);
    }
    for (r in 1 : R) {
      real own_shape = shape[shape_of[gap_unit[r]]];
      real log_gap = log_shocks[gap_unit[r]] + own_shape * gap_log_end[r] + log(-expm1(own_shape * gap_log_ratio[r]));
      if (gap_failed[r]) {
        target += (theta[6] - 1) * log_gap - log_gamma;
      } else {
        target += log_gamma_survival(log_gap, theta[6]) + exp(log_gap);
      }
    }
  }
  if (repairs > 0) {
    real down_rate = theta[8] / theta[7];
    target += repairs * (theta[8] * log(down_rate) - lgamma(theta[8])) + (theta[8] - 1) * sum_log_down;
    target += -down_rate * sum_down;
  }
}
