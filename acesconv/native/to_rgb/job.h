/* What the kernel that turns Y'CbCr into R'G'B' is handed. formats/movie/planes.py defines the result. */

typedef struct {
    const unsigned char *start;
    ptrdiff_t pitch;
} CodePlane;

typedef struct {
    double black, neutral, luma, red_by_cr, green_by_cb, green_by_cr, blue_by_cb;
} RgbFactors;

typedef struct {
    CodePlane planes[3];
    int sample_bytes, width, height, top, rows;
    int halved_across, halved_down, centred_across, centred_down; /* each 0 or 1 */
    RgbFactors factors;
    int32_t *scratch; /* room for three rows of width + 4 */
    double *target;   /* for each row, all its red, then its green, then its blue */
} YcbcrStrip;
