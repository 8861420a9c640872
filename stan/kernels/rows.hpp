// The rows of a table of lives: from parameters to each row's residual, and from its slope back to theirs.
#pragma once

#include <cstddef>

#include "lanes.hpp"

namespace relistan {

// A mode's parameters, or the gradient with respect to them.
template <typename Real>
struct Mode {
  Real *shift, *coef, *effect;  // by covariate pattern, by column of X, and by site
  Real* form;                   // spread; a mixture's second spread, gap and first part's weight; threshold
};

struct Rows {
  const double* log_time;
  const int *pattern, *site;  // counted from 1, as in Stan; either may be null
  const double* X;            // without patterns, each row's own covariates; column-major, and the first column is 1
  std::ptrdiff_t stride;
  int columns;

  // Of the n rows from `start`: the log time less the location.
  RELISTAN_INLINE void residuals(int start, int n, const Mode<const double>& at, double* __restrict row) const {
    const double* time = log_time + start;
    if (pattern && site) {
      for (int i = 0; i < n; ++i) row[i] = time[i] - at.shift[pattern[start + i] - 1] - at.effect[site[start + i] - 1];
    } else if (pattern) {
      for (int i = 0; i < n; ++i) row[i] = time[i] - at.shift[pattern[start + i] - 1];
    } else {
#pragma omp simd
      for (int i = 0; i < n; ++i) row[i] = time[i] - at.coef[0];
      for (int p = 1; p < columns; ++p) {
        const double *x = X + p * stride + start, coef = at.coef[p];
#pragma omp simd
        for (int i = 0; i < n; ++i) row[i] -= x[i] * coef;
      }
      if (site)
        for (int i = 0; i < n; ++i) row[i] -= at.effect[site[start + i] - 1];
    }
  }

  // `row` holds the gradient with respect to those rows' locations.
  RELISTAN_INLINE void pull_back(int start, int n, const double* __restrict row, const Mode<double>& gradient) const {
    for (int i = 0; (site || pattern) && i < n; ++i) {
      if (site) gradient.effect[site[start + i] - 1] += row[i];
      if (pattern) gradient.shift[pattern[start + i] - 1] += row[i];
    }
    for (int p = 0; !pattern && p < columns; ++p) {
      const double* x = X + p * stride + start;
      Lanes sum[4] = {};  // four, so that no addition waits for the last
      int i = 0;
      for (; i + 4 * kLanes <= n; i += 4 * kLanes)
        for (int j = 0, at = i; j < 4; ++j, at += kLanes) sum[j] += p ? load(row + at) * load(x + at) : load(row + at);
      double rest = 0;
      for (; i < n; ++i) rest += row[i] * x[i];
      gradient.coef[p] += rest + total(sum[0] + sum[1] + sum[2] + sum[3]);
    }
  }
};

}  // namespace relistan
