// The standard laws of log life: for a failure the log density at z, and for a survivor log P(Z > z).
#pragma once

#include "lanes.hpp"

namespace relistan {

// The value is exponent + log(factor), with factor in (0, 1], so that it neither underflows in a tail
// nor needs a log for each row. `slope` is its derivative in z. Unless kFactored, the factor is 1.
struct Term {
  Lanes exponent, factor, slope;
};

template <bool failed>
struct ExtremeValue {
  static constexpr bool kFailed = failed, kFactored = false;
  RELISTAN_INLINE static Term at(Lanes z) {
    const Lanes hazard = exponential(z);
    return failed ? Term{z - hazard, all(1), 1 - hazard} : Term{-hazard, all(1), -hazard};
  }
};

template <bool failed>
struct Normal {
  static constexpr bool kFailed = failed, kFactored = !failed;
  RELISTAN_INLINE static Term at(Lanes z) {
    constexpr double kPeak = 0.3989422804014327;  // 1 / sqrt(2 pi)
    const Lanes exponent = -0.5 * z * z;
    if (failed) return {exponent + std::log(kPeak), all(1), -z};
    const Lanes bell = exponential(exponent), tail = scaled_normal_tail(absolute(z));
    const Lanes factor = z > 0 ? tail : 1 - bell * tail;
    return {z > 0 ? exponent : all(0), factor, -kPeak * (z > 0 ? all(1) : bell) / factor};
  }
};

template <bool failed>
struct Logistic {
  static constexpr bool kFailed = failed, kFactored = true;
  RELISTAN_INLINE static Term at(Lanes z) {
    const Lanes odds = exponential(-absolute(z)), larger = 1 / (1 + odds), below = z > 0 ? larger : odds * larger;
    return failed ? Term{-absolute(z), larger * larger, 1 - 2 * below} : Term{z > 0 ? -z : all(0), larger, -below};
  }
};

}  // namespace relistan
