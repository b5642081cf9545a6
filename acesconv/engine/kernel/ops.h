/* The operations, in the same IEEE steps as numpy_ops.py, which defines them. */

INLINE Lanes polynomial_times_x(const double *coefficients, int count, Lanes x)
{
    Lanes result = x * coefficients[0];
    for (int k = 1; k < count; k++)
        result = (result + coefficients[k]) * x;
    return result;
}

typedef struct {
    double slope, intercept;
} Line;

/* outer(function(inner(x))), over a channel, in two short passes: one long chain of dependent steps would leave the
   CPU idle. A line of {1, -0.0} changes no bit, and the compiler drops it. */
#define SAME ((Line){1.0, -0.0})
INLINE Lanes along(Line line, Lanes x) { return x * line.slope + line.intercept; }

INLINE void exp2_of(Channel *out, const Channel *x, Line inner, Line outer, const Constants *restrict c, int n)
{
    const double sixteenths = 0x1.8p48;
    Channel rounded, rest;
    EACH_VECTOR(i, n) {
        Lanes held = at_most(at_least(along(inner, x->lanes[i]), all(-c->exp2_limit)), all(c->exp2_limit));
        rounded.lanes[i] = held + sixteenths;
        rest.lanes[i] = held - (rounded.lanes[i] - sixteenths);
    }
    EACH_VECTOR(i, n) {
        Bits count = (Bits)rounded.lanes[i];
        Lanes power = look_up(c->powers, count);
        Lanes result = polynomial_times_x(c->exp2_polynomial, 6, rest.lanes[i]) * power + power;
        out->lanes[i] = along(outer, (Lanes)((Bits)result + (count >> 4 << 52)));
    }
}

INLINE void log2_of(Channel *out, const Channel *x, Line inner, Line outer, const Constants *restrict c, int n)
{
    Channel coarse, rest;
    EACH_VECTOR(i, n) {
        Bits bits = (Bits)at_most(at_least(along(inner, x->lanes[i]), all(c->log2_low)), all(c->log2_high));
        Bits nearest = (bits + (1ull << 47)) & -(1ull << 48);
        Bits index = nearest >> 48, biased = nearest >> 52, scale = (biased - 1023) << 52;
        Lanes exponent = (Lanes)(biased | (Bits)all(0x1p52)) - (0x1p52 + 1023);
        rest.lanes[i] = ((Lanes)(bits - scale) - (Lanes)(nearest - scale)) * look_up(c->reciprocals, index);
        coarse.lanes[i] = exponent + look_up(c->logarithms, index);
    }
    EACH_VECTOR(i, n)
        out->lanes[i] = along(outer, coarse.lanes[i] + polynomial_times_x(c->log2_polynomial, 9, rest.lanes[i]));
}

/* p: the inner line, the outer line, the cut, the toe, and three exponents. */
static void transfer(Channel *x, int opcode, const double *restrict p, double exponent, const Constants *restrict c,
                     int n)
{
    const Line inner = {p[0], p[1]}, outer = {p[2], p[3]}, toe = {p[5], p[6]};
    const Lanes cut = all(p[4]);
    Channel above, *out = p[4] == -INFINITY ? x : &above;
    if (opcode == LOG2)
        log2_of(out, x, inner, outer, c, n);
    else if (opcode == EXP2)
        exp2_of(out, x, inner, outer, c, n);
    else if (exponent == 1)
        EACH_VECTOR(i, n) out->lanes[i] = along(outer, along(inner, x->lanes[i]));
    else {
        log2_of(out, x, inner, (Line){exponent, -0.0}, c, n);
        exp2_of(out, out, SAME, outer, c, n);
    }
    if (out != x)
        EACH_VECTOR(i, n) x->lanes[i] = if_not_above(x->lanes[i], cut, along(toe, x->lanes[i]), above.lanes[i]);
}

static void mix(Channel *restrict rgb, const double *restrict m, int n)
{
    EACH_VECTOR(i, n) {
        Lanes r = rgb[0].lanes[i], g = rgb[1].lanes[i], b = rgb[2].lanes[i];
        for (int row = 0; row < 3; row++)
            rgb[row].lanes[i] = r * m[3 * row] + g * m[3 * row + 1] + b * m[3 * row + 2] + m[9 + row];
    }
}

static void curve(Channel *restrict x, const double *restrict starts, ptrdiff_t count, int n)
{
    const double *slopes = starts + count, *intercepts = slopes + count;
    if (count == SHORT_CURVE) {
        EACH_VECTOR(i, n) {
            Bits index = segment_of(starts, x->lanes[i]);
            x->lanes[i] = x->lanes[i] * look_up(slopes, index) + look_up(intercepts, index);
        }
        return;
    }
    for (int i = 0; i < n; i++) {
        ptrdiff_t index = 0;
        for (ptrdiff_t left = count; left > 1; left -= left / 2)
            index += starts[index + left / 2] <= x->each[i] ? left / 2 : 0;
        x->each[i] = x->each[i] * slopes[index] + intercepts[index];
    }
}

static void cube(Channel *restrict rgb, int size, const double *restrict table, int n)
{
    const int strides[3] = {3 * size * size, 3 * size, 3}, diagonal = strides[0] + strides[1] + strides[2];
    int first[BLOCK] = {0}, second[BLOCK], third[BLOCK];
    for (int channel = 0; channel < 3; channel++) {
        Channel *x = &rgb[channel];
        EACH_VECTOR(i, n) x->lanes[i] = at_most(at_least(x->lanes[i], all(0.0)), all(1.0)) * (double)(size - 1);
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
        double upper = r > g ? r : g, lower = r > g ? g : r;
        int upper_stride = r > g ? strides[0] : strides[1], lower_stride = r > g ? strides[1] : strides[0];
        second[i] = upper > b ? upper_stride : strides[2];
        third[i] = diagonal - (lower > b ? strides[2] : lower_stride);
        rgb[0].each[i] = upper > b ? upper : b;
        rgb[1].each[i] = upper > b ? (lower > b ? lower : b) : upper;
        rgb[2].each[i] = lower > b ? b : lower;
    }
    for (int i = 0; i < n; i++) {
        const double high = rgb[0].each[i], middle = rgb[1].each[i], low = rgb[2].each[i], *node = table + first[i];
        for (int channel = 0; channel < 3; channel++, node++)
            rgb[channel].each[i] = node[0] * (1 - high) + node[second[i]] * (high - middle)
                                   + node[third[i]] * (middle - low) + node[diagonal] * low + 0.0;
    }
}

static void apply_to_channel(Channel *rgba, int channel, const double *instruction, const Constants *c, int n)
{
    Channel *x = &rgba[channel];
    const Lanes *alpha = rgba[3].lanes, zero = all(0.0), one = all(1.0);
    const int opcode = (int)instruction[0];
    const double *p = instruction + 2;
    switch (opcode) {
    case SCALE: {
        const Line line = {p[channel], p[3 + channel]};
        EACH_VECTOR(i, n) x->lanes[i] = along(line, x->lanes[i]);
        break;
    }
    case CURVE:
        if (p[0] < 0 || p[0] == channel)
            curve(x, p + 1, (ptrdiff_t)instruction[1] / 3, n);
        break;
    case CLAMP: {
        const Lanes low = all(p[0]), high = all(p[1]);
        EACH_VECTOR(i, n) x->lanes[i] = at_most(at_least(x->lanes[i], low), high) + 0.0;
        break;
    }
    case ROUND_TO_EVEN:
        EACH_VECTOR(i, n) x->lanes[i] = (x->lanes[i] + 0x1.8p52) - 0x1.8p52;
        break;
    case DIVIDE_BY_ALPHA:
        EACH_VECTOR(i, n) x->lanes[i] /= if_not_above(alpha[i], zero, one, alpha[i]);
        break;
    case RESTORE_ALPHA:
        EACH_VECTOR(i, n) x->lanes[i] *= if_not_above(alpha[i], zero, one, alpha[i]);
        break;
    case MULTIPLY_BY_ALPHA:
        EACH_VECTOR(i, n) x->lanes[i] *= alpha[i];
        break;
    default:
        transfer(x, opcode, p, p[7 + channel], c, n);
    }
}

static void apply(Channel *rgba, const double *instruction, const Constants *c, int n)
{
    if (instruction[0] == MIX)
        mix(rgba, instruction + 2, n);
    else if (instruction[0] == CUBE)
        cube(rgba, (int)instruction[2], instruction + 3, n);
    else
        for (int channel = 0; channel < 3; channel++)
            apply_to_channel(rgba, channel, instruction, c, n);
}
