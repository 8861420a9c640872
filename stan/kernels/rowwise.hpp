// One failure mode's log likelihood and its gradient, a row at a time: for the laws in shaped.hpp, and for any law
// with a threshold. The arguments are those of log_lik() in likelihood.hpp, which is the fast path for the rest.
#pragma once

#include "likelihood.hpp"
#include "shaped.hpp"

namespace relistan {

template <template <bool> class Law>
class Standard {
 public:
  explicit Standard(double spread) : spread(spread) {}

  Piece at(double residual, bool failed) const {
    const double z = residual / spread;
    const Term term = failed ? Law<true>::at(all(z)) : Law<false>::at(all(z));
    const double value = term.exponent[0] + std::log(term.factor[0] / (failed ? spread : 1));
    return {value, term.slope[0] / spread, -(term.slope[0] * z + failed) / spread};
  }

 private:
  double spread;
};

template <typename Law>
double rowwise_log_lik(bool mixed, bool failed, const Rows& rows, int begin, int end, double weight,
                       const Mode<const double>& at, const Mode<double>& gradient) {
  const Law first(at.form[0]), second(at.form[1]);
  const double gap = at.form[2], share = at.form[3], threshold = at.form[4];
  double value = 0;
  for (int i = begin; i < end; ++i) {
    const double time = std::exp(rows.log_time[i]);
    if (time <= threshold) {  // nothing fails so early
      if (failed) return -INFINITY;
      continue;
    }
    const double lost = threshold > 0 ? std::log1p(-threshold / time) : 0;  // from the log time
    double residual;
    rows.residuals(i, 1, at, &residual);
    residual += lost;
    Piece a = first.at(residual, failed);
    if (mixed) {
      const Piece b = second.at(residual - gap, failed);
      const double p = a.value + std::log(share), q = b.value + std::log1p(-share);
      const double both = std::fmax(p, q) + std::log1p(std::exp(-std::abs(p - q)));
      const double wa = std::exp(p - both), wb = std::exp(q - both);
      gradient.form[1] += weight * wb * b.by_spread, gradient.form[2] -= weight * wb * b.by_residual;
      gradient.form[3] += weight * (wa / share - wb / (1 - share));
      a = {both, wa * a.by_residual + wb * b.by_residual, wa * a.by_spread};
    }
    value += weight * (a.value - failed * lost);
    const double by_location = -weight * a.by_residual;
    rows.pull_back(i, 1, &by_location, gradient);
    gradient.form[0] += weight * a.by_spread;
    gradient.form[4] += weight * (failed - a.by_residual) / (time - threshold);
  }
  return value;
}

// Takes the fast path where there is one.
inline double any_log_lik(int law, bool mixed, bool failed, const Rows& rows, int begin, int end, double weight,
                          const Mode<const double>& at, const Mode<double>& gradient) {
  if (law <= 3 && at.form[4] == 0) return log_lik(law, mixed, failed, rows, begin, end, weight, at, gradient);
  constexpr decltype(&rowwise_log_lik<Gamma>) kByLaw[] = {
      rowwise_log_lik<Standard<ExtremeValue>>, rowwise_log_lik<Standard<Normal>>, rowwise_log_lik<Standard<Logistic>>,
      rowwise_log_lik<Gamma>, rowwise_log_lik<InverseGaussian>};
  return kByLaw[law - 1](mixed, failed, rows, begin, end, weight, at, gradient);
}

}  // namespace relistan
