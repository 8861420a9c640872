/** Gamma populations and Poisson counts. Both are defined in kernels/counts.hpp. */

/** The log density of u = log(x / mean), where each x is gamma with shape a. */
real log_gamma_ratios(vector u, real a);

/**
 * The sum of log E[rate^n exp(-rate * exposure)], where each rate is gamma with mean m and shape a:
 * the Poisson likelihood with its rate integrated out.
 */
real gamma_poisson(data vector n, vector exposure, real m, real a);
