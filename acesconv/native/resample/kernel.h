/* One pass of a filter. Each lane does just what image/geometry/filters.py does, in its order. */

#define TURN_BACK 0.25
#define AT_ONCE 2
#define PIECE 128

INLINE Lanes limited(Lanes sharp, Lanes soft, Lanes low, Lanes high)
{
    soft = at_most(at_least(soft, low), high);
    const Lanes floor = at_most(soft, low + (low - sharp) * TURN_BACK);
    const Lanes ceiling = at_least(soft, high + (high - sharp) * TURN_BACK);
    return at_most(at_least(sharp, floor), ceiling);
}

typedef struct {
    Lanes sharp, soft, low, high;
} Sums;

/* Two vectors at once, which share each weight and do not wait for each other's additions. */
INLINE void filter_pair(const double *const *lines, const Weight *weights, ptrdiff_t taps, ptrdiff_t x,
                        Lanes *results)
{
    Sums sums[AT_ONCE];
    for (int i = 0; i < AT_ONCE; i++)
        sums[i] = (Sums){.low = all(INFINITY), .high = all(-INFINITY)};
    for (ptrdiff_t tap = 0; tap < taps; tap++) {
        const UnalignedLanes *samples = (const UnalignedLanes *)(lines[tap] + x);
        for (int i = 0; i < AT_ONCE; i++)
            sums[i].sharp += weights[tap].whole * samples[i];
        if (weights[tap].lobe > 0)
            for (int i = 0; i < AT_ONCE; i++) {
                sums[i].soft += weights[tap].lobe * samples[i];
                sums[i].low = at_most(sums[i].low, samples[i]);
                sums[i].high = at_least(sums[i].high, samples[i]);
            }
    }
    for (int i = 0; i < AT_ONCE; i++)
        results[i] = limited(sums[i].sharp, sums[i].soft, sums[i].low, sums[i].high);
}

INLINE Lanes weighed_by_alpha(const double *const *lines, const double *const *alpha, const Weight *weights,
                              ptrdiff_t taps, ptrdiff_t x, Lanes uncovered)
{
    const Lanes zero = {0};
    Lanes sharp = zero, soft = zero, sharp_cover = zero, soft_cover = zero, low = all(INFINITY), high = all(-INFINITY);
    for (ptrdiff_t tap = 0; tap < taps; tap++) {
        const Lanes samples = *(const UnalignedLanes *)(lines[tap] + x);
        const Lanes cover = at_least(*(const UnalignedLanes *)(alpha[tap] + x), zero);
        const Lanes weight = weights[tap].whole * cover;
        sharp += weight * samples;
        sharp_cover += weight;
        if (weights[tap].lobe > 0) {
            const Lanes lobe_weight = weights[tap].lobe * cover;
            const Bits is_near = (Bits)(lobe_weight > zero);
            soft += lobe_weight * samples;
            soft_cover += lobe_weight;
            low = choose(is_near, at_most(low, samples), low);
            high = choose(is_near, at_least(high, samples), high);
        }
    }
    soft /= soft_cover;
    sharp = choose((Bits)(sharp_cover > zero), sharp / sharp_cover, soft);
    return choose((Bits)(soft_cover > zero), limited(sharp, soft, low, high), uncovered);
}

INLINE void store_line(Lanes result, double *target, ptrdiff_t step)
{
    result += 0.0;
    if (step == 1)
        *(UnalignedLanes *)target = result;
    else
        for (int lane = 0; lane < LANES; lane++)
            target[lane * step] = result[lane];
}

/* Gives AT_ONCE vectors of one output, from sample x of its line on. */
INLINE void filter_output(const Pass *pass, ptrdiff_t output, ptrdiff_t x, Lanes *results)
{
    const ptrdiff_t first = (ptrdiff_t)pass->starts[output] - pass->starts[0];
    const double *const *lines = pass->lines + first;
    const Weight *weights = pass->weights + pass->phases[output] * pass->taps;
    filter_pair(lines, weights, pass->taps, x, results);
    if (pass->alpha)
        for (int i = 0; i < AT_ONCE; i++)
            results[i] = weighed_by_alpha(lines, pass->alpha + first, weights, pass->taps, x + i * LANES, results[i]);
}

/* In a pass across, neighbouring outputs lie side by side. So LANES of them are transposed, and stored as vectors. */
INLINE void filter_square(const Pass *pass, ptrdiff_t output, ptrdiff_t x)
{
    Lanes squares[AT_ONCE][LANES];
    for (int next = 0; next < LANES; next++) {
        Lanes results[AT_ONCE];
        filter_output(pass, output + next, x, results);
        for (int i = 0; i < AT_ONCE; i++)
            squares[i][next] = results[i];
    }
    for (int i = 0; i < AT_ONCE; i++) {
        transpose(squares[i]);
        for (int lane = 0; lane < LANES; lane++)
            store_line(squares[i][lane], pass->target + output + (x + i * LANES + lane) * pass->step, 1);
    }
}

/* A pass down leaps from line to line, which the CPU cannot foresee. So we fetch the next piece of the lines that
   this output is the first to read. */
INLINE void prefetch_next_piece(const Pass *pass, ptrdiff_t output, ptrdiff_t x)
{
    if (x + PIECE >= pass->length)
        return;
    const ptrdiff_t origin = pass->starts[0];
    const ptrdiff_t first = output ? pass->starts[output - 1] - origin + pass->taps : 0;
    for (ptrdiff_t line = first; line < pass->starts[output] - origin + pass->taps; line++)
        for (int i = 0; i < AT_ONCE; i++)
            __builtin_prefetch(pass->lines[line] + x + PIECE + i * LANES, 0, 2);
}

static void resample(const Pass *shared)
{
    const Pass pass = *shared; /* a copy, which the stores below cannot be thought to change */
    ptrdiff_t output = 0;
    for (; pass.pitch == 1 && output + LANES <= pass.outputs; output += LANES)
        for (ptrdiff_t x = 0; x < pass.length; x += AT_ONCE * LANES)
            filter_square(&pass, output, x);
    /* A piece of the lines at a time, so that those under a filter are still in the L1 cache for the next output. */
    for (ptrdiff_t start = 0; start < pass.length; start += PIECE)
        for (ptrdiff_t each = output; each < pass.outputs; each++)
            for (ptrdiff_t x = start; x < start + PIECE && x < pass.length; x += AT_ONCE * LANES) {
                Lanes results[AT_ONCE];
                prefetch_next_piece(&pass, each, x);
                filter_output(&pass, each, x, results);
                for (int i = 0; i < AT_ONCE; i++)
                    store_line(results[i], pass.target + each * pass.pitch + (x + i * LANES) * pass.step, pass.step);
            }
}
