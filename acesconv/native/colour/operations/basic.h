/* The operations without parameters. */

static void round_to_even(Block *block, const void *parameters UNUSED)
{
    const double wholes = 0x1.8p52;
    for (int channel = 0; channel < COLOURS; channel++) {
        Lanes *x = block->channels[channel].lanes;
        EACH_VECTOR(i, block->count) x[i] = (x[i] + wholes) - wholes;
    }
}

INLINE Lanes positive_or_one(Lanes alpha) { return if_not_above(alpha, all(0.0), all(1.0), alpha); }

static void divide_by_alpha(Block *block, const void *parameters UNUSED)
{
    const Lanes *alpha = block->channels[ALPHA].lanes;
    for (int channel = 0; channel < COLOURS; channel++)
        EACH_VECTOR(i, block->count) block->channels[channel].lanes[i] /= positive_or_one(alpha[i]);
}

static void restore_alpha(Block *block, const void *parameters UNUSED)
{
    const Lanes *alpha = block->channels[ALPHA].lanes;
    for (int channel = 0; channel < COLOURS; channel++)
        EACH_VECTOR(i, block->count) block->channels[channel].lanes[i] *= positive_or_one(alpha[i]);
}

static void multiply_by_alpha(Block *block, const void *parameters UNUSED)
{
    const Lanes *alpha = block->channels[ALPHA].lanes;
    for (int channel = 0; channel < COLOURS; channel++)
        EACH_VECTOR(i, block->count) block->channels[channel].lanes[i] *= alpha[i];
}
