// The kernels of repairable.stan.
#include "kernels/bends.hpp"
#include "kernels/counts.hpp"
#include "kernels/lanes.hpp"

// The one term of the likelihood that grows with the table.
template <typename Shape, typename Data>
stan::return_type_t<Shape> log_period_shares(const Shape& shape, const std::vector<int>& shape_of,
                                             const Data& log_ratio, const Data& failures, std::ostream*) {
  const auto inputs = relistan::joined(shape);
  const int C = log_ratio.size();
  Eigen::ArrayXd padded = Eigen::ArrayXd::Zero(C + relistan::kLanes);
  for (int c = 0; c < C; ++c) padded[c] = stan::math::value_of(inputs[shape_of[c] - 1]) * log_ratio[c];
  for (int c = 0; c < C; c += relistan::kLanes) {
    const relistan::Lanes own = 1 - relistan::exponential(relistan::load(&padded[c]));
    std::memcpy(&padded[c], &own, sizeof own);
  }
  auto share = padded.head(C);
  const double value = (failures.array() * share.log()).sum();

  Eigen::VectorXd gradient = Eigen::VectorXd::Zero(inputs.size());
  share = failures.array() * log_ratio.array() * (1 - 1 / share);
  for (int c = 0; c < C; ++c) gradient[shape_of[c] - 1] += share[c];
  return relistan::with_gradient(value, inputs, gradient);
}

// A log ratio has a prior precision of about a. With the unit's own data it is about normal, with this mean and sd.
template <typename Standard, typename Real, typename Data>
relistan::Column<Standard, Real> log_shape_ratios(const Standard& standard, const Real& log_mean, const Real& a,
                                                  const Data& guess, const Data& information, std::ostream*) {
  const int S = standard.size();
  const auto inputs = relistan::joined(standard, relistan::column(log_mean), relistan::column(a));
  const Eigen::ArrayXd at = stan::math::value_of(inputs), variance = 1 / (at[S + 1] + information.array());
  const Eigen::ArrayXd sd = variance.sqrt(), trust = variance * information.array();
  const Eigen::ArrayXd mean = trust * (guess.array() - at[S]), deviation = sd * at.head(S);
  Eigen::VectorXd values(S + 1);
  values << mean + deviation, sd.log().sum();
  return relistan::with_pull_back(values, inputs, [=](const Eigen::VectorXd& by) {
    const auto by_ratio = by.head(S).array();
    Eigen::VectorXd by_input(S + 2);
    by_input << by_ratio * sd, -(by_ratio * trust).sum(),
        -(variance * (by_ratio * (mean + deviation / 2) + by[S] / 2)).sum();
    return by_input;
  });
}
