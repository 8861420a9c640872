// Puts a function of doubles on Stan's tape as one node, whatever the size of its data.
#pragma once

#include <stan/model/model_header.hpp>

namespace relistan {

template <typename... Parts>
using Column = Eigen::Matrix<stan::return_type_t<Parts...>, -1, 1>;

template <typename Real>
Column<Real> column(const Real& only) {
  return Column<Real>::Constant(1, only);
}

// The vectors end to end, kept for the reverse pass.
template <typename... Parts>
stan::arena_t<Column<Parts...>> joined(const Parts&... parts) {
  stan::arena_t<Column<Parts...>> whole((parts.size() + ...));
  int at = 0;
  ((whole.segment(at, parts.size()) = parts, at += parts.size()), ...);
  return whole;
}

// A value whose gradient with respect to `inputs` is known.
template <typename Inputs>
stan::value_type_t<Inputs> with_gradient(double value, Inputs inputs, const Eigen::VectorXd& gradient) {
  if constexpr (stan::is_var<stan::value_type_t<Inputs>>::value) {
    const stan::arena_t<Eigen::VectorXd> slope = gradient;
    return stan::math::make_callback_var(value, [=](auto& result) mutable { inputs.adj() += result.adj() * slope; });
  } else {
    return value;
  }
}

// Values for which `pull_back` turns a gradient with respect to them into one with respect to `inputs`.
template <typename Inputs, typename PullBack>
Column<Inputs> with_pull_back(const Eigen::VectorXd& values, Inputs inputs, PullBack pull_back) {
  if constexpr (stan::is_var<stan::value_type_t<Inputs>>::value) {
    stan::arena_t<Column<Inputs>> result = values;
    const auto* kept = stan::math::make_chainable_ptr(std::move(pull_back));  // the tape itself destroys nothing
    stan::math::reverse_pass_callback([=]() mutable { inputs.adj() += (*kept)(Eigen::VectorXd(result.adj())); });
    return result;
  } else {
    return values;
  }
}

}  // namespace relistan
