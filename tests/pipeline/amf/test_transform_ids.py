"""The Transform IDs of the Academy's example AMFs that OpenColorIO's configs do not list."""

from pathlib import Path

import colour
import numpy as np
import PyOpenColorIO as ocio
import pytest
from colour import models
from scipy.interpolate import CubicHermiteSpline

from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.numbers import convert_numbers
from acesconv.pipeline.route import Route
from support import read_exr, read_with_oiio, write_exr

SPACES = colour.RGB_COLOURSPACES
ACES_WHITE, D65 = SPACES["ACES2065-1"].whitepoint, np.array([0.3127, 0.329])
SIGNALS = np.random.default_rng(0).uniform(0, 1, (40, 30, 3)).astype(np.float32)
SIGNALS[0, :3] = np.array([0, 0.09, 1])[:, None]


def to_ap0(space):
    return colour.matrix_RGB_to_RGB(SPACES[space], SPACES["ACES2065-1"], "CAT02")


def columns(numbers):
    return np.array(numbers.split(), float).reshape(3, 3).T


# The makers' matrices, from the Academy's CTL.
CANON = {
    "BT2020_D55": columns(
        "0.678891151 0.045570831 -0.000485710 0.158868422 0.860712772 0.025060196 0.162240427 0.093716397 0.975425515"
    ),
    "BT2020_Tng": columns(
        "0.724488568 0.010659276 0.014560161 0.115140904 0.839605344 -0.028562057 0.160370529 0.149735380 1.014001897"
    ),
    "CinemaGamut_Tng": columns(
        "0.817416293 -0.035361374 0.010390366 0.090755698 1.065690585 -0.299271107 0.091828009 -0.030329211 1.288880741"
    ),
}
SONY = {
    "SLog1_SGamut": columns(
        "0.754338638 0.021198141 -0.009756991 0.133697046 1.005410934 0.004508563 0.111968437 -0.026610548 1.005253201"
    ),
    "SLog2_SGamut_Daylight": columns(
        "0.876445703 0.077407535 0.057356435 0.014541168 0.952957177 -0.115106634 0.109013129 -0.030364711 1.057750198"
    ),
    "SLog2_SGamut_Tungsten": columns(
        "1.011023874 0.101199450 0.060076653 -0.136252605 0.956219627 -0.101018532 0.125228731 -0.057419077 1.040941879"
    ),
}


def write_amf(role, content):
    Path("a.amf").write_text(
        '<acesMetadataFile xmlns="urn:ampas:aces:amf:v2.0" version="2.0"><pipeline>'
        f'<{role}Transform applied="false">{content}</{role}Transform></pipeline></acesMetadataFile>'
    )
    return "a.amf"


def id_element(short_id):
    return f"<transformId>urn:ampas:aces:transformId:{short_id}</transformId>"


def assert_input_transform(cli, short_id, wanted, tolerance=3e-6):
    source = write_exr("a.exr", SIGNALS)
    amf = write_amf("input", id_element(short_id))
    cli("convert", source, "-o", "b.exr", "--amf", amf, "--from", "amf", "--to", "aces", "--bits", "float")
    scale = np.abs(wanted).max(axis=-1, keepdims=True).clip(0.1)
    assert (np.abs(read_exr("b.exr") - wanted) / scale).max() < tolerance


@pytest.mark.parametrize(("version", "curve"), [(2, models.log_decoding_CanonLog2), (3, models.log_decoding_CanonLog3)])
@pytest.mark.parametrize(
    ("short_id", "matrix"),
    [
        *((f"v1.5:IDT.Canon.CanonLog#_{name}.a1.v2", matrix) for name, matrix in CANON.items()),
        ("v2.0:CSC.Canon.CLog#_BT2020_to_ACES.a2.v1", CANON["BT2020_D55"]),
    ],
)
def test_canon(cli, version, curve, short_id, matrix):
    assert_input_transform(cli, short_id.replace("#", str(version)), curve(SIGNALS.astype(float)) @ matrix.T)


@pytest.mark.parametrize("form", ["v1.5:IDT.Sony.#.a1.v1", "v2.0:CSC.Sony.#_to_ACES.a2.v1"])
@pytest.mark.parametrize("bits", [10, 12])
@pytest.mark.parametrize("name", SONY)
def test_sony(cli, name, bits, form):
    curve = models.log_decoding_SLog if name.startswith("SLog1") else models.log_decoding_SLog2
    wanted = curve(SIGNALS.astype(float), bit_depth=bits) @ SONY[name].T
    assert_input_transform(cli, form.replace("#", f"{name}_{bits}i"), wanted, 1e-5)


def logc3_to_exposure(signal, exposure_index):
    """Follows ARRI's Input Transform, in sensor values."""
    black, grey, cut = 16 / 4095, 0.01 * 400 / exposure_index, 1 / 9
    slope = 1 / (cut * np.log(10))
    offset = np.log10(cut) - slope * cut
    gain = (np.log2(exposure_index / 400) * (0.89 - 1) / 3 + 1) * 0.256598
    lift = 0.391007
    for _ in range(3):
        zero = ((95 / 1023 - lift) / gain - offset) / slope
        lift = 0.391007 - np.log10(1 + zero) * gain
    top = np.log10((1 - black) / grey + zero) * gain + lift
    shoulder = CubicHermiteSpline([0.8, 1], [0.8, top], [1, ((top - 0.8) / 0.2) ** 2])
    logarithm = (np.where(signal > 0.8, shoulder(signal), signal) - lift) / gain
    on_toe = (logarithm - offset) / slope
    return (np.where(on_toe > cut, 10**logarithm, on_toe) - zero) * 0.18


@pytest.mark.parametrize("exposure_index", [2000, 2560, 3200])
def test_logc3_with_a_shoulder(cli, engine, exposure_index):
    wanted = logc3_to_exposure(SIGNALS.astype(float), exposure_index) @ to_ap0("ARRI Wide Gamut 3").T
    assert_input_transform(cli, f"v1.5:IDT.ARRI.Alexa-v3-logC-EI{exposure_index}.a1.v2", wanted, 4e-5)


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        # The makers publish these codes for black and for 18% grey.
        ("S-Log S-Gamut", (90, 394)),
        ("S-Log2 S-Gamut Daylight", (90, 347)),
        ("S-Log2 S-Gamut Tungsten 12-bit", (90, 347)),
        ("CanonLog2 BT2020 D55", (95, 407)),
        ("CanonLog3 CinemaGamut Tng", (128, 351)),
        ("ARRI LogC3 (EI3200)", (95, 400)),
    ],
)
def test_the_curves_are_encodings(cli, engine, name, codes):
    assert name in cli("list", "encodings").out
    got = cli("values", "--from", "aces", "--to", name.lower(), "--json", "0,0,0", "0.18,0.18,0.18").rgb
    assert np.abs(np.array(got) * 1023 - np.array(codes)[:, None]).max() < 0.6
    light = convert_numbers(Route(name, "aces", [], Settings()), SIGNALS.astype(float)).values
    assert np.abs(convert_numbers(Route("aces", name, [], Settings()), light).values - SIGNALS).max() < 1e-7


def built_in(rgb, *styles):
    group = ocio.GroupTransform([ocio.BuiltinTransform(style) for style in styles])
    pixels = np.array(rgb, np.float32)
    ocio.Config.CreateRaw().getProcessor(group).getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(pixels)
    return pixels.astype(float)


def p3_to_xyz(white):
    return colour.normalised_primary_matrix(SPACES["P3-D65"].primaries, white)


SCENE = (SIGNALS**4 * 8 + 0.002).astype(np.float32)
RENDERING = "ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - "


def rendered(cli, content):
    source = write_exr("a.exr", SCENE)
    amf = write_amf("output", content)
    result = cli("convert", source, "-o", "a.tif", "--from", "aces", "--to", "display", "--amf", amf, "--bits", "16")
    assert (
        "OpenColorIO"
        not in cli("convert", source, "-o", "b.tif", "--from=aces", "--to=display", "--amf", amf, "--dry-run").out
    )
    return read_with_oiio("a.tif")[0], result.err


@pytest.mark.parametrize(
    ("name", "white", "is_limited"),
    [
        ("DCDM.a1.0.3", ACES_WHITE, False),
        ("DCDM_P3D60.a1.0.3", ACES_WHITE, True),
        ("DCDM_P3D65limited.a1.1.0", D65, True),
    ],
)
def test_aces_1_cinema_masters(cli, name, white, is_limited):
    xyz = built_in(SCENE, f"{RENDERING}SDR-CINEMA_1.0")
    xyz = colour.adaptation.chromatic_adaptation_VonKries(xyz, *map(colour.xy_to_XYZ, (D65, white)), "Bradford")
    if is_limited:
        xyz = (xyz @ np.linalg.inv(p3_to_xyz(white)).T).clip(0, 1) @ p3_to_xyz(white).T
    wanted = (xyz.clip(0) * 48 / 52.37).clip(0, 1) ** (1 / 2.6) * 4095
    content = f"<referenceRenderingTransform>{id_element('v1.5:RRT.a1.0.3')}</referenceRenderingTransform>"
    content += f"<outputDeviceTransform>{id_element(f'v1.5:ODT.Academy.{name}')}</outputDeviceTransform>"
    got, _ = rendered(cli, content)
    assert np.abs(got / 16 - wanted).max() < 0.7


@pytest.mark.parametrize(("white", "style"), [("D65", "P3-D65"), ("D60", "P3-D60-in-P3-D65")])
def test_p3_with_a_power_of_2_2(cli, white, style):
    wanted = built_in(SCENE, f"{RENDERING}SDR-100nit-{style}_2.0") @ np.linalg.inv(p3_to_xyz(D65)).T
    got, warnings = rendered(cli, id_element(f"v2.0:Output.Academy.P3-{white}_100nit_in_P3-D65_Gamma2pt2.a2.v1"))
    assert np.abs((got / 65535) ** 2.2 - wanted.clip(0, 1)).max() < 5e-4
    assert "does not show" not in warnings
