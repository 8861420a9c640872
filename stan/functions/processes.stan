/** What the log-linear and the gamma renewal processes need. */

/** log((exp(x) - 1) / x), which is the log of the mean of exp between 0 and x. */
real log_mean_exp(real x) {
  if (x > 1e-4) return x + log(-expm1(-x) / x);
  if (x < -1e-4) return log(expm1(x) / x);
  return x / 2 + square(x) / 24;
}

/**
 * The log of the probability that a gamma(a, 1) exceeds x, by the series and the continued fraction of
 * Abramowitz and Stegun 6.5.29 and 6.5.31. These keep their precision, and so their gradient, far into the tail.
 */
real log_gamma_survival(real log_x, real a) {
  real x = exp(log_x);
  real log_front = a * log_x - x - lgamma(a);
  int most = 2000;              // it takes about 8 sqrt(a) terms where x is near a
  if (x < a + 1) {
    real term = 1 / a;
    real total = term;
    for (n in 1 : most) {
      term *= x / (a + n);
      total += term;
      if (!(term > 1e-13 * total)) break;
    }
    return log(-expm1(log_front + log(total)));
  }
  // Lentz's method. At a whole a the fraction ends early but its derivative does not, hence the least n.
  real b = x + 1 - a;
  real above = b;
  real below = 0;
  real fraction = b;
  for (n in 1 : most) {
    real numerator = n * (a - n);
    b += 2;
    below = 1 / (b + numerator * below);
    above = b + numerator / above;
    real change = above * below;
    fraction *= change;
    if (n > 8 && !(square(change - 1) > 1e-26)) break;
  }
  return log_front - log(fraction);
}
