/* What the colour difference kernel is handed, and what it gives back. diff/delta_e.py explains both. */

typedef struct {
    float red, green, blue, sum;
} Weights;

/* Planes of R, G and B, whose samples lie side by side in each row. */
typedef struct {
    const char *firsts[3];
    ptrdiff_t pitches[3], sample_bytes;
    Weights matrix[3];
} Side;

typedef struct {
    Side sides[2];
    char *differences;
    ptrdiff_t width, rows;
} Strips;

typedef struct {
    double sum;
    float worst;
    ptrdiff_t worst_index, differing;
    int has_nonfinite;
} Totals;
