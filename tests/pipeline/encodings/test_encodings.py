import numpy as np
import pytest

import reference
from acesconv import RequestError, convert_array
from support import AP0, AP1, fixture_rows

pytestmark = pytest.mark.usefixtures("engine")
PRINTED = {
    # ST 2065-1, S-2013-001 and S-2014-004.
    ("aces", "xyz"): [
        [0.9525523959, 0, 0.0000936786],
        [0.3439664498, 0.7281660966, -0.0721325464],
        [0, 0, 1.0088251844],
    ],
    ("xyz", "aces"): [
        [1.0498110175, 0, -0.0000974845],
        [-0.4959030231, 1.3733130458, 0.0982400361],
        [0, 0, 0.9912520182],
    ],
    ("aces", "acescg"): [
        [1.4514393161, -0.2365107469, -0.2149285693],
        [-0.0765537734, 1.1762296998, -0.0996759264],
        [0.0083161484, -0.0060324498, 0.9977163014],
    ],
    ("acescg", "aces"): [
        [0.6954522414, 0.1406786965, 0.1638690622],
        [0.0447945634, 0.8596711185, 0.0955343182],
        [-0.0055258826, 0.0040252103, 1.0015006723],
    ],
}
CTL = [row for row in fixture_rows("ctl_vectors.csv") if row["from"].islower()]


def neutral(values):
    return np.repeat(np.asarray(values)[:, None], 3, axis=1)


@pytest.mark.parametrize("pair", PRINTED, ids=str)
def test_the_printed_matrices(pair):
    assert pytest.approx(np.array(PRINTED[pair]), abs=6e-11) == convert_array(np.eye(3), *pair).T


@pytest.mark.parametrize(
    ("adapt", "cones"), [("bradford", reference.BRADFORD), ("cat02", reference.CAT02), ("none", None)]
)
@pytest.mark.parametrize(
    ("name", "primaries"),
    [
        ("lin-rec709", reference.REC709),
        ("LIN-REC2020", (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, 0.3127, 0.3290)),
        ("lin-p3d65", (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.3290)),
        ("lin-rgb:0.7,0.3,0.2,0.7,0.1,0.05,0.35,0.36", (0.7, 0.3, 0.2, 0.7, 0.1, 0.05, 0.35, 0.36)),
    ],
)
def test_linear_rgb_and_adaptation(name, primaries, adapt, cones):
    expected = reference.between(primaries, AP0, cones)
    assert pytest.approx(expected, abs=1e-14) == convert_array(np.eye(3), name, "AP0", adapt=adapt).T


@pytest.mark.parametrize(
    ("half_bits", "codes", "decoded"),
    [
        (0x14DA, (64, 256), (0.001185417, 0.001185417)),
        (0x31C3, (426, 1705), (0.179199219, 0.179809570)),
        (0x5AF7, (940, 3760), (222.875, 222.875)),
    ],
)
def test_acesproxy_appendix_b(half_bits, codes, decoded):
    aces = np.full(3, half_bits, np.uint16).view(np.float16)
    for name, code, value in zip(("acesproxy10", "acesproxy12"), codes, decoded, strict=True):
        assert convert_array(aces, "aces", name).tolist() == [code] * 3
        assert convert_array([code] * 3, name, "aces", dtype=np.float16).tolist() == pytest.approx(
            [value] * 3, abs=1e-9
        )


@pytest.mark.parametrize("pair", sorted({(row["from"], row["to"]) for row in CTL}), ids=str)
def test_the_academys_ctl(pair):
    rows = [row for row in CTL if (row["from"], row["to"]) == pair]
    inputs, expected = (
        np.array([[float(row[f"{side}_{c}"]) for c in "rgb"] for row in rows]) for side in ("in", "out")
    )
    result = convert_array(inputs, *pair)
    if "proxy" in pair[1]:
        assert result.tolist() == expected.tolist()
    else:
        assert (np.abs(result - expected) <= 1e-5 * np.abs(expected).max(axis=1, keepdims=True)).all()


def test_adx_10_and_16_over_all_codes():
    tens, sixteens = np.arange(1024), np.arange(65536)
    assert (convert_array(neutral(tens), "adx10", "adx16") == neutral(tens * 16)).all()
    expected = np.minimum((sixteens + 7 + ((sixteens >> 4) & 1)) >> 4, 1023)
    assert (convert_array(neutral(sixteens), "adx16", "adx10") == neutral(expected)).all()


@pytest.mark.parametrize(
    ("name", "low", "high"), [("adx10", 0, 1023), ("acesproxy10", 64, 940), ("acesproxy12", 256, 3760)]
)
def test_neutral_codes_survive_half_float_aces(name, low, high):
    codes = neutral(np.arange(low, high + 1))
    assert (convert_array(convert_array(codes, name, "aces", dtype=np.float16), "aces", name) == codes).all()


@pytest.mark.filterwarnings("ignore:.*were clipped")
def test_half_results_are_the_correctly_rounded_float64_answer():
    random = np.random.default_rng(0)
    tens, sixteens = random.integers(0, 1024, (200_000, 3)), random.integers(0, 20_000, (200_000, 3))
    halves = random.integers(0, 0x7C00, (200_000, 3), dtype=np.uint16).view(np.float16)
    signals = random.uniform(-0.1, 1.6, (200_000, 3))
    for source, values, expected in (
        ("adx10", tens, reference.adx_to_aces(tens)),
        ("adx16", sixteens, reference.adx_to_aces(sixteens, 16)),
        ("acesproxy10", tens, reference.proxy_to_aces(tens)),
        ("acescg", halves, reference.convert(halves, AP1)),
        ("acescct", signals, reference.convert(reference.from_cct(signals), AP1)),
        ("srgb", signals, reference.convert(reference.from_srgb(signals), reference.REC709)),
        ("rec1886", signals, reference.convert(np.maximum(signals, 0) ** 2.4, reference.REC709)),
    ):
        assert (convert_array(values, source, "aces", dtype=np.float16) == reference.half(expected)).all(), source


@pytest.mark.parametrize("target", ["adx10", "adx16", "acesproxy10", "acesproxy12"])
@pytest.mark.filterwarnings("ignore:.*were clipped")
def test_codes_are_exact(target):
    aces = 2 ** np.random.default_rng(1).uniform(-14, 9, (100_000, 3)) - 0.001
    encode = reference.aces_to_adx if "adx" in target else reference.aces_to_proxy
    assert (convert_array(aces, "aces", target) == encode(aces, int(target[-2:]))).all()


def test_acescc_below_its_knee_and_at_its_limit():
    stops = np.array([-16, -16, np.log2(2**-16 + 2**-17)])
    assert convert_array([-1, 0, 2**-16], "acescg", "acescc") == pytest.approx((stops + 9.72) / 17.52, abs=1e-15)
    for name in ("acescc", "acescct"):
        assert convert_array([1.5, 2, 1e4], name, "acescg").tolist() == [65504] * 3


@pytest.mark.filterwarnings("ignore:no --dmin")
def test_apd_reaches_adx_without_aces():
    assert convert_array([1.2, 1.6, 1.8], "apd", "adx16", dmin=(0.2, 0.6, 0.8)).tolist() == [9520, 8880, 9120]
    # A density below the film base has no ACES value of its own, yet keeps its code.
    assert convert_array([-0.18, -0.2, 0], "apd", "adx10").tolist() == [5, 3, 95]


@pytest.mark.parametrize(
    ("stages", "expected"),
    [
        (["exposure -1"], [0.09, 0.5, 0]),
        (["exposure 1,5"], [0.18 * 2**1.5, 2**1.5, 0]),
        (["matrix 0 1 0  0 0 1  -2 0 0"], [1, 0, -0.36]),
        (["flare add"], [0.18, 1.005 * 0.18 / 0.185, 0.005 * 0.18 / 0.185]),
        (["flare add amount=0.02", "FLARE remove amount=0.02"], [0.18, 1, 0]),
        (["balance 0.09 0.36 0.2 to=0.18"], [0.36, 0.5, 0]),
        (["balance 0.09,0.36,0.2", "flare remove"], [0.365, 0.5 * 0.185 / 0.18 - 0.005, -0.005]),
    ],
    ids=str,
)
def test_stages_in_order(stages, expected):
    assert convert_array([0.18, 1, 0], "aces", "aces", stages=stages) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize(
    "stage",
    ["", "exposur 1", "exposure", "exposure x", "exposure nan", "exposure 1 2", "exposure 1e9", "matrix 1 2 3",
     "flare", "flare up", "flare add amount=-1", "flare add size=1", "balance 0 1 1", "exposure '1"],
)  # fmt: skip
def test_a_wrong_stage_is_refused(stage):
    with pytest.raises(RequestError, match="stage"):
        convert_array([1, 1, 1], "aces", "aces", stages=stage)


def test_numbers_beyond_all_reason_are_refused():
    with pytest.raises(RequestError, match="float64"):
        convert_array([1, 1, 1], "aces", "aces", stages=["matrix 1e299 0 0 0 1 0 0 0 1", "exposure 60"])
    with pytest.raises(RequestError, match="no film has"):
        convert_array([1, 1, 1], "apd", "adx10", dmin=(95, 95, 95))


def test_a_near_match_is_suggested_whatever_its_punctuation():
    with pytest.raises(RequestError, match="Did you mean 'S-Log3"):
        convert_array([1, 1, 1], "slog3", "aces")


@pytest.mark.parametrize(("described", "name"), [("AP0 linear", "aces"), ("Linear AP1", "acescg")])
def test_primaries_and_the_word_linear_name_an_encoding(described, name):
    assert convert_array([1, 0, 0], described, name).tolist() == [1, 0, 0]
