// Each C++ kernel beside the same thing in plain Stan, so that their values and gradients can be compared.
functions {
  #include ../../stan/functions/intervals.stan

  real mode_log_lik(vector coef, vector effect, vector form, data matrix X, data vector log_time,
                    data array[] int pattern, data array[] int site, data array[ , ] int runs,
                    data int mode, data int law, data int mixed);
  vector correlated_coefficients(vector standard, vector omega, matrix root, data array[] int block_size,
                                 data matrix guess, data matrix information);

  real part(real residual, real spread, int failed, data int law) {
    real z = residual / spread;
    if (!failed) return -standard_hazard(z, law);
    if (law == 2) return -0.5 * square(z) - log(spread * sqrt(2 * pi()));
    return z - (law == 1 ? 1 : 2) * standard_hazard(z, law) - log(spread);
  }
}
data {
  int tuned, law, mixed, N, P, Q, L, R, J, K;
  matrix[Q, P] X;
  vector[N] log_time;
  array[Q < N ? N : 0] int pattern;
  int has_sites;
  array[has_sites * N] int site;
  array[R, 4] int runs;
  matrix[J, K] guess, information, weight;
}
transformed data {
  array[1] int one_block = {J};  // the kernel refers to its data in the reverse pass, so none may be a temporary
}
parameters {
  vector[P] coef;
  vector[L] effect;
  vector[5] form;
  vector[J * K] standard;
  vector[(J * (J + 1)) %/% 2] omega;
  matrix[K, K] root;
}
model {
  if (tuned) {
    vector[J * K + 1] c = correlated_coefficients(standard, omega, root, one_block, guess, information);
    target += mode_log_lik(coef, effect, form, X, log_time, pattern, site, runs, 1, law, mixed);
    target += c[J * K + 1] + dot_product(to_vector(weight), head(c, J * K));
  } else {
    matrix[J, J] factor = rep_matrix(0, J, J);
    matrix[J, K] z = rep_matrix(0, J, K);
    vector[Q] shift = X * coef;
    for (r in 1 : R) {
      for (n in runs[r, 1] : runs[r, 2]) {
        if (exp(log_time[n]) <= form[5]) continue;
        real lost = log1m(form[5] * exp(-log_time[n]));
        real residual = log_time[n] + lost - shift[Q < N ? pattern[n] : n] - (has_sites ? effect[site[n]] : 0);
        real first = part(residual, form[1], runs[r, 3] == 1, law);
        real second = part(residual - form[3], form[2], runs[r, 3] == 1, law);
        target += -runs[r, 4] * (runs[r, 3] == 1) * lost;
        target += runs[r, 4] * (mixed ? log_sum_exp(log(form[4]) + first, log1m(form[4]) + second) : first);
      }
    }
    for (j in 1 : J) {
      for (i in 1 : j) {
        real rest = omega[(j * (j - 1)) %/% 2 + i] + (i == j) * 1e-9;
        for (m in 1 : i - 1) rest -= factor[j, m] * factor[i, m];
        factor[j, i] = i == j ? sqrt(rest) : rest / factor[i, i];
      }
      for (k in 1 : K) {
        real a = 0;
        real d = factor[j, j] * root[k, k];
        real v = inv(1 + information[j, k] * square(d));
        for (i in 1 : j) for (m in 1 : k) a += factor[j, i] * z[i, m] * root[k, m];
        z[j, k] = v * information[j, k] * d * (guess[j, k] - a) + sqrt(v) * standard[(k - 1) * J + j];
        target += 0.5 * (log(v / (2 * pi())) - square(z[j, k])) + weight[j, k] * (a + d * z[j, k]);
      }
    }
  }
}
