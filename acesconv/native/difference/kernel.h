/* The colour difference of two strips. Every instruction set does the same IEEE operations, and so gives one answer.

   Pixels go through in blocks, in short loops with no branch or library call. A compiler then does many pixels in each
   instruction, and a CPU overlaps one turn of a loop with the next. */

#define EACH_PIXEL(i) for (int i = 0; i < BLOCK; i++)

typedef float Floats[BLOCK] __attribute__((aligned(64)));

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

#include "cielab.h"

#include "ciede2000.h"

enum { PARTIAL_SUMS = 16 };

INLINE int load_side(const Side *side, ptrdiff_t x, ptrdiff_t y, int n, Lab *lab)
{
    Floats rgb[3];
    int has_nonfinite = 0;
    for (int channel = 0; channel < 3; channel++) {
        const char *at = side->firsts[channel] + y * side->pitches[channel] + x * side->sample_bytes;
        has_nonfinite |= side->sample_bytes == 2 ? load_halves(at, n, rgb[channel]) : load_floats(at, n, rgb[channel]);
    }
    to_lab(side->matrix, rgb, lab);
    return has_nonfinite;
}

/* `differences` is a whole block, with zeros after its pixels. */
INLINE void add_block(const float *differences, ptrdiff_t start, Totals *totals)
{
    float sums[PARTIAL_SUMS] = {0};
    for (int i = 0; i < BLOCK; i += PARTIAL_SUMS)
        for (int lane = 0; lane < PARTIAL_SUMS; lane++)
            sums[lane] += differences[i + lane];
    for (int lane = 0; lane < PARTIAL_SUMS; lane++)
        totals->sum += sums[lane];
    int differing = 0, worse = 0;
    EACH_PIXEL(i) {
        differing += differences[i] > 0;
        worse += differences[i] > totals->worst;
    }
    totals->differing += differing;
    for (int i = 0; worse && i < BLOCK; i++)
        if (differences[i] > totals->worst) {
            totals->worst = differences[i];
            totals->worst_index = start + i;
        }
}

static Totals measure_difference(const Strips *strips)
{
    Totals totals = {0};
    for (ptrdiff_t y = 0; y < strips->rows; y++)
        for (ptrdiff_t x = 0; x < strips->width; x += BLOCK) {
            const int n = strips->width - x < BLOCK ? (int)(strips->width - x) : BLOCK;
            const ptrdiff_t start = y * strips->width + x;
            Lab labs[2];
            for (int side = 0; side < 2; side++)
                totals.has_nonfinite |= load_side(&strips->sides[side], x, y, n, &labs[side]);
            Floats differences;
            ciede2000(&labs[0], &labs[1], differences);
            memcpy(strips->differences + start * sizeof(float), differences, n * sizeof(float));
            add_block(differences, start, &totals);
        }
    return totals;
}
