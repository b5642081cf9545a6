/* The kernels for x86-64 CPUs with AVX2. */
#include "kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,f16c"))), apply_to = function)
#else
#pragma GCC target("avx2,f16c")
#endif

#define LANES 4
#define KERNELS AVX2_KERNELS
#include "vectorised.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
