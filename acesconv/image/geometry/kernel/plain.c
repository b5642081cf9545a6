/* The kernel for any CPU: two lanes, as SSE2 and NEON have. */
#include "pass.h"

#define LANES 2
#define FILTER filter_plain
#include "filter.h"
