/* PNG's row filters (PNG third edition, clause 9). */

enum { SUB = 1, PAETH = 4 };

/* 16 bits, so that the compiler fills its vectors. */
static inline int16_t magnitude(int16_t value)
{
    int16_t negated = (int16_t)-value;
    return value > negated ? value : negated;
}

static inline uint8_t paeth(uint8_t left, uint8_t above, uint8_t corner)
{
    int16_t from_left = magnitude((int16_t)(above - corner));
    int16_t from_above = magnitude((int16_t)(left - corner));
    int16_t from_corner = magnitude((int16_t)(left + above - 2 * corner));
    uint8_t other = from_above <= from_corner ? above : corner;
    int16_t from_other = from_above <= from_corner ? from_above : from_corner;
    return from_left <= from_other ? left : other;
}

static void sub_row(const uint8_t *row, uint8_t *restrict filtered, size_t row_bytes, size_t pixel_bytes)
{
    for (size_t at = 0; at < pixel_bytes; at++)
        filtered[at] = row[at];
    for (size_t at = pixel_bytes; at < row_bytes; at++)
        filtered[at] = (uint8_t)(row[at] - row[at - pixel_bytes]);
}

static void paeth_row(const uint8_t *row, uint8_t *restrict filtered, size_t row_bytes, size_t pixel_bytes)
{
    const uint8_t *above = row - row_bytes;
    for (size_t at = 0; at < pixel_bytes; at++)
        filtered[at] = (uint8_t)(row[at] - above[at]);
    for (size_t at = pixel_bytes; at < row_bytes; at++)
        filtered[at] = (uint8_t)(row[at] - paeth(row[at - pixel_bytes], above[at], above[at - pixel_bytes]));
}

/* Each filtered row is one byte longer than its row. */
static void filter_png_rows(const uint8_t *restrict pixels, uint8_t *restrict filtered, size_t rows, size_t row_bytes,
                            size_t pixel_bytes)
{
    filtered[0] = SUB;
    sub_row(pixels, filtered + 1, row_bytes, pixel_bytes);
    for (size_t row = 1; row < rows; row++) {
        uint8_t *line = filtered + row * (row_bytes + 1);
        line[0] = PAETH;
        paeth_row(pixels + row * row_bytes, line + 1, row_bytes, pixel_bytes);
    }
}
