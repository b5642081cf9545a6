"""The rows of the comparison with oiiotool. To add one, add a `Work` to the list."""

from collections.abc import Callable
from typing import NamedTuple

import reference
from answers import acescc_codes, acescg_to_aces, from_logc4, graded

ACES_2 = "ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5"
ACES_1 = "ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4"


class Work(NamedTuple):
    name: str  # for --only
    label: str
    source: str  # one of those in sources.py
    ours: str
    theirs: str
    frames: int = 12  # fewer where oiiotool is slow
    output: str = "exr"
    answer: Callable | None = None  # without one, the two outputs are compared with each other
    their_answer: Callable | None = None
    config: str = ACES_2
    engine: str = "native"


def to_aces(space, compression="none"):
    return f"--colorconvert {space} ACES2065-1 -d half --compression {compression}"


def to_display(display, view):
    return f"--ociodisplay:from=ACEScg '{display}' '{view}' -d uint10"


def recompression(source, compression, frames=8):
    """ACEScg to ACES, from one compression to another."""
    return Work(
        f"{source}-{compression}",
        f"ACEScg → ACES, {source.upper()} in and {compression.upper()} out",
        f"{source}.exr",
        f"to-aces --from acescg --compression {compression}",
        to_aces("ACEScg", compression),
        frames,
        answer=acescg_to_aces,
    )


ADX = Work("adx", "ADX10 DPX → ACES container", "adx.dpx", "from-adx", to_aces("ADX10"), answer=reference.adx_to_aces)
UNCOMPRESSED = [
    ADX,
    ADX._replace(name="single", label="The first, on a single frame", frames=1),
    ADX._replace(name="numpy", label="The first, on the numpy engine", frames=4, engine="numpy"),
    Work(
        "acescg",
        "ACEScg EXR → ACES container",
        "none.exr",
        "to-aces --from acescg",
        to_aces("ACEScg"),
        answer=acescg_to_aces,
    ),
    Work(
        "proxy",
        "ACES → 10-bit log DPX",
        "none.exr",
        "to-proxy --from aces",
        "--colorconvert ACES2065-1 ACEScc -d uint10",
        output="dpx",
        answer=reference.aces_to_proxy,
        their_answer=acescc_codes,
    ),
    Work(
        "logc4",
        "ARRI LogC4 DPX → ACES",
        "adx.dpx",
        "to-aces --from 'ARRI LogC4'",
        to_aces("'ARRI LogC4'"),
        answer=from_logc4,
    ),
]
REFORMAT = [
    Work(
        "resize",
        "4K → 2K by Lanczos, and no change of colour",
        "none.exr",
        "convert --from acescg --resize 50% --compression none",
        "--resize:filter=lanczos3 50% -d half --compression none",
        frames=4,
    ),
]
COLOUR = [
    Work(
        "cdl",
        "ACEScg with a CDL in ACEScct → ACES",
        "none.exr",
        "to-aces --from acescg -s 'cdl grade.cc'",
        f"--colorconvert ACEScg ACEScct --ociofiletransform grade.cc {to_aces('ACEScct')}",
        frames=8,
        answer=graded,
    ),
    Work(
        "lut",
        "ACEScg with a 33³ LUT in ACEScct → ACES",
        "none.exr",
        "to-aces --from acescg -s 'lut look.cube space=acescct'",
        f"--colorconvert ACEScg ACEScct --ociofiletransform look.cube {to_aces('ACEScct')}",
        frames=8,
    ),
    Work(
        "gamut",
        "ACEScg with gamut compression → ACES",
        "none.exr",
        "to-aces --from acescg -s gamut-compress",
        "--ociolook:from=ACEScg:to=ACES2065-1 'ACES 1.3 Reference Gamut Compression' -d half --compression none",
        frames=8,
    ),
    Work(
        "display",
        "ACEScg → sRGB display, 10-bit DPX",
        "none.exr",
        "convert --from acescg --to display:srgb --bits 10",
        to_display("sRGB - Display", "ACES 2.0 - SDR 100 nits (Rec.709)"),
        frames=4,
        output="dpx",
    ),
    Work(
        "aces1",
        "ACEScg → sRGB display by ACES 1.3, 10-bit DPX",
        "none.exr",
        f"convert --from acescg --to display:srgb --bits 10 --ocio {ACES_1}",
        to_display("sRGB - Display", "ACES 1.0 - SDR Video"),
        frames=4,
        output="dpx",
        config=ACES_1,
    ),
    Work(
        "pq",
        "ACEScg → PQ display at 1000 nits, 10-bit DPX",
        "none.exr",
        "convert --from acescg --to display:rec2100-pq --bits 10",
        to_display("Rec.2100-PQ - Display", "ACES 2.0 - HDR 1000 nits (P3 D65)"),
        frames=4,
        output="dpx",
    ),
]
COMPRESSED = [
    recompression("zips", "none", frames=12)._replace(label="ACEScg → ACES container, ZIPS in"),
    recompression("zip", "zip"),
    recompression("zips", "piz"),
    recompression("zip", "piz", frames=4),
    recompression("piz", "dwaa")._replace(answer=None),
    Work(
        "png",
        "ACEScg → sRGB curve, 16-bit PNG",
        "none.exr",
        "convert --from acescg --to srgb --bits 16",
        # Unless it is told, oiiotool gives the PNG the source's compression, which is none.
        "--colorconvert ACEScg 'sRGB Encoded Rec.709 (sRGB)' -d uint16 --compression zip",
        frames=4,
        output="png",
    ),
    Work(
        "render",
        "A render of 40 channels in 14 parts → ACES, ZIPS in and out",
        "render.exr",
        "to-aces --from acescg --compression zips",
        "-a --colorconvert:subimages=-N,-depth,-motion ACEScg ACES2065-1 --compression zips",
        frames=2,
        answer=acescg_to_aces,
    ),
]
MOVIE = Work(
    "movie",
    "ACEScg ZIPS → Rec.709 display, HD H.264 (oiiotool, then ffmpeg)",
    "moving.exr",
    "review --from acescg --fps 24",
    # Its own --fit takes 1012.5 rows for 1013, and the pictures could then not be compared.
    "--resize:filter=lanczos3 1920x1012 --origin +0+34 --fullsize 1920x1080+0+0 --croptofull "
    + to_display("Rec.1886 Rec.709 - Display", "ACES 2.0 - SDR 100 nits (Rec.709)"),
    output="mp4",
)
WORK = [*UNCOMPRESSED, *REFORMAT, *COLOUR, *COMPRESSED, MOVIE]
