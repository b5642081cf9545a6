/* What the resampling kernel is handed. image/geometry/filters.py explains the taps, and defines the result. */

enum { MOST_LANES = 16 }; /* a line's length is a multiple of this */

typedef struct {
    double whole, lobe;
} Weight;

typedef struct {
    const int32_t *starts, *phases;
    const Weight *weights;
    ptrdiff_t outputs, taps, length;
    const double **lines, **alpha; /* from line starts[0] on; alpha may be NULL */
    double *target;
    ptrdiff_t pitch, step;
} Pass;
