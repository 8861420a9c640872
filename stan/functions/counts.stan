/** Gamma populations and Poisson counts, in forms that stay exact as the gamma's shape grows without bound. */

/** What Stirling's formula leaves out of lgamma(a). */
real stirling_error(real a) {
  if (a < 30) return lgamma(a) - (a - 0.5) * log(a) + a - 0.5 * log(2 * pi());
  real s = inv_square(a);
  return (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s / 1680))) / a;
}

/** The log density of u = log(x / mean), where each x is gamma with shape a. */
real log_gamma_ratios(vector u, real a) {
  return rows(u) * (0.5 * log(a / (2 * pi())) - stirling_error(a)) + a * sum(u - expm1(u));
}

/**
 * The sum of log E[rate^n exp(-rate * exposure)], where each rate is gamma with mean m and shape a:
 * the Poisson likelihood with its rate integrated out.
 */
real gamma_poisson(data vector n, vector exposure, real m, real a) {
  real total = sum(n) * (log(m) - 1) - dot_product(a + n, log1p(exposure * (m / a)));
  real error_at_zero = stirling_error(a);
  for (i in 1 : rows(n)) {
    if (n[i] > 0) total += (a + n[i] - 0.5) * log1p(n[i] / a) + stirling_error(a + n[i]) - error_at_zero;
  }
  return total;
}
