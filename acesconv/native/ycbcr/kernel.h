/* Clips R′G′B′, and makes subsampled Y′CbCr codes of it, a row or two at a time. */

/* Codes one vector of pixels in place, and adds to each lane's count of samples beyond 0…1 by over the tolerance. */
INLINE void code_pixels(const Coding *coding, Lanes *rgb, Bits *clipped)
{
    for (int channel = 0; channel < 3; channel++) {
        *clipped -= (Bits)(rgb[channel] < all(-coding->tolerance)) | (Bits)(rgb[channel] > all(1 + coding->tolerance));
        rgb[channel] = within(rgb[channel], 0, 1);
    }
    const Lanes r = rgb[0], g = rgb[1], b = rgb[2];
    for (int row = 0; row < 3; row++) {
        const double *shares = coding->matrix[row];
        rgb[row] = r * shares[0] + g * shares[1] + b * shares[2] + coding->offset[row];
    }
}

INLINE void code_in_place(const Coding *coding, double *const *rows, ptrdiff_t x, ptrdiff_t count, Bits *clipped)
{
    Lanes rgb[3] = {{0}};
    for (int channel = 0; channel < 3; channel++)
        memcpy(&rgb[channel], rows[channel] + x, count * sizeof(double));
    code_pixels(coding, rgb, clipped);
    for (int channel = 0; channel < 3; channel++)
        memcpy(rows[channel] + x, &rgb[channel], count * sizeof(double));
}

/* Returns how many samples it clipped. */
static ptrdiff_t code_row(const Coding coding, double *red, double *green, double *blue, ptrdiff_t width)
{
    double *const rows[3] = {red, green, blue};
    Bits clipped = {0};
    ptrdiff_t x = 0, total = 0;
    for (; x + LANES <= width; x += LANES)
        code_in_place(&coding, rows, x, LANES, &clipped);
    if (x < width)
        code_in_place(&coding, rows, x, width - x, &clipped);
    for (int lane = 0; lane < LANES; lane++)
        total += clipped[lane];
    return total;
}

/* The values are in legal range, so that truncating is rounding down, and no code needs a limit. */
static void store_codes(const double *restrict values, unsigned char *restrict target, int bits, ptrdiff_t count)
{
    if (bits == 8)
        for (ptrdiff_t x = 0; x < count; x++)
            target[x] = (uint8_t)(int32_t)(values[x] + 0.5);
    else
        for (ptrdiff_t x = 0; x < count; x++)
            ((uint16_t *)target)[x] = (uint16_t)(int32_t)(values[x] + 0.5);
}

static void halve_row(const double *restrict row, double *restrict halved, ptrdiff_t count)
{
    halved[0] = (row[0] + row[1]) * 0.25 + row[0] * 0.5;
    for (ptrdiff_t x = 1; x < count; x++)
        halved[x] = (row[2 * x - 1] + row[2 * x + 1]) * 0.25 + row[2 * x] * 0.5;
}

static ptrdiff_t subsample(const Subsampling *job)
{
    const ptrdiff_t width = job->width, chroma_width = width / job->across;
    ptrdiff_t clipped = 0;
    for (ptrdiff_t top = 0; top < job->rows; top += job->down) {
        for (ptrdiff_t y = top; y < top + job->down; y++) {
            double *luma = job->rgb[0] + y * width;
            clipped += code_row(job->coding, luma, job->rgb[1] + y * width, job->rgb[2] + y * width, width);
            store_codes(luma, job->targets[0] + y * job->pitches[0], job->bits, width);
        }
        double *spare = job->rgb[0] + top * width; /* Its luma has been stored. */
        for (int channel = 1; channel < 3; channel++) {
            double *row = job->rgb[channel] + top * width;
            if (job->down == 2)
                for (ptrdiff_t x = 0; x < width; x++)
                    row[x] = (row[x] + row[x + width]) * 0.5;
            if (job->across == 2)
                halve_row(row, spare, chroma_width);
            unsigned char *target = job->targets[channel] + top / job->down * job->pitches[channel];
            store_codes(job->across == 2 ? spare : row, target, job->bits, chroma_width);
        }
    }
    return clipped;
}
