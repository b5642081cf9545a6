/* The kernels that are compiled once for each instruction set.

   Each has a folder. Its job.h says what it is handed, its kernel.h calculates, and its binding.h checks Python's
   arguments. A new one is added here, in vectorised.h, in module.c and in kernels.pyi. */
#pragma once

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Without these the build fails, and the install falls back on numpy. */
#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || FLT_EVAL_METHOD == 2 || defined(__FAST_MATH__)
#error "the kernels need a little-endian CPU and strict float64 arithmetic"
#endif

#include "colour/job.h"
#include "difference/job.h"
#include "resample/job.h"
#include "to_rgb/job.h"
#include "ycbcr/job.h"

typedef struct {
    bool (*run_colour)(Job *job); /* returns false, and does nothing, if the program is malformed */
    void (*resample)(const Pass *pass);
    Totals (*measure_difference)(const Strips *strips);
    ptrdiff_t (*subsample)(const Subsampling *job); /* returns how many samples it clipped */
    void (*make_rgb)(const YcbcrStrip *strip);
} Kernels;

extern const Kernels PLAIN_KERNELS;
#ifdef __x86_64__
extern const Kernels AVX2_KERNELS, AVX512_KERNELS;
#endif
