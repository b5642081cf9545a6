/* Clips R′G′B′, and makes subsampled Y′CbCr codes of it, a row or two at a time. The compiler vectorises the loops. */

INLINE double clipped_to_unit(double x)
{
    x = x > 0 ? x : 0;
    return x < 1 ? x : 1;
}

/* Returns how many samples were beyond 0…1 by more than the tolerance. */
static ptrdiff_t code_row(const Coding coding, double *restrict red, double *restrict green, double *restrict blue,
                          ptrdiff_t width)
{
    const double low = -coding.tolerance, high = 1 + coding.tolerance;
    const double(*m)[3] = coding.matrix;
    ptrdiff_t clipped = 0;
    for (ptrdiff_t x = 0; x < width; x++) {
        double r = red[x], g = green[x], b = blue[x];
        clipped += ((r < low) | (r > high)) + ((g < low) | (g > high)) + ((b < low) | (b > high));
        r = clipped_to_unit(r), g = clipped_to_unit(g), b = clipped_to_unit(b);
        red[x] = r * m[0][0] + g * m[0][1] + b * m[0][2] + coding.offset[0];
        green[x] = r * m[1][0] + g * m[1][1] + b * m[1][2] + coding.offset[1];
        blue[x] = r * m[2][0] + g * m[2][1] + b * m[2][2] + coding.offset[2];
    }
    return clipped;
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
