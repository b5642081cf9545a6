/* Log and gamma curves: outer(function(inner(x))) above the cut, and toe(x) up to it. */

enum { LOG2, EXP2, POWER, RECIPROCAL };

typedef struct {
    int64_t function;
    Line inner, outer;
    double cut;
    Line toe;
    double exponents[COLOURS];
} Transfer;

static void transfer_of_channel(Channel *x, const Transfer *restrict op, double exponent, const Constants *restrict c,
                                int n)
{
    const Line inner = op->inner, outer = op->outer, toe = op->toe;
    const Lanes cut = all(op->cut);
    const bool has_toe = op->cut != -INFINITY;
    Channel above;
    Channel *out = has_toe ? &above : x;
    if (op->function == LOG2)
        log2_of(out, x, inner, outer, c, n);
    else if (op->function == EXP2)
        exp2_of(out, x, inner, outer, c, n);
    else if (op->function == RECIPROCAL)
        EACH_VECTOR(i, n) out->lanes[i] = along(outer, 1 / along(inner, x->lanes[i]));
    else if (exponent == 1)
        EACH_VECTOR(i, n) out->lanes[i] = along(outer, along(inner, x->lanes[i]));
    else
        power_of(out, x, inner, exponent, outer, c, n);
    if (has_toe)
        EACH_VECTOR(i, n) x->lanes[i] = if_not_above(x->lanes[i], cut, along(toe, x->lanes[i]), above.lanes[i]);
}

static void transfer(Block *block, const void *parameters)
{
    const Transfer *op = parameters;
    for (int channel = 0; channel < COLOURS; channel++)
        transfer_of_channel(&block->channels[channel], op, op->exponents[channel], block->constants, block->count);
}
