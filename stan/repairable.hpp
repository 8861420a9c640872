// The one term of the likelihood that grows with the table, as a single node on Stan's tape.
#include <stan/model/model_header.hpp>

template <typename Shape, typename Data>
stan::return_type_t<Shape> log_period_shares(const Shape& shape, const std::vector<int>& shape_of,
                                             const Data& log_ratio, const Data& failures, std::ostream*) {
  stan::arena_t<Eigen::Matrix<stan::return_type_t<Shape>, -1, 1>> inputs = shape;
  Eigen::ArrayXd share(log_ratio.size());
  for (int c = 0; c < share.size(); ++c) share[c] = stan::math::value_of(inputs[shape_of[c] - 1]) * log_ratio[c];
  share = 1 - share.exp();
  const double value = (failures.array() * share.log()).sum();

  if constexpr (stan::is_var<stan::return_type_t<Shape>>::value) {
    stan::arena_t<Eigen::VectorXd> slope = Eigen::VectorXd::Zero(inputs.size());
    share = failures.array() * log_ratio.array() * (1 - 1 / share);
    for (int c = 0; c < share.size(); ++c) slope[shape_of[c] - 1] += share[c];
    return stan::math::make_callback_var(value, [=](auto& result) mutable { inputs.adj() += result.adj() * slope; });
  } else {
    return value;
  }
}
