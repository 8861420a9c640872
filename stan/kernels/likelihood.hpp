// One failure mode's log likelihood and its gradient, in one vectorised pass over the rows.
// The density is that of log time, so it lacks the constant -log(time) of each failure.
#pragma once

#include <algorithm>

#include "laws.hpp"

namespace relistan {

struct Rows {
  const double* log_time;
  const int *pattern, *site;  // counted from 1, as in Stan
};

// A mode's parameters, or the gradient with respect to them.
template <typename Real>
struct Mode {
  Real *shift, *effect;  // by covariate pattern, and by site
  Real* form;            // spread; for a mixture also the second spread, the gap and the first part's weight
};

// The sum of the logs of n factors. One log of their product serves, unless that underflows.
inline double sum_of_logs(const double* factor, int n, double product) {
  if (product > 1e-280) return std::log(product);
  double sum = 0;
  for (int i = 0; i < n; ++i) sum += std::log(factor[i]);
  return sum;
}

// Both of these turn the residuals into the gradient with respect to each row's location.
inline double plain_chunk(Law law, bool failed, double* residual, int n, const double* form, double* by_form) {
  Terms t;
  law(failed, residual, 0, 1 / form[0], n, t);
  const double inverse = 1 / form[0];
  double sum = 0, product = 1, moment = 0;
#pragma omp simd reduction(+ : sum, moment) reduction(* : product)
  for (int i = 0; i < n; ++i) {
    sum += t.exponent[i], product *= t.factor[i], moment += t.slope[i] * residual[i];
    residual[i] = -inverse * t.slope[i];
  }
  by_form[0] = -inverse * (moment * inverse + failed * n);
  return sum + sum_of_logs(t.factor, n, product) + (failed ? n * std::log(inverse) : 0);
}

inline double mixed_chunk(Law law, bool failed, double* residual, int n, const double* form, double* by_form) {
  const double inverse_a = 1 / form[0], inverse_b = 1 / form[1], gap = form[2], weight = form[3];
  const double log_a = std::log(failed ? weight * inverse_a : weight);
  const double log_b = std::log(failed ? (1 - weight) * inverse_b : 1 - weight);
  Terms a, b;
  law(failed, residual, 0, inverse_a, n, a);
  law(failed, residual, gap, inverse_b, n, b);
  alignas(64) double lead[kChunk], lesser[kChunk], total[kChunk];
  double sum = 0, product = 1, share_a = 0, share_b = 0, moment_a = 0, moment_b = 0, slope_b = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < n; ++i) {
    const double x = a.exponent[i] + log_a, y = b.exponent[i] + log_b;
    lead[i] = x - y, sum += x > y ? x : y;
  }
#pragma omp simd
  for (int i = 0; i < n; ++i) lesser[i] = exponential(-std::fabs(lead[i]));
#pragma omp simd reduction(+ : share_a, share_b, moment_a, moment_b, slope_b) reduction(* : product)
  for (int i = 0; i < n; ++i) {
    const double small = lesser[i], r = residual[i];
    const double x = a.factor[i] * (lead[i] > 0 ? 1 : small), y = b.factor[i] * (lead[i] > 0 ? small : 1);
    const double scale = 1 / (x + y), wa = x * scale, wb = y * scale, ga = wa * a.slope[i], gb = wb * b.slope[i];
    total[i] = x + y, product *= x + y;
    share_a += wa, share_b += wb, moment_a += ga * r, moment_b += gb * r, slope_b += gb;
    residual[i] = -inverse_a * ga - inverse_b * gb;
  }
  by_form[0] = -inverse_a * (moment_a * inverse_a + failed * share_a);
  by_form[1] = -inverse_b * ((moment_b - gap * slope_b) * inverse_b + failed * share_b);
  by_form[2] = -inverse_b * slope_b;
  by_form[3] = share_a / weight - share_b / (1 - weight);
  return sum + sum_of_logs(total, n, product);
}

// Rows [begin, end), each counted `weight` times, which all failed by this mode or all outlived it.
inline double log_lik(int law, bool mixed, bool failed, const Rows& rows, int begin, int end, double weight,
                      const Mode<const double>& at, const Mode<double>& gradient) {
  const Law terms = law == 1 ? extreme_value : law == 2 ? normal : logistic;
  double value = 0;
  for (int start = begin; start < end; start += kChunk) {
    const int n = std::min(kChunk, end - start), *pattern = rows.pattern + start, *site = rows.site + start;
    alignas(64) double work[kChunk];
    double by_form[4] = {};
    for (int i = 0; i < n; ++i) work[i] = rows.log_time[start + i] - at.shift[pattern[i] - 1] - at.effect[site[i] - 1];
    value += (mixed ? mixed_chunk : plain_chunk)(terms, failed, work, n, at.form, by_form);
    for (int i = 0; i < n; ++i) {
      const double slope = weight * work[i];
      gradient.shift[pattern[i] - 1] += slope, gradient.effect[site[i] - 1] += slope;
    }
    for (int j = 0; j < 4; ++j) gradient.form[j] += weight * by_form[j];
  }
  return weight * value;
}

}  // namespace relistan
