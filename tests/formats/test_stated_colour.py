"""What headers say of their colour, as plain facts on the frame."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageCms

from reading import frame_of
from support import codes, write_dpx

UNSET = 0xFFFFFFFF


def levels(element=(UNSET, UNSET), television=(0, 0)):
    return [(784, "I", element[0]), (792, "I", element[1]), (1952, "f", television[0]), (1964, "f", television[1])]


@pytest.mark.parametrize(
    ("bits", "fields", "expected"),
    [
        (8, levels((16, 235)), "legal"),
        (10, levels((64, 940)), "legal"),
        (12, levels((256, 3760)), "legal"),
        (16, levels((4096, 60160)), "legal"),
        (10, levels(television=(64, 940)), "legal"),
        (10, levels((0, 1023)), "full"),
        (16, levels((0, 65535), (0, 1)), "full"),
        (16, levels((0, 1023)), None),
        (10, levels((0, 0)), None),
        (10, levels(), None),
    ],
)
def test_dpx_reference_codes(bits, fields, expected):
    frame = frame_of(write_dpx("a.dpx", codes(bits=bits), bits, order="<", transfer=6, fields=fields))
    assert (frame.stated_range, frame.notes) == (expected, [])


@pytest.mark.parametrize(
    ("fields", "note"), [(levels((0, 1023), (64, 940)), "both full and legal"), (levels((4, 1019)), "4 and 1019")]
)
def test_dpx_reference_codes_that_are_not_used_are_named(fields, note):
    frame = frame_of(write_dpx("a.dpx", codes(), transfer=6, fields=fields))
    assert frame.stated_range is None and note in frame.notes[0]


def test_dpx_printing_density():
    frame = frame_of(write_dpx("a.dpx", codes(), transfer=1, fields=levels((95, 685))))
    assert (frame.states_printing_density, frame.stated_range, frame.notes) == (True, None, [])
    assert not frame_of(write_dpx("a.dpx", codes(), transfer=13)).states_printing_density


@pytest.mark.parametrize("name", ["a.tif", "a.png", "a.jpg"])
def test_icc_profile(name):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    picture = Image.fromarray(codes(bits=8).astype(np.uint8))
    picture.save(name)
    assert frame_of(name).icc_profile is None
    picture.save(name, icc_profile=profile)
    assert frame_of(name).icc_profile == profile


def png_with(**chunks):
    Image.fromarray(codes(bits=8).astype(np.uint8)).save("a.png")
    content = Path("a.png").read_bytes()
    added = b""
    for name, body in chunks.items():
        added += (
            struct.pack(">I", len(body)) + name.encode() + body + struct.pack(">I", zlib.crc32(name.encode() + body))
        )
    after_ihdr = 33
    Path("a.png").write_bytes(content[:after_ihdr] + added + content[after_ihdr:])
    return frame_of("a.png")


def test_png_chunks():
    gamma = struct.pack(">I", 45455)
    primaries = struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)
    assert png_with().png_colour == ""
    assert png_with(sRGB=b"\0", gAMA=gamma).png_colour == "sRGB"
    assert png_with(gAMA=gamma).png_colour == "gamma 2.2"
    assert png_with(gAMA=struct.pack(">I", 100000), cHRM=primaries).png_colour == (
        "gamma 1, red 0.68 0.32, green 0.265 0.69, blue 0.15 0.06, white 0.3127 0.329"
    )


@pytest.mark.parametrize(("flag", "expected"), [(0, "legal"), (1, "full")])
def test_cicp(flag, expected):
    frame = png_with(cICP=bytes([9, 16, 0, flag]))
    assert (frame.cicp, frame.stated_range) == ((9, 16, 0, flag), expected)
    assert (png_with().cicp, png_with().stated_range) == (None, None)
