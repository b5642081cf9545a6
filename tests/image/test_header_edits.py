from fractions import Fraction
from pathlib import Path

import numpy as np
import OpenEXR
import OpenImageIO
import pytest

from acesconv.formats.timecode import counted_on
from acesconv.timecode import Timecode
from support import AP1, codes, exr_channels, exr_header, read_exr_parts, read_with_oiio, scene, write_dpx, write_exr


@pytest.fixture(autouse=True)
def frames(scratch_folder):
    for number in (8, 9, 11):
        write_exr(
            f"sh010/a.{number}.exr",
            scene(),
            chromaticities=AP1,
            owner="us",
            noteOne="1",
            noteTwo="2",
            pixelAspectRatio=2.0,
        )


def header(path="out/a.8.exr"):
    return read_exr_parts(path)[0][0]


def timecode(path):
    found = header(path)["timeCode"]
    return found.hours, found.minutes, found.seconds, found.frame, found.dropFrame


def test_attributes_get_their_standard_types_or_those_asked_for(cli):
    settings = [
        "focalLength=35,5",
        "imagecounter={frame}",
        "captureRate=47.952",
        "reelName=a=b {{name}} %s {0}",
        "take:int=3",
    ]
    settings += ["cameraPosition=1,2,3", "slate={folder}/{name} {first}-{last} {attr:owner}", "nuke:note=007"]
    cli(
        "to-aces",
        "sh010",
        "-o",
        "out/",
        "--start-frame",
        101,
        "--fps",
        "23.976",
        *(f"--set={each}" for each in settings),
    )
    found = header("out/a.102.exr")
    assert (found["focalLength"], found["imageCounter"], found["take"], found["nuke:note"]) == (35.5, 102, 3, "007")
    assert (found["captureRate"], found["framesPerSecond"]) == (Fraction(48000, 1001), Fraction(24000, 1001))
    assert (found["reelName"], found["slate"]) == ("a=b {name} %s {0}", "sh010/a 101-104 us")
    assert list(found["cameraPosition"]) == [1, 2, 3]
    cli("check", "out/a.101.exr")


@pytest.mark.parametrize(("glob", "left"), [("note*", {"owner"}), ("OWNER", {"noteOne", "noteTwo"}), ("*", set())])
def test_unset_leaves_colour_tags_and_shape(cli, glob, left):
    cli("to-aces", "sh010", "-o", "out/", "--unset", glob)
    assert header().keys() & {"owner", "noteOne", "noteTwo"} == left and header()["pixelAspectRatio"] == 2
    cli("check", "out/a.8.exr")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        *((f"--set {name}=1", "describes the pixels") for name in ("chromaticities", "ColorInteropID", "dataWindow")),
        *(
            (f"--set {name}=1", "describes the pixels")
            for name in ("acesconv", "oiio:ColorSpace", "dpx:Transfer", "name")
        ),
        ("--set acesImageContainerFlag:int=1", "describes the pixels"),
        ("--unset chromaticities", "describes the pixels"),
        ("--set focalLength=long", "is no float"),
        ("--set focalLength:string=35", "standard type is float"),
        ("--set take:int=1e30", "is no int"),
        ("--set reelName=", "is empty"),
        ("--set reelName", "NAME=VALUE"),
        ("--set capDate=today", "YYYY"),
        ("--set a={nmae}", "'{name}'"),
        ("--timecode 01:00:00", "no timecode"),
        ("--timecode 00:01:00;00", "no timecode"),
        ("--timecode 01:00:00:24 --fps 24", "24 frames a second"),
        ("--timecode 01:00:00;02 --fps 25", "25 frames a second"),
        ("--fps 0", "no frame rate"),
    ],
)
def test_what_cannot_be_so_is_refused(cli, words, cause):
    assert cause in cli("to-aces", "sh010", "-o", "out/", *words.split(), code=2).err


@pytest.mark.parametrize(
    ("start", "fps", "expected"),
    [
        ("00:59:59:23", "24", [(0, 59, 59, 23, False), (1, 0, 0, 0, False), (1, 0, 0, 2, False)]),
        ("23:59:59:24", "25", [(23, 59, 59, 24, False), (0, 0, 0, 0, False), (0, 0, 0, 2, False)]),
        ("00:00:59;29", "29.97", [(0, 0, 59, 29, True), (0, 1, 0, 2, True), (0, 1, 0, 4, True)]),
        ("00:09:59;29", "29.97", [(0, 9, 59, 29, True), (0, 10, 0, 0, True), (0, 10, 0, 2, True)]),
        ("01:00:00:00", "50", [(1, 0, 0, 0, False), (1, 0, 0, 0, False), (1, 0, 0, 1, False)]),
    ],
)
def test_timecode_counts_on_across_gaps_and_chunks(cli, start, fps, expected):
    for chunk in ("1/2", "2/2"):
        cli("to-aces", "sh010", "-o", "out/", "--timecode", start, "--fps", fps, "--chunk", chunk)
    assert [timecode(f"out/a.{number}.exr") for number in (8, 9, 11)] == expected


def test_an_hour_of_drop_frame_is_107892_frames():
    labels = [(m, s, f) for m in range(60) for s in range(60) for f in range(30) if s or f > 1 or m % 10 == 0]
    assert len(labels) == 107_892
    for count in range(0, len(labels), 7):
        assert counted_on(Timecode.parse("00:00:00;00"), count, 30) == Timecode.parse(
            "00:{:02}:{:02};{:02}".format(*labels[count]), 30
        )


def test_what_is_assumed_or_missed_is_said(cli):
    words = ("--timecode", "01:00:00:00", "--unset", "absent", "--set", "edge={keycode}")
    warnings = cli("to-aces", "sh010", "-o", "out/", *words).err
    assert (
        "counts 24 frames" in warnings and "'absent' matches none" in warnings and "nothing for {keycode}" in warnings
    )


def test_every_part_gets_the_same_timecode(cli):
    pixels = exr_channels(np.ones((2, 2, 3), np.float16))
    OpenEXR.File([OpenEXR.Part(exr_header(chromaticities=AP1), pixels, name) for name in ("a", "b")]).write("two.exr")
    cli("to-aces", "two.exr", "-o", "b.exr", "--timecode", "10:00:00:00", "--fps", 24)
    assert [found["timeCode"].hours for found, _ in read_exr_parts("b.exr")] == [10, 10]


def test_dpx_fields_by_their_archive_names(cli):
    settings = ["project=Nosferatu", "Copyright=Public domain", "input-device=Scanity"]
    cli(
        "to-adx",
        "sh010/a.8.exr",
        "-o",
        "a.dpx",
        "--fps",
        18,
        "--timecode",
        "01:02:03:04",
        *(f"--set={each}" for each in settings),
    )
    spec = read_with_oiio("a.dpx")[1]
    found = [
        spec.getattribute(name)
        for name in ("DocumentName", "Copyright", "dpx:InputDevice", "dpx:FrameRate", "dpx:TimeCode")
    ]
    assert found == ["Nosferatu", "Public domain", "Scanity", 18, "01:02:03:04"]


def test_a_dpx_keeps_its_creators_history_and_can_be_given_another(cli):
    write_dpx("scan.dpx", codes(), fields=[(160, "100s", b"Northlight 2")])
    cli("convert", "scan.dpx", "-o", "a.dpx")
    assert read_with_oiio("a.dpx")[1].getattribute("Software") == "acesconv, from Northlight 2"
    settings = ("--set", "creator=The Archive", "--set", "filename={name}.dpx", "--set", f"inputdevice={'x' * 33}")
    assert "holds 32 bytes" in cli("convert", "a.dpx", "-o", "b.dpx", "--to", "acescct", *settings).err
    content = Path("b.dpx").read_bytes()
    assert (content[160:260].rstrip(b"\0"), content[36:136].rstrip(b"\0")) == (b"The Archive", b"a.dpx")
    cli("to-aces", "b.dpx", "-o", "c.exr")  # its tag is still trusted
    assert header("c.exr")["dpx:CreatorHistory"] == "Northlight 2" and "dpx:FileName" not in header("c.exr")


def test_a_new_frame_rate_leaves_no_old_timecode_rate(cli):
    write_exr("a.exr", scene(), chromaticities=AP1, timecodeRate=30)
    cli("to-aces", "a.exr", "-o", "kept.exr")
    cli("to-aces", "a.exr", "-o", "changed.exr", "--fps", 25)
    assert header("kept.exr")["timecodeRate"] == 30 and header("changed.exr").get("timecodeRate", 25) == 25


@pytest.mark.parametrize(("letter", "count", "is_cut"), [("e", 200, False), ("e", 201, True), ("é", 101, True)])
def test_a_dpx_field_is_measured_in_bytes(cli, letter, count, is_cut):
    """ST 268 gives the project's name 200."""
    result = cli("to-proxy", "sh010/a.8.exr", "-o", "b.dpx", "--set", f"project={letter * count}")
    assert ("holds 200 bytes" in result.err) == is_cut


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("-o b.exr --timecode 01:00:00:00 --set timeCode=03:00:00:00", "overrules --timecode"),
        ("-o b.exr --fps 24 --set framesPerSecond=25", "overrules --fps"),
        ("-o b.exr --set fps=25", "--fps sets the frame rate"),
        ("-o b.png --to srgb --set project=P", "other programs will not see it"),
    ],
)
def test_a_setting_that_may_not_do_what_was_meant_is_named(cli, words, said):
    write_exr("a.exr", scene(), chromaticities=AP1)
    assert said in cli("convert", "a.exr", *words.split()).err


@pytest.mark.parametrize("extension", ["tif", "png", "jpg"])
def test_copyright_reaches_the_formats_own_field(cli, extension):
    write_exr("a.exr", scene(), chromaticities=AP1)
    said = cli("convert", "a.exr", "-o", f"b.{extension}", "--to", "srgb", "--set", "copyright=The Studio").err
    spec = OpenImageIO.ImageBuf(f"b.{extension}").spec()
    assert spec.get_string_attribute("Copyright") == "The Studio" and "will not see" not in said


@pytest.mark.parametrize("words", [(), ("--from", "adx10", "--to", "adx16")])
def test_a_dpx_that_states_its_name_gives_one_that_states_its_own(cli, words):
    write_dpx("named.dpx", codes(), fields=[(36, "100s", b"named.dpx")])
    write_dpx("nameless.dpx", codes(), fields=[(36, "100s", b"")])
    cli("convert", "named.dpx", "-o", "a.dpx", *words)
    cli("convert", "a.dpx", "-o", "b.dpx")
    cli("convert", "nameless.dpx", "-o", "c.dpx", *words)
    cli("convert", "named.dpx", "-o", "d.dpx", "--unset", "filename", *words)
    assert [Path(f"{name}.dpx").read_bytes()[36:136].rstrip(b"\0") for name in "abcd"] == [b"a.dpx", b"b.dpx", b"", b""]


@pytest.mark.parametrize(
    ("old", "timecode", "new", "is_said"),
    [
        (("--fps", "25"), "10:00:00:03", "24", True),
        ((), "10:00:00;03", "24", True),
        (("--fps", "24"), "10:00:00:03", "23.976", False),
        ((), "10:00:00:03", "25", False),
    ],
)
def test_a_new_frame_rate_names_a_timecode_that_counts_another(cli, old, timecode, new, is_said):
    cli("to-aces", "sh010/a.8.exr", "-o", "a.exr", "--timecode", timecode, *old)
    assert ("does not count" in cli("convert", "a.exr", "-o", "b.exr", "--fps", new).err) == is_said
    assert "count" not in cli("convert", "a.exr", "-o", "c.exr", "--fps", new, "--timecode", "01:00:00:00").err


def test_a_frame_rate_in_openimageios_spelling_is_the_frames(cli):
    write_exr("a.exr", scene(), chromaticities=AP1, FramesPerSecond=Fraction(25))
    cli("to-aces", "a.exr", "-o", "b.exr")
    cli("to-aces", "a.exr", "-o", "c.exr", "--fps", "24")
    assert (header("b.exr")["framesPerSecond"], header("c.exr")["framesPerSecond"]) == (25, 24)
    assert "FramesPerSecond" not in header("c.exr")


@pytest.mark.parametrize(
    ("rounded", "meant"),
    [
        ("23976/1000", "24000/1001"),
        ("2397/100", "24000/1001"),
        ("1199/50", "24000/1001"),
        ("2997/100", "30000/1001"),
        ("2997/50", "60000/1001"),
        ("11988/100", "120000/1001"),
        *((rate, rate) for rate in ("12", "24", "25/2", "999")),
    ],
)
def test_a_rounded_ntsc_rate_becomes_exact_whether_stated_or_typed(cli, rounded, meant):
    write_exr("a.exr", scene(), chromaticities=AP1, framesPerSecond=Fraction(rounded))
    cli("to-aces", "a.exr", "-o", "stated.exr")
    cli("to-aces", "sh010/a.8.exr", "-o", "ratio.exr", "--fps", rounded, "--set", "gear:rational=2997/100")
    cli("to-aces", "sh010/a.8.exr", "-o", "decimal.exr", "--fps", float(Fraction(rounded)))
    cli("to-aces", "sh010/a.8.exr", "-o", "set.exr", "--set", f"framesPerSecond={rounded}")
    for name in ("stated", "ratio", "decimal", "set"):
        assert header(f"{name}.exr")["framesPerSecond"] == Fraction(meant)
    assert header("ratio.exr")["gear"] == Fraction(2997, 100)
