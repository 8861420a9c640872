/** Priors and bounds that arrive as data, so that one compiled program serves every prior. */

/**
 * Maps the real line onto (low, high). Either end may be infinite, and equal ends fix the value.
 * The map tends to low + exp(x) as `high` recedes, so a distant upper bound does not disturb it.
 */
real bounded(real x, real low, real high) {
  if (low == high) return low;
  if (is_inf(low)) return is_inf(high) ? x : high - exp(-x);
  if (is_inf(high)) return low + exp(x);
  return low + (high - low) * inv_logit(x - log(high - low));
}

/** The log of the derivative of bounded() with respect to x. */
real bounded_log_slope(real x, real low, real high) {
  if (low == high) return 0;
  if (is_inf(low)) return is_inf(high) ? 0 : -x;
  if (is_inf(high)) return x;
  return x - 2 * log1p_exp(x - log(high - low));
}

/**
 * A prior's log density with all its constants, before truncation. `kind` counts along
 * DISTRIBUTIONS in study/priors.py. The formulas are spelt out because Stan's own densities, with
 * their argument checks, would throw at a bound and take seconds each to compile.
 */
real prior_density(real x, data int kind, data array[] real args) {
  real a = args[1];
  real b = args[2];
  if (kind == 0) return 0;                                                     // flat, uniform, fixed
  if (kind == 1) return -log(x);                                               // reciprocal
  if (kind == 2) return -0.5 * square((x - a) / b) - log(b * sqrt(2 * pi()));  // normal
  if (kind == 3) return -0.5 * square((log(x) - a) / b) - log(x * b * sqrt(2 * pi()));  // lognormal
  if (kind == 4) return a * log(b) - lgamma(a) + (a - 1) * log(x) - b * x;     // gamma
  if (kind == 5) return a * log(b) - lgamma(a) - (a + 1) * log(x) - b / x;     // inv_gamma
  if (kind == 6) return log(a / x) + a * log(x / b) - exp(a * log(x / b));     // weibull
  if (kind == 7) {                                                             // beta on an interval
    return (a - 1) * log(x - args[3]) + (b - 1) * log(args[4] - x)
           - (a + b - 1) * log(args[4] - args[3]) + lgamma(a + b) - lgamma(a) - lgamma(b);
  }
  return lgamma((a + 1) / 2) - lgamma(a / 2) - log(args[3] * sqrt(a * pi()))   // student_t
         - (a + 1) / 2 * log1p(square((x - b) / args[3]) / a);
}

/** The sampler's standardised coordinates, taken back to unbounded scalars followed by effects. */
vector unstandardise(vector raw, data vector origin, data matrix tilt, data vector effect_scale) {
  int scalars = rows(origin) - rows(effect_scale);
  vector[rows(origin)] free = cols(tilt) > 0 ? origin + tilt * head(raw, cols(tilt)) : origin;
  for (j in 1 : rows(effect_scale)) free[scalars + j] += effect_scale[j] * raw[cols(tilt) + j];
  return free;
}

/** Each scalar parameter within its bounds. */
vector constrain(vector free, data vector low, data vector high) {
  vector[rows(low)] theta;
  for (d in 1 : rows(low)) theta[d] = bounded(free[d], low[d], high[d]);
  return theta;
}

/** The log density that the priors put on the unbounded scalars. */
real log_prior(vector theta, vector free, data array[] int kind, data array[ , ] real args,
               data vector low, data vector high) {
  real total = 0;
  for (d in 1 : rows(theta)) {
    total += prior_density(theta[d], kind[d], args[d]) + bounded_log_slope(free[d], low[d], high[d]);
  }
  return total;
}
