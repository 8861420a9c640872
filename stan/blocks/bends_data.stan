// Splines along which the sampler's first few coordinates are bent. See kernels/bends.hpp.
int bent_count, bend_points;
real bend_spacing;
matrix[bent_count > 0 ? D + J : 0, bent_count * bend_points] bends;
array[bent_count, bend_points] real stretch;  // each one's scalar at its control points, over the affine map's slope
