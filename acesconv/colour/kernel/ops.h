/* The operations, in the same IEEE steps as numpy_ops.py, which defines them. */

INLINE Lanes polynomial_times_x(const double *coefficients, int count, Lanes x)
{
    Lanes result = x * coefficients[0];
    for (int k = 1; k < count; k++)
        result = (result + coefficients[k]) * x;
    return result;
}

/* Each function makes two short passes, because one long chain of dependent steps would leave the CPU idle. */
static void exp2_of(Channel *restrict x, const Constants *restrict c, int n)
{
    const double sixteenths = 0x1.8p48;
    Channel rounded;
    EACH_VECTOR(i, n) {
        Lanes held = at_most(at_least(x->lanes[i], all(-c->exp2_limit)), all(c->exp2_limit));
        rounded.lanes[i] = held + sixteenths;
        x->lanes[i] = held - (rounded.lanes[i] - sixteenths);
    }
    EACH_VECTOR(i, n) {
        Bits count = (Bits)rounded.lanes[i];
        Lanes power = look_up(c->powers, count);
        Lanes result = polynomial_times_x(c->exp2_polynomial, 6, x->lanes[i]) * power + power;
        x->lanes[i] = (Lanes)((Bits)result + (count >> 4 << 52));
    }
}

static void log2_of(Channel *restrict x, const Constants *restrict c, int n)
{
    Channel coarse;
    EACH_VECTOR(i, n) {
        Bits bits = (Bits)at_most(at_least(x->lanes[i], all(c->log2_low)), all(c->log2_high));
        Bits nearest = (bits + (1ull << 47)) & -(1ull << 48);
        Bits index = nearest >> 48, biased = nearest >> 52, scale = (biased - 1023) << 52;
        Lanes exponent = (Lanes)(biased | (Bits)all(0x1p52)) - (0x1p52 + 1023);
        x->lanes[i] = ((Lanes)(bits - scale) - (Lanes)(nearest - scale)) * look_up(c->reciprocals, index);
        coarse.lanes[i] = exponent + look_up(c->logarithms, index);
    }
    EACH_VECTOR(i, n) x->lanes[i] = coarse.lanes[i] + polynomial_times_x(c->log2_polynomial, 9, x->lanes[i]);
}

static void along(Channel *out, const Channel *x, double slope, double intercept, int n)
{
    EACH_VECTOR(i, n) out->lanes[i] = x->lanes[i] * slope + intercept;
}

/* p: the inner line, the outer line, the cut, the toe, and three exponents. */
static void transfer(Channel *restrict x, int opcode, const double *restrict p, double exponent, const Constants *c,
                     int n)
{
    Channel y;
    along(&y, x, p[0], p[1], n);
    if (opcode == LOG2)
        log2_of(&y, c, n);
    else if (opcode == EXP2)
        exp2_of(&y, c, n);
    else if (exponent != 1) {
        log2_of(&y, c, n);
        EACH_VECTOR(i, n) y.lanes[i] *= exponent;
        exp2_of(&y, c, n);
    }
    if (p[4] == -INFINITY)
        along(x, &y, p[2], p[3], n);
    else
        EACH_VECTOR(i, n)
            x->lanes[i] = if_not_above(x->lanes[i], all(p[4]), x->lanes[i] * p[5] + p[6], y.lanes[i] * p[2] + p[3]);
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
    case SCALE:
        along(x, x, p[channel], p[3 + channel], n);
        break;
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
