/* Chroma is interpolated in whole sixteenths of a code, which is exact. The compiler vectorises these loops. */

INLINE int32_t code_at(const unsigned char *row, int x, int sample_bytes)
{
    return sample_bytes == 1 ? row[x] : ((const uint16_t *)row)[x];
}

INLINE int row_within(int row, int rows) { return row < 0 ? 0 : row < rows ? row : rows - 1; }

INLINE void chroma_of_row(const YcbcrStrip *strip, CodePlane plane, int y, int32_t *restrict quarters,
                          int32_t *restrict sixteenths, int sample_bytes)
{
    const int count = (strip->width + strip->halved_across) >> strip->halved_across;
    const int rows = (strip->height + strip->halved_down) >> strip->halved_down;
    const int place = (strip->halved_down ? 2 * y - strip->centred_down : 4 * y) + 4; /* in quarters, from row -1 */
    const int share = place % 4;
    const unsigned char *above = plane.start + row_within(place / 4 - 1, rows) * plane.pitch;
    const unsigned char *below = plane.start + row_within(place / 4, rows) * plane.pitch;
    if (share)
        for (int x = 0; x < count; x++)
            quarters[x] = (4 - share) * code_at(above, x, sample_bytes) + share * code_at(below, x, sample_bytes);
    else
        for (int x = 0; x < count; x++)
            quarters[x] = 4 * code_at(above, x, sample_bytes);
    quarters[-1] = quarters[0];
    quarters[count] = quarters[count - 1];

    if (!strip->halved_across)
        for (ptrdiff_t x = 0; x < count; x++)
            sixteenths[x] = 4 * quarters[x];
    else if (strip->centred_across)
        for (ptrdiff_t x = 0; x < count; x++) {
            sixteenths[2 * x] = 3 * quarters[x] + quarters[x - 1];
            sixteenths[2 * x + 1] = 3 * quarters[x] + quarters[x + 1];
        }
    else
        for (ptrdiff_t x = 0; x < count; x++) {
            sixteenths[2 * x] = 4 * quarters[x];
            sixteenths[2 * x + 1] = 2 * (quarters[x] + quarters[x + 1]);
        }
}

INLINE void rgb_of_row(const unsigned char *restrict codes, const int32_t *restrict cbs, const int32_t *restrict crs,
                       RgbFactors by, double *restrict red, double *restrict green, double *restrict blue, int width,
                       int sample_bytes)
{
    for (int x = 0; x < width; x++) {
        const double luma = (code_at(codes, x, sample_bytes) - by.black) * by.luma;
        const double cb = cbs[x] * 0.0625 - by.neutral, cr = crs[x] * 0.0625 - by.neutral;
        red[x] = luma + cr * by.red_by_cr;
        green[x] = luma + (cb * by.green_by_cb + cr * by.green_by_cr);
        blue[x] = luma + cb * by.blue_by_cb;
    }
}

INLINE void rgb_of_rows(const YcbcrStrip *strip, int sample_bytes)
{
    const ptrdiff_t width = strip->width;
    int32_t *quarters = strip->scratch + 1, *cb = strip->scratch + width + 4, *cr = cb + width + 4;
    for (int row = 0; row < strip->rows; row++) {
        const int y = strip->top + row;
        double *red = strip->target + 3 * width * row;
        chroma_of_row(strip, strip->planes[1], y, quarters, cb, sample_bytes);
        chroma_of_row(strip, strip->planes[2], y, quarters, cr, sample_bytes);
        rgb_of_row(strip->planes[0].start + y * strip->planes[0].pitch, cb, cr, strip->factors, red, red + width,
                   red + 2 * width, strip->width, sample_bytes);
    }
}

static void make_rgb(const YcbcrStrip *strip)
{
    if (strip->sample_bytes == 1)
        rgb_of_rows(strip, 1);
    else
        rgb_of_rows(strip, 2);
}
