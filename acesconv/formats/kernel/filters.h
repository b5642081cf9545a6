/* The byte filters that come before deflate. formats/filters.py defines each one in numpy. */
#pragma once
#include <stddef.h>
#include <stdint.h>

/* OpenEXR's ZIP. `words` counts pairs of bytes. */
void split_and_predict(const uint8_t *restrict samples, uint8_t *restrict deltas, size_t words);
void sum_and_interleave(const uint8_t *restrict deltas, uint8_t *restrict samples, size_t words);

/* PNG. Each filtered row is one byte longer than its row. */
void filter_png_rows(const uint8_t *restrict pixels, uint8_t *restrict filtered, size_t rows, size_t row_bytes,
                     size_t pixel_bytes);
