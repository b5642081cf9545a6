/* The kernels for any CPU: two lanes, as SSE2 and NEON have. */
#include "kernels.h"

#define LANES 2
#define KERNELS PLAIN_KERNELS
#include "vectorised.h"
