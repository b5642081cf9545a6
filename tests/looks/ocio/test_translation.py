"""OpenColorIO's steps as our own operations, held to what OpenColorIO itself makes of them."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest

from acesconv.colour.fingerprint import fingerprint
from acesconv.colour.ops import Affine, Function, Spline, Table
from acesconv.engine.program import evaluate
from acesconv.looks.ocio.translate import ops_of
from support import AP0, scene, write_exr

FORWARD, INVERSE = ocio.TRANSFORM_DIR_FORWARD, ocio.TRANSFORM_DIR_INVERSE
RANDOM = np.random.default_rng(0)
SIGNALS = np.concatenate([RANDOM.uniform(-0.3, 1.3, (3000, 3)), RANDOM.uniform(-0.02, 0.02, (500, 3)), np.eye(3)])
HALVES = np.nan_to_num(np.arange(65536, dtype=np.uint16).view(np.float16)).astype(float)[:, None]


def processor(*transforms, direction=FORWARD):
    return ocio.Config.CreateRaw().getProcessor(ocio.GroupTransform(list(transforms)), direction)


def difference(processor, rgb=SIGNALS):
    """Of each pixel, against its largest channel or 1."""
    wanted = np.array(rgb, np.float32)
    got = evaluate(ops_of(processor), wanted)
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(wanted)
    return np.abs(got - wanted).max(axis=1) / np.abs(wanted).max(axis=1).clip(1)


def is_all_ours(processor):
    return not any(isinstance(op, Function) for op in ops_of(processor))


def lut_1d(values, **options):
    lut = ocio.Lut1DTransform(len(values), inputHalfDomain=len(values) == 65536, **options)
    lut.setData(np.broadcast_to(values, (len(values), 3)).astype(np.float32).ravel())
    return lut


def lut_3d(interpolation, seed=0, size=5):
    lut = ocio.Lut3DTransform(size, interpolation=interpolation)
    lut.setData(np.random.default_rng(seed).random(3 * size**3, np.float32))
    return lut


def fixed(name, *parameters):
    return ocio.FixedFunctionTransform(getattr(ocio, f"FIXED_FUNCTION_{name}"), list(parameters))


def spline(points, slopes):
    curve = ocio.GradingBSplineCurve(points)
    curve.setSlopes(slopes)
    curves = ocio.GradingRGBCurve()
    curves.master = curve
    return ocio.GradingRGBCurveTransform(curves)


RAMP = np.linspace(0, 1, 50)[:, None]
GRADE = {"slope": [1.1, 0.9, 0.8], "offset": [0.02, -0.03, 0], "power": [0.9, 1, 1.3], "sat": 0.8}
LOG = {"logSideSlope": [0.25] * 3, "logSideOffset": [0.6] * 3, "linSideSlope": [5] * 3, "linSideOffset": [0.05] * 3}


def graded(style):
    grade = ocio.CDLTransform(**GRADE)
    grade.setStyle(style)
    return grade


BOTH_WAYS = {
    "range": ocio.RangeTransform(0.1, 0.9, -0.2, 2),
    "floor": ocio.RangeTransform(minInValue=0.1, minOutValue=0.1),
    "ceiling": ocio.RangeTransform(maxInValue=0.7, maxOutValue=0.7),
    "clamped exponent": ocio.ExponentTransform([2.2, 1, 0.7, 1]),
    "mirrored exponent": ocio.ExponentTransform([2.2, 1, 0.7, 1], ocio.NEGATIVE_MIRROR),
    "passing exponent": ocio.ExponentTransform([2.2, 1, 0.7, 1], ocio.NEGATIVE_PASS_THRU),
    "toe": ocio.ExponentWithLinearTransform([2.4, 2.4, 2.4, 1], [0.055, 0.055, 0.055, 0]),
    "mirrored toe": ocio.ExponentWithLinearTransform([2.2, 2.2, 2.2, 1], [0.1, 0.1, 0.1, 0], ocio.NEGATIVE_MIRROR),
    "log": ocio.LogTransform(10),
    "affine log": ocio.LogAffineTransform(**LOG | {"linSideSlope": [1, 2, 3], "linSideOffset": [1, 1.5, 2]}),
    "camera log": ocio.LogCameraTransform([0.01] * 3, base=10, **LOG),
    "clamped grade": graded(ocio.CDL_ASC),
    "open grade": graded(ocio.CDL_NO_CLAMP),
    "1D": lut_1d(RAMP ** [0.5, 1.2, 2] * 1.2 - 0.1),
    "falling 1D": lut_1d(1 - RAMP ** [0.5, 1.2, 2]),
    "1D with flat ends": lut_1d((RAMP * 1.5 - 0.2).clip(0.05, 0.95)),
    "1D with a reversal": lut_1d(RAMP + 0.2 * np.sin(RAMP * 12)),
    "shortest 1D": lut_1d(np.array([[0.2], [0.7]])),
    "half-domain 1D": lut_1d(np.arcsinh(HALVES * [1, 20, 300]) / 4 + 0.1),
    "falling half-domain 1D": lut_1d(0.5 - np.arcsinh(HALVES * 9) / 3),
    "gamut compression": fixed("ACES_GAMUT_COMP_13", 1.147, 1.264, 1.312, 0.815, 0.803, 0.88, 1.2),
    "dim surround": fixed("ACES_DARK_TO_DIM_10"),
    "system gamma": fixed("REC2100_SURROUND", 0.8),
}
FORWARD_ONLY = {
    "tetrahedral": lut_3d(ocio.INTERP_TETRAHEDRAL),
    "large cube": lut_3d(ocio.INTERP_BEST, size=65),
    "trilinear": lut_3d(ocio.INTERP_LINEAR),
    "glow": fixed("ACES_GLOW_10"),
    "red modifier": fixed("ACES_RED_MOD_10"),
    "spline": spline([0, 0, 0.3, 0.2, 0.6, 0.7, 1, 1], [0.3, 1.4, 0.9, 0.9]),
    "spline that would fall": spline([0, 0, 0.5, 0.05, 1, 1], [1, 2, 1]),
}


@pytest.mark.parametrize(
    ("name", "direction"),
    [*((name, FORWARD) for name in BOTH_WAYS | FORWARD_ONLY), *((name, INVERSE) for name in BOTH_WAYS)],
)
def test_each_step_runs_in_our_engine_and_matches(name, direction):
    step = processor((BOTH_WAYS | FORWARD_ONLY)[name], direction=direction)
    assert is_all_ours(step)
    errors = difference(step)
    if name == "gamut compression" and direction == INVERSE:  # which has a pole, where float32 is magnified
        errors = np.percentile(errors, 90)
    assert errors.max() < 3e-6


def test_a_matrix_is_the_same_whatever_the_last_bits_of_opencolorios_arithmetic():
    entries = np.array(
        [1.0, 0.2365107468937402, 0, 0, -0.0765537733960204, 1.17622969983357, 0, 0, *np.eye(4)[2:].flat]
    )
    noisy = [processor(ocio.MatrixTransform(entries + noise)) for noise in (0, -3e-16, 7e-15)]
    assert len({fingerprint(ops_of(each)) for each in noisy}) == 1
    assert evaluate(ops_of(noisy[0]), [0, 1, 0]) == pytest.approx(entries[[1, 5, 9]], abs=1e-12)


def test_a_half_domain_table_over_all_sizes():
    values = np.concatenate([HALVES[::7, 0] * 1.0003, [1e-9, -1e-9, 7e4, -1e9]]).repeat(3).reshape(-1, 3)
    assert difference(processor(BOTH_WAYS["half-domain 1D"]), values).max() < 3e-7


@pytest.mark.parametrize("direction", [FORWARD, INVERSE])
@pytest.mark.parametrize(
    "name", [name for name in ocio.BuiltinTransformRegistry() if name.startswith("CURVE") or "ACEScc_" in name]
)
def test_built_in_curves_are_formulas_and_not_the_maths_librarys_tables(name, direction):
    curve = processor(ocio.BuiltinTransform(name), direction=direction)
    assert not any(isinstance(op, Table | Spline | Function) for op in ops_of(curve))
    # The difference is the table's: straight lines between its entries.
    assert difference(curve, SIGNALS[np.abs(SIGNALS).min(axis=1) > 1e-3]).max() < 6e-5


def test_a_table_that_only_resembles_a_built_in_one_is_kept():
    (table,) = processor(ocio.BuiltinTransform("CURVE - CANON_CLOG2_to_LINEAR")).createGroupTransform()
    table.setValue(2048, 9, 9, 9)
    assert evaluate(ops_of(processor(table)), [2048 / 4095] * 3) == pytest.approx([9, 9, 9])


@pytest.mark.parametrize("peak", [48, 100, 750, 10000])
@pytest.mark.parametrize(
    "primaries",
    [
        (0.63, 0.34, 0.31, 0.595, 0.155, 0.07, 0.3127, 0.329),
        (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.314, 0.351),
        (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767),
    ],
    ids=["SMPTE C", "DCI", "AP1"],
)
def test_aces_2_for_any_peak_and_primaries(peak, primaries):
    rendering = processor(fixed("ACES_OUTPUT_TRANSFORM_20", peak, *primaries))
    assert is_all_ours(rendering)
    random = np.random.default_rng(1)
    light = 2 ** random.uniform(-9, 7, (5000, 1)) * random.dirichlet([0.5] * 3, 5000)
    to_ap0 = processor(ocio.BuiltinTransform("ACEScg_to_ACES2065-1"))
    assert difference(rendering, evaluate(ops_of(to_ap0), light)).max() < 2e-4


def test_primaries_without_a_cusp_for_each_hue_stay_with_opencolorio():
    assert not is_all_ours(
        processor(fixed("ACES_OUTPUT_TRANSFORM_20", 100, 0.3, 0.6, 0.64, 0.33, 0.15, 0.06, 0.3, 0.3))
    )


def hue_adjusted():
    lut = lut_1d(RAMP**2)
    lut.setHueAdjust(ocio.HUE_DW3)
    return lut


@pytest.mark.parametrize(
    "rare",
    [
        fixed("RGB_TO_HSV"),
        hue_adjusted(),
        ocio.ExponentWithLinearTransform([2.4, 2.2, 2, 1], [0.055, 0.1, 0.1, 0]),
        ocio.LogCameraTransform([0.01] * 3, linearSlope=[1, 2, 3], **LOG),
        ocio.ExposureContrastTransform(exposure=1, contrast=1.2),
    ],
    ids=lambda step: type(step).__name__,
)
def test_a_rare_step_goes_to_opencolorio_alone(rare):
    mix = ocio.MatrixTransform([0.8, 0.2, 0, 0, 0.1, 0.9, 0, 0, 0, 0.1, 0.9, 0, 0, 0, 0, 1])
    chain = processor(mix, rare, mix, BOTH_WAYS["1D"])
    ops = ops_of(chain)
    assert [type(op) for op in ops] == [Affine, Function, Affine, Table]
    assert ops[1].identity.startswith("OpenColorIO")
    assert difference(chain).max() < 1e-4


def test_the_fingerprint_follows_a_step_that_stays_with_opencolorio():
    inverses = [processor(lut_3d(ocio.INTERP_TETRAHEDRAL, seed), direction=INVERSE) for seed in (0, 0, 1)]
    first, same, other = (fingerprint(ops_of(each)) for each in inverses)
    assert not is_all_ours(inverses[0])
    assert first == same != other


@pytest.mark.parametrize("display", ["srgb", "rec2100-pq"])
def test_a_rendering_does_not_load_numpy(display):
    pytest.importorskip("acesconv.native.kernels")
    write_exr("a.exr", scene(), chromaticities=AP0)
    script = (
        "import sys; from acesconv.cli.main import run;"
        f"assert run('convert a.exr -o b.dpx --to display:{display}'.split()) == 0;"
        "assert 'numpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    assert Path("b.dpx").exists()


@pytest.mark.parametrize("domain", ["", "DOMAIN_MAX 2 2 2\n"])
def test_a_plain_cube_loads_no_numpy(cli, domain):
    write_exr("a.exr", scene(), chromaticities=AP0)
    cli("lut", "bake", "--from", "acescct", "--to", "acescct", "-s", "exposure 1", "--size", "5", "-o", "a.cube")
    Path("a.cube").write_text(domain + Path("a.cube").read_text())
    words = ["convert", "a.exr", "-o", "b.exr", "--to", "aces", "-s", "lut a.cube space=acescct"]
    script = (
        f"import sys; from acesconv.cli.main import run; assert run({words}) == 0; assert 'numpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("flags", ["0", "0xFFFFFFFF", "junk"])
def test_opencolorios_optimisation_variable_changes_nothing(cli, monkeypatch, flags):
    cli("lut", "bake", "--from", "acescct", "--to", "srgb", "--size", "5", "-o", "a.cube")
    stage = "lut a.cube space=acescct inverse=yes"
    words = ["values", "--from", "aces", "--to", "display:srgb", "-s", stage, "--json", "0.5,0.2,0.02"]
    wanted = cli(*words).out
    monkeypatch.setenv("OCIO_OPTIMIZATION_FLAGS", flags)
    assert cli(*words).out == wanted and os.environ["OCIO_OPTIMIZATION_FLAGS"] == flags
