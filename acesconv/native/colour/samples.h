/* Loading a block of samples from a plane, and rounding it into one. numpy_engine.py defines both. */

typedef union {
    uint8_t u8[BLOCK];
    uint16_t u16[BLOCK];
    uint32_t u32[BLOCK];
    float f32[BLOCK];
} Words;

INLINE void copy_each(unsigned char *restrict to, ptrdiff_t to_step, const unsigned char *restrict from,
                      ptrdiff_t from_step, int size, int n)
{
#pragma GCC unroll 8
    for (int i = 0; i < n; i++)
        memcpy(to + i * to_step, from + i * from_step, size);
}

static void copy_samples(void *to, ptrdiff_t to_step, const void *from, ptrdiff_t from_step, int size, int n)
{
    if (to_step == size && from_step == size)
        memcpy(to, from, (size_t)n * size);
    else if (size == 1)
        copy_each(to, to_step, from, from_step, 1, n);
    else if (size == 2)
        copy_each(to, to_step, from, from_step, 2, n);
    else if (size == 4)
        copy_each(to, to_step, from, from_step, 4, n);
    else
        copy_each(to, to_step, from, from_step, 8, n);
}

static void swap_bytes(Words *words, int size, int n)
{
    if (size == 2)
        for (int i = 0; i < n; i++)
            words->u16[i] = __builtin_bswap16(words->u16[i]);
    else if (size == 4)
        for (int i = 0; i < n; i++)
            words->u32[i] = __builtin_bswap32(words->u32[i]);
}

/* Whether every lane is within ±limit. The sign of (limit − |x|), taken on the bits, also catches NaN. */
static bool all_within(const Channel *x, double limit, int n)
{
    Bits beyond = {0};
    EACH_VECTOR(i, n) beyond |= (Bits)all(limit) - ((Bits)x->lanes[i] & INT64_MAX);
    return !any_bits(beyond >> 63);
}

static int fix_nonfinite(Channel *x, const Plane *plane, const Words *words, int n)
{
    int count = 0;
    for (int i = 0; i < n; i++)
        if (!isfinite(x->each[i])) {
            const bool is_nan = plane->size == 2 ? words->u16[i] & 0x3FF : isnan(x->each[i]);
            x->each[i] = is_nan ? 0.0 : copysign(HALF_MAX, x->each[i]);
            count++;
        }
    return count;
}

/* Returns how many samples were NaN or infinite. */
static int load(Channel *restrict x, const Plane *plane, const unsigned char *at, Words *restrict words, int n)
{
    copy_samples(plane->size == 8 ? (void *)x : (void *)words, plane->size, at, plane->step, plane->size, n);
    if (plane->big_endian)
        swap_bytes(words, plane->size, n);
    if (plane->bits) {
        const uint32_t mask = (1u << plane->bits) - 1;
        const int shift = plane->shift;
        if (plane->size == 4)
            for (int i = 0; i < n; i++)
                x->each[i] = (int32_t)(words->u32[i] >> shift & mask);
        else if (plane->size == 2)
            for (int i = 0; i < n; i++)
                x->each[i] = (int32_t)((uint32_t)words->u16[i] >> shift & mask);
        else
            for (int i = 0; i < n; i++)
                x->each[i] = (int32_t)((uint32_t)words->u8[i] >> shift & mask);
        return 0;
    }
    if (plane->size == 2)
        EACH_VECTOR(i, n) x->lanes[i] = from_halves(words->u16 + i * LANES);
    else if (plane->size == 4)
        for (int i = 0; i < n; i++)
            x->each[i] = words->f32[i];
    return all_within(x, DBL_MAX, n) ? 0 : fix_nonfinite(x, plane, words, n);
}

static void put_words(Words *words, const Plane *plane, unsigned char *at, int n)
{
    if (plane->big_endian)
        swap_bytes(words, plane->size, n);
    copy_samples(at, plane->step, words, plane->size, plane->size, n);
}

static double largest_float(int size)
{
    if (size == 2)
        return HALF_MAX;
    return size == 4 ? FLT_MAX : DBL_MAX;
}

/* The stores return how many samples they clamped. */
static int store_floats(Channel *restrict x, const Plane *plane, unsigned char *at, Words *restrict words, int n)
{
    const double largest = largest_float(plane->size);
    int clipped = 0;
    if (!all_within(x, largest, n))
        for (int i = 0; i < n; i++)
            if (!(fabs(x->each[i]) <= largest)) {
                x->each[i] = isnan(x->each[i]) ? 0.0 : copysign(largest, x->each[i]);
                clipped++;
            }
    if (plane->size == 8) {
        copy_samples(at, plane->step, x, 8, 8, n);
        return clipped;
    }
    if (plane->size == 2)
        EACH_VECTOR(i, n) to_halves(x->lanes[i], words->u16 + i * LANES);
    else
        for (int i = 0; i < n; i++)
            words->f32[i] = (float)x->each[i];
    put_words(words, plane, at, n);
    return clipped;
}

/* Rounds, ties up, and ORs the codes into `packed`. */
static int add_codes(Channel *restrict x, const Job *job, int shift, Words *restrict packed, int n)
{
    const int32_t low = job->low_code, high = job->high_code;
    /* Held to one code outside the range, and to -1 if negative, every value truncates to its floor. */
    EACH_VECTOR(i, n) {
        Lanes y = within(x->lanes[i] + 0.5, low - 1.0, high + 1.0);
        x->lanes[i] = if_not_above(all(0.0), y, y, all(-1.0));
    }
    int clipped = 0;
    for (int i = 0; i < n; i++) {
        int32_t code = (int32_t)x->each[i];
        int32_t raised = code < low ? low : code;
        int32_t held = raised > high ? high : raised;
        clipped += held != code;
        packed->u32[i] |= (uint32_t)held << shift;
    }
    return clipped;
}

static void put_codes(Words *restrict packed, const Plane *plane, unsigned char *at, Words *restrict narrow, int n)
{
    if (plane->size == 2)
        for (int i = 0; i < n; i++)
            narrow->u16[i] = (uint16_t)packed->u32[i];
    else if (plane->size == 1)
        for (int i = 0; i < n; i++)
            narrow->u8[i] = (uint8_t)packed->u32[i];
    put_words(plane->size == 4 ? packed : narrow, plane, at, n);
    memset(packed, 0, sizeof *packed);
}
