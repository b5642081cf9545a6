import subprocess
import sys

import numpy as np
import PyOpenColorIO as ocio
import pytest

from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.numbers import convert_numbers
from acesconv.pipeline.route import Route
from support import codes, fixture_rows, read_exr, write_dpx

CONFIG = ocio.Config.CreateFromFile("ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5")
# Our own encodings take these names, and have tests of their own.
OURS = ("ACES2065-1", "ACEScc", "ACEScct", "ACEScg", "ADX10", "ADX16")
SPACES = [each.getName() for each in CONFIG.getColorSpaces() if not each.isData() and each.getName() not in OURS]
LOOK = "ACES 1.3 Reference Gamut Compression"


def by_ocio(transform, rgb):
    pixels = np.array(rgb, np.float32)
    CONFIG.getProcessor(transform).getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(pixels)
    return pixels.astype(float)


def relative_error(got, wanted, floor=1e-2):
    wanted = np.asarray(wanted)
    return (np.abs(got - wanted) / np.maximum(np.abs(wanted).max(axis=-1, keepdims=True), floor)).max()


@pytest.mark.parametrize(
    "camera", ["ARRI LogC3 (EI800)", "S-Log3 S-Gamut3.Cine", "Log3G10 REDWideGamutRGB", "V-Log V-Gamut"]
)
def test_cameras_match_the_academys_transforms(cli, engine, camera):
    rows = [row for row in fixture_rows("ctl_vectors.csv") if row["from"] == camera]
    typed = [",".join(row[f"in_{c}"] for c in "rgb") for row in rows]
    wanted = np.array([[float(row[f"out_{c}"]) for c in "rgb"] for row in rows])
    got = cli("values", "--from", camera.upper(), "--to", "aces", "--json", *typed).rgb
    half_step = np.spacing(np.abs(wanted).astype(np.float16)).astype(float)
    assert len(rows) == 10
    assert (np.abs(got - wanted) <= np.maximum(half_step, 1e-5 * np.abs(wanted).max(axis=1, keepdims=True))).all()


@pytest.mark.parametrize("space", SPACES)
def test_every_space_of_the_config_matches_opencolorio(space):
    signal = np.random.default_rng(1).uniform(0.02, 0.75, (200, 3))
    light = by_ocio(ocio.ColorSpaceTransform(space, "ACES2065-1"), signal)
    assert relative_error(convert_numbers(Route(space, "aces", [], Settings()), signal).values, light) < 2e-5
    # Near grey, where float32 in the reference is not magnified by a matrix and a steep curve.
    light = light.mean(axis=1, keepdims=True).clip(0.005) * np.random.default_rng(2).uniform(0.9, 1.1, (200, 3))
    wanted = by_ocio(ocio.ColorSpaceTransform("ACES2065-1", space), light)
    assert relative_error(convert_numbers(Route("aces", space, [], Settings()), light).values, wanted) < 2e-5


def test_camera_frames_become_aces(cli, engine):
    pixels = codes()
    cli("to-aces", write_dpx("a.dpx", pixels, transfer=0), "-o", "a.exr", "--from", "arri logc4")
    wanted = by_ocio(ocio.ColorSpaceTransform("ARRI LogC4", "ACES2065-1"), pixels / 1023)
    assert relative_error(read_exr("a.exr"), wanted) < 2**-10


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("logc4", "ARRI LogC4"), ("ARRI LogC3", "ARRI LogC3 (EI800)"), ("SLog3 SGamut3.Cine", "S-Log3 S-Gamut3.Cine")],
)
def test_a_near_match_is_suggested(cli, typed, meant):
    (line,) = cli("values", "--from", typed, "--to", "aces", "0,0,0", code=2).err.splitlines()
    assert repr(meant) in line


@pytest.mark.parametrize("stage", ["gamut-compress", f"look {LOOK.lower()}", f"look '{LOOK}'"])
def test_gamut_compression_and_its_inverse(cli, stage):
    def run(stage, rgb):
        return cli("values", "--from", "acescg", "--to", "acescg", "-s", stage, "--json", ",".join(map(str, rgb))).rgb[
            0
        ]

    # By its specification, red's limit, 1.147 from the achromatic axis, lands on the edge of AP1.
    assert run(stage, [-0.147, 1, 1]) == pytest.approx([0, 1, 1], abs=1e-5)
    assert run(stage, [0.3, 0.2, 0.1]) == pytest.approx([0.3, 0.2, 0.1], abs=1e-6)
    assert run(f"{stage} inverse=yes", [0, 1, 1]) == pytest.approx([-0.147, 1, 1], abs=1e-4)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--from", "aces", "-s", "look teal"], LOOK),
        (["--from", "Raw"], "data"),
        (["--from", "ARRI LogC4", "--ocio", "absent.ocio"], "absent.ocio"),
        (["--from", "ARRI LogC4", "--ocio", "ocio://absent"], "--ocio"),
    ],
)
def test_refusals(cli, words, cause):
    (line,) = cli("values", "--to", "aces", *words, "0,0,0", code=2).err.splitlines()
    assert cause in line


def test_our_encodings_and_grades_do_not_import_opencolorio():
    script = (
        "import sys; from acesconv.cli.main import run;"
        "assert run('values --from adx10 --to acescct 1,2,3 -s'.split() + ['cdl sat=0.5']) == 0;"
        "assert 'PyOpenColorIO' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
