/* The kernel: load, operate and round in one pass over blocks. Compiled once for each vector width. */
#include "lanes.h"
#include "samples.h"
#include "ops.h"

void RUN(Job *job)
{
    Channel rgba[4];
    Words words = {{0}}, packed = {{0}};
    for (int i = 0; i < BLOCK; i++)
        rgba[0].each[i] = rgba[1].each[i] = rgba[2].each[i] = rgba[3].each[i] = 1.0;

    for (ptrdiff_t y = 0; y < job->rows; y++)
        for (ptrdiff_t x = 0; x < job->width; x += BLOCK) {
            const int n = job->width - x < BLOCK ? (int)(job->width - x) : BLOCK;
            for (int channel = 0; channel < job->source_count; channel++) {
                const Plane *plane = &job->sources[channel];
                int fixed = load(&rgba[channel], plane, plane->first + y * plane->pitch + x * plane->step, &words, n);
                job->nonfinite += channel < 3 ? fixed : 0;
                if (channel == 3 && plane->bits)
                    EACH_VECTOR(i, n) rgba[3].lanes[i] /= (double)((1 << plane->bits) - 1);
            }
            for (const double *op = job->program; op < job->program_end; op += 2 + (ptrdiff_t)op[1])
                apply(rgba, op, &job->constants, n);
            for (int channel = 0; channel < job->target_count; channel++) {
                const Plane *plane = &job->targets[channel];
                unsigned char *at = plane->first + y * plane->pitch + x * plane->step;
                if (!plane->bits) {
                    job->clipped += store_floats(&rgba[channel], plane, at, &words, n);
                    continue;
                }
                job->clipped += add_codes(&rgba[channel], job, plane->shift, &packed, n);
                /* 32-bit words hold all three codes, and are stored with the last. */
                if (plane->size < 4 || channel == job->target_count - 1)
                    put_codes(&packed, plane, at, &words, n);
            }
        }
}
