/* Every kernel, for the instruction set of the file that includes this. That file defines LANES and KERNELS. */
#include "lanes.h"

#include "colour/kernel.h"
#include "difference/kernel.h"
#include "resample/kernel.h"
#include "to_rgb/kernel.h"
#include "ycbcr/kernel.h"

const Kernels KERNELS = {
    .run_colour = run_colour,
    .resample = resample,
    .measure_difference = measure_difference,
    .subsample = subsample,
    .make_rgb = make_rgb,
};
