// Puts the kernels on Stan's tape. Each call adds one node, whatever the size of the data.
#include <stan/model/model_header.hpp>

#include "kernels/coefficients.hpp"
#include "kernels/rowwise.hpp"

template <typename Coef, typename Effect, typename Form, typename Patterns, typename Times>
stan::return_type_t<Coef, Effect, Form> mode_log_lik(const Coef& coef, const Effect& effect, const Form& form,
                                                     const Patterns& X, const Times& log_time,
                                                     const std::vector<int>& pattern, const std::vector<int>& site,
                                                     const std::vector<std::vector<int>>& runs, int mode, int law,
                                                     int mixed, std::ostream*) {
  using Scalar = stan::return_type_t<Coef, Effect, Form>;
  using stan::math::value_of;
  const int P = coef.size(), L = effect.size();
  stan::arena_t<Eigen::Matrix<Scalar, -1, 1>> inputs(P + L + 5);
  inputs.head(P) = coef, inputs.segment(P, L) = effect, inputs.tail(5) = form;
  const Eigen::VectorXd at = value_of(inputs), shift = X * at.head(P);
  Eigen::VectorXd by_shift = Eigen::VectorXd::Zero(shift.size()), by_input = Eigen::VectorXd::Zero(at.size());

  const relistan::Rows rows{log_time.data(), pattern.data(), site.data(), L > 1};  // a lone effect is zero
  const relistan::Mode<const double> point{shift.data(), &at[P], &at[P + L]};
  const relistan::Mode<double> gradient{by_shift.data(), &by_input[P], &by_input[P + L]};
  double value = 0;
  for (const auto& run : runs)
    value += relistan::any_log_lik(law, mixed, run[2] == mode, rows, run[0] - 1, run[1], run[3], point, gradient);

  if constexpr (stan::is_var<Scalar>::value) {
    by_input.head(P) = X.transpose() * by_shift;
    stan::arena_t<Eigen::VectorXd> slope = by_input;
    return stan::math::make_callback_var(value, [=](auto& result) mutable { inputs.adj() += result.adj() * slope; });
  } else {
    return value;
  }
}

template <typename Real>
Real shaped_hazard(const Real& residual, const Real& spread, int law, std::ostream*) {
  const double r = stan::math::value_of(residual), s = stan::math::value_of(spread);
  const relistan::Piece piece = law == 4 ? relistan::Gamma(s).at(r, false) : relistan::InverseGaussian(s).at(r, false);
  if constexpr (stan::is_var<Real>::value) {
    return stan::math::make_callback_var(-piece.value, [=](auto& result) {
      residual.adj() -= result.adj() * piece.by_residual, spread.adj() -= result.adj() * piece.by_spread;
    });
  } else {
    return -piece.value;
  }
}

// The coefficients, mode by mode, and then the log density of `standard`.
template <typename Standard, typename Omega, typename Root, typename Data>
Eigen::Matrix<stan::return_type_t<Standard, Omega, Root>, -1, 1> correlated_coefficients(
    const Standard& standard, const Omega& omega, const Root& root, const std::vector<int>& block_size,
    const Data& guess, const Data& information, std::ostream*) {
  using Scalar = stan::return_type_t<Standard, Omega, Root>;
  using Vector = Eigen::Matrix<Scalar, -1, 1>;
  const int J = standard.size(), M = omega.size(), K = root.rows();
  const Eigen::Matrix<Scalar, -1, -1> factor = root;
  stan::arena_t<Vector> inputs(J + M + K * K);
  inputs.head(J) = standard, inputs.segment(J, M) = omega, inputs.tail(K * K) = factor.reshaped();
  const Eigen::VectorXd at = stan::math::value_of(inputs);
  relistan::Coefficients map(block_size, K, guess.data(), information.data(), &at[0], &at[J], &at[J + M]);
  const Eigen::VectorXd values = Eigen::Map<const Eigen::VectorXd>(map.result().data(), J + 1);

  if constexpr (stan::is_var<Scalar>::value) {
    stan::arena_t<Vector> result = values;
    const auto* kept = stan::math::make_chainable_ptr(std::move(map));
    stan::math::reverse_pass_callback([=]() mutable {
      const Eigen::VectorXd by_result = result.adj();
      Eigen::VectorXd by_input = Eigen::VectorXd::Zero(inputs.size());
      kept->pull_back(by_result.data(), &by_input[0], &by_input[J], &by_input[J + M]);
      inputs.adj() += by_input;
    });
    return result;
  } else {
    return values;
  }
}
