/* The kernel for x86-64 CPUs with AVX-512. */
#include "pass.h"

#ifdef __x86_64__
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq")
#endif

#define LANES 8
#define FILTER filter_avx512
#include "filter.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
