"""What TIFF, PNG and JPEG share, and the formats that have no folder because OpenImageIO alone reads them."""

from acesconv.formats.format import Format

RADIANCE = Format("hdr", "HDR")

# These attributes have a tag of their own in TIFF, PNG and JPEG. The others travel in our description.
TAGGED_ATTRIBUTES = ("capDate", "owner", "creator", "cameraMake", "cameraModel", "pixelAspectRatio")
FIELD_NAMES = {"copyright": "owner"}
LINEAR_EXTENSIONS = (".hdr",)  # of other formats, whose light no integers could hold
# By these we know other pictures and movies, so that no report is written over one.
OTHER_SIGNATURES = (
    *(b"#?RADIANCE", b"#?RGBE"),
    *(b"\0\0\0\x0cjP", b"\xff\x4f\xff\x51", b"\0\0\0\x0cJXL", b"\xff\x0a"),  # JPEG 2000, JPEG XL
    *(b"GIF8", b"8BPS", b"RIFF", b"DDS ", b"\x1a\x45\xdf\xa3", b"\x06\x0e\x2b\x34"),  # …, Matroska, MXF
)
UNSIGNED_EXTENSIONS = (".tga", ".pic", ".rla", ".iff", ".sgi", ".bmp", ".ppm", ".pgm", ".pfm", ".raw", ".ari", ".r3d")
