/* The few vector primitives that differ between instruction sets. Each gives the same bits in all of them. */

#define INLINE static inline __attribute__((always_inline))
#define UNUSED __attribute__((unused))
/* Runs at least once, so that the compiler sees that a channel is filled before it is read. */
#define EACH_OF(i, n, lanes) for (int i = 0, vectors_ = ((n) + (lanes) - 1) / (lanes); i == 0 || i < vectors_; i++)
#define EACH_VECTOR(i, n) EACH_OF(i, n, LANES)

enum { BLOCK = 256 };      /* pixels; four channels of them stay in the L1 cache */
enum { SHORT_TABLE = 16 }; /* the entries that look_up and segment_of take */

typedef double Lanes __attribute__((vector_size(8 * LANES), may_alias));
typedef Lanes UnalignedLanes __attribute__((aligned(8), may_alias));
typedef uint64_t Bits __attribute__((vector_size(8 * LANES), may_alias));
typedef union {
    double each[BLOCK];
    Lanes lanes[BLOCK / LANES];
} Channel;

INLINE Lanes all(double x) { return x - (Lanes){0}; }
INLINE Lanes choose(Bits mask, Lanes yes, Lanes no) { return (Lanes)((mask & (Bits)yes) | (~mask & (Bits)no)); }

#if LANES == 8

INLINE Lanes at_least(Lanes x, Lanes low) { return _mm512_max_pd(x, low); }
INLINE Lanes at_most(Lanes x, Lanes high) { return _mm512_min_pd(x, high); }

INLINE Lanes if_not_above(Lanes x, Lanes limit, Lanes yes, Lanes no)
{
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(x, limit, _CMP_LE_OQ), no, yes);
}

/* Entry (index mod 16) of the table, which two registers hold. */
INLINE Lanes look_up(const double *table, Bits index)
{
    return _mm512_permutex2var_pd(_mm512_loadu_pd(table), (__m512i)index, _mm512_loadu_pd(table + 8));
}

/* The last of 16 rising starts that is not above x; the first if all are. */
INLINE Bits segment_of(const double *starts, Lanes x)
{
    __m512i index = _mm512_setzero_si512();
    for (int half = 8; half; half /= 2) {
        __m512i probe = _mm512_or_si512(index, _mm512_set1_epi64(half));
        index = _mm512_mask_mov_epi64(index, _mm512_cmp_pd_mask(look_up(starts, (Bits)probe), x, _CMP_LE_OQ), probe);
    }
    return (Bits)index;
}

INLINE Lanes from_halves(const void *halves) { return _mm512_cvtps_pd(_mm256_cvtph_ps(_mm_loadu_si128(halves))); }

INLINE void floats_to_halves(Lanes x, void *halves)
{
    _mm_storeu_si128(halves, _mm256_cvtps_ph(_mm512_cvtpd_ps(x), 0));
}

#else

INLINE Lanes if_not_above(Lanes x, Lanes limit, Lanes yes, Lanes no) { return choose((Bits)(x <= limit), yes, no); }

INLINE Lanes look_up(const double *table, Bits index)
{
    index &= 15;
#if LANES == 4
    return (Lanes){table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
#else
    return (Lanes){table[index[0]], table[index[1]]};
#endif
}

INLINE Bits segment_of(const double *starts, Lanes x)
{
    Bits index = {0};
    for (int k = 1; k < SHORT_TABLE; k++)
        index -= (Bits)(all(starts[k]) <= x);
    return index;
}

#if LANES == 4
INLINE Lanes at_least(Lanes x, Lanes low) { return _mm256_max_pd(x, low); }
INLINE Lanes at_most(Lanes x, Lanes high) { return _mm256_min_pd(x, high); }
INLINE Lanes from_halves(const void *halves) { return _mm256_cvtps_pd(_mm_cvtph_ps(_mm_loadu_si64(halves))); }
INLINE void floats_to_halves(Lanes x, void *halves) { _mm_storeu_si64(halves, _mm_cvtps_ph(_mm256_cvtpd_ps(x), 0)); }
#else
INLINE Lanes at_least(Lanes x, Lanes low) { return choose((Bits)(x > low), x, low); }
INLINE Lanes at_most(Lanes x, Lanes high) { return choose((Bits)(x < high), x, high); }
#endif

#endif

/* Exchanges the rows and the columns of a square of LANES vectors. */
INLINE void transpose(Lanes *x)
{
#if LANES == 8
    Lanes pairs[8], fours[8];
    for (int i = 0; i < 8; i += 2) {
        pairs[i] = _mm512_unpacklo_pd(x[i], x[i + 1]);
        pairs[i + 1] = _mm512_unpackhi_pd(x[i], x[i + 1]);
    }
    for (int i = 0; i < 4; i++) {
        const int at = i / 2 * 4 + i % 2;
        fours[at] = _mm512_shuffle_f64x2(pairs[at], pairs[at + 2], 0x88);
        fours[at + 2] = _mm512_shuffle_f64x2(pairs[at], pairs[at + 2], 0xDD);
    }
    for (int i = 0; i < 4; i++) {
        x[i] = _mm512_shuffle_f64x2(fours[i], fours[i + 4], 0x88);
        x[i + 4] = _mm512_shuffle_f64x2(fours[i], fours[i + 4], 0xDD);
    }
#elif LANES == 4
    const Lanes pairs[4] = {_mm256_unpacklo_pd(x[0], x[1]), _mm256_unpackhi_pd(x[0], x[1]),
                            _mm256_unpacklo_pd(x[2], x[3]), _mm256_unpackhi_pd(x[2], x[3])};
    for (int i = 0; i < 2; i++) {
        x[i] = _mm256_permute2f128_pd(pairs[i], pairs[i + 2], 0x20);
        x[i + 2] = _mm256_permute2f128_pd(pairs[i], pairs[i + 2], 0x31);
    }
#else
    const Lanes first = x[0], second = x[1];
    x[0] = (Lanes){first[0], second[0]};
    x[1] = (Lanes){first[1], second[1]};
#endif
}

/* NaN becomes `low`. */
INLINE Lanes within(Lanes x, double low, double high) { return at_most(at_least(x, all(low)), all(high)); }

INLINE Lanes magnitude(Lanes x) { return (Lanes)((Bits)x & INT64_MAX); }

INLINE bool any_bits(Bits x)
{
    uint64_t any = 0;
    for (int lane = 0; lane < LANES; lane++)
        any |= x[lane];
    return any;
}

#if LANES > 2

/* Rounding to odd at float32 precision keeps all that rounding to half needs, so it is rounded only once. */
INLINE void to_halves(Lanes x, void *halves)
{
    const uint64_t lost = (1u << 29) - 1;
    Bits bits = (Bits)x;
    floats_to_halves((Lanes)((bits | ((bits & lost) + lost)) & ~lost), halves);
}

#else

INLINE Lanes from_halves(const void *halves)
{
    uint16_t pair[2];
    memcpy(pair, halves, sizeof pair);
    Bits half = {pair[0], pair[1]};
    Lanes normal = (Lanes)(((half & 0x7FFF) << 42) + ((uint64_t)(1023 - 15) << 52));
    Lanes x = choose((Bits)(normal < all(0x1p-14)), normal * 2 - 0x1p-14, normal);
    return (Lanes)((Bits)x | ((Bits)(normal >= all(0x1p16)) & (Bits)all(INFINITY)) | (half & 0x8000) << 48);
}

/* Adding 2^42 times the power of two below x leaves x's rounded half mantissa in the low bits of the sum. */
INLINE void to_halves(Lanes x, void *halves)
{
    Bits sign = (Bits)x & 1ull << 63;
    Lanes size = (Lanes)((Bits)x ^ sign);
    Bits exponent = (Bits)at_least(size, all(0x1p-14)) >> 52;
    Bits mantissa = (Bits)(size + (Lanes)((exponent + 42) << 52)) & 0xFFF;
    Bits half = (((exponent - (1023 - 14)) << 10) + mantissa) | sign >> 48;
    uint16_t pair[2] = {(uint16_t)half[0], (uint16_t)half[1]};
    memcpy(halves, pair, sizeof pair);
}

#endif
