/* A 3D LUT, interpolated tetrahedrally or trilinearly. */

typedef struct {
    int64_t size;
    double table[]; /* indexed [r][g][b][channel], and then one number to spare */
} Cube;

/* A node's three channels and the number after them, so that a pixel's colours are weighed together. */
typedef double Node __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double)), may_alias));
#define NODE_AT(number) (*(const Node *)(number))

static bool cube_fits(const void *parameters, size_t table_size)
{
    const int64_t size = ((const Cube *)parameters)->size;
    return size >= 2 && size <= 256 && table_size == sizeof(double) * (COLOURS * size * size * size + 1);
}

typedef struct {
    int strides[COLOURS];
    int firsts[BLOCK]; /* where each pixel's cell starts in the table */
} Cells;

/* Leaves each channel holding its fraction of the way across the cell. */
static void find_cells(Cells *restrict cells, Channel *restrict rgb, int size, int n)
{
    const int strides[COLOURS] = {COLOURS * size * size, COLOURS * size, COLOURS};
    memcpy(cells->strides, strides, sizeof strides);
    for (int channel = 0; channel < COLOURS; channel++)
        EACH_VECTOR(i, n) rgb[channel].lanes[i] = within(rgb[channel].lanes[i], 0.0, 1.0) * (double)(size - 1);
    for (int i = 0; i < n; i++) {
        int first = 0;
        for (int channel = 0; channel < COLOURS; channel++) {
            const int whole = (int)rgb[channel].each[i];
            const int cell = whole < size - 2 ? whole : size - 2;
            rgb[channel].each[i] -= cell;
            first += cell * strides[channel];
        }
        cells->firsts[i] = first;
    }
}

static void part_channels(Channel *restrict rgb, double (*restrict pixels)[4], int n)
{
    for (int i = 0; i < n; i++)
        for (int channel = 0; channel < COLOURS; channel++)
            rgb[channel].each[i] = pixels[i][channel] + 0.0;
}

static void cube(Block *block, const void *parameters)
{
    const Cube *op = parameters;
    Channel *rgb = block->channels;
    const int n = block->count;
    Cells cells;
    find_cells(&cells, rgb, (int)op->size, n);
    const int red = cells.strides[0], green = cells.strides[1], blue = cells.strides[2];
    const int diagonal = red + green + blue;

    /* Sorts the three fractions without branches. Where two tie, the corner that differs has no weight. */
    int seconds[BLOCK], thirds[BLOCK];
    Channel weights[4];
    for (int i = 0; i < n; i++) {
        const double r = rgb[0].each[i], g = rgb[1].each[i], b = rgb[2].each[i];
        const double upper = r > g ? r : g;
        const double lower = r > g ? g : r;
        const int upper_stride = r > g ? red : green;
        const int lower_stride = r > g ? green : red;
        const double above_lowest = lower > b ? lower : b;
        const double high = upper > b ? upper : b;
        const double middle = upper > b ? above_lowest : upper;
        const double low = lower > b ? b : lower;
        seconds[i] = upper > b ? upper_stride : blue;
        thirds[i] = diagonal - (lower > b ? blue : lower_stride);
        weights[0].each[i] = 1 - high;
        weights[1].each[i] = high - middle;
        weights[2].each[i] = middle - low;
        weights[3].each[i] = low;
    }
    double pixels[BLOCK][4] __attribute__((aligned(64)));
    for (int i = 0; i < n; i++) {
        const double *first = op->table + cells.firsts[i];
        *(Node *)pixels[i] = NODE_AT(first) * weights[0].each[i] + NODE_AT(first + seconds[i]) * weights[1].each[i]
                             + NODE_AT(first + thirds[i]) * weights[2].each[i]
                             + NODE_AT(first + diagonal) * weights[3].each[i];
    }
    part_channels(rgb, pixels, n);
}

static void trilinear_cube(Block *block, const void *parameters)
{
    const Cube *op = parameters;
    Channel *rgb = block->channels;
    Cells cells;
    find_cells(&cells, rgb, (int)op->size, block->count);
    double pixels[BLOCK][4] __attribute__((aligned(64)));
    for (int i = 0; i < block->count; i++) {
        Node total = {0};
        for (int corner = 0; corner < 8; corner++) {
            const double *node = op->table + cells.firsts[i];
            double weight = 1;
            for (int channel = 0; channel < COLOURS; channel++) {
                const bool is_far = corner >> (2 - channel) & 1;
                node += is_far ? cells.strides[channel] : 0;
                weight *= is_far ? rgb[channel].each[i] : 1 - rgb[channel].each[i];
            }
            total += NODE_AT(node) * weight;
        }
        *(Node *)pixels[i] = total;
    }
    part_channels(rgb, pixels, block->count);
}
