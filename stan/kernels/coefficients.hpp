// The site effects' coefficients as a function of the sampler's coordinates, with its gradient.
//
// A priori the coefficients of a block are R Z S', where R R' is the block of Omega, S S' is the modes'
// covariance and Z is standard normal. Take them one at a time. Given the earlier ones, the next has
// mean a and sd d. The data tell about as much as one reading `guess` of precision `information`, so
// its z has posterior variance v = 1 / (1 + information d^2) and mean v information d (guess - a).
// Sampling (z - mean) / sqrt(v) makes the coefficient centred where the data dominate, non-centred
// where the prior does, and nearly independent of the hyperparameters. The change of variables is
// exact: a poor guess costs time, never accuracy.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

namespace relistan {

class Coefficients {
 public:
  // `omega` holds each block's lower triangle row by row. The other arrays are column-major.
  Coefficients(const std::vector<int>& block_size, int modes, const double* guess, const double* information,
               const double* standard, const double* omega, const double* mode_root)
      : sizes_(&block_size), modes_(modes), guess_(guess), information_(information),
        mode_root_(mode_root, mode_root + modes * modes) {
    for (const int size : block_size) count_ += size, root_.resize(root_.size() + row(size));
    standard_.assign(standard, standard + count_ * modes);
    result_.assign(count_ * modes + 1, 0);
    mean_ = z_ = mixed_ = standard_;
    int first = 0, packed = 0;
    for (const int size : block_size) {
      factorise(omega + packed, size, &root_[packed]);
      for (int j = 0; j < size; ++j)
        for (int k = 0; k < modes; ++k) place(&root_[packed + row(j)], first, j, k);
      first += size, packed += row(size);
    }
    result_.back() += 0.5 * (std::log(variances_) - std::log(2 * M_PI) * count_ * modes);
  }

  // The coefficients, and then the log density of `standard`.
  const std::vector<double>& result() const { return result_; }

  // Adds the gradient with respect to the three inputs, given that with respect to result().
  void pull_back(const double* by_result, double* by_standard, double* by_omega, double* by_mode_root) const {
    const double by_density = by_result[count_ * modes_];
    std::vector<double> by_z(z_.size()), by_mixed(z_.size());
    int first = 0, packed = 0;
    for (const int size : *sizes_) {
      for (int j = size - 1; j >= 0; --j) {
        const double* r = &root_[packed + row(j)];
        double* by_r = by_omega + packed + row(j);
        for (int k = modes_ - 1; k >= 0; --k) {
          const int start = k * count_ + first, at = start + j;
          const double s = mode_root_[k * modes_ + k], d = r[j] * s, p = information_[at], z = z_[at];
          const double v = 1 / (1 + p * d * d), sd = std::sqrt(v), miss = guess_[at] - mean_[at];
          const double dz = by_z[at] + by_result[at] * d + by_mixed[at] * s - by_density * z;
          const double dv = dz * (p * d * miss + 0.5 * standard_[at] / sd) + 0.5 * by_density / v;
          const double dd = by_result[at] * z + dz * v * p * miss - 2 * dv * v * v * p * d;
          const double da = by_result[at] - dz * v * p * d, de = by_mixed[at] + da * r[j];
          by_standard[at] += dz * sd;
          by_mode_root[k * modes_ + k] += by_mixed[at] * z + dd * r[j];
          by_r[j] += dd * s + da * (mixed_[at] - s * z);
          for (int i = 0; i < j; ++i) by_r[i] += da * mixed_[start + i], by_mixed[start + i] += da * r[i];
          for (int m = 0; m < k; ++m) {
            by_mode_root[m * modes_ + k] += de * z_[m * count_ + first + j];
            by_z[m * count_ + first + j] += de * mode_root_[m * modes_ + k];
          }
        }
      }
      pull_back_factor(&root_[packed], size, by_omega + packed);
      first += size, packed += row(size);
    }
  }

 private:
  // A Gaussian correlation matrix is singular to rounding. This adds an sd of 3e-5 site sds to each site.
  static constexpr double kJitter = 1e-9;

  static int row(int j) { return j * (j + 1) / 2; }

  static double dot(const double* a, const double* b, int n) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < n; ++i) sum += a[i] * b[i];
    return sum;
  }

  // Cholesky's method. A matrix that is not positive definite gives NaN, which Stan rejects.
  static void factorise(const double* matrix, int size, double* root) {
    for (int j = 0; j < size; ++j) {
      double* r = root + row(j);
      for (int i = 0; i < j; ++i) r[i] = (matrix[row(j) + i] - dot(r, root + row(i), i)) / root[row(i) + i];
      r[j] = std::sqrt(matrix[row(j) + j] + kJitter - dot(r, r, j));
    }
  }

  // Turns the gradient with respect to the factor into that with respect to the matrix, in place.
  static void pull_back_factor(const double* root, int size, double* by) {
    for (int j = size - 1; j >= 0; --j) {
      const double* r = root + row(j);
      double* by_r = by + row(j);
      by_r[j] /= 2 * r[j];
      for (int m = 0; m < j; ++m) by_r[m] -= 2 * by_r[j] * r[m];
      for (int i = j - 1; i >= 0; --i) {
        const double* other = root + row(i);
        double* by_other = by + row(i);
        const double g = by_r[i] /= other[i];
        by_other[i] -= g * r[i];
#pragma omp simd
        for (int m = 0; m < i; ++m) by_r[m] -= g * other[m], by_other[m] -= g * r[m];
      }
    }
  }

  // Coefficient j of the block that starts at `first`, for mode k; r is row j of the block's factor.
  void place(const double* r, int first, int j, int k) {
    const int start = k * count_ + first, at = start + j;
    double earlier = 0;
    for (int m = 0; m < k; ++m) earlier += mode_root_[m * modes_ + k] * z_[m * count_ + first + j];
    const double s = mode_root_[k * modes_ + k], d = r[j] * s, p = information_[at];
    const double a = dot(r, &mixed_[start], j) + r[j] * earlier, v = 1 / (1 + p * d * d);
    const double z = v * p * d * (guess_[at] - a) + std::sqrt(v) * standard_[at];
    mean_[at] = a, z_[at] = z, mixed_[at] = earlier + s * z, result_[at] = a + d * z;
    result_.back() -= 0.5 * z * z;
    if ((variances_ *= v) < 1e-100) result_.back() += 0.5 * std::log(std::exchange(variances_, 1));
  }

  const std::vector<int>* sizes_;
  int modes_, count_ = 0;
  double variances_ = 1;  // the product of those whose log is yet to be taken
  const double *guess_, *information_;
  std::vector<double> mode_root_, root_, standard_, mean_, z_, mixed_, result_;  // mixed_ is Z S'
};

}  // namespace relistan
