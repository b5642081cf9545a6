/* OpenEXR's ZIP puts a chunk's even bytes before its odd ones, then stores each less the one before it, plus 128. */

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { BIAS = 128 };

/* `words` counts pairs of bytes. */
static void split_and_predict(const uint8_t *restrict samples, uint8_t *restrict deltas, size_t words)
{
    uint8_t *even = deltas;
    uint8_t *odd = deltas + words;
    even[0] = samples[0];
    odd[0] = (uint8_t)(samples[1] - samples[2 * words - 2] + BIAS);
    for (size_t word = 1; word < words; word++) {
        even[word] = (uint8_t)(samples[2 * word] - samples[2 * word - 2] + BIAS);
        odd[word] = (uint8_t)(samples[2 * word + 1] - samples[2 * word - 1] + BIAS);
    }
}

typedef struct {
    uint8_t even, odd;
} Sums;

#ifdef __SSE2__
/* The loop that ends sum_and_interleave, eight words at a time. Returns how many words it has done. */
static size_t sum_in_vectors(const uint8_t *even, const uint8_t *odd, uint8_t *samples, size_t words, Sums *sums)
{
    __m128i so_far = _mm_set1_epi16((short)(sums->even | sums->odd << 8));
    size_t word = 0;
    for (; word + 8 <= words; word += 8) {
        __m128i pairs = _mm_unpacklo_epi8(_mm_loadl_epi64((const __m128i *)(even + word)),
                                          _mm_loadl_epi64((const __m128i *)(odd + word)));
        pairs = _mm_sub_epi8(pairs, _mm_set1_epi8((char)BIAS));
        /* Each word takes in the one before it, then the two before those, then the four. */
        pairs = _mm_add_epi8(pairs, _mm_slli_si128(pairs, 2));
        pairs = _mm_add_epi8(pairs, _mm_slli_si128(pairs, 4));
        pairs = _mm_add_epi8(pairs, _mm_slli_si128(pairs, 8));
        _mm_storeu_si128((__m128i *)(samples + 2 * word), _mm_add_epi8(pairs, so_far));
        __m128i last_word_everywhere = _mm_shuffle_epi32(_mm_shufflehi_epi16(pairs, 0xFF), 0xFF);
        so_far = _mm_add_epi8(so_far, last_word_everywhere);
    }
    int last = _mm_extract_epi16(so_far, 0);
    *sums = (Sums){.even = (uint8_t)last, .odd = (uint8_t)(last >> 8)};
    return word;
}
#endif

static void sum_and_interleave(const uint8_t *restrict deltas, uint8_t *restrict samples, size_t words)
{
    const uint8_t *even = deltas;
    const uint8_t *odd = deltas + words;

    /* The very first byte has no bias. The odd bytes carry on from the last even one: finding that first lets both
       sums run side by side. */
    Sums sums = {.even = BIAS, .odd = BIAS};
    for (size_t word = 0; word < words; word++)
        sums.odd += even[word] - BIAS;

    size_t word = 0;
#ifdef __SSE2__
    word = sum_in_vectors(even, odd, samples, words, &sums);
#endif
    for (; word < words; word++) {
        sums.even += even[word] - BIAS;
        sums.odd += odd[word] - BIAS;
        samples[2 * word] = sums.even;
        samples[2 * word + 1] = sums.odd;
    }
}
