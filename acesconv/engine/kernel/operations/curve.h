/* Straight lines through points. */

enum { EVERY_CHANNEL = -1 };

typedef struct {
    int32_t channel;
    int32_t segments; /* shorter curves are padded to SHORT_TABLE */
    double columns[]; /* every segment's start, then every slope, then every intercept */
} Curve;

static bool curve_fits(const void *parameters, size_t table_size)
{
    const Curve *op = parameters;
    return op->segments >= SHORT_TABLE && table_size == 3 * sizeof(double) * (size_t)op->segments;
}

static void curve_of_channel(Channel *restrict x, const Curve *restrict op, int n)
{
    const double *starts = op->columns;
    const double *slopes = starts + op->segments;
    const double *intercepts = slopes + op->segments;
    if (op->segments == SHORT_TABLE) {
        EACH_VECTOR(i, n) {
            Bits index = segment_of(starts, x->lanes[i]);
            x->lanes[i] = x->lanes[i] * look_up(slopes, index) + look_up(intercepts, index);
        }
        return;
    }
    for (int i = 0; i < n; i++) {
        ptrdiff_t index = 0;
        for (ptrdiff_t left = op->segments; left > 1; left -= left / 2)
            index += starts[index + left / 2] <= x->each[i] ? left / 2 : 0;
        x->each[i] = x->each[i] * slopes[index] + intercepts[index];
    }
}

static void curve(Block *block, const void *parameters)
{
    const Curve *op = parameters;
    for (int channel = 0; channel < COLOURS; channel++)
        if (op->channel == EVERY_CHANNEL || op->channel == channel)
            curve_of_channel(&block->channels[channel], op, block->count);
}
