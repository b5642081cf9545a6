/* A 1D LUT, interpolated linearly. */

enum { ALL_HALVES = 0x10000, NEGATIVE_HALVES = 0x8000, LARGEST_HALF = 0x7BFF };

typedef struct {
    int32_t length, half_domain;
    float columns[];
} Table;

static bool table_fits(const void *parameters, size_t table_size)
{
    const Table *op = parameters;
    const size_t needed = COLOURS * sizeof(float) * (size_t)op->length;
    return (op->half_domain ? op->length == ALL_HALVES : op->length >= 2) && table_size == needed + needed % 8;
}

/* The bits of |x| as a half float, with a fraction. */
INLINE Lanes position_among_halves(Lanes x)
{
    const Lanes size = within(magnitude(x), 0.0, HALF_MAX);
    const Bits biased = (Bits)at_least(size, all(0x1p-14)) >> 52;
    const Lanes scale = (Lanes)((2 * 1023 + 10 - biased) << 52);
    const Lanes octaves = (Lanes)(biased | (Bits)all(0x1p52)) - (0x1p52 + 1023 - 14);
    return size * scale + octaves * 1024;
}

static void table_of_channel(Channel *restrict x, const Table *restrict op, const float *restrict column, int n)
{
    Channel positions;
    if (op->half_domain)
        EACH_VECTOR(i, n) positions.lanes[i] = position_among_halves(x->lanes[i]);
    else
        EACH_VECTOR(i, n) positions.lanes[i] = within(x->lanes[i], 0.0, 1.0) * (double)(op->length - 1);
    const int last = op->half_domain ? LARGEST_HALF - 1 : op->length - 2;
    const int negatives = op->half_domain ? NEGATIVE_HALVES : 0;
    int entries[BLOCK];
    for (int i = 0; i < n; i++) {
        const int entry = (int)positions.each[i] < last ? (int)positions.each[i] : last;
        positions.each[i] -= entry;
        entries[i] = entry + (x->each[i] >= 0 ? 0 : negatives);
    }
    float pairs[BLOCK][2];
    for (int i = 0; i < n; i++)
        memcpy(pairs[i], column + entries[i], sizeof pairs[i]);
    for (int i = 0; i < n; i++)
        x->each[i] = pairs[i][0] * (1 - positions.each[i]) + pairs[i][1] * positions.each[i] + 0.0;
}

static void table(Block *block, const void *parameters)
{
    const Table *op = parameters;
    for (int channel = 0; channel < COLOURS; channel++)
        table_of_channel(&block->channels[channel], op, op->columns + (size_t)channel * op->length, block->count);
}
