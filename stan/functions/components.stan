/** Components, and the decision diagrams that join them into systems. */

/**
 * The probability that a component works at time t, that it does not, and its density of failing then.
 * `form` counts along FORMS in families/systems/components.py. `a` and `b` are the component's
 * parameters, and `rest` is 1 - a.
 */
vector component_state(data int form, real a, real rest, real b, data real t) {
  vector[3] state;
  state[3] = 0;
  if (form <= 2) {                                       // a reliability, or a probability of failure
    state[form] = a;
    state[3 - form] = rest;
  } else if (form <= 4) {                                // minus the log of one of those
    state[form - 2] = exp(-a);
    state[5 - form] = -expm1(-a);
  } else if (form <= 6) {                                // exponential(rate), weibull(shape, scale)
    real hazard = form == 5 ? a * t : exp(a * log(t / b));
    state[1] = exp(-hazard);
    state[2] = -expm1(-hazard);
    state[3] = state[1] * (form == 5 ? a : a * hazard / t);
  } else {                                               // lognormal(location, spread)
    real z = (log(t) - a) / (b * sqrt2());
    state[1] = 0.5 * erfc(z);
    state[2] = 0.5 * erfc(-z);
    state[3] = exp(-square(z)) / (b * t * sqrt(2 * pi()));
  }
  return state;
}

/**
 * The same three figures for the last entry of a diagram, whose entries 1 and 2 are "fails" and "works".
 * Working and failing are summed apart, so that neither loses digits near zero.
 */
vector diagram_state(data array[ , ] int entries, data int start, data int count, data array[] int form,
                     data array[] int first, vector theta, vector rest, data real t, data int needs_density) {
  vector[count + 2] works, fails, density;
  vector[3] own;
  int component = 0;
  for (e in 1 : 2) {
    works[e] = e - 1;
    fails[e] = 2 - e;
    density[e] = 0;
  }
  for (e in 3 : count + 2) {
    int down = entries[start + e - 2, 2];
    int up = entries[start + e - 2, 3];
    if (entries[start + e - 2, 1] != component) {
      component = entries[start + e - 2, 1];
      int d = first[component];
      own = component_state(form[component], theta[d], rest[d], theta[d + (d < rows(theta))], t);
    }
    works[e] = own[1] * works[up] + own[2] * works[down];
    fails[e] = own[1] * fails[up] + own[2] * fails[down];
    if (needs_density) {
      real gain = fails[down] < works[up] ? fails[down] - fails[up] : works[up] - works[down];
      density[e] = own[1] * density[up] + own[2] * density[down] + own[3] * gain;
    }
  }
  own[1] = works[count + 2];
  own[2] = fails[count + 2];
  if (needs_density) own[3] = density[count + 2];
  return own;
}
