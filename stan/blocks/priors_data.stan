// What every program is given: its priors, and the affine map from the sampler's coordinates.
int D;                          // scalar parameters; one that a variant does not use is fixed
array[D] int prior_kind;
array[D, 4] real prior_args;
vector[D] low, high;
int F;                          // scalars that are sampled
int J;                          // unit, source or site effects
vector[D + J] origin;           // near the posterior mode
matrix[D + J, F] tilt;
vector[J] effect_scale;
real log_constant;              // every term free of parameters, so that lp__ integrates to the evidence
