/* A 3D LUT, interpolated tetrahedrally. */

typedef struct {
    int64_t size;
    double table[]; /* indexed [r][g][b][channel] */
} Cube;

static bool cube_fits(const void *parameters, size_t table_size)
{
    const int64_t size = ((const Cube *)parameters)->size;
    return size >= 2 && size <= 256 && table_size == COLOURS * sizeof(double) * size * size * size;
}

static void cube(Block *block, const void *parameters)
{
    const Cube *op = parameters;
    Channel *rgb = block->channels;
    const int n = block->count, size = (int)op->size;
    const int strides[COLOURS] = {3 * size * size, 3 * size, 3};
    const int diagonal = strides[0] + strides[1] + strides[2];
    int first[BLOCK] = {0}, second[BLOCK], third[BLOCK];
    for (int channel = 0; channel < COLOURS; channel++) {
        Channel *x = &rgb[channel];
        EACH_VECTOR(i, n) x->lanes[i] = within(x->lanes[i], 0.0, 1.0) * (double)(size - 1);
        for (int i = 0; i < n; i++) {
            int cell = (int)x->each[i];
            cell = cell < size - 2 ? cell : size - 2;
            x->each[i] -= cell;
            first[i] += cell * strides[channel];
        }
    }
    /* Sorts the three fractions without branches. Where two tie, the corner that differs has no weight. */
    for (int i = 0; i < n; i++) {
        double r = rgb[0].each[i], g = rgb[1].each[i], b = rgb[2].each[i];
        double upper = r > g ? r : g;
        double lower = r > g ? g : r;
        int upper_stride = r > g ? strides[0] : strides[1];
        int lower_stride = r > g ? strides[1] : strides[0];
        double above_lowest = lower > b ? lower : b;
        second[i] = upper > b ? upper_stride : strides[2];
        third[i] = diagonal - (lower > b ? strides[2] : lower_stride);
        rgb[0].each[i] = upper > b ? upper : b;
        rgb[1].each[i] = upper > b ? above_lowest : upper;
        rgb[2].each[i] = lower > b ? b : lower;
    }
    for (int i = 0; i < n; i++) {
        const double high = rgb[0].each[i], middle = rgb[1].each[i], low = rgb[2].each[i];
        const double *node = op->table + first[i];
        for (int channel = 0; channel < COLOURS; channel++, node++)
            rgb[channel].each[i] = node[0] * (1 - high) + node[second[i]] * (high - middle)
                                   + node[third[i]] * (middle - low) + node[diagonal] * low + 0.0;
    }
}
