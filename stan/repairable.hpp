// The kernels of repairable.stan.
#include "kernels/bends.hpp"
#include "kernels/counts.hpp"

// The one term of the likelihood that grows with the table.
template <typename Shape, typename Data>
stan::return_type_t<Shape> log_period_shares(const Shape& shape, const std::vector<int>& shape_of,
                                             const Data& log_ratio, const Data& failures, std::ostream*) {
  const auto inputs = relistan::joined(shape);
  Eigen::ArrayXd share(log_ratio.size());
  for (int c = 0; c < share.size(); ++c) share[c] = stan::math::value_of(inputs[shape_of[c] - 1]) * log_ratio[c];
  share = 1 - share.exp();
  const double value = (failures.array() * share.log()).sum();

  Eigen::VectorXd gradient = Eigen::VectorXd::Zero(inputs.size());
  share = failures.array() * log_ratio.array() * (1 - 1 / share);
  for (int c = 0; c < share.size(); ++c) gradient[shape_of[c] - 1] += share[c];
  return relistan::with_gradient(value, inputs, gradient);
}
