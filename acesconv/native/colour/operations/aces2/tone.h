/* The tone scale, and the compression of colourfulness that goes with it. */

#define CONTRAST 1.15f
#define FLARE 0.04f
#define WHITE_SIGNAL 0.7937005275461673f

static void tone_scale(SingleChannel *restrict toned, const SingleChannel *restrict achromatic,
                       const Aces2Pass *restrict pass)
{
    to_signal(toned, achromatic, pass);
    EACH_SINGLES(i, pass->count) toned->lanes[i] /= toned->lanes[i] + pass->numbers.tone_knee;
    raise_to(toned, CONTRAST, pass->constants, pass->count);
    EACH_SINGLES(i, pass->count) {
        const Singles curved = toned->lanes[i] * pass->numbers.tone_gain;
        toned->lanes[i] = curved * curved / (curved + FLARE) * WHITE_SIGNAL;
    }
    to_response(toned, pass);
}

INLINE Singles usual_m(Singles cosine, Singles sine)
{
    const Singles cosine_2 = cosine * cosine * 2 - 1;
    const Singles sine_2 = cosine * sine * 2;
    const Singles cosine_3 = (cosine_2 * 2 - 1) * cosine;
    const Singles sine_3 = (cosine_2 * 2 + 1) * sine;
    const Singles cosines = cosine * 11.34072f + cosine_2 * 16.46899f + cosine_3 * 7.8838f;
    const Singles sines = sine * 14.66441f - sine_2 * 6.37224f + sine_3 * 9.19364f;
    return cosines + sines + 77.12896f;
}

INLINE Singles toe(Singles x, Singles limit, Singles strength, Singles softness)
{
    const Singles k2 = larger(softness, singles(0.001f));
    const Singles k1 = root(strength * strength + k2 * k2);
    const Singles scaled = (limit + k1) / (limit + k2) * x;
    const Singles shifted = scaled - k1;
    return if_below(limit, x, x, (shifted + root(shifted * shifted + k2 * scaled * 4)) * 0.5f);
}

/* Changes the scene's M. */
static void compress_chroma(Appearance *restrict scene, const SingleChannel *restrict toned,
                            const SingleChannel *restrict j, const SingleChannel *restrict reach,
                            const Aces2Pass *restrict pass)
{
    const Aces2Numbers numbers = pass->numbers;
    Singles *m = scene->m.lanes;
    SingleChannel heights, units, limits;
    EACH_SINGLES(i, pass->count) {
        heights.lanes[i] = j->lanes[i] / numbers.peak_j;
        units.lanes[i] = usual_m(scene->cosine.lanes[i], scene->sine.lanes[i]) * numbers.chroma_scale;
        const Singles scale = toned->lanes[i] / units.lanes[i];
        limits.lanes[i] = scale * reach->lanes[i] / numbers.peak_response;
        m[i] = scale * m[i] / scene->achromatic.lanes[i];
    }
    EACH_SINGLES(i, pass->count) {
        const Singles height = heights.lanes[i], limit = limits.lanes[i];
        const Singles depth = larger(1 - height, singles(0));
        const Singles softness = root(height * height + numbers.chroma_expansion_threshold);
        m[i] = limit - toe(limit - m[i], limit - 0.001f, depth * numbers.chroma_expansion, softness);
    }
    EACH_SINGLES(i, pass->count) {
        const Singles height = heights.lanes[i];
        const Singles depth = larger(1 - height, singles(0));
        m[i] = toe(m[i], limits.lanes[i], height * numbers.chroma_compression, depth) * units.lanes[i];
    }
}
