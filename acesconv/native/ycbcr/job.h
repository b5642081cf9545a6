/* What the Y′CbCr kernel is handed. formats/movie/ycbcr.py defines the result. */

typedef struct {
    double matrix[3][3], offset[3], tolerance;
} Coding;

typedef struct {
    Coding coding;
    double *rgb[3];            /* rows without gaps, which become Y′, Cb and Cr */
    unsigned char *targets[3]; /* codes of one byte if they have 8 bits, and else of two */
    ptrdiff_t pitches[3], width, rows;
    int bits, across, down; /* The last two are the pixels that share a chroma sample: 1 or 2. */
} Subsampling;
