/* The kernel for x86-64 CPUs with AVX2. */
#include "job.h"

#ifdef __x86_64__
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,f16c"))), apply_to = function)
#else
#pragma GCC target("avx2,f16c")
#endif

#define LANES 4
#define RUN run_avx2
#include "run.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
