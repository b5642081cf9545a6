/* Curves that are made of other curves. */

typedef struct {
    uint64_t size;
    char curve[];
} Mirrored;

static bool mirrored_fits(const void *parameters, size_t table_size)
{
    const Mirrored *op = parameters;
    return op->size == table_size && program_is_sound(op->curve, op->size);
}

static void mirrored(Block *block, const void *parameters)
{
    const Mirrored *op = parameters;
    Channel signs[COLOURS];
    for (int channel = 0; channel < COLOURS; channel++) {
        Lanes *x = block->channels[channel].lanes;
        EACH_VECTOR(i, block->count) {
            signs[channel].lanes[i] = if_not_above(all(0.0), x[i], all(1.0), all(-1.0));
            x[i] *= signs[channel].lanes[i];
        }
    }
    run_program(op->curve, op->size, block);
    for (int channel = 0; channel < COLOURS; channel++)
        EACH_VECTOR(i, block->count) block->channels[channel].lanes[i] *= signs[channel].lanes[i];
}

typedef struct {
    double cut;
    uint32_t below_size, above_size;
    char programs[];
} Spliced;

static bool spliced_fits(const void *parameters, size_t table_size)
{
    const Spliced *op = parameters;
    return (size_t)op->below_size + op->above_size == table_size && program_is_sound(op->programs, op->below_size)
           && program_is_sound(op->programs + op->below_size, op->above_size);
}

static void spliced(Block *block, const void *parameters)
{
    const Spliced *op = parameters;
    Block lower = *block, upper = *block;
    run_program(op->programs, op->below_size, &lower);
    run_program(op->programs + op->below_size, op->above_size, &upper);
    for (int channel = 0; channel < COLOURS; channel++) {
        Lanes *x = block->channels[channel].lanes;
        EACH_VECTOR(i, block->count)
            x[i] = if_not_above(x[i], all(op->cut), lower.channels[channel].lanes[i], upper.channels[channel].lanes[i]);
    }
}
