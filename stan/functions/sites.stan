/** Site effects that sum to zero, correlated between sites and between failure modes. */

/** The Cholesky factor of the modes' covariance, from their sds and partial correlations, row by row. */
matrix mode_root(vector sd, vector partial) {
  matrix[rows(sd), rows(sd)] root = rep_matrix(0, rows(sd), rows(sd));
  int at = 1;
  for (k in 1 : rows(sd)) {
    real left = sd[k];
    for (j in 1 : k - 1) {
      root[k, j] = left * partial[at];
      left *= sqrt(1 - square(partial[at]));
      at += 1;
    }
    root[k, k] = left;
  }
  return root;
}

/** The largest range at which the correlation matrix is positive definite, from a table of its inverse. */
real largest_range(real power, data vector powers, data vector inverse_ranges) {
  int g = 1;
  while (g < rows(powers) - 1 && powers[g + 1] < power) g += 1;
  real along = (power - powers[g]) / (powers[g + 1] - powers[g]);
  return inv(inverse_ranges[g] + along * (inverse_ranges[g + 1] - inverse_ranges[g]));
}

/** The n + 1 values, summing to zero, that have the n coefficients `c` in Helmert's orthonormal basis. */
vector helmert(vector c) {
  int n = rows(c);
  vector[n + 1] values;
  real later = 0;
  for (step in 1 : n) {
    int j = n + 1 - step;
    real part = c[j] / sqrt(j * (j + 1.0));
    values[j + 1] = later - j * part;
    later += part;
  }
  values[1] = later;
  return values;
}
