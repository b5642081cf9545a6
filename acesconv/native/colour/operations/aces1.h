/* The two sweeteners of the ACES 1 rendering, in float32. */

INLINE Singles saturation_of(Singles r, Singles g, Singles b)
{
    const Singles largest = larger(larger(r, g), b), smallest = smaller(smaller(r, g), b);
    return (larger(largest, singles(1e-10f)) - larger(smallest, singles(1e-10f))) / larger(largest, singles(0.01f));
}

typedef struct {
    float gain, middle;
} Glow;

static void glow(Block *block, const void *parameters)
{
    const Glow op = *(const Glow *)parameters;
    SingleChannel rgb[COLOURS], gains;
    narrow_colours(rgb, block);
    EACH_SINGLES(i, block->count) {
        const Singles r = rgb[0].lanes[i], g = rgb[1].lanes[i], b = rgb[2].lanes[i];
        const Singles chroma = root(((r - g) * (r - g) + (g - b) * (g - b) + (b - r) * (b - r)) * 0.5f);
        const Singles brightness = (r + g + b + chroma * 1.75f) * (float)(1.0 / 3);
        const Singles darkness = op.middle / larger(brightness, singles(TINY)) - 0.5f;
        const Singles offset = (saturation_of(r, g, b) - 0.4f) * 2.5f;
        const Singles remainder = larger(1 - size_of(offset), singles(0));
        const Singles weight = (signed_like(1 - remainder * remainder, offset) + 1) * 0.5f;
        gains.lanes[i] = weight * smaller(larger(darkness, singles(0)), singles(1)) * op.gain + 1;
    }
    EACH_VECTOR(i, block->count)
        for (int channel = 0; channel < COLOURS; channel++)
            block->channels[channel].lanes[i] *= widened(gains.halves[i]);
}

typedef struct {
    float strength, pivot, spans_per_degree, padding;
} RedModifier;

static void red_modifier(Block *block, const void *parameters)
{
    const RedModifier op = *(const RedModifier *)parameters;
    SingleChannel rgb[COLOURS], angles, changes;
    narrow_colours(rgb, block);
    const Singles *r = rgb[0].lanes, *g = rgb[1].lanes, *b = rgb[2].lanes;
    EACH_SINGLES(i, block->count)
        angles.lanes[i] = angle_from_axis(r[i] + r[i] - (g[i] + b[i]), (g[i] - b[i]) * 1.7320508f, block->constants);
    EACH_SINGLES(i, block->count) {
        const Singles outer = larger(2 - angles.lanes[i] * op.spans_per_degree, singles(0));
        const Singles inner = larger(outer - 1, singles(0));
        const Singles weight = outer * outer * outer * 0.25f - inner * inner * inner;
        changes.lanes[i] = weight * saturation_of(r[i], g[i], b[i]) * (op.pivot - r[i]) * op.strength;
    }
    EACH_VECTOR(i, block->count) block->channels[0].lanes[i] += widened(changes.halves[i]);
}
