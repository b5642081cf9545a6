/* What the colour kernel is handed. engine/program.py writes the program, and engine/planes.py explains a plane. */

#define HALF_MAX 65504.0
enum { COLOURS = 3, ALPHA = 3, CHANNELS = 4 };

/* The numbers of elementary.py. */
typedef struct {
    double powers[16], logarithms[16], reciprocals[16];
    double exp2_polynomial[6], log2_polynomial[9];
    double exp2_limit, log2_low, log2_high;
    float single_log2_polynomial[8], single_exp2_polynomial[5], single_atan_polynomial[7];
} Constants;

typedef struct {
    unsigned char *first;
    ptrdiff_t step, pitch;
    int size, big_endian;
    int bits, shift; /* no bits: floating point */
} Plane;

typedef struct {
    Constants constants;
    const char *program;
    size_t program_size;
    Plane sources[CHANNELS], targets[COLOURS];
    int source_count, target_count;
    int low_code, high_code;
    ptrdiff_t width, rows;
    int64_t clipped, nonfinite;
} Job;
