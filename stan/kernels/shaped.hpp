// The gamma and inverse Gaussian laws of life, with mean 1 and coefficient of variation `spread`.
// Their form changes with the spread, so unlike those in laws.hpp they are taken a row at a time.
#pragma once

#include "lanes.hpp"

namespace relistan {

// For a failure the log density of log life at `residual`, and for a survivor the log of the chance to outlive it.
struct Piece {
  double value, by_residual, by_spread;
};

inline double digamma(double x) {
  double shift = 0;
  for (; x < 12; ++x) shift -= 1 / x;
  const double s = 1 / (x * x);
  return shift + std::log(x) - 0.5 / x - s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s / 132))));
}

class Gamma {
 public:
  explicit Gamma(double spread) : spread(spread), k(1 / (spread * spread)), log_k(std::log(k)) {
    log_gamma = std::lgamma(k), psi = digamma(k);
  }

  Piece at(double residual, bool failed) const {
    const double log_x = log_k + residual, x = std::exp(log_x), log_density = k * log_x - x - log_gamma;
    double value = log_density, by_residual = k - x, by_k = log_x - psi;  // by_k holds x fixed
    if (!failed) {
      const bool is_early = x < k + 1;
      const auto [ratio, log_slope] = is_early ? series(x) : fraction(x);
      const double below = is_early ? std::exp(log_density) * ratio : 0;
      value = is_early ? std::log1p(-below) : log_density + std::log(ratio);
      by_k = (by_k + log_slope) * (is_early ? -below / (1 - below) : 1);
      by_residual = is_early ? -std::exp(log_density - value) : -1 / ratio;
    }
    return {value, by_residual, -2 / spread * (k * by_k + by_residual)};
  }

 private:
  // A tail's probability over the density of log x, and the derivative of its log in k.
  struct Tail {
    double ratio, log_slope;
  };
  static constexpr int kMostTerms = 100000;

  Tail series(double x) const {  // the lower tail: the sum of x^n / (k (k + 1) ... (k + n))
    double term = 1 / k, harmonic = 1 / k, sum = term, slope = -term * harmonic;
    for (int n = 1; n < kMostTerms && term > 1e-16 * sum; ++n) {
      const double inverse = 1 / (k + n);
      term *= x * inverse, harmonic += inverse, sum += term, slope -= term * harmonic;
    }
    return {sum, slope / sum};
  }

  Tail fraction(double x) const {  // the upper tail: Legendre's continued fraction, by Lentz's method
    double b = x + 1 - k, c = 1e300, d = 1 / b, ratio = d;
    double by_c = 0, by_d = d, log_slope = by_d;  // derivatives of logs
    for (int n = 1; n < kMostTerms; ++n) {
      const double a = n * (k - n), next_d = 1 / ((b += 2) + a * d), next_c = b + a / c;
      by_d = -next_d * (d * (n + a * by_d) - 1), by_c = ((n - a * by_c) / c - 1) / next_c;
      d = next_d, c = next_c, ratio *= c * d, log_slope += by_c + by_d;
      if (!(std::abs(c * d - 1) + std::abs(by_c + by_d) > 1e-14)) break;
    }
    return {ratio, log_slope};
  }

  double spread, k, log_k, log_gamma, psi;
};

// P(life > t) = P(Z > a) - exp(2 / spread^2) P(Z > b) for normal Z, with a, b = (t -+ 1) / (spread sqrt(t)).
class InverseGaussian {
 public:
  explicit InverseGaussian(double spread) : spread(spread) {}

  Piece at(double residual, bool failed) const {
    constexpr double kPeak = 0.3989422804014327;  // 1 / sqrt(2 pi)
    const double a = 2 * std::sinh(residual / 2) / spread, b = 2 * std::cosh(residual / 2) / spread;
    const double apart = 2 * std::exp(-residual / 2) / spread, exponent = -0.5 * a * a;  // apart is b - a
    if (failed) return {exponent + std::log(kPeak * apart / 2), -0.5 * (1 + a * b), (a * a - 1) / spread};
    const double tail_a = tail(std::abs(a)), tail_b = tail(b);
    double value, weight;  // exp(exponent) over the probability
    if (a > 0) {
      // Far out the two tails agree in most digits, and their difference is taken from the slope between them.
      const double m = (a + b) / 2, slope = m < 100 ? kPeak - m * tail(m) : kPeak / (m * m + 3);
      weight = 1 / (residual < 12 ? tail_a - tail_b : apart * slope);
      value = exponent - std::log(weight);
    } else {
      value = std::log1p(-std::exp(exponent) * (tail_a + tail_b));
      weight = std::exp(exponent - value);
    }
    return {value, -weight * kPeak * apart / 2, weight * (4 * tail_b / (spread * spread) - kPeak * apart) / spread};
  }

 private:
  static double tail(double x) { return scaled_normal_tail(all(std::fmin(x, 1e30)))[0]; }

  double spread;
};

}  // namespace relistan
