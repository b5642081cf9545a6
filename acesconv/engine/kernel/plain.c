/* The kernel for any CPU: two lanes, as SSE2 and NEON have. */
#include "job.h"

#define LANES 2
#define RUN run_plain
#include "run.h"
