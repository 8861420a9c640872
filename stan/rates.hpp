// The kernels of rates.stan.
#include "kernels/bends.hpp"
#include "kernels/counts.hpp"
#include "kernels/lognormal_poisson.hpp"

template <typename Theta, typename Data>
stan::return_type_t<Theta> lognormal_poisson(const Data& failures, const Data& log_exposure, const Theta& theta,
                                             std::ostream*) {
  const auto inputs = relistan::joined(theta);
  const Eigen::VectorXd at = stan::math::value_of(inputs);
  Eigen::VectorXd gradient = Eigen::VectorXd::Zero(2);
  double value = 0;
  for (int i = 0; i < failures.size(); ++i) {
    const auto own = relistan::lognormal_poisson(failures[i], at[0] + log_exposure[i], at[1]);
    value += own.value - failures[i] * log_exposure[i], gradient[0] += own.by_mean, gradient[1] += own.by_sd;
  }
  return relistan::with_gradient(value, inputs, gradient);
}
