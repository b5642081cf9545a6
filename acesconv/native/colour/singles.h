/* float32 vectors, with twice the lanes. singles.py defines these functions. */

enum { SINGLE_LANES = 2 * LANES };
#define EACH_SINGLES(i, n) EACH_OF(i, n, SINGLE_LANES)
#define TINY 0x1p-60f

typedef float Singles __attribute__((vector_size(8 * LANES), may_alias));
typedef int32_t Wholes __attribute__((vector_size(8 * LANES), may_alias));
typedef uint32_t SingleBits __attribute__((vector_size(8 * LANES), may_alias));
typedef float HalfOfSingles __attribute__((vector_size(4 * LANES), may_alias));
typedef union {
    float each[BLOCK];
    Singles lanes[BLOCK / SINGLE_LANES];
    HalfOfSingles halves[BLOCK / LANES];
} SingleChannel;

INLINE Singles singles(float x) { return x - (Singles){0}; }

#if LANES == 8

INLINE Singles larger(Singles x, Singles low) { return _mm512_max_ps(x, low); }
INLINE Singles smaller(Singles x, Singles high) { return _mm512_min_ps(x, high); }
INLINE Singles root(Singles x) { return _mm512_sqrt_ps(x); }
INLINE Lanes widened(HalfOfSingles x) { return _mm512_cvtps_pd(x); }

INLINE Singles if_below(Singles x, Singles limit, Singles yes, Singles no)
{
    return _mm512_mask_blend_ps(_mm512_cmp_ps_mask(x, limit, _CMP_LT_OQ), no, yes);
}

/* As look_up and segment_of. */
INLINE Singles single_look_up(const float *table, Wholes index)
{
    return _mm512_permutexvar_ps((__m512i)index, _mm512_loadu_ps(table));
}

#elif LANES == 4

INLINE Singles larger(Singles x, Singles low) { return _mm256_max_ps(x, low); }
INLINE Singles smaller(Singles x, Singles high) { return _mm256_min_ps(x, high); }
INLINE Singles root(Singles x) { return _mm256_sqrt_ps(x); }
INLINE Lanes widened(HalfOfSingles x) { return _mm256_cvtps_pd(x); }

INLINE Singles if_below(Singles x, Singles limit, Singles yes, Singles no)
{
    return _mm256_blendv_ps(no, yes, _mm256_cmp_ps(x, limit, _CMP_LT_OQ));
}

INLINE Singles single_look_up(const float *table, Wholes index)
{
    const Singles first_eight = _mm256_permutevar8x32_ps(_mm256_loadu_ps(table), (__m256i)index);
    const Singles last_eight = _mm256_permutevar8x32_ps(_mm256_loadu_ps(table + 8), (__m256i)index);
    return _mm256_blendv_ps(first_eight, last_eight, (Singles)((SingleBits)index << 28));
}

#else

INLINE Singles single_look_up(const float *table, Wholes index)
{
    return (Singles){table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
}

INLINE Singles if_below(Singles x, Singles limit, Singles yes, Singles no)
{
    const Wholes mask = x < limit;
    return (Singles)((mask & (Wholes)yes) | (~mask & (Wholes)no));
}

INLINE Singles larger(Singles x, Singles low) { return if_below(low, x, x, low); }
INLINE Singles smaller(Singles x, Singles high) { return if_below(x, high, x, high); }
INLINE Singles root(Singles x) { return (Singles){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])}; }
INLINE Lanes widened(HalfOfSingles x) { return __builtin_convertvector(x, Lanes); }

#endif

INLINE Singles size_of(Singles x) { return (Singles)((Wholes)x & INT32_MAX); }
INLINE Singles signed_like(Singles size, Singles x) { return if_below(x, singles(0), -size, size); }

INLINE Wholes single_segment_of(const float *starts, Singles x)
{
    Wholes index = {0};
    for (int half = SHORT_TABLE / 2; half; half /= 2)
        index = (Wholes)if_below(x, single_look_up(starts, index + half), (Singles)index, (Singles)(index + half));
    return index;
}

/* How many pixels the vectors of singles cover. */
INLINE int padded(int n) { return (n + SINGLE_LANES - 1) / SINGLE_LANES * SINGLE_LANES; }

static void narrow(SingleChannel *restrict out, const Channel *restrict x, int n)
{
    EACH_VECTOR(i, padded(n)) out->halves[i] = __builtin_convertvector(within(x->lanes[i], -1e12, 1e12), HalfOfSingles);
}

static void narrow_colours(SingleChannel *restrict out, const Block *restrict block)
{
    for (int channel = 0; channel < COLOURS; channel++)
        narrow(&out[channel], &block->channels[channel], block->count);
}

static void widen(Channel *restrict out, const SingleChannel *restrict x, int n)
{
    EACH_VECTOR(i, n) out->lanes[i] = widened(x->halves[i]);
}

INLINE Singles single_polynomial(const float *coefficients, int count, Singles x)
{
    Singles result = x * coefficients[0] + coefficients[1];
    for (int k = 2; k < count; k++)
        result = result * x + coefficients[k];
    return result;
}

INLINE Singles single_log2(Singles x, const Constants *restrict c)
{
    const int32_t root_half = 0x3F3504F3;
    const Wholes bits = (Wholes)larger(x, singles(TINY));
    const Wholes n = (bits - root_half) >> 23;
    const Singles z = (Singles)((SingleBits)bits - ((SingleBits)n << 23)) - 1;
    return single_polynomial(c->single_log2_polynomial, 8, z) * z + __builtin_convertvector(n, Singles);
}

INLINE Singles single_exp2(Singles x, const Constants *restrict c)
{
    const float wholes = 0x1.8p23f;
    x = smaller(larger(x, singles(-100)), singles(100));
    const Singles rounded = x + wholes;
    const Singles rest = x - (rounded - wholes);
    const Singles mantissa = single_polynomial(c->single_exp2_polynomial, 5, rest) * rest + 1;
    return (Singles)((SingleBits)mantissa + ((SingleBits)rounded << 23));
}

/* Powers take two short passes over a channel: one long chain of dependent steps would leave the CPU idle. */

static void raise_to(SingleChannel *restrict x, float exponent, const Constants *restrict c, int n)
{
    EACH_SINGLES(i, n) x->lanes[i] = single_log2(x->lanes[i], c) * exponent;
    EACH_SINGLES(i, n) x->lanes[i] = single_exp2(x->lanes[i], c);
}

static void raise_to_each(SingleChannel *restrict x, const SingleChannel *restrict exponents,
                          const Constants *restrict c, int n)
{
    EACH_SINGLES(i, n) x->lanes[i] = single_log2(x->lanes[i], c) * exponents->lanes[i];
    EACH_SINGLES(i, n) x->lanes[i] = single_exp2(x->lanes[i], c);
}

INLINE Singles angle_from_axis(Singles a, Singles b, const Constants *restrict c)
{
    const Singles across = size_of(a), up = size_of(b);
    const Singles tangent = smaller(across, up) / larger(larger(across, up), singles(TINY));
    Singles angle = single_polynomial(c->single_atan_polynomial, 7, tangent * tangent) * tangent;
    angle = if_below(across, up, 90 - angle, angle);
    return if_below(a, singles(0), 180 - angle, angle);
}
