/* The kernels for x86-64 CPUs with AVX-512. */
#include "kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,f16c"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512bw,avx512dq,avx512vl,f16c")
#endif

#define LANES 8
#define KERNELS AVX512_KERNELS
#include "vectorised.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
