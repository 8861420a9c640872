// The kernels of lifetimes.stan.
#include "kernels/bends.hpp"
#include "kernels/coefficients.hpp"
#include "kernels/rowwise.hpp"

template <typename Coef, typename Effect, typename Form, typename Patterns, typename Times>
stan::return_type_t<Coef, Effect, Form> mode_log_lik(const Coef& coef, const Effect& effect, const Form& form,
                                                     const Patterns& X, const Times& log_time,
                                                     const std::vector<int>& pattern, const std::vector<int>& site,
                                                     const std::vector<std::vector<int>>& runs, int mode, int law,
                                                     int mixed, std::ostream*) {
  const int P = coef.size(), L = effect.size();
  const auto inputs = relistan::joined(coef, effect, form);
  const Eigen::VectorXd at = stan::math::value_of(inputs);
  Eigen::VectorXd by_input = Eigen::VectorXd::Zero(at.size()), shift, by_shift;
  if (!pattern.empty()) shift = X * at.head(P), by_shift.setZero(X.rows());

  const relistan::Rows rows{log_time.data(), pattern.empty() ? nullptr : pattern.data(),
                            site.empty() ? nullptr : site.data(), X.data(), X.rows(), P};
  const relistan::Mode<const double> point{shift.data(), &at[0], &at[P], &at[P + L]};
  const relistan::Mode<double> gradient{by_shift.data(), &by_input[0], &by_input[P], &by_input[P + L]};
  double value = 0;
  for (const auto& run : runs)
    value += relistan::any_log_lik(law, mixed, run[2] == mode, rows, run[0] - 1, run[1], run[3], point, gradient);
  if (!pattern.empty()) by_input.head(P) = X.transpose() * by_shift;
  return relistan::with_gradient(value, inputs, by_input);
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

template <typename Left, typename Inner, typename Right>
relistan::Column<Inner> sandwich(const Left& left, const Inner& x, const Right& right, std::ostream*) {
  const auto between = [](const auto& a, const Eigen::VectorXd& inner, const auto& b) {
    const Eigen::MatrixXd product = a * Eigen::MatrixXd::Map(inner.data(), a.cols(), b.rows()) * b;
    return Eigen::VectorXd(Eigen::VectorXd::Map(product.data(), product.size()));
  };
  const auto inputs = relistan::joined(x);
  const auto back = [&, between](const Eigen::VectorXd& by) { return between(left.transpose(), by, right.transpose()); };
  return relistan::with_pull_back(between(left, stan::math::value_of(inputs), right), inputs, back);
}

// The coefficients, mode by mode, and then the log density of `standard`.
template <typename Standard, typename Omega, typename Root, typename Data>
relistan::Column<Standard, Omega, Root> correlated_coefficients(const Standard& standard, const Omega& omega,
                                                                const Root& root, const std::vector<int>& block_size,
                                                                const Data& guess, const Data& information,
                                                                std::ostream*) {
  const int J = standard.size(), M = omega.size(), K = root.rows();
  const auto inputs = relistan::joined(standard, omega, stan::math::to_vector(root));
  const Eigen::VectorXd at = stan::math::value_of(inputs);
  relistan::Coefficients map(block_size, K, guess.data(), information.data(), &at[0], &at[J], &at[J + M]);
  const Eigen::VectorXd values = Eigen::VectorXd::Map(map.result().data(), J + 1);
  return relistan::with_pull_back(values, inputs, [=, map = std::move(map)](const Eigen::VectorXd& by_result) {
    Eigen::VectorXd by_input = Eigen::VectorXd::Zero(J + M + K * K);
    map.pull_back(by_result.data(), &by_input[0], &by_input[J], &by_input[J + M]);
    return by_input;
  });
}
