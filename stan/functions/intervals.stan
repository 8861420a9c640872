/** Failures that are known only to lie in an interval. Exact and right-censored times are in kernels/. */

/** -log P(Z > z) for the smallest extreme value (1), normal (2) or logistic (3) law, exact in both tails. */
real standard_hazard(real z, data int law) {
  if (law == 1) return exp(z);
  if (law == 3) return log1p_exp(z);
  if (z < 0) return -log1m(0.5 * erfc(-z / sqrt2()));
  if (z < 25) return -log(0.5 * erfc(z / sqrt2()));
  real s = inv_square(z);
  return 0.5 * square(z) + log(z * sqrt(2 * pi())) - log1p(s * (-1 + s * (3 + s * (-15 + 105 * s))));
}

/** The same for the gamma (4) or inverse Gaussian (5) law, at log time less the location. Defined in lifetimes.hpp. */
real shaped_hazard(real residual, real spread, data int law);

real part_hazard(real residual, real spread, data int law) {
  return law > 3 ? shaped_hazard(residual, spread, law) : standard_hazard(residual / spread, law);
}

/**
 * One mode's cumulative hazard.
 * `form` holds the spread; a mixture's second spread, gap and first part's weight; and the threshold.
 */
real cumulative_hazard(data real log_time, real location, vector form, data int law, data int mixed) {
  if (exp(log_time) <= form[5]) return 0;
  real residual = log_time + log1m(form[5] * exp(-log_time)) - location;
  real first = part_hazard(residual, form[1], law);
  if (!mixed) return first;
  real second = part_hazard(residual - form[3], form[2], law);
  if (first + second < 1) return -log1p(form[4] * expm1(-first) + (1 - form[4]) * expm1(-second));
  return -log_sum_exp(log(form[4]) - first, log1m(form[4]) - second);
}

/**
 * The log probability of failing by mode `cause` between the first and last of `log_times`.
 * The probability of each piece is exact, and is shared among the modes as their hazards are.
 */
real interval_log_probability(data array[] real log_times, data int cause, vector location, array[] vector form,
                              data int law, data array[] int mixed) {
  real at_start = 0;
  real before = 0;
  real own_before = 0;
  real probability = 0;         // given survival to the start
  for (g in 1 : size(log_times)) {
    if (is_inf(log_times[g])) continue;  // time zero
    real total = 0;
    real own = 0;
    for (k in 1 : rows(location)) {
      real hazard = cumulative_hazard(log_times[g], location[k], form[k], law, mixed[k]);
      total += hazard;
      if (k == cause) own = hazard;
    }
    if (g == 1) {
      at_start = total;
    } else {
      real share = rows(location) == 1 ? 1 : (own - own_before) / (total - before + 1e-100);
      probability -= exp(at_start - before) * expm1(before - total) * share;
    }
    before = total;
    own_before = own;
  }
  return log(probability) - at_start;
}
