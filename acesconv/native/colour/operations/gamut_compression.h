/* The ACES 1.3 Reference Gamut Compression, and its inverse. */

typedef struct {
    double thresholds[COLOURS], scales[COLOURS], power, sign, reach;
} GamutCompression;

/* Few samples pass the threshold, so those are packed together, and only they pay for the two powers. */
static void compress_channel(Block *block, int channel, const Channel *restrict greys, const GamutCompression *op)
{
    const double threshold = op->thresholds[channel], scale = op->scales[channel];
    Channel *x = &block->channels[channel];
    Channel beyond, excesses, gains;
    Lanes furthest = all(0.0);
    EACH_VECTOR(i, block->count) {
        beyond.lanes[i] = (greys->lanes[i] - x->lanes[i]) - magnitude(greys->lanes[i]) * threshold;
        furthest = at_least(beyond.lanes[i], furthest);
    }
    if (!any_bits((Bits)furthest))
        return;

    int chosen[BLOCK], count = 0;
    for (int i = 0; i < block->count; i++) {
        chosen[count] = i;
        count += beyond.each[i] > 0;
    }
    EACH_VECTOR(k, count) excesses.lanes[k] = all(0.0);
    for (int k = 0; k < count; k++)
        excesses.each[k] = beyond.each[chosen[k]] / (fabs(greys->each[chosen[k]]) * scale);
    EACH_VECTOR(k, count) excesses.lanes[k] = at_most(excesses.lanes[k], all(1e30));
    power_of(&gains, &excesses, SAME, op->power, (Line){op->sign, 1.0}, block->constants, count);
    power_of(&gains, &gains, SAME, -1 / op->power, SAME, block->constants, count);
    for (int k = 0; k < count; k++) {
        const double grey = greys->each[chosen[k]];
        if (excesses.each[k] < op->reach)
            x->each[chosen[k]] = grey - (excesses.each[k] * gains.each[k] * scale + threshold) * fabs(grey);
    }
}

static void gamut_compression(Block *block, const void *parameters)
{
    const Channel *rgb = block->channels;
    Channel greys;
    EACH_VECTOR(i, block->count) greys.lanes[i] = at_least(at_least(rgb[0].lanes[i], rgb[1].lanes[i]), rgb[2].lanes[i]);
    for (int channel = 0; channel < COLOURS; channel++)
        compress_channel(block, channel, &greys, parameters);
}
