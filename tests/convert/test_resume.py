"""--resume follows everything that changes the output, and nothing else."""

import os
import shlex
import shutil
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

from acesconv.convert import run
from acesconv.convert.request import Request
from support import AP1, codes, exr_channels, exr_header, read_exr, read_with_oiio, scene, write_dpx, write_exr

CONFIG = """ocio_profile_version: 2
roles: {{aces_interchange: ACES2065-1, default: ACES2065-1}}
displays: {{d: [!<View> {{name: v, colorspace: show}}]}}
colorspaces:
  - !<ColorSpace> {{name: ACES2065-1}}
  - !<ColorSpace> {{name: show, from_scene_reference: !<ExponentTransform> {{value: {}}}}}
"""
STATUS_M = "convert a.exr --from status-m --to aces"
# For each field of a request: a command, and two endings that must give different frames.
CHANGES = {
    "sources": ("to-aces", "a.exr", "eyes.exr --layers main"),
    "target": ("convert a.exr", "--to acescg", "--to lin-rec709"),
    "source_encoding": ("to-aces a.exr", "--from acescg", "--from lin-rec2020"),
    "family": ("", "from-adx a.dpx", "from-proxy a.dpx"),
    "stages": ("to-aces a.exr", "-s 'exposure 1'", "-s 'exposure 1.001'"),
    "bits": ("convert a.exr --to acescg", "--bits half", "--bits float"),
    "compression": ("convert a.exr --to acescg", "--compression zip", "--compression piz"),
    "source_range": ("to-aces a.dpx --from srgb", "--range full", "--range legal"),
    "output_range": ("convert a.exr --to srgb --format dpx", "--output-range full", "--output-range legal"),
    "layers": ("to-aces eyes.exr", "--layers all", "--layers main"),
    "main_layer": ("to-aces eyes.exr --layers main", "--main-layer left", "--main-layer right"),
    "data_layers": ("to-aces eyes.exr", "--data-layers left", "--data-layers right"),
    "colour_layers": ("to-aces normal.exr", "", "--colour-layers normal"),
    "alpha": ("to-aces a.exr -s 'cdl power=1.2'", "--alpha auto", "--alpha straight"),
    "codec": ("convert a.exr --to srgb", "--codec h264:18", "--codec h264:19"),
    "missing": ("convert gap.#.exr --to srgb", "--missing hold", "--missing black"),
    "nonfinite": ("to-aces a.exr", "--nonfinite fix", "--nonfinite fail"),
    "amf": ("to-aces a.exr", "", "--amf look.amf"),
    "crop": ("to-aces a.exr", "--crop 0,0,4,4", "--crop 1,0,4,4"),
    "resize": ("to-aces a.exr", "--resize 50%", "--resize 200%"),
    "fit": ("to-aces a.exr", "--resize 9x9", "--fit 9x9"),
    "fill": ("to-aces a.exr", "--fit 8x8", "--fill 8x8"),
    "pixel_aspect": ("to-aces a.exr", "", "--pixel-aspect 2"),
    "filter": ("to-aces a.exr --resize 50%", "--filter box", "--filter cubic"),
    "mask": ("to-aces a.exr", "--mask 2.39", "--mask 2.39,0.5"),
    "burn_ins": ("to-aces a.exr --resize 60x40", "--burn-in top=a", "--burn-in top=b"),
    "set": ("to-aces a.exr", "--set reelName=A001", "--set reelName=A002"),
    "unset": ("to-aces a.exr", "", "--unset owner"),
    "timecode": ("to-aces a.exr", "--timecode 01:00:00:00", "--timecode 01:00:00:01"),
    "fps": ("to-aces a.exr", "--fps 24", "--fps 23.976"),
    "adapt": ("convert a.exr --to lin-rec709", "--adapt bradford", "--adapt cat02"),
    "stock": (f"{STATUS_M} --dmin .2,.6,.8", "--stock 5219", "--stock 5218"),
    "dmin": (f"{STATUS_M} --stock 5219", "--dmin .2,.6,.8", "--dmin .2,.6,.81"),
    "scanner": ("to-aces a.dpx", "--scanner 1.json", "--scanner 2.json"),
    "ocio": ("convert a.exr --to show --bits half", "--ocio 1.ocio", "--ocio 2.ocio"),
    "view": ("convert a.exr --to display:srgb --bits half", "", "--view Un-tone-mapped"),
    "layer": ("to-aces eyes.exr", "--layer left", "--layer right"),
    "background": ("to-aces a.exr", "--background 0,0,0", "--background 0,0,1"),
    "gop": ("convert a.exr --to srgb", "--gop 1", "--gop 2"),
    "reel": ("convert a.exr --to srgb", "--reel A001", "--reel A002"),
    "ycbcr": ("to-aces a.mp4 --from rec1886", "--ycbcr bt601", "--ycbcr bt709"),
    "sensor": ("to-aces a.dpx --from transmittance --stock 5219 --dmin .2,.6,.8", "", "--sensor sensor.csv"),
}
# These choose which outputs there are, or how they get there. `format` is also in the output's name.
NEUTRAL = {"destination", "format", "frames", "start_frame", "chunk", "pinned", "recursive", "write_amf"}
NEUTRAL |= {"overwrite", "resume", "sync", "threads", "fast_preview"}
NEUTRAL |= {"report", "events", "sidecars"}
# These need sources of their own, so the tests of raw stills, FDL, slates, sound, joins and pulls follow them.
FOLLOWED_ELSEWHERE = {"camera", "white_balance", "fdl", "slate", "audio", "join", "edit", "edit_rate", "handles"}


def status(cli, *words, code=0):
    return cli(*words, "--resume", "--json", code=code).json["frames"][0]["status"]


@pytest.fixture
def inputs(cli):
    pixels = scene(channels=4)
    pixels[..., 3] = 0.5
    write_exr("a.exr", pixels, chromaticities=AP1, owner="us")
    write_dpx("a.dpx", codes(), transfer=0)
    for number in (1, 3):
        shutil.copy("a.exr", f"gap.{number}.exr")
    rgb = exr_channels(scene())
    write_exr("normal.exr", rgb | {f"normal.{name}": rgb[name] for name in rgb}, chromaticities=AP1)
    eyes = {"left": scene(seed=1), "right": scene(seed=2)}
    parts = [OpenEXR.Part(exr_header(chromaticities=AP1), exr_channels(eyes[name]), name) for name in eyes]
    OpenEXR.File(parts).write("eyes.exr")
    cli("to-aces", "a.exr", "-o", "graded.exr", "-s", "cdl sat=0.5", "--write-amf", "look.amf")
    Path("look.amf").write_text(Path("look.amf").read_text().replace('applied="true"', 'applied="false"'))
    densities = np.random.default_rng(0).uniform(0, 2, (30, 3))
    for number in (1, 2):
        Path(f"{number}.ocio").write_text(CONFIG.format(1 + number / 10))
        table = np.hstack([densities, densities * (1 + number / 10)])
        np.savetxt("patches.csv", table, delimiter=",", header="r,g,b,apd_r,apd_g,apd_b", comments="")
        cli("fit-scanner", "patches.csv", "-o", f"{number}.json")


def test_every_field_of_a_request_is_accounted_for():
    inner = [getattr(Request._field_defaults.get(name), "_fields", [name]) for name in Request._fields]
    assert {*CHANGES, *NEUTRAL, *FOLLOWED_ELSEWHERE} == {field for fields in inner for field in fields}


@pytest.mark.parametrize("field", CHANGES)
def test_each_option_that_changes_the_output_is_followed(cli, inputs, field):
    command, *endings = CHANGES[field]
    output = "b.dpx" if "--format dpx" in command else "b.exr"
    if field in ("codec", "missing", "gop", "reel"):
        output = "b.mp4"
    if field == "ycbcr":
        cli("convert", "a.exr", "--to", "rec1886", "--fit", "16x16", "-o", "a.mp4")
    if field == "sensor":
        waves = np.arange(380, 781, 5)
        bands = [np.exp(-(((waves - peak) / 20) ** 2)) for peak in (650, 545, 450)]
        np.savetxt("sensor.csv", np.column_stack([waves, *bands]), delimiter=",", header="nm,r,g,b", comments="")
    for ending in endings:
        words = (*shlex.split(f"{command} {ending}"), "-o", output)
        assert [status(cli, *words), status(cli, *words)] == ["converted", "skipped"]


def test_what_does_not_change_the_output_is_not_followed(cli):
    write_dpx("in/a.1.dpx", codes())
    Path("a.cc").write_text("<ColorCorrection><SatNode><Saturation>0.9</Saturation></SatNode></ColorCorrection>")
    cli("from-adx", "in", "-o", "out/", "-s", "cdl a.cc")
    os.rename("in", "moved")
    os.rename("a.cc", "b.cc")
    words = (
        "moved/a.#.dpx",
        "-o",
        "out/a.#.exr",
        "-s",
        "cdl b.cc",
        "--from",
        "adx10",
        "--sync",
        "-j",
        3,
        "--frames",
        1,
    )
    assert status(cli, "to-aces", *words) == "skipped"


@pytest.mark.parametrize("place", [0.001, 0.2, 0.5, 0.999])
def test_every_part_of_a_large_source_is_followed(cli, place):
    pixels = scene(500, 600)
    write_exr("a.exr", pixels, chromaticities=AP1)
    cli("to-aces", "a.exr", "-o", "b.exr")
    pixels[int(place * 500), 0, 0] *= 2
    write_exr("a.exr", pixels, chromaticities=AP1)
    assert status(cli, "to-aces", "a.exr", "-o", "b.exr") == "converted"


@pytest.mark.parametrize("new_date", [999, 1001])  # a copy may bring an older date with it
def test_a_source_rewritten_at_the_same_size_while_it_is_read_fails(cli, monkeypatch, new_date):
    write_dpx("a.dpx", codes())
    write_dpx("new.dpx", codes(seed=1))
    os.utime("a.dpx", (1000, 1000))
    stream_frame = run.stream_frame

    def stream_while_the_scanner_writes(*arguments):
        shutil.copyfile("new.dpx", "a.dpx")
        os.utime("a.dpx", (new_date, new_date))
        return stream_frame(*arguments)

    monkeypatch.setattr(run, "stream_frame", stream_while_the_scanner_writes)
    assert "changed while it was being read" in cli("from-adx", "a.dpx", "-o", "b.exr", code=1).err
    assert not os.path.exists("b.exr")


def test_a_configs_matrix_that_takes_colour_from_alpha_is_followed(cli):
    """It is left to OpenColorIO, so only that library's cache ID tells one from another."""
    transform = "!<MatrixTransform> {{matrix: [1, 0, 0, {}, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]}}"
    write_exr("a.exr", scene(), chromaticities=AP1)
    config = CONFIG.replace("!<ExponentTransform> {{value: {}}}", transform)
    words = ("convert", "a.exr", "-o", "b.exr", "--to", "show", "--bits", "half", "--ocio", "c.ocio")
    pictures = []
    for number in (1.1, 1.2):
        Path("c.ocio").write_text(config.format(number))
        assert [status(cli, *words), status(cli, *words)] == ["converted", "skipped"]
        pictures.append(read_exr("b.exr"))
    assert not np.array_equal(*pictures)


def test_a_copy_is_not_taken_for_a_conversion_that_clips_to_the_legal_range(cli):
    write_dpx("a.dpx", np.uint16([[[4, 500, 1019]]]), transfer=0)
    words = ("convert", "a.dpx", "-o", "b.dpx", "--from", "acescct", "--range", "legal")
    cli(*words)
    assert read_with_oiio("b.dpx")[0].tolist() == [[[4, 500, 1019]]]
    assert status(cli, *words, "--output-range", "legal") == "converted"
    assert read_with_oiio("b.dpx")[0].tolist() == [[[64, 500, 940]]]
