/* Between the cones' signals and lightness (J), colourfulness (M) and hue. */

#define SIGNAL_EXPONENT 0.42
#define HALF_SATURATION 27.13f
#define LIGHTNESS_EXPONENT (0.59 * (1.48 + 0.4472135954999579))
#define OPPONENT_GAIN (400 * 43 * 0.9)

/* What every pass of the rendering needs. */
typedef struct {
    Aces2Numbers numbers;
    const Constants *constants;
    int count;
} Aces2Pass;

typedef struct {
    SingleChannel achromatic, m, hue, cosine, sine;
} Appearance;

static void to_response(SingleChannel *restrict x, const Aces2Pass *restrict pass)
{
    raise_to(x, (float)SIGNAL_EXPONENT, pass->constants, pass->count);
    EACH_SINGLES(i, pass->count) x->lanes[i] /= x->lanes[i] + HALF_SATURATION;
}

static void to_signal(SingleChannel *restrict signal, const SingleChannel *restrict response,
                      const Aces2Pass *restrict pass)
{
    EACH_SINGLES(i, pass->count) {
        const Singles held = smaller(size_of(response->lanes[i]), singles(0.99f));
        signal->lanes[i] = held * HALF_SATURATION / (1 - held);
    }
    raise_to(signal, (float)(1 / SIGNAL_EXPONENT), pass->constants, pass->count);
}

static void to_lightness(SingleChannel *restrict j, const SingleChannel *restrict achromatic,
                         const Aces2Pass *restrict pass)
{
    EACH_SINGLES(i, pass->count) j->lanes[i] = achromatic->lanes[i] / pass->numbers.white_response;
    raise_to(j, (float)LIGHTNESS_EXPONENT, pass->constants, pass->count);
    EACH_SINGLES(i, pass->count) j->lanes[i] *= 100;
}

/* Turns a and b into the cosine and sine of the hue. */
static void to_polar(SingleChannel *restrict m, SingleChannel *restrict a, SingleChannel *restrict b, int n)
{
    EACH_SINGLES(i, n) {
        m->lanes[i] = root(a->lanes[i] * a->lanes[i] + b->lanes[i] * b->lanes[i]);
        const Singles reciprocal = 1 / larger(m->lanes[i], singles(TINY));
        a->lanes[i] *= reciprocal;
        b->lanes[i] *= reciprocal;
    }
}

static void to_appearance(Appearance *restrict out, const SingleChannel *restrict cones, const Aces2Pass *restrict pass)
{
    SingleChannel responses[COLOURS];
    for (int cone = 0; cone < COLOURS; cone++) {
        EACH_SINGLES(i, pass->count) responses[cone].lanes[i] = size_of(cones[cone].lanes[i]);
        to_response(&responses[cone], pass);
    }
    SingleChannel *a = &out->cosine, *b = &out->sine;
    EACH_SINGLES(i, pass->count) {
        const Singles l = signed_like(responses[0].lanes[i], cones[0].lanes[i]); /* long, medium, short */
        const Singles m = signed_like(responses[1].lanes[i], cones[1].lanes[i]);
        const Singles s = signed_like(responses[2].lanes[i], cones[2].lanes[i]);
        out->achromatic.lanes[i] = (l + l + m + s * 0.05f) * (float)(1 / 3.05);
        a->lanes[i] = ((l - m) + (s - m) * (float)(1.0 / 11)) * (float)OPPONENT_GAIN;
        b->lanes[i] = ((l - s) + (m - s)) * (float)(OPPONENT_GAIN / 9);
    }
    EACH_SINGLES(i, pass->count) {
        const Singles angle = angle_from_axis(a->lanes[i], b->lanes[i], pass->constants);
        out->hue.lanes[i] = if_below(b->lanes[i], singles(0), 360 - angle, angle);
    }
    to_polar(&out->m, a, b, pass->count);
}

/* Turns J, a and b into the cones' signals. */
static void from_appearance(SingleChannel *restrict channels, const Aces2Pass *restrict pass)
{
    SingleChannel *j = &channels[0];
    EACH_SINGLES(i, pass->count) j->lanes[i] *= 0.01f;
    raise_to(j, (float)(1 / LIGHTNESS_EXPONENT), pass->constants, pass->count);
    SingleChannel responses[COLOURS];
    EACH_SINGLES(i, pass->count) {
        const Singles achromatic = j->lanes[i] * pass->numbers.white_response;
        const Singles a = channels[1].lanes[i] * (float)(1 / (1403 * OPPONENT_GAIN));
        const Singles b = channels[2].lanes[i] * (float)(1 / (1403 * OPPONENT_GAIN));
        responses[0].lanes[i] = achromatic + (a * 451 + b * 288);
        responses[1].lanes[i] = achromatic - (a * 891 + b * 261);
        responses[2].lanes[i] = achromatic - (a * 220 + b * 6300);
    }
    for (int cone = 0; cone < COLOURS; cone++) {
        SingleChannel *signal = &channels[cone];
        to_signal(signal, &responses[cone], pass);
        EACH_SINGLES(i, pass->count) signal->lanes[i] = signed_like(signal->lanes[i], responses[cone].lanes[i]);
    }
}
