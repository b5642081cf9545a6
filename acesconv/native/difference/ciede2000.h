/* CIEDE2000 (CIE 015), as colour/difference.py defines it. Hues are unit vectors here, which spares all trigonometry. */

typedef struct {
    float cos, sin;
} Hue;

static const float NO_HUE = 1e-30f; /* keeps 0/0 from a grey, whose hue then counts for nothing */

INLINE float length(float x, float y) { return __builtin_sqrtf(x * x + y * y); }

/* sqrt(C^7 / (C^7 + 25^7)). The limits change nothing that a float can hold, and keep the powers in range. */
INLINE float high_chroma(float chroma)
{
    const float c = lesser(greater(chroma * (1.0f / 25), 1e-4f), 1e3f);
    const float c2 = c * c;
    const float c7 = c2 * c2 * (c2 * c);
    return __builtin_sqrtf(c7 / (c7 + 1));
}

INLINE Hue hue_of(float a, float b, float chroma)
{
    const float scale = 1 / (chroma + NO_HUE);
    return (Hue){a * scale, b * scale};
}

INLINE Hue sum_of(Hue p, Hue q) { return (Hue){p.cos * q.cos - p.sin * q.sin, p.sin * q.cos + p.cos * q.sin}; }

/* The standard's T: 1 - 0.17 cos(h - 30°) + 0.24 cos(2h) + 0.32 cos(3h + 6°) - 0.20 cos(4h - 63°). */
INLINE float hue_weight(Hue h)
{
    const Hue h2 = sum_of(h, h), h3 = sum_of(h2, h), h4 = sum_of(h2, h2);
    return 1 - (0.17f * 0.8660254f * h.cos + 0.17f * 0.5f * h.sin) + 0.24f * h2.cos
           + (0.32f * 0.9945219f * h3.cos - 0.32f * 0.10452846f * h3.sin)
           - (0.20f * 0.4539905f * h4.cos + 0.20f * 0.8910065f * h4.sin);
}

/* cos(h - 275°) */
INLINE float nearness_to_blue(Hue h) { return 0.08715574f * h.cos - 0.9961947f * h.sin; }

/* exp(-((h - 275°) / 25°)²), by the series of acos(1 - x)² and of exp. */
INLINE float blueness(Hue h)
{
    const float x = lesser(1 - nearness_to_blue(h), 1.2f), x2 = x * x;
    const float angle_squared = x * ((2 + x * (1.0f / 3)) + x2 * ((4.0f / 45 + x * (1.0f / 35)) + x2 * (16.0f / 1575)));
    const float z = angle_squared * (-1 / (0.43633231f * 0.43633231f * 16)), z2 = z * z;
    const float sixteenth_root = (1 + z) + z2 * ((0.5f + z * (1.0f / 6)) + z2 * (1.0f / 24));
    const float eighth_root = sixteenth_root * sixteenth_root;
    const float fourth_root = eighth_root * eighth_root;
    const float root = fourth_root * fourth_root;
    return root * root;
}

/* Up to 60°. */
INLINE float sine(float x)
{
    const float x2 = x * x;
    return x * (1 - x2 * (1.0f / 6 - x2 * (1.0f / 120 - x2 * (1.0f / 5040))));
}

typedef struct {
    Floats chroma, cos, sin;
} Polar;

INLINE void to_chroma_and_hue(const Lab *restrict lab, const float *restrict stretch, Polar *restrict polar)
{
    EACH_PIXEL(i) {
        const float a = lab->a[i] * stretch[i], b = lab->b[i];
        polar->chroma[i] = length(a, b);
        const Hue hue = hue_of(a, b, polar->chroma[i]);
        polar->cos[i] = hue.cos;
        polar->sin[i] = hue.sin;
    }
}

/* The mean of two hues, and ΔH² with the sign of ΔH. Their chord is 2 sin(Δh / 2) long. Their mean lies along their
   sum and across the chord: one of the two vanishes where the hues are alike, and the other where they are opposite. */
INLINE void compare_hues(const Polar *restrict p, const Polar *restrict q, Polar *restrict mean, float *restrict apart)
{
    EACH_PIXEL(i) {
        const float chord_cos = q->cos[i] - p->cos[i], chord_sin = q->sin[i] - p->sin[i];
        const float turn = p->cos[i] * q->sin[i] < p->sin[i] * q->cos[i] ? -1.0f : 1.0f;
        mean->chroma[i] = 0.5f * (p->chroma[i] + q->chroma[i]);
        mean->cos[i] = p->cos[i] + q->cos[i] + turn * chord_sin;
        mean->sin[i] = p->sin[i] + q->sin[i] - turn * chord_cos;
        apart[i] = turn * p->chroma[i] * q->chroma[i] * (chord_cos * chord_cos + chord_sin * chord_sin);
    }
    EACH_PIXEL(i) {
        const Hue hue = hue_of(mean->cos[i], mean->sin[i], length(mean->cos[i], mean->sin[i]));
        mean->cos[i] = hue.cos;
        mean->sin[i] = hue.sin;
    }
}

/* Whether the rotation term is worth 1e-4 in any pixel: that takes a hue within 78° of 275°, and some chroma. */
INLINE int has_blue(const Polar *mean)
{
    int found = 0;
    EACH_PIXEL(i) found |= (nearness_to_blue((Hue){mean->cos[i], mean->sin[i]}) > 0.2f) & (mean->chroma[i] > 1.5f);
    return found;
}

INLINE void add_rotation(const Polar *restrict mean, const float *restrict in_chroma, const float *restrict in_hue_squared,
                         float *restrict squares)
{
    Floats rotation;
    EACH_PIXEL(i) rotation[i] = blueness((Hue){mean->cos[i], mean->sin[i]});
    EACH_PIXEL(i) rotation[i] = -2 * high_chroma(mean->chroma[i]) * sine(1.04719755f * rotation[i]);
    EACH_PIXEL(i) {
        const float in_hue = __builtin_copysignf(__builtin_sqrtf(__builtin_fabsf(in_hue_squared[i])), in_hue_squared[i]);
        squares[i] += rotation[i] * in_chroma[i] * in_hue;
    }
}

INLINE void ciede2000(const Lab *restrict first, const Lab *restrict second, float *restrict differences)
{
    Floats stretch, in_chroma, in_hue_squared, squares;
    EACH_PIXEL(i) stretch[i] = 0.5f * (length(first->a[i], first->b[i]) + length(second->a[i], second->b[i]));
    EACH_PIXEL(i) stretch[i] = 1.5f - 0.5f * high_chroma(stretch[i]);
    Polar p, q, mean;
    to_chroma_and_hue(first, stretch, &p);
    to_chroma_and_hue(second, stretch, &q);
    compare_hues(&p, &q, &mean, in_hue_squared);

    EACH_PIXEL(i) {
        const float chroma_scale = 1 + 0.045f * mean.chroma[i];
        const float hue_scale = 1 + 0.015f * mean.chroma[i] * hue_weight((Hue){mean.cos[i], mean.sin[i]});
        const float over_both = 1 / (chroma_scale * hue_scale), over_hue_scale = over_both * chroma_scale;
        in_chroma[i] = (q.chroma[i] - p.chroma[i]) * (over_both * hue_scale);
        in_hue_squared[i] *= over_hue_scale * over_hue_scale;
    }
    EACH_PIXEL(i) {
        const float from_middle = 0.5f * (first->l[i] + second->l[i]) - 50;
        const float off_middle = from_middle * from_middle;
        const float root = __builtin_sqrtf(20 + off_middle);
        const float in_lightness = (second->l[i] - first->l[i]) * root / (root + 0.015f * off_middle);
        squares[i] = in_lightness * in_lightness + in_chroma[i] * in_chroma[i] + __builtin_fabsf(in_hue_squared[i]);
    }
    if (has_blue(&mean))
        add_rotation(&mean, in_chroma, in_hue_squared, squares);
    EACH_PIXEL(i) differences[i] = __builtin_sqrtf(squares[i]);
}
