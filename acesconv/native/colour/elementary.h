/* exp2 and log2, in the same IEEE steps as elementary.py, which explains them. */

typedef struct {
    double slope, intercept;
} Line;

/* This line changes no bit, and the compiler drops it. */
#define SAME ((Line){1.0, -0.0})

INLINE Lanes along(Line line, Lanes x) { return x * line.slope + line.intercept; }

INLINE Lanes polynomial_times_x(const double *coefficients, int count, Lanes x)
{
    Lanes result = x * coefficients[0];
    for (int k = 1; k < count; k++)
        result = (result + coefficients[k]) * x;
    return result;
}

/* Each gives outer(function(inner(x))) over a channel, in two short passes: one long chain of dependent steps would
   leave the CPU idle. */

INLINE void exp2_of(Channel *out, const Channel *x, Line inner, Line outer, const Constants *restrict c, int n)
{
    const double sixteenths = 0x1.8p48;
    Channel rounded, rest;
    EACH_VECTOR(i, n) {
        Lanes held = within(along(inner, x->lanes[i]), -c->exp2_limit, c->exp2_limit);
        rounded.lanes[i] = held + sixteenths;
        rest.lanes[i] = held - (rounded.lanes[i] - sixteenths);
    }
    EACH_VECTOR(i, n) {
        Bits count = (Bits)rounded.lanes[i];
        Lanes power = look_up(c->powers, count);
        Lanes mantissa = polynomial_times_x(c->exp2_polynomial, 6, rest.lanes[i]) * power + power;
        Bits exponent = count >> 4 << 52;
        out->lanes[i] = along(outer, (Lanes)((Bits)mantissa + exponent));
    }
}

INLINE void log2_of(Channel *out, const Channel *x, Line inner, Line outer, const Constants *restrict c, int n)
{
    const uint64_t sixteenth = 1ull << 48; /* of a mantissa */
    Channel coarse, rest;
    EACH_VECTOR(i, n) {
        Bits bits = (Bits)within(along(inner, x->lanes[i]), c->log2_low, c->log2_high);
        Bits nearest = (bits + sixteenth / 2) & ~(sixteenth - 1);
        Bits index = nearest >> 48;
        Bits biased = nearest >> 52;
        Bits scale = (biased - 1023) << 52;
        Lanes exponent = (Lanes)(biased | (Bits)all(0x1p52)) - (0x1p52 + 1023);
        rest.lanes[i] = ((Lanes)(bits - scale) - (Lanes)(nearest - scale)) * look_up(c->reciprocals, index);
        coarse.lanes[i] = exponent + look_up(c->logarithms, index);
    }
    EACH_VECTOR(i, n)
        out->lanes[i] = along(outer, coarse.lanes[i] + polynomial_times_x(c->log2_polynomial, 9, rest.lanes[i]));
}

INLINE void power_of(Channel *out, const Channel *x, Line inner, double exponent, Line outer,
                     const Constants *restrict c, int n)
{
    log2_of(out, x, inner, (Line){exponent, -0.0}, c, n);
    exp2_of(out, out, SAME, outer, c, n);
}
