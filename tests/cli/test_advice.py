"""What a message offers works: its commands and options are taken out of it, and run. An ordinary job says little."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

from acesconv.cli.commands.convert import convert
from support import AP0, AP1, codes, scene, write_dpx, write_exr, write_with_oiio

LIGHT = scene(16, 16).clip(0.01, 4)
SWITCHES = {flag for option in convert.params if getattr(option, "is_flag", False) for flag in option.opts}
VALUE = r"""(?:"[^"]+"|'[^']+'|[^\s`]*[^\s`.,;)])"""
PROSE = {"with", "or", "and", "if", "says", "sets", "names", "gives", "keeps", "chooses", "overrule", "overrules"}
READERS = ("list", "info", "check")
GRADE = '<ColorCorrection id="{}"><SatNode><Saturation>{}</Saturation></SatNode></ColorCorrection>'
AMF = (
    '<acesMetadataFile><pipeline><{0}Transform applied="{1}"><transformId>urn:ampas:aces:transformId:v2.0:{2}.a2.v1'
    "</transformId></{0}Transform></pipeline></acesMetadataFile>"
)


def layers(*names):
    return {f"{name}.{channel}": LIGHT[..., 0] for name in names for channel in "RGB"}


@pytest.fixture(autouse=True)
def files():
    for name in ("plate/a.1001.exr", "plate/a.1002.exr", "gap/a.1001.exr", "gap/a.1003.exr", "sh010.exr", "taken.exr"):
        write_exr(name, LIGHT * np.float16(1 + name.count("2")), chromaticities=AP0)
    write_exr("show/sh010/a.1001.exr", LIGHT, chromaticities=AP0)
    write_exr("cg.exr", LIGHT, chromaticities=AP1)
    write_exr("untagged.exr", LIGHT)
    write_exr("rec709.exr", LIGHT, chromaticities=(0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329))
    write_exr("piz.exr", LIGHT, chromaticities=AP0, compression=OpenEXR.PIZ_COMPRESSION)
    write_exr("wide.exr", LIGHT, chromaticities=AP0, pixelAspectRatio=2.0)
    write_exr("rgba.exr", np.dstack([LIGHT, np.ones_like(LIGHT[..., 0])]), chromaticities=AP0)
    write_exr("nan.exr", np.where(LIGHT > 3, np.float16("nan"), LIGHT), chromaticities=AP0)
    write_exr("two.exr", layers("key", "fill"), chromaticities=AP0)
    write_exr("depth.exr", layers("beauty", "N"), chromaticities=AP0)
    write_exr("normals.exr", layers("N"), chromaticities=AP0)
    write_exr("sh.N.exr", LIGHT, chromaticities=AP0)
    scan = codes(16, 16) // 2 + 100
    for name, transfer in (("untagged", 0), ("printing", 1), ("video", 6), ("pq", 17), ("hlg", 19), ("adx", 13)):
        write_dpx(f"{name}.dpx", scan, transfer=transfer)
    write_dpx("12.dpx", scan * 4, bits=12, transfer=0)
    write_dpx("16.dpx", scan * 16, bits=16, transfer=0)
    for name in ("untagged.tif", "wood_Normal.png", "wood_Mask.png"):
        write_with_oiio(name, codes(16, 16, bits=8).astype(np.uint8))
    Path("sh020.cc").write_text(GRADE.format("sh020", 0.5))
    Path("camera.amf").write_text(AMF.format("input", "false", "CSC.Arri.LogC4_to_ACES"))
    Path("plate.amf").write_text(AMF.format("input", "true", "CSC.Arri.LogC4_to_ACES"))


def options_in(text, blanks):
    """Each way to follow the options that a text names. `blanks` has the values that it leaves to the user."""
    for flag, word, other in re.findall(rf"(?<!\S)(--[a-z-]+|-r\b)(?=(?: ({VALUE})(?: or (\w[\w-]*))?)?)", text):
        if flag in SWITCHES:
            values = [None]
        elif likely := re.search(rf"{flag}; likely choices are (.*)\.", text):
            values = likely[1].split(", ")
        elif word and word not in PROSE and flag not in blanks:
            values = [*word.split("|"), *filter(None, [other])]
        else:
            values = [blanks[flag]]
        yield from ([flag, *shlex.split(value or "")] for value in values)


def offers(line, cause, typed, blanks):
    """The command lines that follow from what a message says after its cause."""
    name, source, *rest = typed
    remedy = line.partition(cause)[2]
    output = rest[rest.index("-o") :][:2] if "-o" in rest else ["-o", "fixed" + (Path(source).suffix or "/")]
    remedy, *elsewhere = re.split(r" \S+ has no .*, but `acesconv (\S+)` has\.", remedy)
    if named := re.search(rf"use (display:{VALUE})(?: with (--ocio) ({VALUE}))?", remedy):
        yield [*typed[:-1], *filter(None, named.groups())]  # in the place of an unknown name
        return
    for quoted in re.findall("`acesconv ([^`]+)`", remedy):
        command, *options = shlex.split(quoted)
        yield [command, *[source] * (command != "list"), *output * (command not in READERS), *options]
    for options in options_in(re.sub("`[^`]+`", "", remedy), blanks):
        kept = list(rest)
        if options[0] in kept:
            del kept[kept.index(options[0]) : kept.index(options[0]) + 2]
        yield [elsewhere[0] if elsewhere else name, source, *kept, *options]
    for setting in re.findall(rf" (id={VALUE})", remedy):
        yield [*typed[:-1], f"{typed[-1]} {setting}"]


def clear_outputs():
    shutil.rmtree("out", ignore_errors=True)
    for path in Path().glob("fixed.*"):
        path.unlink()


FIT = {"--fit": "32x32", "--fill": "32x32"}
SRGB = "--to display:srgb"
# The command, the cause that its message ends with, and any values that only the user knows.
MESSAGES = [
    *((f"to-aces {name} -o out/", "how it is encoded", {}) for name in ("untagged.exr", "untagged.tif", "12.dpx")),
    *((f"to-aces {name}.dpx -o out/", "how it is encoded", {}) for name in ("untagged", "printing", "video", "16")),
    *((f"to-aces {name}.dpx -o out/", "how it is encoded", {}) for name in ("pq", "hlg")),
    ("info untagged.exr --stats", "how it is encoded", {}),
    ("measure untagged.dpx --region 0,0,4,4", "how it is encoded", {}),
    ("to-aces sh010.exr -o taken.exr", "already exists", {}),
    ("to-aces show -o out/", "the folder that holds them", {}),
    ("to-aces nan.exr -o out/ --nonfinite fail", "are NaN or infinite", {}),
    ("from-adx cg.exr -o out/", "is 10- or 16-bit", {"--from": "acescg"}),
    ("from-adx printing.dpx -o out/", "not ADX", {}),
    ("from-proxy adx.dpx -o out/", "not ACESproxy", {}),
    ("to-aces untagged.dpx -o out/ --from apd", "float densities", {}),
    ("to-aces untagged.tif -o out/ --from adx10", "is 10-bit", {"--from": "srgb"}),
    ("convert sh010.exr -o out/a.jpg", "would clip it", {}),
    ("convert cg.exr -o out/a.png", "would clip it", {"--bits": "16"}),
    ("to-aces sh010.exr -o out/a.jpg", "would clip it", {}),
    ("convert sh010.exr -o out/a.png --to rec709", "unknown encoding", {}),
    ("convert sh010.exr -o out/a.png --to 'Output - Rec.709'", "unknown encoding", {}),
    ("status-m-to-apd untagged.dpx -o out/ --stock 5219", "float densities", {}),
    ("convert untagged.exr -o out/ --from status-m --to apd", "film stock", {"--stock": "5219"}),
    ("convert cg.exr -o out/a.png --bits half", "cannot be half", {}),
    ("convert cg.exr -o out/a.tif --bits 16 --compression piz", "no piz compression", {}),
    ("convert cg.exr -o out/ --compression piz:3", "no levels", {}),
    ("convert cg.exr -o out/ --write-amf out/a.amf", "to an encoding", {"--to": "aces"}),
    ("convert cg.exr -o out/ --to acescc --set oops", "not NAME=VALUE", {}),
    (f"convert cg.exr -o out/a.jpg {SRGB} --compression none", "and lossy", {}),
    (f"convert wide.exr -o out/a.png {SRGB}", "squeezed", FIT),
    ("convert cg.exr -o out/ --to aces --filter nearest", "no effect without", FIT | {"--resize": "8x8"}),
    ("convert cg.exr -o out/a.png --to srgb", "highlights clip", {}),
    ("convert rgba.exr -o out/a.tif --to display:dcdm", "keeps the alpha", {}),
    ("convert sh010.exr -o out/ --to aces --timecode 01:00:00:00", "no frame rate, so --timecode", {"--fps": "25"}),
    ("to-aces two.exr -o out/", "besides RGB(A)", {}),
    ("to-aces depth.exr -o out/ --compression dwaa", "would change the data", {}),
    ("review plate -o out/a.mov --fps 24 --fit 32x32 --codec prores-hq:3", "takes no CRF", {}),
    ("convert plate -o out/ --frames 1-2", "nothing matches --frames", {}),
    ("convert sh010.exr -o out/a.png --to display:srgb --view 'ACES 1.0 - SDR Video'", "unknown view", {}),
    ("to-adx two.exr -o out/", "cannot be kept", {}),
    ("to-aces two.exr -o out/ --layers main", "is kept", {"--main-layer": "key"}),
    ("to-aces normals.exr -o out/", "no colour channels", {"--colour-layers": "N"}),
    ("to-aces sh.N.exr -o out/", "suggests data", {}),
    ("to-aces wood_Normal.png -o out/ --from srgb", "kept as data", {}),
    ("to-aces wood_Mask.png -o out/ --from srgb", "suggests data", {}),
    ("to-aces sh010.exr -o out/ -s 'cdl sh020.cc'", "no name matches", {}),
    ("to-aces sh010.exr -o out/ --amf camera.amf", "is not applied", {}),
    ("to-aces rec709.exr -o out/ --amf camera.amf", "but it has", {}),
    ("to-aces untagged.exr -o out/ --amf camera.amf", "no tag says", {}),
    ("to-aces untagged.exr -o out/ --amf plate.amf", "no tag says", {}),
    ("convert sh010.exr -o out/ --amf plate.amf --to display", "chooses the display", {}),
    ("review gap -o out/a.mp4 --fps 24 --fit 32x32", "is not made", {}),
    ("review plate -o out/a.mp4 --fit 32x32", "no frame rate", {"--fps": "25"}),
    ("review plate -o out/a.mp4 --fps 24 --fit 32x32 --codec prores-4444", "cannot hold", {}),
    ("review rgba.exr -o out/a.mov --fps 24 --fit 32x32", "left out", {}),
    ("review plate -o out/a.mov --fps 24 --fit 32x32 --codec dnxhr-sq", "a side", {}),
    ("convert plate -o out/a.mp4 --fps 24", "wrongly", {"--to": "display:rec709"}),
    ("to-aces plate -o out/a.mp4 --fps 24", "wrongly", {"--to": "display:rec709"}),
]


@pytest.mark.parametrize(("command", "cause", "blanks"), MESSAGES, ids=[each[0] for each in MESSAGES])
def test_each_remedy_ends_its_message(cli, command, cause, blanks):
    typed = shlex.split(command)
    said = cli(*typed, code=None).err
    assert cause in said
    line = next(line for line in said.splitlines() if cause in line)
    ways = list(offers(line, cause, typed, blanks))
    assert ways, line
    for way in ways:
        clear_outputs()
        assert cause not in cli(*way).err, way


# The source, the order that it is checked against, and the rule that it breaks.
FINDINGS = [
    ("cg.exr", "", "chromaticities"),
    ("cg.exr", "", "container-flag"),
    ("piz.exr", "", "uncompressed"),
    ("two.exr", "", "channel-set"),
    ("nan.exr", "--profile vfx", "nonfinite"),
    ("untagged.dpx", "--profile adx --bits 10", "adx-header"),
    ("16.dpx", "--profile adx --bits 16", "adx-header"),
    ("cg.exr", "--profile frames --compression piz", "ordered-compression"),
    ("cg.exr", "--profile frames --fps 23.976", "ordered-fps"),
    ("cg.exr", "--profile frames --encoding lin-rec709", "ordered-encoding"),
    ("untagged.exr", "--profile frames --encoding acescg --strict", "unconfirmed"),
]


@pytest.mark.parametrize(("source", "order", "rule"), FINDINGS)
def test_the_remedy_of_a_finding_makes_a_frame_that_passes(cli, source, order, rule):
    report = cli("check", source, *order.split(), "--json", code=1).json
    (finding,) = [each for each in report["findings"] if each["rule"] == rule]
    command, *options = shlex.split(re.search("`acesconv ([^`]+)`", finding["remedy"])[1])
    fixed = "fixed" + Path(source).suffix
    cli(command, source, "-o", fixed, *options)
    cli("check", fixed, *order.split())
    for profile in finding["would_pass"]:
        cli("check", source, *order.split(), "--profile", profile)


@pytest.mark.parametrize("options", ["--compression piz", "--compression dwaa", "--compression pxr24", "--bits float"])
def test_a_plate_that_is_no_container_is_told_which_check_it_passes(cli, options):
    made = cli("convert", "cg.exr", "-o", "out/", "--to", "aces", *options.split())
    assert "warning" not in made.err
    cli(*re.search("`acesconv ([^`]+)`", made.err)[1].split(), "out")


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("to-aces cg.exr -o out/ --fast-preview", "--to"),
        ("measure normals.exr --region 0,0,4,4", "--colour-layers"),
        ("info untagged.exr --stats --from status-m", "--stock"),
    ],
)
def test_an_option_that_the_command_lacks_is_said_to_be_converts(cli, command, option):
    assert f"has no {option}, but `acesconv convert` has." in cli(*command.split(), code=None).err


@pytest.mark.parametrize(
    "command",
    [
        *(f"to-aces long -o out/ {options}" for options in ("", "--compression zip", "--resume", "-s 'cdl sat=0.9'")),
        *(
            f"convert long -o out/ {options}"
            for options in ("--to acescg", "--compression piz", f"{SRGB} --format jpeg")
        ),
        *("to-proxy long -o out/", "from-adx adx.dpx -o out/", "to-aces untagged.dpx -o out/ --amf camera.amf"),
        *("review long -o out/a.mp4 --fps 24 --fit 32x32", "check long --profile vfx", "diff long long", "info long"),
    ],
)
def test_an_ordinary_job_prints_no_warning_and_few_lines(cli, command):
    for number in range(1001, 1041):
        write_exr(f"long/a.{number}.exr", np.roll(LIGHT[..., [0, 0, 0]], number, axis=1), chromaticities=AP0)
    result = cli(*shlex.split(command))
    assert "warning:" not in result.err + result.out and len((result.out + result.err).splitlines()) <= 8
