/* What module.c hands to a kernel. filters.py explains the taps, and lines.py defines the result. */
#ifndef ACESCONV_PASS_H
#define ACESCONV_PASS_H

#include <float.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>

/* Without this the build fails, and the install falls back on numpy. */
#if FLT_EVAL_METHOD == 2 || defined(__FAST_MATH__)
#error "the kernel needs strict float64 arithmetic"
#endif

enum { MOST_LANES = 16 }; /* a line's length is a multiple of this */

typedef struct {
    double whole, lobe;
} Weight;

typedef struct {
    const int32_t *starts, *phases;
    const Weight *weights;
    ptrdiff_t outputs, taps, length;
    const double **lines, **alpha; /* from line starts[0] on; alpha may be NULL */
    double *target;
    ptrdiff_t pitch, step;
} Pass;

void filter_plain(const Pass *pass);
#ifdef __x86_64__
void filter_avx2(const Pass *pass);
void filter_avx512(const Pass *pass);
#endif

#endif
