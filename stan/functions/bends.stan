/** Curves that bend the sampler's first few coordinates along a posterior's ridges (engine/ridges.py). */

/**
 * The unbounded scalars and effects once they are bent, and then the log of that map's Jacobian. Each bend is a
 * cubic B-spline on control points that are `spacing` apart and centred on zero. Beyond them it goes straight on.
 */
vector bend(vector free, vector raw, data matrix bends, data array[ , ] real stretch, data real spacing) {
  vector[rows(free) + 1] result;
  vector[cols(bends)] weights;
  real log_slope = 0;
  for (c in 1 : size(stretch)) {
    int points = size(stretch[c]);
    real place = raw[c] / spacing + (points + 1) / 2.0;
    int i = 2;
    while (i < points - 2 && place > i + 1) i += 1;
    real t = fmax(0, fmin(1, place - i));
    real s = 1 - t;
    array[4] real value = {s * s * s / 6, t * t * (t / 2 - 1) + 2.0 / 3, s * s * (s / 2 - 1) + 2.0 / 3, t * t * t / 6};
    array[4] real rise = {-s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2};
    real zero = 0;
    real slope = 0;
    for (u in 1 : points) weights[(c - 1) * points + u] = zero;
    for (j in 1 : 4) {
      weights[(c - 1) * points + i - 2 + j] = value[j] + rise[j] * (place - i - t);
      slope += stretch[c, i - 2 + j] * rise[j];
    }
    log_slope += log(slope / spacing);
  }
  vector[rows(bends)] moves = size(stretch) > 0 ? bends * weights : weights;
  for (d in 1 : rows(free)) result[d] = size(stretch) > 0 ? free[d] + moves[d] : free[d];
  result[rows(free) + 1] = log_slope;
  return result;
}
