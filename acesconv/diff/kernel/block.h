/* Pixels go through in blocks, in short loops with no branch or library call. A compiler then does many pixels in each
   instruction, and a CPU overlaps one turn of a loop with the next. */

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define EACH_PIXEL(i) for (int i = 0; i < BLOCK; i++)

enum { BLOCK = 256 };

typedef float Channel[BLOCK] __attribute__((aligned(64)));

INLINE float lesser(float x, float y) { return x < y ? x : y; }
INLINE float greater(float x, float y) { return x > y ? x : y; }

INLINE float from_bits(int32_t bits)
{
    float x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

INLINE int32_t bits_of(float x)
{
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}
