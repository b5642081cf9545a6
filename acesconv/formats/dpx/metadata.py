"""DPX header fields (SMPTE ST 268) to attributes and back. An unset or impossible field is no attribute."""

import re
import struct
from contextlib import suppress
from fractions import Fraction

from acesconv.errors import FrameError
from acesconv.formats.attributes import (
    Attribute,
    Attributes,
    ShortBlockError,
    encode_name,
    numbers_of,
    parse_attributes,
    serialise_attributes,
    text_of,
)
from acesconv.formats.standard_attributes import frame_rate, timecode_fields

GENERIC_BYTES, HEADER_BYTES = 1664, 2048
MAX_USER_BYTES = 1 << 20
CREATOR = b"acesconv"
_USER_ID = b"acesconv attributes 1".ljust(32, b"\0")  # the number is the version of this block's format
UNSET = 0xFFFFFFFF
_LARGEST_COUNT = 10**8  # four spaces, which some writers leave, read as more

# Offset and length. Names that start with dpx: have no standard EXR attribute, and are OpenImageIO's.
_TEXTS = {
    "dpx:Project": (260, 200),
    "owner": (460, 200),
    "comments": (820, 32),
    "dpx:SourceImageFileName": (1432, 100),
    "dpx:SourceDateTime": (1532, 24),
    "cameraModel": (1556, 32),
    "cameraSerialNumber": (1588, 32),
    "dpx:Format": (1680, 32),
    "dpx:FrameId": (1732, 32),
    "dpx:SlateInfo": (1764, 100),
}
_COUNTS = {"dpx:FramePosition": 1712, "dpx:SequenceLength": 1716, "dpx:HeldCount": 1720}
_KEYCODE = ((1664, 2), (1666, 2), (1670, 6), (1676, 4), (1668, 2))  # maker, film type, prefix, count, perf offset
_NAMES_AN_ENCODING = re.compile(r"(?i)adx|aces|cineon|density|\b(log|linear|s?rgb|rec[. ]?[0-9]+)")
_TEXT_FIELDS = ((8, 8), (36, 100), (136, 24), (160, 100), *_TEXTS.values(), *_KEYCODE)


def _text(header: bytes, offset: int, length: int) -> str:
    raw = header[offset : offset + length].partition(b"\0")[0].rstrip(b"\xff")
    try:
        text = raw.decode().strip()
    except UnicodeDecodeError:
        text = raw.decode("latin-1").strip()
    return text if text.isprintable() else ""


def _film_fields(header: bytes, order: str) -> Attributes:
    found = {}
    film_rate, shutter = struct.unpack_from(f"{order}2f", header, 1724)
    if rate := frame_rate(film_rate) or frame_rate(struct.unpack_from(f"{order}f", header, 1940)[0]):
        found["framesPerSecond"] = rate
    if 0.01 <= shutter <= 360:
        found["dpx:ShutterAngle"] = Attribute.of("float", shutter)
    timecode, user_bits = struct.unpack_from(f"{order}2I", header, 1920)
    # Writers that have no timecode leave spaces, or zero and no frame rate either.
    if timecode_fields(timecode) and (timecode or rate) and not header[1920:1928].isspace():
        found["timeCode"] = Attribute.of("timecode", timecode, 0 if user_bits == UNSET else user_bits)
    digits = [_text(header, *place) for place in _KEYCODE]
    if all(re.fullmatch("[0-9]+", each) for each in digits) and any(map(int, digits)):
        gauge = _text(header, *_TEXTS["dpx:Format"]).lower()
        perfs = 8 if re.search("vista|vv", gauge) else 3 if re.search("3.?perf", gauge) else 4
        found["keyCode"] = Attribute.of("keycode", *map(int, digits), perfs, 64)
    for name, offset in _COUNTS.items():
        if 0 < (count := struct.unpack_from(f"{order}I", header, offset)[0]) < _LARGEST_COUNT:
            found[name] = Attribute.of("int", count)
    return found


def _fields(header: bytes, order: str) -> Attributes:
    """`header` stops short of the film and television fields where the file has none."""
    found = {name: Attribute.of_text(text) for name, place in _TEXTS.items() if (text := _text(header, *place))}
    if _NAMES_AN_ENCODING.search(text_of(found, "comments")):
        del found["comments"]
    if date := re.match(r"([12][0-9]{3})\D([01][0-9])\D([0-3][0-9])\D([0-9:]{8})", _text(header, 136, 24)):
        found["capDate"] = Attribute.of_text("{}:{}:{} {}".format(*date.groups()))
    across, down = struct.unpack_from(f"{order}2I", header, 1628)
    if UNSET not in (across, down) and down and 0.1 <= across / down <= 10:
        found["pixelAspectRatio"] = Attribute.of("float", across / down)
    return found | (_film_fields(header, order) if len(header) >= HEADER_BYTES else {})


def put_fields(header: bytearray, attributes: Attributes) -> None:
    """Into a big-endian header whose fields are all unset."""

    def put_text(offset: int, length: int, text: str) -> None:
        raw = encode_name(text)[:length].decode(errors="ignore").encode()
        header[offset : offset + len(raw)] = raw

    for name, place in _TEXTS.items():
        put_text(*place, text_of(attributes, name))
    put_text(136, 24, text_of(attributes, "capDate").replace(" ", ":", 1))
    if (aspect := numbers_of(attributes, "pixelAspectRatio", "float")) and 0.1 <= aspect[0] <= 10:
        struct.pack_into(">2I", header, 1628, *Fraction(aspect[0]).limit_denominator(10_000).as_integer_ratio())
    if (rate := numbers_of(attributes, "framesPerSecond", "rational")) and rate[1]:
        for offset in (1724, 1940):
            struct.pack_into(">f", header, offset, rate[0] / rate[1])
    if shutter := numbers_of(attributes, "dpx:ShutterAngle", "float"):
        struct.pack_into(">f", header, 1728, *shutter)
    if timecode := numbers_of(attributes, "timeCode", "timecode"):
        struct.pack_into(">2I", header, 1920, *timecode)
    for (offset, length), number in zip(_KEYCODE, numbers_of(attributes, "keyCode", "keycode") or (), strict=False):
        put_text(offset, length, f"{number:0{length}}" if number < 10**length else "")
    for name, offset in _COUNTS.items():
        if count := numbers_of(attributes, name, "int"):
            struct.pack_into(">i", header, offset, *count)


def unset_header() -> bytearray:
    """Undefined is all bits set for numbers, and NUL for text and reserved space."""
    header = bytearray(b"\xff" * HEADER_BYTES)
    reserved = ((664, 104), (1356, 52), (1644, 20), (1864, 56), (1931, 1), (1972, 76))
    descriptions = ((820 + 72 * element, 32) for element in range(1, 8))
    for offset, length in (*_TEXT_FIELDS, *reserved, *descriptions):
        header[offset : offset + length] = bytes(length)
    return header


def user_data(attributes: Attributes) -> bytes:
    """Every attribute, whole, for the user area: DPX has no field for most."""
    return _USER_ID + serialise_attributes(attributes)


def read_attributes(head: bytes, order: str) -> Attributes:
    """`head` is the file up to its pixels."""
    fields = _fields(head[: HEADER_BYTES if len(head) >= HEADER_BYTES else GENERIC_BYTES], order)
    ours: Attributes = {}
    # Another program may copy the user area into a file whose pixels it has changed; it signs as the creator.
    if head.startswith(_USER_ID, HEADER_BYTES) and head.startswith(CREATOR, 160):
        with suppress(ShortBlockError, FrameError):
            ours = parse_attributes(head, HEADER_BYTES + len(_USER_ID))[0]
    if not ours:
        return fields
    # The user area has more detail, but a field that was edited since has the last word.
    put_fields(as_written := unset_header(), ours)
    unedited = _fields(bytes(as_written), ">")
    if "comments" not in ours:
        fields.pop("comments", None)  # the description then names the encoding
    return ours | {name: field for name, field in fields.items() if field != unedited.get(name)}
