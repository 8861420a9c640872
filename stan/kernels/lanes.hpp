// Arithmetic on as many doubles as the processor takes at once, in the vector types of GCC and Clang.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <initializer_list>

#define RELISTAN_INLINE [[gnu::always_inline]] inline
// Interleaving a loop's iterations hides the latency of their polynomials, which saves a third of their time.
#if defined(__clang__)
#define RELISTAN_SCHEDULED
#else
#define RELISTAN_SCHEDULED [[gnu::optimize("unroll-loops", "unswitch-loops", "schedule-insns", "sched-pressure")]]
#endif

namespace relistan {

#if defined(__AVX512F__)
constexpr int kLanes = 8;
#elif defined(__AVX__)
constexpr int kLanes = 4;
#else
constexpr int kLanes = 2;
#endif

typedef double Lanes __attribute__((vector_size(8 * kLanes)));
typedef std::uint64_t Bits __attribute__((vector_size(8 * kLanes)));

RELISTAN_INLINE Lanes all(double x) { return x - Lanes{}; }

RELISTAN_INLINE Lanes load(const double* first) {
  Lanes x;
  std::memcpy(&x, first, sizeof x);
  return x;
}

RELISTAN_INLINE Lanes absolute(Lanes x) { return (Lanes)((Bits)x & (UINT64_MAX >> 1)); }

RELISTAN_INLINE double total(Lanes x) {
  double sum = 0;
  for (int lane = 0; lane < kLanes; ++lane) sum += x[lane];
  return sum;
}

// Even and odd powers are summed apart, which halves the chain of dependent operations.
template <int N>
RELISTAN_INLINE Lanes polynomial(const double (&c)[N], Lanes x) {
  const Lanes square = x * x;
  Lanes top = all(c[N - 1]), next = all(c[N - 2]);
  for (int i = N - 3; i >= 0; i -= 2) top = top * square + c[i];
  for (int i = N - 4; i >= 0; i -= 2) next = next * square + c[i];
  return N % 2 ? top + x * next : next + x * top;
}

// exp(x) to a relative error of 1e-13, without branches. It is 0 below -500 and stops growing at 700.
RELISTAN_INLINE Lanes exponential(Lanes x) {
  constexpr double kChebyshev[] = {  // the fit to exp on +- log(2) / 2
      1.0, 1.0000000000000067, 0.5000000000000006, 0.16666666666554406,
      0.04166666666657314, 0.008333333385667782, 0.0013888888932488599, 0.00019841170270440067,
      2.4801504346997686e-05, 2.764018079620985e-06, 2.7626357241447223e-07};
  constexpr double kRound = 0x1.8p52 + 1023;  // adding it leaves the biased power of two in the low bits
  const Lanes capped = x > 700 ? all(700) : x, shifted = capped * M_LOG2E + kRound;
  const Lanes value = (Lanes)((Bits)shifted << 52) * polynomial(kChebyshev, capped - (shifted - kRound) * M_LN2);
  return (Lanes)((Bits)value & ~(Bits)(x < -500));
}

// P(Z > x) exp(x^2 / 2) for normal Z and x >= 0: a least-squares rational fit with relative error below 2e-14.
RELISTAN_INLINE Lanes scaled_normal_tail(Lanes x) {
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

}  // namespace relistan
