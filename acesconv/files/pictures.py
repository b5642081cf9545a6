"""Tells a picture from other files, without decoding it."""

FRAME_EXTENSIONS = (".exr", ".sxr", ".dpx", ".cin", ".tif", ".tiff")
_UNSIGNED_EXTENSIONS = (".tga", ".pic", ".rla", ".iff", ".sgi", ".bmp", ".ppm", ".pgm", ".pfm", ".raw", ".ari", ".r3d")
_SIGNATURES = (
    *(b"\x76\x2f\x31\x01", b"SDPX", b"XPDS", b"\x80\x2a\x5f\xd7", b"\xd7\x5f\x2a\x80"),  # EXR, DPX, Cineon
    *(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"\x89PNG", b"\xff\xd8\xff", b"#?RADIANCE", b"#?RGBE"),
    *(b"\0\0\0\x0cjP", b"\xff\x4f\xff\x51", b"\0\0\0\x0cJXL", b"\xff\x0a"),  # JPEG 2000, JPEG XL
    *(b"GIF8", b"8BPS", b"RIFF", b"DDS ", b"\x1a\x45\xdf\xa3", b"\x06\x0e\x2b\x34"),  # …, Matroska, MXF
)
_MOVIE_BOXES = (b"ftyp", b"moov", b"mdat", b"wide")
_PLOT_AS_JPEG = b"JFIF\0\x01\x01\x01\0d\0d\0\0\xff\xdb"  # 100 dots an inch, and no metadata at all


def _start_of(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(256)
    except OSError:
        return b""


def is_picture(path: str) -> bool:
    """Or a movie. `path` is a regular file."""
    start = _start_of(path)
    if start.startswith(_SIGNATURES) or start[4:8] in _MOVIE_BOXES:
        return True
    return bool(start) and path.lower().endswith(_UNSIGNED_EXTENSIONS)


def is_plot(path: str) -> bool:
    start = _start_of(path)
    return b"Software\0Matplotlib" in start or _PLOT_AS_JPEG in start
