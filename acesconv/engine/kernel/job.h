/* What module.c hands to a kernel. bytecode.py writes the program, and planes.py explains a plane. */
#ifndef ACESCONV_JOB_H
#define ACESCONV_JOB_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Without these the build fails, and the install falls back on numpy. */
#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || FLT_EVAL_METHOD == 2 || defined(__FAST_MATH__)
#error "the kernel needs a little-endian CPU and strict float64 arithmetic"
#endif

#define HALF_MAX 65504.0
enum { COLOURS = 3, ALPHA = 3, CHANNELS = 4 };

/* The numbers of elementary.py. */
typedef struct {
    double powers[16], logarithms[16], reciprocals[16];
    double exp2_polynomial[6], log2_polynomial[9];
    double exp2_limit, log2_low, log2_high;
    float single_log2_polynomial[8], single_exp2_polynomial[5], single_atan_polynomial[7];
} Constants;

typedef struct {
    unsigned char *first;
    ptrdiff_t step, pitch;
    int size, big_endian;
    int bits, shift; /* no bits: floating point */
} Plane;

typedef struct {
    Constants constants;
    const char *program;
    size_t program_size;
    Plane sources[CHANNELS], targets[COLOURS];
    int source_count, target_count;
    int low_code, high_code;
    ptrdiff_t width, rows;
    int64_t clipped, nonfinite;
} Job;

/* A kernel returns false, and does nothing, if the program is malformed. */
bool run_plain(Job *job);
#ifdef __x86_64__
bool run_avx2(Job *job);
bool run_avx512(Job *job);
#endif

#endif
