/* One pass of a filter, compiled once for each vector width. Each lane does just what lines.py does, in its order. */

#define INLINE static inline __attribute__((always_inline))
#define TURN_BACK 0.25
#define AT_ONCE 2

typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t Mask __attribute__((vector_size(8 * LANES)));

INLINE Lanes all(double x) { return x - (Lanes){0}; }
INLINE Lanes choose(Mask mask, Lanes yes, Lanes no) { return (Lanes)((mask & (Mask)yes) | (~mask & (Mask)no)); }

#if LANES == 8
INLINE Lanes least(Lanes a, Lanes b) { return _mm512_min_pd(a, b); }
INLINE Lanes most(Lanes a, Lanes b) { return _mm512_max_pd(a, b); }
#elif LANES == 4
INLINE Lanes least(Lanes a, Lanes b) { return _mm256_min_pd(a, b); }
INLINE Lanes most(Lanes a, Lanes b) { return _mm256_max_pd(a, b); }
#else
INLINE Lanes least(Lanes a, Lanes b) { return choose((Mask)(a < b), a, b); }
INLINE Lanes most(Lanes a, Lanes b) { return choose((Mask)(a > b), a, b); }
#endif

INLINE Lanes limited(Lanes sharp, Lanes soft, Lanes low, Lanes high)
{
    soft = least(most(soft, low), high);
    const Lanes floor = least(soft, low + (low - sharp) * TURN_BACK);
    const Lanes ceiling = most(soft, high + (high - sharp) * TURN_BACK);
    return least(most(sharp, floor), ceiling);
}

typedef struct {
    Lanes sharp, soft, low, high;
} Sums;

/* Two vectors at once, which share each weight and do not wait for each other's additions. */
INLINE void plain(const double *const *lines, const Weight *weights, ptrdiff_t taps, ptrdiff_t x, Lanes *results)
{
    Sums sums[AT_ONCE];
    for (int i = 0; i < AT_ONCE; i++)
        sums[i] = (Sums){.low = all(INFINITY), .high = all(-INFINITY)};
    for (ptrdiff_t tap = 0; tap < taps; tap++) {
        const Lanes *samples = (const Lanes *)(lines[tap] + x);
        for (int i = 0; i < AT_ONCE; i++)
            sums[i].sharp += weights[tap].whole * samples[i];
        if (weights[tap].lobe > 0)
            for (int i = 0; i < AT_ONCE; i++) {
                sums[i].soft += weights[tap].lobe * samples[i];
                sums[i].low = least(sums[i].low, samples[i]);
                sums[i].high = most(sums[i].high, samples[i]);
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
        const Lanes samples = *(const Lanes *)(lines[tap] + x);
        const Lanes cover = most(*(const Lanes *)(alpha[tap] + x), zero);
        const Lanes weight = weights[tap].whole * cover;
        sharp += weight * samples;
        sharp_cover += weight;
        if (weights[tap].lobe > 0) {
            const Lanes lobe_weight = weights[tap].lobe * cover;
            const Mask is_near = (Mask)(lobe_weight > zero);
            soft += lobe_weight * samples;
            soft_cover += lobe_weight;
            low = choose(is_near, least(low, samples), low);
            high = choose(is_near, most(high, samples), high);
        }
    }
    soft /= soft_cover;
    sharp = choose((Mask)(sharp_cover > zero), sharp / sharp_cover, soft);
    return choose((Mask)(soft_cover > zero), limited(sharp, soft, low, high), uncovered);
}

INLINE void store(Lanes result, double *target, ptrdiff_t step)
{
    result += 0.0;
    if (step == 1)
        *(Lanes *)target = result;
    else
        for (int lane = 0; lane < LANES; lane++)
            target[lane * step] = result[lane];
}

void FILTER(const Pass *shared)
{
    const Pass pass = *shared; /* a copy, which the stores below cannot be thought to change */
    for (ptrdiff_t output = 0; output < pass.outputs; output++) {
        const ptrdiff_t first = (ptrdiff_t)pass.starts[output] - pass.starts[0];
        const double *const *lines = pass.lines + first;
        const Weight *weights = pass.weights + pass.phases[output] * pass.taps;
        for (ptrdiff_t x = 0; x < pass.length; x += AT_ONCE * LANES) {
            Lanes results[AT_ONCE];
            plain(lines, weights, pass.taps, x, results);
            for (int i = 0; i < AT_ONCE; i++) {
                const ptrdiff_t at = x + i * LANES;
                if (pass.alpha)
                    results[i] = weighed_by_alpha(lines, pass.alpha + first, weights, pass.taps, at, results[i]);
                store(results[i], pass.target + output * pass.pitch + at * pass.step, pass.step);
            }
        }
    }
}
