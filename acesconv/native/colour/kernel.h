/* The colour kernel loads, operates and rounds in one pass over blocks. */

/* The pixels that an operation changes. Lanes past `count` hold leftovers, which are never counted or stored. */
typedef struct {
    Channel channels[CHANNELS];
    int count;
    const Constants *constants;
} Block;

#include "elementary.h"
#include "samples.h"
#include "singles.h"

#include "program.h"

INLINE unsigned char *sample_at(const Plane *plane, ptrdiff_t x, ptrdiff_t y)
{
    return plane->first + y * plane->pitch + x * plane->step;
}

/* A strip of float64 outgrows the L2 cache, so its next block is fetched while this one is worked on. */
INLINE void prefetch_block(const Job *job, const Plane *plane, ptrdiff_t x, ptrdiff_t y)
{
    enum { CACHE_LINE = 64 }; /* bytes */
    if (plane->step == sizeof(double) && x + BLOCK <= job->width)
        for (int i = 0; i < BLOCK; i += CACHE_LINE / sizeof(double))
            __builtin_prefetch(sample_at(plane, x + i, y));
}

static void load_block(Job *job, Block *block, ptrdiff_t x, ptrdiff_t y, Words *words)
{
    for (int channel = 0; channel < job->source_count; channel++) {
        const Plane *plane = &job->sources[channel];
        Channel *values = &block->channels[channel];
        const int fixed = load(values, plane, sample_at(plane, x, y), words, block->count);
        prefetch_block(job, plane, x + BLOCK, y);
        if (channel != ALPHA)
            job->nonfinite += fixed;
        else if (plane->bits)
            EACH_VECTOR(i, block->count) values->lanes[i] /= (double)((1 << plane->bits) - 1);
    }
}

static void store_block(Job *job, Block *block, ptrdiff_t x, ptrdiff_t y, Words *words, Words *packed)
{
    for (int channel = 0; channel < job->target_count; channel++) {
        const Plane *plane = &job->targets[channel];
        Channel *values = &block->channels[channel];
        if (!plane->bits) {
            job->clipped += store_floats(values, plane, sample_at(plane, x, y), words, block->count);
            continue;
        }
        job->clipped += add_codes(values, job, plane->shift, packed, block->count);
        /* 32-bit words hold all three codes, and are stored with the last. */
        if (plane->size < 4 || channel == job->target_count - 1)
            put_codes(packed, plane, sample_at(plane, x, y), words, block->count);
    }
}

/* Tells whether the job only turns one plane's rows into columns of float64, as the resampler asks. */
static bool only_transposes(const Job *job)
{
    const Plane *target = &job->targets[0];
    return !job->program_size && job->source_count == 1 && job->target_count == 1 && job->sources[0].size < 8
           && !target->bits && target->size == 8 && target->pitch == 8;
}

/* Takes LANES rows at a time, so that it stores whole vectors. Returns how many rows it has done. */
static ptrdiff_t transpose_rows(Job *job, Words *words)
{
    const Plane source = job->sources[0], target = job->targets[0];
    Channel rows[LANES] = {{{0}}};
    ptrdiff_t y = 0;
    for (; y + LANES <= job->rows; y += LANES)
        for (ptrdiff_t x = 0; x < job->width; x += BLOCK) {
            const int count = job->width - x < BLOCK ? (int)(job->width - x) : BLOCK;
            for (int row = 0; row < LANES; row++)
                job->nonfinite += load(&rows[row], &source, sample_at(&source, x, y + row), words, count);
            EACH_VECTOR(i, count) {
                Lanes square[LANES];
                for (int row = 0; row < LANES; row++)
                    square[row] = rows[row].lanes[i];
                transpose(square);
                for (int column = 0; column < LANES; column++)
                    if (i * LANES + column < count)
                        memcpy(sample_at(&target, x + i * LANES + column, y), &square[column], sizeof(Lanes));
            }
        }
    return y;
}

static bool run_colour(Job *job)
{
    if (!program_is_sound(job->program, job->program_size))
        return false;
    Words words = {{0}}, packed = {{0}};
    Block block;
    block.constants = &job->constants;
    for (int channel = 0; channel < CHANNELS; channel++)
        EACH_VECTOR(i, BLOCK) block.channels[channel].lanes[i] = all(1.0);

    for (ptrdiff_t y = only_transposes(job) ? transpose_rows(job, &words) : 0; y < job->rows; y++)
        for (ptrdiff_t x = 0; x < job->width; x += BLOCK) {
            block.count = job->width - x < BLOCK ? (int)(job->width - x) : BLOCK;
            load_block(job, &block, x, y, &words);
            run_program(job->program, job->program_size, &block);
            store_block(job, &block, x, y, &words, &packed);
        }
    return true;
}
