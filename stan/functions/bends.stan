/** The unbounded scalars and effects, and then the log Jacobian of their bends. Defined in kernels/bends.hpp. */
vector bend(vector raw, data vector origin, data matrix tilt, data vector effect_scale,
            data matrix bends, data array[ , ] real stretch, data real spacing);
