/** Curves that bend the sampler's first few coordinates along a posterior's ridges (engine/ridges.py). */

/**
 * The weights that a cubic B-spline gives its `points` control points at x, and then their derivatives.
 * The points are `spacing` apart and centred on zero. Beyond them the spline goes straight on.
 */
vector spline_weights(real x, data int points, data real spacing) {
  vector[2 * points] weights = rep_vector(0, 2 * points);
  real place = x / spacing + (points + 1) / 2.0;
  int i = 2;
  while (i < points - 2 && place > i + 1) i += 1;
  real t = fmax(0, fmin(1, place - i));
  real s = 1 - t;
  array[4] real value = {s * s * s / 6, t * t * (t / 2 - 1) + 2.0 / 3, s * s * (s / 2 - 1) + 2.0 / 3, t * t * t / 6};
  array[4] real slope = {-s * s / 2, t * (1.5 * t - 2), s * (2 - 1.5 * s), t * t / 2};
  for (j in 1 : 4) {
    weights[i - 2 + j] = value[j] + slope[j] * (place - i - t);
    weights[points + i - 2 + j] = slope[j] / spacing;
  }
  return weights;
}
