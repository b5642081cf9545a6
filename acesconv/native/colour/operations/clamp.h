/* Holding values to a range. */

typedef struct {
    double low, high;
} Clamp;

static void clamp(Block *block, const void *parameters)
{
    const Clamp op = *(const Clamp *)parameters;
    for (int channel = 0; channel < COLOURS; channel++) {
        Lanes *x = block->channels[channel].lanes;
        EACH_VECTOR(i, block->count) x[i] = within(x[i], op.low, op.high) + 0.0;
    }
}
