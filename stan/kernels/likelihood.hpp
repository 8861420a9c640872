// One failure mode's log likelihood and its gradient, in one vectorised pass over the rows.
// The density is that of log time, so it lacks the constant -log(time) of each failure.
#pragma once

#include <algorithm>

#include "laws.hpp"
#include "rows.hpp"

namespace relistan {

constexpr int kChunk = 256 / kLanes;  // vectors at a time, which keeps every temporary in the first-level cache

// One log of the factors' product serves for a whole chunk, unless that underflows.
inline double sum_of_logs(const Lanes* factor, int n, Lanes product) {
  double whole = 1, sum = 0;
  for (int lane = 0; lane < kLanes; ++lane) whole *= product[lane];
  if (whole > 1e-280) return std::log(whole);
  for (int i = 0; i < n * kLanes; ++i) sum += std::log(factor[i / kLanes][i % kLanes]);
  return sum;
}

// A chunk's log likelihood. It turns the residuals into the gradient with respect to each row's location.
using Chunk = double (*)(Lanes* residual, int n, const double* form, double* by_form);

template <typename Law>
RELISTAN_SCHEDULED double plain_chunk(Lanes* residual, int n, const double* form, double* by_form) {
  const double inverse = 1 / form[0];
  Lanes sum = all(0), product = all(1), moment = all(0), factor[kChunk];
  for (int i = 0; i < n; ++i) {
    const Term term = Law::at(residual[i] * inverse);
    sum += term.exponent, moment += term.slope * residual[i];
    if (Law::kFactored) product *= factor[i] = term.factor;
    residual[i] = -inverse * term.slope;
  }
  const int failures = Law::kFailed * n * kLanes;
  by_form[0] = -inverse * (total(moment) * inverse + failures);
  return total(sum) + sum_of_logs(factor, n, product) + (failures ? failures * std::log(inverse) : 0);
}

// Three short loops run faster than one long one, as the processor can overlap their iterations.
template <typename Law>
RELISTAN_SCHEDULED double mixed_chunk(Lanes* residual, int n, const double* form, double* by_form) {
  const double inverse_a = 1 / form[0], inverse_b = 1 / form[1], gap = form[2], weight = form[3];
  const double log_a = std::log(Law::kFailed ? weight * inverse_a : weight);
  const double log_b = std::log(Law::kFailed ? (1 - weight) * inverse_b : 1 - weight);
  Term a[kChunk], b[kChunk];
  Lanes lesser[kChunk], factor[kChunk];
  for (int i = 0; i < n; ++i) a[i] = Law::at(residual[i] * inverse_a), b[i] = Law::at((residual[i] - gap) * inverse_b);
  for (int i = 0; i < n; ++i) lesser[i] = exponential(-absolute(a[i].exponent - b[i].exponent + (log_a - log_b)));
  Lanes sum{}, product = all(1), share_a{}, share_b{}, moment_a{}, moment_b{}, slope_b{};
  for (int i = 0; i < n; ++i) {
    const Lanes p = a[i].exponent + log_a, q = b[i].exponent + log_b;
    Lanes x = p > q ? all(1) : lesser[i], y = p > q ? lesser[i] : all(1);
    if (Law::kFactored) x *= a[i].factor, y *= b[i].factor;
    const Lanes scale = 1 / (x + y), wa = x * scale, wb = y * scale, ga = wa * a[i].slope, gb = wb * b[i].slope;
    sum += p > q ? p : q, product *= factor[i] = x + y;
    share_a += wa, share_b += wb, moment_a += ga * residual[i], moment_b += gb * residual[i], slope_b += gb;
    residual[i] = -inverse_a * ga - inverse_b * gb;
  }
  by_form[0] = -inverse_a * (total(moment_a) * inverse_a + Law::kFailed * total(share_a));
  by_form[1] = -inverse_b * (total(moment_b - gap * slope_b) * inverse_b + Law::kFailed * total(share_b));
  by_form[2] = -inverse_b * total(slope_b);
  by_form[3] = total(share_a) / weight - total(share_b) / (1 - weight);
  return total(sum) + sum_of_logs(factor, n, product);
}

template <template <bool> class Law>
Chunk chunk_of(bool mixed, bool failed) {
  if (mixed) return failed ? mixed_chunk<Law<true>> : mixed_chunk<Law<false>>;
  return failed ? plain_chunk<Law<true>> : plain_chunk<Law<false>>;
}

// Rows [begin, end), each counted `weight` times, which all failed by this mode or all outlived it.
RELISTAN_SCHEDULED inline double log_lik(int law, bool mixed, bool failed, const Rows& rows, int begin, int end,
                                         double weight, const Mode<const double>& at, const Mode<double>& gradient) {
  const auto choose = law == 1 ? chunk_of<ExtremeValue> : law == 2 ? chunk_of<Normal> : chunk_of<Logistic>;
  const Chunk chunk = choose(mixed, failed);
  double value = 0;
  for (int start = begin, n; start < end; start += n) {
    // Rows that do not fill a vector are taken one at a time, each in every lane.
    const int vectors = std::min(kChunk, (end - start) / kLanes);
    const double share = vectors ? weight : weight / kLanes;
    n = vectors ? vectors * kLanes : 1;
    Lanes work[kChunk];
    double *row = reinterpret_cast<double*>(work), by_form[4] = {};
    rows.residuals(start, n, at, row);
    if (!vectors) work[0] = all(row[0]);
    value += share * chunk(work, std::max(vectors, 1), at.form, by_form);
    for (int i = 0; weight != 1 && i < n; ++i) row[i] *= weight;
    rows.pull_back(start, n, row, gradient);
    for (int j = 0; j < 4; ++j) gradient.form[j] += share * by_form[j];
  }
  return value;
}

}  // namespace relistan
