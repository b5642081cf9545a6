/* Laying premultiplied colour over a background. */

typedef struct {
    double colour[COLOURS];
} Background;

static void add_background(Block *block, const void *parameters)
{
    const Background op = *(const Background *)parameters;
    const Lanes *alpha = block->channels[ALPHA].lanes;
    for (int channel = 0; channel < COLOURS; channel++) {
        Lanes *x = block->channels[channel].lanes;
        EACH_VECTOR(i, block->count) x[i] += within(1.0 - alpha[i], 0.0, 1.0) * op.colour[channel];
    }
}
