// Readings along degradation paths that differ between units (Meeker, Escobar and Lu 1998).
//   level[n] ~ normal(path(start[i], rate[i], exponent[i], s), noise),  s = time / exp(x[i] * coef)
//   start[i], log rate[i] and log exponent[i] are independent normals; the first and last may be common to all
//   linear    start + direction * rate * s
//   power     start + direction * rate * s^exponent
//   logistic  start / (1 + rate * s^exponent)
//   Paris     the log of y, where dy/ds = rate * y * (y / reference)^exponent
// In place of a unit's rate the sampler moves its extent: the log of how far it has come by its last reading. That is
// what the readings measure, and no extent lets a crack run away before it was last seen.
functions {
  #include functions/priors.stan

  /** The log rate that takes a path to `extent` when log s is `log_age`. */
  real log_rate_for(int path, real start, real extent, real log_exponent, real log_age, data real log_reference) {
    if (path == 1) return extent - log_age;
    real exponent = exp(log_exponent);
    if (path < 4) return extent - exponent * log_age;
    return log(-expm1(-exponent * exp(extent))) - log_exponent - exponent * (start - log_reference) - log_age;
  }
}
data {
  #include blocks/priors_data.stan
  int path;                      // 1 linear, 2 power, 3 logistic, 4 Paris
  int is_logged;                 // whether levels are the logs of readings
  int start_varies, exponent_varies;
  real direction, log_reference;
  int units, N;
  array[units + 1] int first;        // each unit's first reading
  vector[N] level;
  array[N] real share, log_share;  // its time, as a share of the time of the unit's last reading
  array[units] real log_last;
  array[units, D - 7] real x;
  // A linearisation of each unit in (start, extent, log exponent) about `anchor`. It changes only the speed.
  array[units, 3] real anchor;
  array[units, 3, 3] real curvature;  // of half the sum of squared residuals
  array[units, 3] real descent;       // minus its gradient
  array[units, 3] real slope;         // of the log rate
}
parameters {
  vector[F + J] raw;
}
transformed parameters {
  vector[D] theta;               // means of start, log rate and log exponent; their sds; noise; coef
  array[units] real start, extent, log_exponent, log_rate;
  real log_density;              // of the unbounded scalars and the effects
  {
    vector[D + J] free = unstandardise(raw, origin, tilt, effect_scale);
    theta = constrain(free, low, high);
    log_density = log_prior(theta, free, prior_kind, prior_args, low, high);
    real usual_start = is_logged ? log(theta[1]) : theta[1];
    real of_start = 1 / square(theta[4]);  // precisions
    real of_rate = 1 / square(theta[5]);
    real of_exponent = 1 / square(theta[6]);
    real of_noise = 1 / square(theta[7]);
    real misfit = 0;
    int j = D;
    // Each effect is standardised by a normal approximation to its posterior given those before it, so it is
    // centred where the readings dominate and non-centred where they do not.
    for (i in 1 : units) {
      real log_age = log_last[i];
      for (k in 1 : D - 7) log_age -= x[i, k] * theta[7 + k];
      real of_readings = curvature[i, 2, 2] * of_noise;  // precisions of the extent
      real of_population = square(slope[i, 2]) * of_rate;
      real d1 = usual_start - anchor[i, 1];
      real d3 = theta[3] - anchor[i, 3];
      if (start_varies || exponent_varies) {
        // The precision p and linear term b of start and log exponent, with the extent integrated out.
        real p22 = of_readings + of_population;
        real own_rate = log_rate_for(path, anchor[i, 1], anchor[i, 2], anchor[i, 3], log_age, log_reference);
        real pull = of_rate * (theta[2] - own_rate);
        real b2 = descent[i, 2] * of_noise + slope[i, 2] * pull;
        real p12 = curvature[i, 1, 2] * of_noise + slope[i, 1] * slope[i, 2] * of_rate;
        real p23 = curvature[i, 2, 3] * of_noise + slope[i, 2] * slope[i, 3] * of_rate;
        real p13 = curvature[i, 1, 3] * of_noise + slope[i, 1] * slope[i, 3] * of_rate - p12 * p23 / p22;
        real p33 = curvature[i, 3, 3] * of_noise + square(slope[i, 3]) * of_rate - p23 * p23 / p22 + of_exponent;
        real b3 = descent[i, 3] * of_noise + slope[i, 3] * pull - p23 * b2 / p22 + d3 * of_exponent;
        if (start_varies) {
          real p11 = curvature[i, 1, 1] * of_noise + square(slope[i, 1]) * of_rate - p12 * p12 / p22 + of_start;
          real b1 = descent[i, 1] * of_noise + slope[i, 1] * pull - p12 * b2 / p22 + d1 * of_start;
          if (exponent_varies) p11 -= p13 * p13 / p33;
          b1 -= p13 * (exponent_varies ? b3 / p33 : d3);
          j += 1;
          d1 = b1 / p11 + free[j] / sqrt(p11);
          misfit += log(p11) + of_start * square(anchor[i, 1] + d1 - usual_start);
        }
        if (exponent_varies) {
          j += 1;
          d3 = (b3 - p13 * d1) / p33 + free[j] / sqrt(p33);
          misfit += log(p33) + of_exponent * square(anchor[i, 3] + d3 - theta[3]);
        }
      }
      start[i] = anchor[i, 1] + d1;
      log_exponent[i] = anchor[i, 3] + d3;
      // The readings are nearly normal in exp(extent), and the population in the extent. So take one Gauss-Newton step
      // from a blend of the two. `ratio` is exp(extent) over its value at the anchor.
      real gap = (theta[2] - log_rate_for(path, start[i], anchor[i, 2], log_exponent[i], log_age, log_reference))
                 / slope[i, 2];
      real seen = of_noise * (curvature[i, 2, 2] + descent[i, 2] - curvature[i, 1, 2] * d1 - curvature[i, 2, 3] * d3);
      real usual = of_population * exp(-gap);
      real ratio = (0.5 * (seen + sqrt(square(seen) + of_readings + 1e-100)) + usual)
                   / (of_readings + square(usual) / of_population);
      real shift = log(ratio);
      real p = of_readings * square(ratio) + of_population;
      real b = ratio * (seen - of_readings * ratio) + of_population * (gap - shift);
      j += 1;
      extent[i] = anchor[i, 2] + shift + b / p + free[j] / sqrt(p);
      log_rate[i] = log_rate_for(path, start[i], extent[i], log_exponent[i], log_age, log_reference);
      misfit += log(p) + of_rate * square(log_rate[i] - theta[2]);
      if (path == 4) {  // the derivative of the log rate in the extent
        real log_growth = log_exponent[i] + extent[i];
        log_density += log_growth - log(expm1(exp(log_growth)));
      }
    }
    log_density -= 0.5 * misfit;
    log_density -= units * (start_varies * log(theta[4]) + log(theta[5]) + exponent_varies * log(theta[6]));
  }
}
model {
  vector[N] fitted;
  for (i in 1 : units) {
    real exponent = exp(log_exponent[i]);
    if (path == 1) {
      real change = direction * exp(extent[i]);
      for (n in first[i] : first[i + 1] - 1) fitted[n] = fma(change, share[n], start[i]);
    } else if (path == 2) {
      real change = direction * exp(extent[i]);
      for (n in first[i] : first[i + 1] - 1) fitted[n] = fma(change, exp(exponent * log_share[n]), start[i]);
    } else if (path == 3) {
      real steepness = -exponent;
      real odds = -extent[i];
      for (n in first[i] : first[i + 1] - 1) fitted[n] = start[i] * inv_logit(fma(steepness, log_share[n], odds));
    } else {
      real used = expm1(-exponent * exp(extent[i]));
      real stretch = -1 / exponent;
      for (n in first[i] : first[i + 1] - 1) fitted[n] = fma(stretch, log1p(used * share[n]), start[i]);
    }
  }
  target += log_constant + log_density - N * log(theta[7]) - 0.5 * squared_distance(fitted, level) / square(theta[7]);
}
