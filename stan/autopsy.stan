// Autopsies of a coherent system whose components have exponential lives (Lawson 1994, Section 2.1).
//   life[i, j] ~ exponential(rate[j]), known exactly, or to lie above a bound, or between two
// Of a set of candidates, one died when its system did, at T, and the others before:
//   sum_j f_j(T) prod_{k != j} P_k = prod_k P_k * sum_j f_j(T) / P_j,  with P_k the probability of k's range.
// The structure only decides who is a candidate, so it does not appear here.
functions {
  #include functions/priors.stan
}
data {
  #include blocks/priors_data.stan
  vector[D] deaths;             // of each component, at known times
  vector[D] exposure;           // the sum of its lives' lower bounds
  int N;                        // lives that lie between two bounds; the candidates come first, set by set
  array[N] int component;
  vector[N] width;
  int S;
  array[S] int set_size;
}
parameters {
  vector[F + J] raw;
}
transformed parameters {
  vector[D] theta;              // the rates
  real log_density;             // of the unbounded scalars
  {
    vector[D + J] free = unstandardise(raw, origin, tilt, effect_scale);
    theta = constrain(free, low, high);
    log_density = log_prior(theta, free, prior_kind, prior_args, low, high);
  }
}
model {
  array[D] real log_rate;
  array[N] real log_last;       // log(f(T) / P)
  real total = log_constant + log_density;
  int n = 0;
  for (j in 1 : D) {
    log_rate[j] = log(theta[j]);
    total += deaths[j] * log_rate[j] - exposure[j] * theta[j];
  }
  for (i in 1 : N) {
    real hazard = theta[component[i]] * width[i];
    real log_inside = log1m_exp(-hazard);
    total += log_inside;
    log_last[i] = log_rate[component[i]] - hazard - log_inside;
  }
  for (s in 1 : S) {
    real log_any = log_last[n + 1];
    for (k in 2 : set_size[s]) log_any = log_sum_exp(log_any, log_last[n + k]);
    total += log_any;
    n += set_size[s];
  }
  target += total;
}
