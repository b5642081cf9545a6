/* The compression to the display's gamut, in the plane of J and M of each hue. */

#define CUSP_SMOOTHING 0.12f
#define LOG10_OF_2 0.30103f

typedef struct {
    SingleChannel j, m, upper_exponent;
} Cusp;

typedef struct {
    SingleChannel foot, slope, boundary;
} Path;

INLINE Singles foot_of(Singles j, Singles m, Singles focus, Singles lean, float peak)
{
    const Singles quadratic = m * lean;
    const Singles scaled = quadratic * focus;
    const Singles linear = if_below(j, focus, 1 - scaled, 1 + scaled + quadratic * peak);
    const Singles constant = if_below(j, focus, j, j + scaled * peak);
    const Singles product = quadratic * constant * 4;
    return constant * 2 / (linear + root(linear * linear + if_below(j, focus, product, -product)));
}

INLINE Singles smooth_minimum(Singles a, Singles b, Singles width)
{
    const Singles overlap = larger(width - size_of(a - b), singles(0));
    const Singles share = overlap / width;
    return smaller(a, b) - share * share * overlap * (float)(1.0 / 6);
}

static void find_path(Path *restrict path, const SingleChannel *restrict j, const SingleChannel *restrict m,
                      const Cusp *restrict cusp, const Aces2Pass *restrict pass)
{
    const Aces2Numbers numbers = pass->numbers;
    const float peak = numbers.peak_j;
    const Singles *cusp_j = cusp->j.lanes, *cusp_m = cusp->m.lanes;
    SingleChannel focus, nearness, lean, cusp_foot, lower, upper;
    EACH_SINGLES(i, pass->count) {
        focus.lanes[i] = cusp_j[i] + (numbers.grey_j - cusp_j[i]) * smaller(1.3f - cusp_j[i] / peak, singles(1));
        const Singles below_peak = larger(peak - j->lanes[i], singles(0.0001f));
        nearness.lanes[i] = larger((peak - cusp_j[i]) * 0.7f / below_peak, singles(1));
    }
    EACH_SINGLES(i, pass->count) {
        const Singles decades = single_log2(nearness.lanes[i], pass->constants) * LOG10_OF_2;
        lean.lanes[i] = 1 / ((decades * decades + 1) * peak * numbers.focus_distance * focus.lanes[i]);
    }
    EACH_SINGLES(i, pass->count) {
        path->foot.lanes[i] = foot_of(j->lanes[i], m->lanes[i], focus.lanes[i], lean.lanes[i], peak);
        cusp_foot.lanes[i] = foot_of(cusp_j[i], cusp_m[i], focus.lanes[i], lean.lanes[i], peak);
    }
    EACH_SINGLES(i, pass->count) {
        const Singles foot = path->foot.lanes[i];
        const Singles from_end = if_below(foot, focus.lanes[i], foot, peak - foot);
        path->slope.lanes[i] = from_end * (foot - focus.lanes[i]) * lean.lanes[i];
        lower.lanes[i] = foot / cusp_foot.lanes[i];
        upper.lanes[i] = (peak - foot) / (peak - cusp_foot.lanes[i]);
    }
    raise_to(&lower, numbers.lower_hull_exponent, pass->constants, pass->count);
    raise_to_each(&upper, &cusp->upper_exponent, pass->constants, pass->count);
    EACH_SINGLES(i, pass->count) {
        const Singles rise = path->slope.lanes[i] * cusp_m[i];
        const Singles below = lower.lanes[i] * cusp_foot.lanes[i] * cusp_m[i] / (cusp_j[i] - rise);
        const Singles above = upper.lanes[i] * (peak - cusp_foot.lanes[i]) * cusp_m[i] / (peak - cusp_j[i] + rise);
        path->boundary.lanes[i] = smooth_minimum(below, above, cusp_m[i] * CUSP_SMOOTHING);
    }
}

static void compress_gamut(SingleChannel *restrict js, SingleChannel *restrict ms, const Cusp *restrict cusp,
                           const SingleChannel *restrict reach, const Aces2Pass *restrict pass)
{
    const Singles peak = singles(pass->numbers.peak_j), zero = singles(0);
    Path path;
    SingleChannel edge;
    find_path(&path, js, ms, cusp, pass);
    EACH_SINGLES(i, pass->count) edge.lanes[i] = path.foot.lanes[i] / peak;
    raise_to(&edge, (float)(1 / LIGHTNESS_EXPONENT), pass->constants, pass->count);
    EACH_SINGLES(i, pass->count)
        edge.lanes[i] = edge.lanes[i] * peak * reach->lanes[i] / (peak - path.slope.lanes[i] * reach->lanes[i]);
    EACH_SINGLES(i, pass->count) {
        const Singles j = js->lanes[i], m = ms->lanes[i], boundary = path.boundary.lanes[i], furthest = edge.lanes[i];
        const Singles proportion = larger(boundary / furthest, singles(0.75f));
        const Singles threshold = proportion * boundary;
        const Singles excess = m - threshold;
        const Singles room = (boundary - threshold) * (furthest - threshold);
        const Singles compressed = threshold + excess * room / (room + excess * (furthest - boundary));
        const Singles new_m = if_below(threshold, m, if_below(proportion, singles(1), compressed, m), m);
        const Singles new_j = j + (new_m - m) * path.slope.lanes[i];
        const Singles colour_room = if_below(j, peak, boundary, zero);
        js->lanes[i] = if_below(zero, colour_room, new_j, j);
        ms->lanes[i] = if_below(zero, colour_room, new_m, zero);
    }
}
