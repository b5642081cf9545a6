/* The ACES 2 Output Transform, in float32: to appearance, tone scale, chroma and gamut compression, and back. */

typedef struct {
    float white_response, peak_response, peak_j, grey_j, tone_knee, tone_gain;
    float chroma_scale, chroma_expansion, chroma_expansion_threshold, chroma_compression;
    float focus_distance, lower_hull_exponent;
} Aces2Numbers;

#include "appearance.h"
#include "gamut.h"
#include "tone.h"

#define BLACK_RESPONSE 1e-5f
enum { HUES = 360 };
enum { RENDERING, TO_APPEARANCE, FROM_APPEARANCE, UPPER_HULL };

typedef struct {
    float cusp_j, cusp_m, upper_exponent, reach;
} HueRow;

typedef struct {
    float first_hues[SHORT_TABLE], first_rows[SHORT_TABLE], rows_per_degree[SHORT_TABLE];
    HueRow rows[HUES + 1];
} HueTables;

typedef struct {
    int32_t part;
    float height;
    Aces2Numbers numbers;
    HueTables tables[]; /* one for the rendering, none for its parts */
} Aces2;

static bool aces2_fits(const void *parameters, size_t table_size)
{
    const Aces2 *op = parameters;
    return table_size == (op->part == RENDERING ? sizeof(HueTables) : 0);
}

/* The row before each position, and how far it is to the next. */
static void split_positions(int32_t *restrict rows, SingleChannel *restrict positions, int n)
{
    EACH_SINGLES(i, n) {
        const Singles position = smaller(larger(positions->lanes[i], singles(0)), singles(HUES));
        const Wholes row = __builtin_convertvector(smaller(position, singles(HUES - 1)), Wholes);
        memcpy(rows + i * SINGLE_LANES, &row, sizeof row);
        positions->lanes[i] = position - __builtin_convertvector(row, Singles);
    }
}

/* Uses up the hues. */
static void look_up_hues(Cusp *restrict cusp, SingleChannel *restrict reach, SingleChannel *restrict hues,
                         const HueTables *restrict tables, int n)
{
    SingleChannel positions;
    EACH_SINGLES(i, n) {
        const Wholes span = single_segment_of(tables->first_hues, hues->lanes[i]);
        const Singles into_span = hues->lanes[i] - single_look_up(tables->first_hues, span);
        positions.lanes[i] =
            into_span * single_look_up(tables->rows_per_degree, span) + single_look_up(tables->first_rows, span);
    }
    int32_t cusp_rows[BLOCK], reach_rows[BLOCK];
    split_positions(cusp_rows, &positions, n);
    split_positions(reach_rows, hues, n);

    /* A pixel's two rows are fetched whole, and parted into channels afterwards: gathering each number is slower. */
    typedef float Row __attribute__((vector_size(sizeof(HueRow)), aligned(sizeof(float)), may_alias));
    const Row *rows = (const Row *)tables->rows;
    HueRow found[BLOCK];
    float reaches[BLOCK][2];
    for (int i = 0; i < padded(n); i++) {
        const Row before = rows[cusp_rows[i]];
        *(Row *)&found[i] = before + (rows[cusp_rows[i] + 1] - before) * positions.each[i];
        reaches[i][0] = tables->rows[reach_rows[i]].reach;
        reaches[i][1] = tables->rows[reach_rows[i] + 1].reach;
    }
    for (int i = 0; i < padded(n); i++) {
        cusp->j.each[i] = found[i].cusp_j;
        cusp->m.each[i] = found[i].cusp_m;
        cusp->upper_exponent.each[i] = found[i].upper_exponent;
        reach->each[i] = reaches[i][0] + (reaches[i][1] - reaches[i][0]) * hues->each[i];
    }
}

static void render(SingleChannel *restrict channels, const HueTables *restrict tables, const Aces2Pass *restrict pass)
{
    Appearance scene;
    Cusp cusp;
    SingleChannel true_achromatic, reach, toned;
    SingleChannel *j = &channels[0];
    to_appearance(&scene, channels, pass);
    EACH_SINGLES(i, pass->count) {
        true_achromatic.lanes[i] = scene.achromatic.lanes[i];
        scene.achromatic.lanes[i] = larger(scene.achromatic.lanes[i], singles(BLACK_RESPONSE));
    }
    look_up_hues(&cusp, &reach, &scene.hue, tables, pass->count);
    tone_scale(&toned, &scene.achromatic, pass);
    to_lightness(j, &toned, pass);
    compress_chroma(&scene, &toned, j, &reach, pass);
    compress_gamut(j, &scene.m, &cusp, &reach, pass);
    EACH_SINGLES(i, pass->count) {
        channels[1].lanes[i] = scene.m.lanes[i] * scene.cosine.lanes[i];
        channels[2].lanes[i] = scene.m.lanes[i] * scene.sine.lanes[i];
    }
    from_appearance(channels, pass);
    for (int cone = 0; cone < COLOURS; cone++) {
        Singles *signal = channels[cone].lanes;
        EACH_SINGLES(i, pass->count)
            signal[i] = if_below(true_achromatic.lanes[i], singles(BLACK_RESPONSE), singles(0), signal[i]);
    }
}

static void find_appearance(SingleChannel *restrict channels, const Aces2Pass *restrict pass)
{
    Appearance seen;
    to_appearance(&seen, channels, pass);
    to_lightness(&channels[0], &seen.achromatic, pass);
    EACH_SINGLES(i, pass->count) {
        channels[1].lanes[i] = seen.m.lanes[i];
        channels[2].lanes[i] = seen.hue.lanes[i];
    }
}

static void find_upper_hull(SingleChannel *restrict channels, const Channel *restrict exponents, float height,
                            const Aces2Pass *restrict pass)
{
    SingleChannel *j = &channels[0], *a = &channels[1], *b = &channels[2];
    Cusp cusp;
    Path path;
    to_polar(&cusp.m, a, b, pass->count);
    narrow(&cusp.upper_exponent, exponents, pass->count);
    EACH_SINGLES(i, pass->count) {
        cusp.j.lanes[i] = j->lanes[i];
        j->lanes[i] += (pass->numbers.peak_j - j->lanes[i]) * height;
    }
    find_path(&path, j, &cusp.m, &cusp, pass);
    EACH_SINGLES(i, pass->count) {
        j->lanes[i] = path.foot.lanes[i] + path.slope.lanes[i] * path.boundary.lanes[i];
        a->lanes[i] *= path.boundary.lanes[i];
        b->lanes[i] *= path.boundary.lanes[i];
    }
}

static void aces2(Block *block, const void *parameters)
{
    const Aces2 *op = parameters;
    const Aces2Pass pass = {op->numbers, block->constants, block->count};
    SingleChannel channels[COLOURS];
    narrow_colours(channels, block);
    if (op->part == RENDERING)
        render(channels, op->tables, &pass);
    else if (op->part == TO_APPEARANCE)
        find_appearance(channels, &pass);
    else if (op->part == FROM_APPEARANCE)
        from_appearance(channels, &pass);
    else
        find_upper_hull(channels, &block->channels[ALPHA], op->height, &pass);
    for (int channel = 0; channel < COLOURS; channel++)
        widen(&block->channels[channel], &channels[channel], block->count);
}
