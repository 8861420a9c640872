// The sampler's coordinates, taken through the affine map and then along a posterior's ridges (engine/ridges.py).
#pragma once

#include "tape.hpp"

namespace relistan {

// A cubic B-spline on `points` control points that are `spacing` apart and centred on zero. Beyond them it goes
// straight on. At x it weighs the four from `first` by `value`, whose first two derivatives are `rise` and `curve`.
struct Spline {
  Spline(double x, int points, double spacing) {
    const double place = x / spacing + (points - 3) / 2.0;
    first = std::fmax(0, std::fmin(points - 4, std::floor(place)));
    const double t = std::fmax(0, std::fmin(1, place - first)), s = 1 - t, beyond = place - first - t;
    value << s * s * s / 6, t * t * (t / 2 - 1) + 2.0 / 3, s * s * (s / 2 - 1) + 2.0 / 3, t * t * t / 6;
    rise << -s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2;
    curve << s, 3 * t - 2, 3 * s - 2, t;
    value += beyond * rise, rise /= spacing, curve *= (beyond == 0) / (spacing * spacing);
  }
  int first;
  Eigen::Vector4d value, rise, curve;
};

}  // namespace relistan

// The unbounded scalars and effects, and then the log of the Jacobian that the bends add to the affine map's.
template <typename Raw, typename Vector, typename Matrix>
relistan::Column<Raw> bend(const Raw& raw, const Vector& origin, const Matrix& tilt, const Vector& effect_scale,
                           const Matrix& bends, const std::vector<std::vector<double>>& stretch, double spacing,
                           std::ostream*) {
  const int F = tilt.cols(), J = effect_scale.size(), n = origin.size(), count = stretch.size();
  const auto inputs = relistan::joined(raw);
  const Eigen::VectorXd x = stan::math::value_of(inputs);
  Eigen::VectorXd free(n + 1);
  Eigen::MatrixXd by_bent(n + 1, count);
  free << origin, 0;
  free.head(n).noalias() += tilt * x.head(F);
  free.segment(n - J, J) += effect_scale.cwiseProduct(x.tail(J));
  for (int c = 0; c < count; ++c) {
    const int points = stretch[c].size();
    const relistan::Spline spline(x[c], points, spacing);
    const auto own = Eigen::Vector4d::Map(&stretch[c][spline.first]);
    const auto controls = bends.template middleCols<4>(c * points + spline.first);
    free.head(n) += controls.lazyProduct(spline.value);
    free[n] += std::log(own.dot(spline.rise));
    by_bent.col(c) << controls.lazyProduct(spline.rise), own.dot(spline.curve) / own.dot(spline.rise);
  }
  return relistan::with_pull_back(free, inputs, [=, &tilt, &effect_scale](const Eigen::VectorXd& by_free) {
    Eigen::VectorXd by_raw(F + J);
    by_raw.head(F).noalias() = tilt.transpose() * by_free.head(n);
    by_raw.tail(J) = effect_scale.cwiseProduct(by_free.segment(n - J, J));
    for (int c = 0; c < count; ++c) by_raw[c] += by_bent.col(c).dot(by_free);
    return by_raw;
  });
}
