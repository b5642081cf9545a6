/* Curves in segments: straight lines through points, and quadratic splines. */

enum { EVERY_CHANNEL = -1 };

/* A curve's columns are every segment's start, slope and intercept; a spline's, start, value, slope and curvature. */
typedef struct {
    int32_t channel;
    int32_t count; /* fewer are padded to SHORT_TABLE */
    double columns[];
} Segments;

static bool segments_fit(const Segments *op, size_t table_size, int columns)
{
    return op->count >= SHORT_TABLE && table_size == columns * sizeof(double) * (size_t)op->count;
}

static bool curve_fits(const void *parameters, size_t table_size) { return segments_fit(parameters, table_size, 3); }
static bool spline_fits(const void *parameters, size_t table_size) { return segments_fit(parameters, table_size, 4); }

/* A binary search, a step at a time for all pixels, so that none waits for the last one's memory. */
static void search_segments(int *restrict found, const Channel *restrict x, const Segments *restrict op, int n)
{
    memset(found, 0, n * sizeof *found);
    for (int left = op->count; left > 1; left -= left / 2)
        for (int i = 0; i < n; i++)
            found[i] += (op->columns[found[i] + left / 2] <= x->each[i]) * (left / 2);
}

static void curve_of_channel(Channel *restrict x, const Segments *restrict op, int n)
{
    const double *starts = op->columns;
    const double *slopes = starts + op->count;
    const double *intercepts = slopes + op->count;
    if (op->count == SHORT_TABLE) {
        EACH_VECTOR(i, n) {
            const Bits index = segment_of(starts, x->lanes[i]);
            x->lanes[i] = x->lanes[i] * look_up(slopes, index) + look_up(intercepts, index);
        }
        return;
    }
    int found[BLOCK];
    search_segments(found, x, op, n);
    for (int i = 0; i < n; i++)
        x->each[i] = x->each[i] * slopes[found[i]] + intercepts[found[i]];
}

static void spline_of_channel(Channel *restrict x, const Segments *restrict op, int n)
{
    const double *starts = op->columns;
    const double *values = starts + op->count;
    const double *slopes = values + op->count;
    const double *curvatures = slopes + op->count;
    if (op->count == SHORT_TABLE) {
        EACH_VECTOR(i, n) {
            const Bits index = segment_of(starts, x->lanes[i]);
            const Lanes t = x->lanes[i] - look_up(starts, index);
            x->lanes[i] = (look_up(curvatures, index) * t + look_up(slopes, index)) * t + look_up(values, index);
        }
        return;
    }
    int found[BLOCK];
    search_segments(found, x, op, n);
    for (int i = 0; i < n; i++) {
        const double t = x->each[i] - starts[found[i]];
        x->each[i] = (curvatures[found[i]] * t + slopes[found[i]]) * t + values[found[i]];
    }
}

INLINE bool acts_on(const Segments *op, int channel) { return op->channel == EVERY_CHANNEL || op->channel == channel; }

static void curve(Block *block, const void *parameters)
{
    for (int channel = 0; channel < COLOURS; channel++)
        if (acts_on(parameters, channel))
            curve_of_channel(&block->channels[channel], parameters, block->count);
}

static void spline(Block *block, const void *parameters)
{
    for (int channel = 0; channel < COLOURS; channel++)
        if (acts_on(parameters, channel))
            spline_of_channel(&block->channels[channel], parameters, block->count);
}
