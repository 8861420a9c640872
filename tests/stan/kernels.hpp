#include "../../stan/lifetimes.hpp"
