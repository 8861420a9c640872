// The standard laws of log life, evaluated on chunks of rows by loops that compilers vectorise.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

namespace relistan {

constexpr int kChunk = 256;  // keeps every temporary in the first-level cache

// The log density or log survival probability is exponent + log(factor), with factor in (0, 1], so that
// it neither underflows in a tail nor needs a log for each row. `slope` is its derivative in z.
struct Terms {
  alignas(64) double exponent[kChunk], factor[kChunk], slope[kChunk];
};

// Fills in the terms at z = (residual - gap) * inverse_spread.
using Law = void (*)(bool failed, const double* residual, double gap, double inverse_spread, int n, Terms&);

// Even and odd powers are summed apart, which halves the chain of dependent operations.
template <int N>
[[gnu::always_inline]] inline double polynomial(const double (&c)[N], double x) {
  const double square = x * x;
  double top = c[N - 1], next = c[N - 2];
#pragma GCC unroll 8
  for (int i = N - 3; i >= 0; i -= 2) top = top * square + c[i];
#pragma GCC unroll 8
  for (int i = N - 4; i >= 0; i -= 2) next = next * square + c[i];
  return N % 2 ? top + x * next : next + x * top;
}

// exp(x) to a relative error of 1e-14, without branches. It is 0 below -500 and stops growing at 700.
[[gnu::always_inline]] inline double exponential(double x) {
  constexpr double kTaylor[] = {1,         1,          1. / 2,      1. / 6,       1. / 24,       1. / 120,
                                1. / 720,  1. / 5040,  1. / 40320,  1. / 362880,  1. / 3628800,  1. / 39916800};
  constexpr double kRound = 0x1.8p52 + 1023;  // adding it leaves the biased power of two in the low bits
  const double capped = x > 700 ? 700 : x, shifted = capped * M_LOG2E + kRound, twos = shifted - kRound;
  const double rest = capped - twos * 0x1.62e42fee00000p-1 - twos * 0x1.a39ef35793c76p-33;  // log 2, in two parts
  std::uint64_t bits;
  double power;
  std::memcpy(&bits, &shifted, 8), bits <<= 52, std::memcpy(&power, &bits, 8);
  const double value = power * polynomial(kTaylor, rest);
  return x < -500 ? 0 : value;
}

// P(Z > x) exp(x^2 / 2) for normal Z and x >= 0: a least-squares rational fit with relative error below 2e-14.
[[gnu::always_inline]] inline double scaled_normal_tail(double x) {
  constexpr double kAbove[] = {
      0.5000000000000067, 0.7433380674892394, 0.5429080272544599, 0.2490515685162988,
      0.07781126655070628, 0.016922532980782445, 0.0025107201202511447, 0.0002346288240758734,
      1.0802168709541245e-05};
  constexpr double kBelow[] = {
      1.0, 2.2845606957834574, 2.408631761837377, 1.5435944053781394,
      0.6655220293455614, 0.20128320667215094, 0.04300662692701524, 0.006320519064333965,
      0.000588127244472925, 2.7077021514669883e-05};
  return polynomial(kAbove, x) / polynomial(kBelow, x);
}

inline void extreme_value(bool failed, const double* residual, double gap, double inverse_spread, int n, Terms& t) {
  const double d = failed;
#pragma omp simd
  for (int i = 0; i < n; ++i) {
    const double z = (residual[i] - gap) * inverse_spread, hazard = exponential(z);
    t.exponent[i] = d * z - hazard, t.factor[i] = 1, t.slope[i] = d - hazard;
  }
}

inline void normal(bool failed, const double* residual, double gap, double inverse_spread, int n, Terms& t) {
  constexpr double kPeak = 0.3989422804014327;  // 1 / sqrt(2 pi)
#pragma omp simd
  for (int i = 0; i < n; ++i) {
    const double z = (residual[i] - gap) * inverse_spread;
    t.exponent[i] = -0.5 * z * z + (failed ? std::log(kPeak) : 0), t.factor[i] = 1, t.slope[i] = -z;
  }
  if (failed) return;
  alignas(64) double bell[kChunk];
#pragma omp simd
  for (int i = 0; i < n; ++i) bell[i] = exponential(t.exponent[i]);
#pragma omp simd
  for (int i = 0; i < n; ++i) t.factor[i] = scaled_normal_tail(std::fabs(t.slope[i]));
#pragma omp simd
  for (int i = 0; i < n; ++i) {
    const bool late = t.slope[i] < 0;
    const double height = bell[i], tail = t.factor[i], exponent = t.exponent[i];
    const double factor = late ? tail : 1 - height * tail;
    t.exponent[i] = late ? exponent : 0, t.factor[i] = factor, t.slope[i] = -kPeak * (late ? 1 : height) / factor;
  }
}

inline void logistic(bool failed, const double* residual, double gap, double inverse_spread, int n, Terms& t) {
  const double d = failed;
#pragma omp simd
  for (int i = 0; i < n; ++i) {
    const double z = (residual[i] - gap) * inverse_spread, odds = exponential(-std::fabs(z)), larger = 1 / (1 + odds);
    t.exponent[i] = d * z - (1 + d) * (z > 0 ? z : 0);
    t.factor[i] = larger * (1 - d + d * larger);
    t.slope[i] = d - (1 + d) * (z > 0 ? 1 : odds) * larger;
  }
}

}  // namespace relistan
