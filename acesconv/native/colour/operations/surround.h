/* A gamma on luminance alone. */

typedef struct {
    double weights[COLOURS], gamma, floor;
    int64_t mirrored;
} Surround;

static void surround(Block *block, const void *parameters)
{
    const Surround op = *(const Surround *)parameters;
    Channel *rgb = block->channels, gains;
    EACH_VECTOR(i, block->count) {
        const Lanes luminance =
            rgb[0].lanes[i] * op.weights[0] + rgb[1].lanes[i] * op.weights[1] + rgb[2].lanes[i] * op.weights[2];
        gains.lanes[i] = at_least(op.mirrored ? magnitude(luminance) : luminance, all(op.floor));
    }
    power_of(&gains, &gains, SAME, op.gamma - 1, SAME, block->constants, block->count);
    EACH_VECTOR(i, block->count)
        for (int channel = 0; channel < COLOURS; channel++)
            rgb[channel].lanes[i] *= gains.lanes[i];
}
