// A Poisson count whose log mean is normal, with that mean integrated out.
//
// The integrand is smooth and log-concave, so the trapezoid rule about its mode converges geometrically in the step.
// The log is good to 1e-6. Only for a count of zero under an sd above 250 is the step too long for that: 1e-3.
#pragma once

#include "lanes.hpp"

namespace relistan {

struct Marginal {
  double value, by_mean, by_sd;
};

// log E[exp(n x - exp(x))] for x ~ normal(mean, sd).
RELISTAN_SCHEDULED inline Marginal lognormal_poisson(double n, double mean, double sd) {
  const double precision = 1 / (sd * sd);
  // The mode, less the mean. The slope is concave, so Newton's steps from an upper bound never overshoot.
  double mode = std::fmin(n * sd * sd, std::log(n + 1 + std::fmax(mean, 0) * precision) - mean), expected, slope;
  for (int step = 0;; ++step) {
    expected = std::exp(mean + mode), slope = n - expected - mode * precision;
    if (!(slope * slope > expected + precision) || step == 100) break;
    mode += slope / (expected + precision);
  }
  const double step = std::fmax(1 / std::sqrt(1.25 * (expected + precision) + 3), n ? 0 : sd / 500);

  // The gradient is a mean of the likelihood's slope or of the normal's, whichever is the gentler.
  const bool is_narrow = sd < 1;
  Lanes sum{}, by_mean{}, by_sd{}, nodes;
  for (int lane = 0; lane < kLanes; ++lane) nodes[lane] = lane + 0.5;
  for (const double stride : {step, -step}) {
    Lanes t = stride * nodes, term;
    do {
      const Lanes count = exponential(mean + mode + t), deviation = mode + t;
      term = exponential(t * (n - precision * (mode + t / 2)) - (count - expected));
      const Lanes pull = term * (is_narrow ? n - count : precision * deviation);
      sum += term, by_mean += pull, by_sd += pull * deviation, t += stride * kLanes;
    } while (term[kLanes - 1] > 1e-7 && term[kLanes - 1] < 1e300);
  }
  const double mass = total(sum), height = n * (mean + mode) - expected - precision * mode * mode / 2;
  return {height + std::log(mass * step / (sd * std::sqrt(2 * M_PI))), total(by_mean) / mass,
          (total(by_sd) / mass - !is_narrow) / sd};
}

}  // namespace relistan
