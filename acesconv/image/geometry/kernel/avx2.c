/* The kernel for x86-64 CPUs with AVX2. */
#include "pass.h"

#ifdef __x86_64__
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#else
#pragma GCC target("avx2")
#endif

#define LANES 4
#define FILTER filter_avx2
#include "filter.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
