// The functions of functions/counts.stan, in forms that stay exact as the gamma's shape grows without bound.
#pragma once

#include "tape.hpp"

namespace relistan {

// What Stirling's formula leaves out of lgamma(a), and the slope of that.
struct StirlingError {
  explicit StirlingError(double a) {
    double b = a, product = 1;
    for (; b > 0 && b < 12; ++b) product *= b, slope -= 1 / b;  // up to where the series is exact
    const double s = 1 / (b * b);
    value = (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)))) / b;
    slope -= s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s / 132))));
    if (b == a) return;
    const double log_a = std::log(a), log_b = std::log(b);
    value += (b - 0.5) * log_b - (a - 0.5) * log_a - (b - a) - std::log(product);
    slope += log_b - log_a + 0.5 / a - 0.5 / b;
  }
  double value, slope = 0;
};

}  // namespace relistan

template <typename Ratios, typename Real>
stan::return_type_t<Ratios, Real> log_gamma_ratios(const Ratios& u, const Real& shape, std::ostream*) {
  const int N = u.size();
  const auto inputs = relistan::joined(u, relistan::column(shape));
  const Eigen::VectorXd at = stan::math::value_of(inputs);
  const double a = at[N];
  const relistan::StirlingError error(a);
  Eigen::VectorXd gradient(N + 1);
  double sum = 0;
  for (int i = 0; i < N; ++i) {
    const double excess = std::expm1(at[i]);
    sum += at[i] - excess, gradient[i] = -a * excess;
  }
  gradient[N] = N * (0.5 / a - error.slope) + sum;
  return relistan::with_gradient(N * (0.5 * std::log(a / (2 * M_PI)) - error.value) + a * sum, inputs, gradient);
}

template <typename Data, typename Exposure, typename Mean, typename Shape>
stan::return_type_t<Exposure, Mean, Shape> gamma_poisson(const Data& n, const Exposure& exposure, const Mean& mean,
                                                         const Shape& shape, std::ostream*) {
  const int N = n.size();
  const auto inputs = relistan::joined(exposure, relistan::column(mean), relistan::column(shape));
  const Eigen::VectorXd at = stan::math::value_of(inputs);
  const double m = at[N], a = at[N + 1], count = n.sum();
  const relistan::StirlingError at_zero(a);
  Eigen::VectorXd gradient(N + 2);
  double value = count * (std::log(m) - 1), taken = 0, by_shape = 0;
  for (int i = 0; i < N; ++i) {
    const double odds = at[i] * m / a, log_rise = std::log1p(odds), rate = (a + n[i]) * (m / a) / (1 + odds);
    value -= (a + n[i]) * log_rise, by_shape -= log_rise;
    gradient[i] = -rate, taken += rate * at[i];
    if (n[i] == 0) continue;
    const relistan::StirlingError error(a + n[i]);
    const double log_gain = std::log1p(n[i] / a);
    value += (a + n[i] - 0.5) * log_gain + error.value - at_zero.value;
    by_shape += log_gain - (1 - 0.5 / (a + n[i])) * n[i] / a + error.slope - at_zero.slope;
  }
  gradient.tail(2) << (count - taken) / m, by_shape + taken / a;
  return relistan::with_gradient(value, inputs, gradient);
}
