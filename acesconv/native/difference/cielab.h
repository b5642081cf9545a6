/* From stored linear R, G, B to CIELAB (CIE 015). */

static const float BRIGHTEST = 1e9f; /* beyond this, products of chroma would overflow */

typedef struct {
    Floats l, a, b;
} Lab;

/* The loads fill the block with zeros after `n` samples, and say whether any is NaN or infinite. */
INLINE int load_halves(const char *at, int n, float *restrict x)
{
    uint16_t halves[BLOCK];
    memcpy(halves, at, n * sizeof *halves);
    memset(halves + n, 0, (BLOCK - n) * sizeof *halves);
    int32_t nonfinite = 0;
    EACH_PIXEL(i) {
        const int32_t size = halves[i] & 0x7FFF, sign = -(halves[i] >> 15) & INT32_MIN;
        const float normal = from_bits((size << 13) + (112 << 23)), subnormal = (float)size * 0x1p-24f;
        x[i] = from_bits(bits_of(size < 0x400 ? subnormal : normal) | sign);
        nonfinite |= size >= 0x7C00;
    }
    return nonfinite;
}

INLINE int load_floats(const char *at, int n, float *restrict x)
{
    memcpy(x, at, n * sizeof *x);
    memset(x + n, 0, (BLOCK - n) * sizeof *x);
    int32_t nonfinite = 0;
    EACH_PIXEL(i) {
        nonfinite |= (bits_of(x[i]) & INT32_MAX) >= 0x7F800000;
        x[i] = greater(lesser(x[i], BRIGHTEST), -BRIGHTEST);
    }
    return nonfinite;
}

/* A guess r at x^(-1/3), within 4%, comes from dividing the exponent by -3. With e = 1 - x r³, the root is
   x r² (1 - e)^(-2/3), whose series needs no division. */
INLINE float cube_root(float x)
{
    const float r = from_bits(0x54A2FA8C - (int32_t)((float)bits_of(x) * (1.0f / 3)));
    const float guess = x * r * r;
    const float e = 1 - guess * r, e2 = e * e;
    const float series = (2.0f / 3 + 5.0f / 9 * e) + e2 * ((40.0f / 81 + 110.0f / 243 * e) + e2 * (308.0f / 729 + 0.4f * e));
    return guess + guess * e * series;
}

/* A grey takes one product, which is alike in all three rows. Rounding would else give it a chroma, and the colour
   difference takes the square root of that. */
INLINE float weighed(Weights weights, float red, float green, float blue)
{
    const float of_colour = weights.red * red + weights.green * green + weights.blue * blue;
    return (red == green) & (green == blue) ? weights.sum * green : of_colour;
}

/* The matrix takes R, G, B to X, Y, Z as ratios to the white's. */
INLINE void to_lab(const Weights *restrict matrix, Floats *restrict rgb, Lab *restrict lab)
{
    const float knee = 216.0f / 24389;
    Floats xyz[3];
    for (int row = 0; row < 3; row++) {
        float *ratio = xyz[row];
        EACH_PIXEL(i) ratio[i] = weighed(matrix[row], rgb[0][i], rgb[1][i], rgb[2][i]);
        EACH_PIXEL(i) {
            const float root = cube_root(greater(ratio[i], knee));
            ratio[i] = ratio[i] > knee ? root : ratio[i] * (841.0f / 108) + 4.0f / 29;
        }
    }
    EACH_PIXEL(i) {
        lab->l[i] = 116 * xyz[1][i] - 16;
        lab->a[i] = 500 * (xyz[0][i] - xyz[1][i]);
        lab->b[i] = 200 * (xyz[1][i] - xyz[2][i]);
    }
}
