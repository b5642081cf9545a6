"""For each rule, a delivery that breaks that rule alone. None of these files comes from our own writer."""

import hashlib
import os
import struct
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

from acesconv.cli import main
from support import AP0, AP1, codes, exr_channels, exr_header, scene, write_dpx, write_exr, write_with_oiio

TAGS = {"acesImageContainerFlag": 1, "chromaticities": AP0}
RGB = exr_channels(scene())
NAME = "d/a.0001.exr"


def exr(pixels=None, name=NAME, **changes):
    attributes = {key: value for key, value in (TAGS | changes).items() if value is not None}
    return Path(write_exr(name, scene() if pixels is None else pixels, **attributes))


def plain(pixels=None, **changes):
    return exr(pixels, acesImageContainerFlag=None, **changes)


def untagged(**changes):
    return plain(chromaticities=None, **changes)


def patched(old, new, **changes):
    content = exr(**changes).read_bytes()
    assert content.count(old) == 1 and len(old) == len(new)
    Path(NAME).write_bytes(content.replace(old, new))


def parts(*headers):
    OpenEXR.File([OpenEXR.Part(exr_header(**each), dict(RGB), f"light{n}") for n, each in enumerate(headers)]).write(
        NAME
    )


def tiled():
    exr(type=OpenEXR.tiledimage, tiles=OpenEXR.TileDescription())


def deep(**tags):
    samples = np.empty((2, 2), object)
    for index in np.ndindex(2, 2):
        samples[index] = np.ones(2, np.float16)
    OpenEXR.File(exr_header(type=OpenEXR.deepscanline, **tags), dict.fromkeys("RGB", samples)).write(NAME)


def subsampled():
    patched(b"B\0\1\0\0\0\0\0\0\0\1", b"B\0\1\0\0\0\0\0\0\0\3", acesImageContainerFlag=None)


def with_value(value, pixels):
    pixels[2, 3, 1] = value
    return pixels


def dpx(low=100, high=900, poke=500, shape=(6, 8, 3), **options):
    pixels = np.random.default_rng(0).integers(low, high + 1, shape)
    pixels[2, 3, 0] = poke
    return Path(write_dpx("d/a.0001.dpx", pixels, **options))


def cut(path, count):
    os.truncate(path, path.stat().st_size - count)


def garbled():
    path = plain(np.tile(scene(), (4, 8, 1)), compression=OpenEXR.ZIP_COMPRESSION)
    path.write_bytes(path.read_bytes()[:-60] + bytes(60))


def flipped_bit():
    """The one file here that is ours, since only ours carry their own hash."""
    assert main.run(["to-aces", "-q", str(exr(name="a.exr")), "-o", NAME]) == 0
    content = bytearray(Path(NAME).read_bytes())
    content[-2] ^= 1
    Path(NAME).write_bytes(content)


def box(*corners):
    return np.array(corners[:2], np.int32), np.array(corners[2:], np.int32)


def sequence(pixels=None, name="d/a.0003.exr", **changes):
    """Two good frames, and a third."""
    for number in (1, 2):
        exr(scene(seed=number), f"d/a.{number:04}.exr")
    return exr(pixels, name, **changes)


def timecodes(*packed, rate=None, numbers=None):
    """The library writes strings of the right size, whose names and types are then swapped."""
    for number, each in zip(numbers or range(1, 99), packed, strict=False):
        path = exr(scene(seed=number), f"d/a.{number:04}.exr", timeCodeXX="T" * 8, framesPerSecondXX="R" * 8)
        content = path.read_bytes()
        if each is not None:
            content = content.replace(b"CodeXX\0string", b"Code\0timecode").replace(b"T" * 8, struct.pack("<Q", each))
        if rate:
            content = content.replace(b"dXX\0string", b"d\0rational").replace(b"R" * 8, struct.pack("<2I", *rate))
        path.write_bytes(content)


def manifest(**contents):
    contents = {"a.0001.exr": exr().read_bytes()} | {f"{name}.exr": each for name, each in contents.items()}
    Path("sums").write_text("".join(f"{hashlib.sha256(c).hexdigest()}  d/{name}\n" for name, c in contents.items()))


def acescct(linear):
    return ((np.log2(linear.astype(float).clip(0.008)) + 9.72) / 17.52).astype(np.float16)


ZIP, DWAA, PXR24 = OpenEXR.ZIP_COMPRESSION, OpenEXR.DWAA_COMPRESSION, OpenEXR.PXR24_COMPRESSION
ACESCCT = {"chromaticities": None, "colorInteropID": "ocio:acescct_ap1_scene"}
DEPTH = {"Z": np.full((6, 9), np.inf, np.float32)}
LEFT = {f"left.{name}": values for name, values in RGB.items()}
# The rule, the profile and any options, what makes the delivery, and words of the message.
CASES = [
    ("unreadable", "container", lambda: cut(exr(), 1), "truncated"),
    ("unreadable", "container", lambda: Path(NAME).write_text("notes"), "not an image"),
    ("unreadable", "vfx", garbled, "damaged"),
    ("unreadable", "adx", lambda: cut(dpx(), 9), "truncated"),
    ("unreadable", "frames", garbled, "damaged"),
    ("damaged", "container", flipped_bit, "not those that acesconv wrote"),
    ("not-decoded", "frames", deep, "deep"),
    ("nonfinite", "frames", lambda: plain(with_value(np.nan, scene()), chromaticities=AP1), "x=3, y=2"),
    ("black-frame", "frames", lambda: dpx(95, 95, 95), "black"),
    ("black-frame", "frames", lambda: dpx(0, 0, 0, transfer=0), "black"),
    ("black-frame", "frames", lambda: plain(np.full((2, 2, 3), 0.0729, np.float16), **ACESCCT), "black"),
    ("looks-log", "frames --encoding acescg", lambda: plain(acescct(scene(60, 90)), chromaticities=AP1), "log"),
    ("ordered-encoding", "frames --encoding acescg", exr, "not acescg, by the ACES container flag"),
    ("ordered-encoding", "container --encoding acescg", exr, "not acescg"),
    ("ordered-encoding", "vfx --encoding acescg", plain, "not acescg"),
    ("ordered-encoding", "frames --encoding acescc", lambda: plain(**ACESCCT), "acescct"),
    ("ordered-encoding", "frames --encoding acescg", lambda: untagged(colorInteropID="studio:ours"), "studio:ours"),
    ("ordered-encoding", "frames --encoding rec1886", lambda: dpx(transfer=1), "printing density"),
    ("ordered-encoding", "frames --encoding adx16", lambda: dpx(transfer=0), "10-bit"),
    ("unconfirmed", "frames --encoding acescg", untagged, "acescg"),
    ("unconfirmed", "frames --fps 24", lambda: write_with_oiio("d/a.png", np.ones((2, 2, 3), np.uint8)), "PNG"),
    ("ordered-bits", "adx --bits 16", dpx, "10-bit, not 16-bit"),
    ("ordered-bits", "frames --bits 16", lambda: plain(scene().astype(np.float32)), "float, not half"),
    ("ordered-bits", "vfx --bits 32", plain, "half, not float"),
    ("ordered-compression", "vfx --compression piz,dwaa", lambda: plain(compression=ZIP), "zip, not piz or dwaa"),
    ("ordered-compression", "frames --compression none", lambda: parts({}, {"compression": ZIP}), "is zip"),
    ("ordered-fps", "container --fps 24", lambda: timecodes(None, rate=(24000, 1001)), "23.976, not 24"),
    ("ordered-fps", "adx --fps 24", dpx, "no frame rate"),
    ("ordered-channels", "adx --channels rgba", dpx, "it lacks A"),
    ("ordered-channels", "vfx --channels RGB", lambda: plain(RGB | {"Z": RGB["R"]}), "it also has Z"),
    ("ordered-dpx-version", "adx --dpx-version 1.0", dpx, "'V2.0', not 1.0"),
    ("ordered-dpx-version", "container --dpx-version 2.0", exr, "EXR, not DPX 2.0"),
    ("ordered-codec", "frames --codec prores", exr, "EXR, not prores"),
    ("ordered-name", "container --name a_v###.####.exr", exr, "a_v###.####.exr"),
    ("encoding-change", "frames", lambda: sequence(acesImageContainerFlag=None, chromaticities=AP1), "acescg"),
    ("header-change", "frames", lambda: sequence(compression=ZIP), "compression zip"),
    ("file-format", "container", dpx, "DPX, not EXR"),
    ("file-format", "proxy", exr, "EXR, not DPX or TIFF"),
    ("file-format", "adx", lambda: deep(**TAGS), "EXR"),
    ("container-flag", "container", plain, "missing"),
    ("container-flag", "container", lambda: exr(acesImageContainerFlag=1.0), "not the int 1"),
    ("chromaticities", "container", lambda: exr(chromaticities=None), "no chromaticities"),
    ("chromaticities", "container", lambda: exr(chromaticities=AP1), "0.713 0.293"),
    ("chromaticities", "vfx", lambda: plain(chromaticities=AP1, colorInteropID="lin_ap1_scene"), "not AP0"),
    ("half-float", "container", lambda: exr(scene().astype(np.float32)), "float"),
    ("half-float", "vfx", lambda: plain(scene().astype(np.float32)), "main"),
    ("uncompressed", "container", lambda: exr(compression=ZIP), "zip"),
    ("scanline", "container", tiled, "tiled"),
    ("deep", "container", lambda: deep(**TAGS), "deep"),
    ("deep", "vfx", lambda: deep(chromaticities=AP0), "not checked"),
    ("single-part", "container", lambda: parts(TAGS, TAGS), "parts: 2"),
    ("channel-set", "container", lambda: exr(RGB | {"Z": RGB["R"]}), "B, G, R, Z"),
    ("channel-set", "container", lambda: exr(RGB | LEFT), "multiView"),
    ("channel-set", "container", lambda: patched(b"B\0\1\0\0\0\0", b"B\0\1\0\0\0\1"), "pLinear"),
    ("channel-set", "vfx", lambda: plain(DEPTH), "no R, G and B"),
    ("channel-set", "vfx", subsampled, "subsampled"),
    ("required-attribute", "container", lambda: patched(b"WindowWidth", b"WindowWidtx"), "Width is missing"),
    ("required-attribute", "container", lambda: patched(b"Center\0v2f", b"Center\0v2i"), "v2i"),
    (
        "required-attribute",
        "container",
        lambda: patched(b"o\0float\0\4\0\0\0\0\0\x80?", b"o\0float\0\4" + bytes(7)),
        "is 0",
    ),
    ("optional-attribute", "container", lambda: exr(cameraMake=""), "cameraMake is empty"),
    ("optional-attribute", "container", lambda: exr(timecodeRate="24"), "type string, not int"),
    ("header-size", "container", lambda: exr(notes="x" * (1 << 20)), "too large"),
    ("lossy-compression", "vfx", lambda: plain(compression=DWAA), "dwaa"),
    ("lossy-compression", "vfx", lambda: plain(RGB | DEPTH, compression=PXR24), "pxr24"),
    ("false-container-flag", "vfx", lambda: exr(compression=ZIP), "zip"),
    ("conflicting-tags", "container", lambda: exr(colorInteropID="lin_ap1_scene"), "lin_ap1_scene"),
    ("conflicting-tags", "vfx", lambda: plain(colorInteropID="lin_ap1_scene"), "lin_ap1_scene"),
    (
        "conflicting-tags",
        "vfx",
        lambda: parts({"chromaticities": AP0}, {"chromaticities": AP0, "colorInteropID": "lin_ap1_scene"}),
        "ap1",
    ),
    ("wrong-encoding", "proxy", dpx, "ADX code"),
    (
        "wrong-encoding",
        "container --ignore uncompressed",
        lambda: exr(compression=ZIP, colorInteropID="srgb_rec709_display"),
        "srgb",
    ),
    ("proxy-depth", "proxy", lambda: dpx(bits=16, transfer=0), "16-bit"),
    ("proxy-range", "proxy", lambda: dpx(poke=63, transfer=0), "64–940 (1, the first at x=3, y=2 in R)"),
    ("proxy-range", "proxy", lambda: dpx(256, poke=3761, bits=12, transfer=0), "256–3760"),
    ("adx-depth", "adx", lambda: dpx(bits=12), "12-bit"),
    ("adx-header", "adx", lambda: dpx(transfer=1), "1 and 1"),
    ("adx-clipped", "adx", lambda: dpx(poke=1023), "0.69%"),
    ("adx-clipped", "adx", lambda: dpx(2000, 9000, poke=0, bits=16), "0.69%"),
    ("nonfinite", "container", lambda: exr(with_value(np.nan, scene())), "1, the first at x=3, y=2 in G"),
    ("nonfinite", "vfx", lambda: plain(with_value(-np.inf, scene()), dataWindow=box(10, 20, 18, 25)), "x=13, y=22"),
    ("black-frame", "container", lambda: exr(scene() * 0), "black"),
    ("black-frame", "proxy", lambda: dpx(64, 64, 64, transfer=0), "black"),
    ("black-frame", "adx", lambda: dpx(90, 95, 95), "black"),
    ("duplicate-frame", "container", lambda: sequence(scene(seed=2), owner="another header"), "frame before"),
    ("looks-log", "container", lambda: exr(acescct(scene())), "log"),
    ("looks-clamped", "container", lambda: exr(scene().clip(0, 1)), "exactly 1"),
    ("missing-frame", "container", lambda: sequence(name="d/a.0004.exr"), "missing"),
    ("missing-frame", "container --frames 1-4", sequence, "missing"),
    ("missing-frame", "container", lambda: os.symlink("gone", NAME), "missing"),
    ("empty-frame", "container", lambda: sequence().write_bytes(b""), "empty"),
    ("extra-frame", "container --frames 1-2", sequence, "outside"),
    ("ordered-size", "container --size 6x9", exr, "9x6, not 6x9"),
    ("size-change", "container", lambda: sequence(scene(6, 10)), "10x6, where most frames have 9x6"),
    ("window-change", "container", lambda: sequence(scene(6, 8), displayWindow=box(0, 0, 8, 5)), "8x6"),
    ("channel-change", "container", lambda: sequence(scene(channels=4)), "A (half)"),
    ("padding-change", "container", lambda: sequence(name="d/a.003.exr"), "4 digits"),
    ("timecode-jump", "container", lambda: timecodes(0x01, 0x02, 0x04, 0x05), "does not follow"),
    ("timecode-jump", "container", lambda: timecodes(0x01, None, 0x03), "stops"),
    ("manifest-changed", "container --manifest sums", lambda: (manifest(), exr(scene(seed=1))), "checksum"),
    ("manifest-missing", "container --manifest sums", lambda: manifest(b=b""), "missing"),
    ("manifest-extra", "container --manifest sums", lambda: (manifest(), exr(name="d/b.exr")), "not in"),
]
WARNINGS = {"adx-clipped", "black-frame", "duplicate-frame", "looks-log", "looks-clamped"}
WARNINGS |= {"extra-frame", "window-change", "timecode-jump", "not-decoded", "unconfirmed", "header-change"}


def named(cases):
    return pytest.mark.parametrize(("rule", "options", "make", "words"), cases, ids=[case[0] for case in cases])


@pytest.fixture
def findings(cli):
    os.mkdir("d")
    return lambda options="container", code=None: cli(
        "check", "d", "--json", "--profile", *options.split(), code=code
    ).json["findings"]


@named(CASES)
def test_one_fault_gets_one_finding(findings, rule, options, make, words):
    make()
    found = findings(options, code=int(rule not in WARNINGS))
    assert [(each["rule"], each["severity"]) for each in found] == [(rule, "warning" if rule in WARNINGS else "error")]
    assert words in found[0]["message"]
    assert findings(f"{options} --strict", code=1) == found
    assert findings(f"{options} --strict --ignore {rule}", code=0) == []


def test_every_rule_has_a_case_and_is_documented(cli):
    rules = {rule["name"]: rule for rule in cli("list", "rules", "--json").json["rules"]}
    assert set(rules) == {case[0] for case in CASES}
    assert all(options.split()[0] in rules[rule]["profiles"] for rule, options, *_ in CASES)
    rows = {line.split()[0]: line for line in cli("list", "rules").out.splitlines()[1:]}
    assert set(rows) == set(rules)
    for name, rule in rules.items():
        assert rows[name].split()[1] == rule["severity"] == ("warning" if name in WARNINGS else "error")
        assert all(rule[key] and rule[key] in rows[name] for key in ("standard", "demand", "remedy"))


MENDED = ("container-flag", "half-float", "uncompressed", "scanline", "single-part", "false-container-flag")
MENDED += ("required-attribute", "optional-attribute", "nonfinite")


@named([case for case in CASES if case[0] in MENDED or case[:2] == ("channel-set", "container")])
def test_the_command_in_a_remedy_mends_the_fault(cli, findings, rule, options, make, words):
    make()
    program, *command = findings(options)[0]["remedy"].split("`")[1].split()
    cli(*command, "d", "-o", "mended/")
    assert (program, cli("check", "mended", "--json").json["findings"]) == ("acesconv", [])


@pytest.mark.parametrize(
    ("options", "make"),
    [
        ("container --size 9x6 --frames 1-3", sequence),
        ("container", lambda: exr(with_value(-3, scene()) * 1000)),
        ("container", lambda: exr(RGB | LEFT, multiView=["right", "left"])),
        ("container", lambda: exr(lineOrder=OpenEXR.DECREASING_Y)),
        ("container", lambda: exr(np.full((6, 9, 3), 0.18, np.float16))),
        ("container", lambda: exr((scene() > 0.18).astype(np.float16))),
        ("container --frames 1-3x2", lambda: timecodes(0x01, 0x03, numbers=(1, 3))),
        ("vfx", exr),
        ("vfx", lambda: plain(RGB | DEPTH, compression=OpenEXR.PIZ_COMPRESSION)),
        ("vfx", lambda: plain(compression=PXR24)),
        ("vfx", lambda: plain(chromaticities=None, colorInteropID="lin_ap0_scene")),
        ("proxy", lambda: dpx(64, 65, 940, transfer=0)),
        ("adx", lambda: dpx(1, 2, 1022)),
        ("adx", lambda: dpx(poke=1023, shape=(20, 20, 3))),
        ("adx", lambda: write_with_oiio("d/a.tif", np.full((4, 4, 3), 9000, np.uint16))),
    ],
)
def test_valid_deliveries_get_no_finding(findings, options, make):
    make()
    assert findings(options, code=0) == []


NTSC = (30000, 1001)


@pytest.mark.parametrize(
    ("rate", "packed", "jumps"),
    [
        ((24000, 1001), (0x01005923, 0x01010000), []),
        ((25, 1), (0x01005923, 0x01010000), [2]),
        ((25, 1), (0x23595924, 0x00000000, 0x00000001), []),
        (None, (0x00000024, 0x00000100), []),
        ((24, 1), (0x00000001, 0x00000001), [2]),
        ((24, 1), (0x00000001, 0x05000000, 0x00000003, 0x00000004), [2]),
        ((48, 1), (0x00000023, 0x00000023, 0x00000100, 0x00000100), []),
        # 0x40 marks drop frame, which skips ;00 and ;01 in all minutes but every tenth.
        (NTSC, (0x00005969, 0x00010042), []),
        (NTSC, (0x00005969, 0x00010040), [2]),
        (NTSC, (0x00095969, 0x00100040), []),
        (NTSC, (0x00095969, 0x00100042), [2]),
        (NTSC, (0x23595969, 0x00000040), []),
        (NTSC, (0x00005929, 0x00010002), [2]),
    ],
)
def test_timecode_counts_with_the_frames(findings, rate, packed, jumps):
    timecodes(*packed, rate=rate)
    assert [(each["rule"], each["frame"]) for each in findings()] == [("timecode-jump", number) for number in jumps]


def test_timecode_counts_at_its_own_rate_where_the_header_has_one(cli):
    film_rate, television_rate, timecode = 1724, 1940, 1920
    for number, packed in enumerate((0x23, 0x24, 0x100), 1):
        fields = [(film_rate, "f", 24), (television_rate, "f", 25), (timecode, "I", packed)]
        write_dpx(f"d/a.{number}.dpx", codes(seed=number), fields=fields)
    cli("check", "d", "--profile", "frames", "--strict")


def test_every_strip_of_a_large_frame_is_read(findings):
    pixels = np.full((900, 1000, 4), 0.18, np.float16)
    pixels[899, 999, 3], pixels[500, 7, 0], pixels[500, 9, 2] = np.nan, np.inf, -np.inf
    exr(pixels)
    assert "(3, the first at x=7, y=500 in R)" in findings()[0]["message"]


def test_an_unsupported_file_is_not_sent_to_be_copied_again(findings):
    dpx(fields=[(800, "B", 104)])
    (found,) = findings("adx")
    assert "YCbCr" in found["message"] and "Copy" not in found["remedy"]


@pytest.mark.parametrize("profile", ["container", "vfx", "adx"])
def test_a_damaged_header_byte_never_raises(cli, profile):
    content = (dpx() if profile == "adx" else exr()).read_bytes()
    offsets = [*range(36), *range(768, 820)] if profile == "adx" else range(content.index(b"scanlineimage") + 20)
    os.mkdir("bad")
    for at in offsets:
        Path(f"bad/{at}x.exr").write_bytes(content[:at] + b"\xff" + content[at + 1 :])
    assert cli("check", "bad", "--json", "--profile", profile, code=1).json["frames"] == len(offsets)
    assert len(cli("info", "bad", "--json", "--stats", code=1).json["sequences"]) == len(offsets)


def broken_rules(cli, path, profile):
    return {each["rule"] for each in cli("check", path, "--profile", profile, "--json", code=None).json["findings"]}


@pytest.mark.parametrize(("transfer", "colorimetric"), [(13, 1), (1, 13)])
def test_either_code_alone_does_not_say_adx(cli, transfer, colorimetric):
    write_dpx("a.dpx", codes().clip(100, 900), fields=[(801, "2B", transfer, colorimetric)])
    findings = cli("check", "a.dpx", "--profile", "adx", "--json", code=1).json["findings"]
    (message,) = [each["message"] for each in findings if each["rule"] == "adx-header"]
    assert f"{transfer} and {colorimetric}" in message


def test_a_container_needs_ap0_to_its_last_digit(cli):
    write_exr("a.exr", scene(), **TAGS | {"chromaticities": tuple(round(each, 4) for each in AP0)})
    assert broken_rules(cli, "a.exr", "container") == {"chromaticities"}


def test_a_container_has_no_random_line_order(cli):
    content = Path(write_exr("a.exr", scene(), **TAGS)).read_bytes()
    attribute = b"lineOrder\0lineOrder\0\1\0\0\0"
    Path("a.exr").write_bytes(content.replace(attribute + b"\0", attribute + b"\2"))
    assert "required-attribute" in broken_rules(cli, "a.exr", "container")


def test_the_same_pixels_in_another_place_are_no_duplicate(cli):
    display = (np.int32([0, 0]), np.int32([19, 19]))
    for left in (1, 2):
        data = (np.int32([left, 0]), np.int32([left + 8, 5]))
        write_exr(f"d/a.{left}.exr", scene(), chromaticities=AP0, dataWindow=data, displayWindow=display)
    assert broken_rules(cli, "d", "vfx") <= {"window-change"}
