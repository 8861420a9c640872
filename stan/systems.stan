// Tests of components, subsystems and whole systems in one likelihood (Hamada et al. 2008, chapter 5).
//   A node works at time t with probability h(p_1(t), ..., p_C(t)), where h is its decision diagram.
//   A test that it passed counts h, one that it failed 1 - h, and a failure at t exactly -dh/dt.
// The diagrams are data, so one program serves every structure, fault tree and network.
functions {
  #include functions/priors.stan
  #include functions/components.stan
}
data {
  #include blocks/priors_data.stan
  int C;
  array[C] int form, first;     // each component's kind, and where its parameters start in theta
  int E;
  array[E, 3] int entries;      // component, next if it has failed, next if it works
  int N;                        // pairs of a node and a time
  array[N] int start, count;    // the entries before the node's diagram, and in it
  vector[N] time, passed, failed, ended;
}
parameters {
  vector[F + J] raw;
}
transformed parameters {
  vector[D] theta;
  real log_density = 0;
  {
    vector[D + J] free = unstandardise(raw, origin, tilt, effect_scale);
    vector[D] rest;             // 1 - theta, with the digits that a subtraction would lose
    theta = constrain(free, low, high);
    for (d in 1 : D) {
      real a = prior_args[d, 1];
      real b = prior_args[d, 2];
      int reaches_one = low[d] >= 0 && low[d] < 1 && high[d] == 1;
      rest[d] = reaches_one ? (1 - low[d]) * inv_logit(log(1 - low[d]) - free[d]) : 1 - theta[d];
      if (prior_kind[d] == 7 && prior_args[d, 3] == 0 && prior_args[d, 4] == 1) {
        // A beta prior may pile up closer to 1 than theta can be told from it.
        log_density += (a - 1) * log(theta[d]) + (b - 1) * log(rest[d]) + lgamma(a + b) - lgamma(a) - lgamma(b);
      } else {
        log_density += prior_density(theta[d], prior_kind[d], prior_args[d]);
      }
      log_density += bounded_log_slope(free[d], low[d], high[d]);
    }
    for (i in 1 : N) {
      vector[3] state = diagram_state(entries, start[i], count[i], form, first, theta, rest, time[i], ended[i] > 0);
      if (passed[i] > 0) log_density += passed[i] * log(state[1]);
      if (failed[i] > 0) log_density += failed[i] * log(state[2]);
      if (ended[i] > 0) log_density += ended[i] * log(state[3]);
    }
    // Draws are written to 12 digits. One that is rounded to 1 could have an infinite prior density when it is read.
    for (d in 1 : D) if (low[d] < 1 && high[d] == 1 && theta[d] > 1 - 1e-12) theta[d] = 1 - 1e-12;
  }
}
model {
  target += log_constant + log_density;
}
