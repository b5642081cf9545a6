/* Gains and matrices. */

typedef struct {
    Line lines[COLOURS];
} Scale;

static void scale(Block *block, const void *parameters)
{
    const Scale *op = parameters;
    for (int channel = 0; channel < COLOURS; channel++) {
        const Line line = op->lines[channel];
        Lanes *x = block->channels[channel].lanes;
        EACH_VECTOR(i, block->count) x[i] = along(line, x[i]);
    }
}

typedef struct {
    double matrix[COLOURS][COLOURS], offset[COLOURS];
} Mix;

static void mix(Block *block, const void *parameters)
{
    const Mix op = *(const Mix *)parameters;
    Channel *rgb = block->channels;
    EACH_VECTOR(i, block->count) {
        const Lanes r = rgb[0].lanes[i], g = rgb[1].lanes[i], b = rgb[2].lanes[i];
        for (int row = 0; row < COLOURS; row++)
            rgb[row].lanes[i] = r * op.matrix[row][0] + g * op.matrix[row][1] + b * op.matrix[row][2] + op.offset[row];
    }
}
