// Competing failure modes with correlated site effects (Min, Hong, Meeker and Ostrouchov).
//   log(time to mode k - threshold[k]) = location[k] + x' coef[k] + effect[site, k] + spread[k] * Z
//   Z is smallest extreme value, normal or logistic; or exp(spread * Z) is gamma or inverse Gaussian, with mean 1
//   and sd `spread`. A mixed mode has, with probability 1 - weight, another spread and a location later by a gap.
//   effect ~ normal with covariance Sigma (x) Omega, less its mean over the sites;
//   Omega = exp(-(distance / range)^power), or the identity.
functions {
  #include functions/priors.stan
  #include functions/bends.stan
  #include functions/intervals.stan
  #include functions/sites.stan

  // A prior may be stated on a shape or a scale, in place of a spread or a location. Links 1 and 3 are for the
  // Weibull's and the gamma's shape, and 2 for a scale. Links 4 and 5 are finished in the model block.
  real linked(real x, data int link) {
    return link == 0 ? x : link == 1 ? inv(x) : link == 2 || link == 5 ? log(x) : inv(sqrt(x));
  }

  // Defined in lifetimes.hpp, with analytic gradients.
  real mode_log_lik(vector coef, vector effect, vector form, data matrix X, data vector log_time,
                    data array[] int pattern, data array[] int site, data array[ , ] int runs,
                    data int mode, data int law, data int mixed);
  vector correlated_coefficients(vector standard, vector omega, matrix root, data array[] int block_size,
                                 data matrix guess, data matrix information);
  vector sandwich(data matrix left, vector x, data matrix right);  // left * X * right, with X and it by columns
}
data {
  #include blocks/priors_data.stan
  #include blocks/bends_data.stan
  real prior_weight;            // 1, or 0 for maximum likelihood
  int law;
  int K;                        // failure modes
  array[K] int mixed;
  array[D] int link;
  array[K] int anchored;        // whether the location is sampled relative to `anchor`, in spreads
  vector[K] anchor, anchor_spreads, room;
  int P, Q;
  matrix[Q, P] X;               // a row per covariate pattern, or, if Q = N, per time; the first column is 1

  int N;                        // exact and right-censored times, and times of entry
  vector[N] log_time;
  array[Q < N ? N : 0] int pattern;
  int R;
  array[R, 4] int runs;         // stretches of those rows: first, last, mode (0 survived), weight (< 0 entry)

  int I, G;                     // intervals, each cut at G times
  array[I, G] real interval_log_time;
  matrix[I, P] interval_X;
  array[I] int interval_site, interval_mode, interval_count;

  // The effects are expanded in an orthonormal basis in which Omega is block diagonal (basis.py).
  int layout;                   // 0 no sites, 1 independent, 2 grid, 3 anywhere
  int L;                        // sites
  array[layout > 0 ? N : 0] int site;
  int B, M;
  array[B] int block_size;
  array[M] int block_entry;     // where the blocks' lower triangles lie in the projection of Omega
  array[layout > 1 ? L : 0] int coefficient_of;  // each basis function's coefficient; L is the mean, held at zero
  int LA, LB, DA, DB, PA, PB;
  matrix[LA, LA] basis_a;       // along the first axis of a grid, or over all sites
  matrix[LB, LB] basis_b;       // along the second axis, transposed
  vector[DA * DB] log_distance; // distinct distances, from zero; on a grid, by the lag on each axis
  matrix[PA, DA] lags_a;        // a grid's lags to pairs of its basis functions
  matrix[DB, PB] lags_b;
  array[layout == 3 ? L * L : 0] int distance_of;
  int W;
  vector[W] powers, inverse_ranges;
  matrix[L - 1, K] guess, information;  // what the data alone say of each coefficient
}
transformed data {
  int S = P + 6;                // a mode's scalars: coefficients, the five of `form`, the site sd
  vector[DA * DB] apart = rep_vector(1, DA * DB);
  matrix[layout == 3 ? L : 0, layout == 3 ? L : 0] onto_basis;
  if (layout > 1) apart[1] = 0;
  if (layout == 3) onto_basis = basis_a';
}
parameters {
  vector[F + J] raw;
}
transformed parameters {
  vector[D] theta;              // each mode's scalars; partial correlations; range; power
  matrix[L, K] effect;
  real log_density;             // of the unbounded scalars and the effects
  {
    vector[D + J + 1] bent = bend(raw, origin, tilt, effect_scale, bends, stretch, bend_spacing);
    vector[D + J] free = head(bent, D + J);
    real log_slope = bent[D + J + 1];  // and of the two changes of variable that follow
    theta = constrain(free, low, high);
    for (k in 1 : K) {
      if (!anchored[k]) continue;
      // A few failures pin the location to within a spread of the longest time: a funnel, undone here.
      // Without exact failures it may be free to move through some `room`, between walls a spread thick.
      int d = (k - 1) * S + 1;
      real x = free[d];
      real spread = linked(theta[d + P], link[d + P]);
      free[d] = anchor[k] + spread * (x + anchor_spreads[k]) + bounded(x + log(spread), 0, room[k]);
      theta[d] = bounded(free[d], low[d], high[d]);
      log_slope += log(spread + (room[k] > 0) * exp(bounded_log_slope(x + log(spread), 0, room[k])));
    }
    if (W > 0 && low[D - 1] < high[D - 1]) {
      // Bounding the range by the wall, rather than rejecting beyond it, avoids divergences.
      real wall = fmin(high[D - 1], largest_range(theta[D], powers, inverse_ranges));
      theta[D - 1] = bounded(free[D - 1], low[D - 1], wall);
      log_slope += bounded_log_slope(free[D - 1], low[D - 1], wall)
                   - bounded_log_slope(free[D - 1], low[D - 1], high[D - 1]);
    }
    log_density = prior_weight * (log_prior(theta, free, prior_kind, prior_args, low, high) + log_slope);

    if (layout == 0) {
      effect = rep_matrix(0, L, K);
    } else {
      vector[M] omega;
      if (layout == 1) {
        omega = rep_vector(1, M);
      } else {
        vector[DA * DB] correlation = exp(-apart .* exp(theta[D] * (log_distance - log(theta[D - 1]))));
        if (layout == 2) {
          omega = sandwich(lags_a, correlation, lags_b)[block_entry];
        } else {
          omega = sandwich(onto_basis, correlation[distance_of], basis_a)[block_entry];
        }
      }
      vector[K] site_sd;
      for (k in 1 : K) site_sd[k] = theta[k * S];
      vector[J + 1] c = correlated_coefficients(tail(free, J), omega, mode_root(site_sd, tail(theta, D - K * S)),
                                                block_size, guess, information);
      log_density += c[J + 1];
      for (k in 1 : K) {
        vector[L - 1] own = segment(c, (k - 1) * (L - 1) + 1, L - 1);
        if (layout == 1) {
          effect[ : , k] = helmert(own);
        } else {
          effect[ : , k] = sandwich(basis_a, append_row(own, 0)[coefficient_of], basis_b);
        }
      }
    }
  }
}
model {
  array[K] vector[5] form;
  matrix[I, K] location;
  target += log_constant + log_density;
  for (k in 1 : K) {
    vector[P] coef = segment(theta, (k - 1) * S + 1, P);
    form[k] = segment(theta, (k - 1) * S + P + 1, 5);
    coef[1] = linked(coef[1], link[(k - 1) * S + 1]);
    for (part in 1 : 2) {
      int own = link[(k - 1) * S + P + part];
      form[k, part] = linked(form[k, part], own);
      // An inverse Gaussian's shape is its mean over spread^2, and a gamma's scale its mean times spread^2.
      if (own == 4) form[k, part] *= exp((coef[1] + (part - 1) * form[k, 3]) / 2);
    }
    if (link[(k - 1) * S + 1] == 5) coef[1] -= 2 * log(form[k, 1]);
    target += mode_log_lik(coef, effect[ : , k], form[k], X, log_time, pattern, site, runs, k, law, mixed[k]);
    if (I > 0) location[ : , k] = interval_X * coef;
  }
  for (i in 1 : I) {
    vector[K] here;
    for (k in 1 : K) here[k] = location[i, k] + effect[interval_site[i], k];
    target += interval_count[i]
              * interval_log_probability(interval_log_time[i], interval_mode[i], here, form, law, mixed);
  }
}
