"""DPX header fields (SMPTE ST 268) to attributes and back. An unset or impossible field is no attribute."""

import re
from contextlib import suppress
from fractions import Fraction

from acesconv.errors import FrameError
from acesconv.formats.attributes import (
    Attribute,
    Attributes,
    ShortBlockError,
    numbers_of,
    parse_attributes,
    serialise_attributes,
    text_of,
)
from acesconv.formats.dpx import fields
from acesconv.formats.fixed_header import ByteOrder, FixedHeader
from acesconv.formats.standard_attributes import frame_rate, is_pixel_aspect, timecode_fields

GENERIC_BYTES = 1664
HEADER_BYTES = 2048  # with the film and television fields
MAX_USER_BYTES = 1 << 20
CREATOR = b"acesconv"
_USER_ID = b"acesconv attributes 1".ljust(32, b"\0")  # the number is the version of this block's format
_LARGEST_COUNT = 10**8  # four spaces, which some writers leave, read as more
_SPACES = (0x20202020, 0x20202020)

# Names that start with dpx: have no standard EXR attribute, and are OpenImageIO's.
_TEXTS = {
    "dpx:Project": fields.PROJECT,
    "owner": fields.COPYRIGHT,
    "comments": fields.DESCRIPTION,
    "dpx:SourceImageFileName": fields.SOURCE_NAME,
    "dpx:SourceDateTime": fields.SOURCE_TIME,
    "cameraModel": fields.INPUT_DEVICE,
    "cameraSerialNumber": fields.INPUT_SERIAL,
    "dpx:Format": fields.FILM_FORMAT,
    "dpx:FrameId": fields.FRAME_ID,
    "dpx:SlateInfo": fields.SLATE,
}
_COUNTS = {
    "dpx:FramePosition": fields.FRAME_POSITION,
    "dpx:SequenceLength": fields.SEQUENCE_LENGTH,
    "dpx:HeldCount": fields.HELD_COUNT,
}
_NAMES_AN_ENCODING = re.compile(r"(?i)adx|aces|cineon|density|\b(log|linear|s?rgb|rec[. ]?[0-9]+)")
_DATE_AND_TIME = re.compile(r"([12][0-9]{3})\D([01][0-9])\D([0-3][0-9])\D([0-9:]{8})")


def _timecode(header: FixedHeader, has_rate: bool) -> Attribute | None:
    timecode, user_bits = header.numbers(fields.TIMECODE_AND_USER_BITS)
    # Writers that have no timecode leave spaces, or zero and no frame rate either.
    if not timecode_fields(timecode) or (timecode, user_bits) == _SPACES or (timecode == 0 and not has_rate):
        return None
    return Attribute.of("timecode", timecode, 0 if user_bits == fields.UNSET else user_bits)


def _key_code(header: FixedHeader) -> Attribute | None:
    texts = [header.text(field) for field in fields.KEY_CODE]
    if not all(re.fullmatch("[0-9]+", text) for text in texts):
        return None
    numbers = [int(text) for text in texts]
    if not any(numbers):
        return None
    gauge = header.text(fields.FILM_FORMAT).lower()
    if re.search("vista|vv", gauge):
        perfs_per_frame = 8
    elif re.search("3.?perf", gauge):
        perfs_per_frame = 3
    else:
        perfs_per_frame = 4
    return Attribute.of("keycode", *numbers, perfs_per_frame, 64)


def _film_fields(header: FixedHeader) -> Attributes:
    found = {}
    rate = frame_rate(header.number(fields.FILM_RATE)) or frame_rate(header.number(fields.TELEVISION_RATE))
    if rate:
        found["framesPerSecond"] = rate
    shutter = header.number(fields.SHUTTER_ANGLE)
    if 0.01 <= shutter <= 360:
        found["dpx:ShutterAngle"] = Attribute.of("float", shutter)
    if timecode := _timecode(header, has_rate=rate is not None):
        found["timeCode"] = timecode
    if key_code := _key_code(header):
        found["keyCode"] = key_code
    for name, field in _COUNTS.items():
        count = header.number(field)
        if 0 < count < _LARGEST_COUNT:
            found[name] = Attribute.of("int", count)
    return found


def _stated(header: FixedHeader) -> Attributes:
    """`header` stops short of the film and television fields where the file has none."""
    found = {}
    for name, field in _TEXTS.items():
        if text := header.text(field):
            found[name] = Attribute.of_text(text)
    if _NAMES_AN_ENCODING.search(text_of(found, "comments")):
        del found["comments"]
    if date := _DATE_AND_TIME.match(header.text(fields.CREATION_TIME)):
        found["capDate"] = Attribute.of_text("{}:{}:{} {}".format(*date.groups()))
    across, down = header.numbers(fields.PIXEL_ASPECT)
    if fields.UNSET not in (across, down) and down and is_pixel_aspect(across / down):
        found["pixelAspectRatio"] = Attribute.of("float", across / down)
    if len(header.content) >= HEADER_BYTES:
        found |= _film_fields(header)
    return found


def put_fields(header: bytearray, attributes: Attributes) -> None:
    """Into a big-endian header whose fields are all unset."""
    for name, text_field in _TEXTS.items():
        text_field.put(header, text_of(attributes, name))
    fields.CREATION_TIME.put(header, text_of(attributes, "capDate").replace(" ", ":", 1))
    aspect = numbers_of(attributes, "pixelAspectRatio", "float")
    if aspect and is_pixel_aspect(aspect[0]):
        fields.PIXEL_ASPECT.put(header, *Fraction(aspect[0]).limit_denominator(10_000).as_integer_ratio())
    frames, seconds = numbers_of(attributes, "framesPerSecond", "rational") or (0, 0)
    if seconds:
        fields.FILM_RATE.put(header, frames / seconds)
        fields.TELEVISION_RATE.put(header, frames / seconds)
    if shutter := numbers_of(attributes, "dpx:ShutterAngle", "float"):
        fields.SHUTTER_ANGLE.put(header, *shutter)
    if timecode := numbers_of(attributes, "timeCode", "timecode"):
        fields.TIMECODE_AND_USER_BITS.put(header, *timecode)
    if key_code := numbers_of(attributes, "keyCode", "keycode"):
        for digits, number in zip(fields.KEY_CODE, key_code, strict=False):
            if number < 10**digits.length:
                digits.put(header, f"{number:0{digits.length}}")
    for name, field in _COUNTS.items():
        if count := numbers_of(attributes, name, "int"):
            field.put(header, *count)


def unset_header() -> bytearray:
    """Undefined is all bits set for numbers, and NUL for text and reserved space."""
    header = bytearray(b"\xff" * HEADER_BYTES)
    texts = (fields.VERSION, fields.FILE_NAME, fields.CREATION_TIME, fields.CREATOR, *fields.KEY_CODE, *_TEXTS.values())
    for field in (*texts, *fields.RESERVED):
        field.clear(header)
    for element in range(1, fields.MOST_ELEMENTS):
        fields.DESCRIPTION._replace(offset=fields.DESCRIPTION.offset + element * fields.ELEMENT_BYTES).clear(header)
    return header


def user_data(attributes: Attributes) -> bytes:
    """Every attribute, whole, for the user area: DPX has no field for most."""
    return _USER_ID + serialise_attributes(attributes)


def _our_user_data(head: bytes) -> Attributes:
    # Another program may copy the user area into a file whose pixels it has changed; it signs as the creator.
    if head.startswith(_USER_ID, HEADER_BYTES) and head.startswith(CREATOR, fields.CREATOR.offset):
        with suppress(ShortBlockError, FrameError):
            attributes, _ = parse_attributes(head, HEADER_BYTES + len(_USER_ID))
            return attributes
    return {}


def read_attributes(head: bytes, order: ByteOrder) -> Attributes:
    """`head` is the file up to its pixels."""
    header_bytes = HEADER_BYTES if len(head) >= HEADER_BYTES else GENERIC_BYTES
    stated = _stated(FixedHeader(head[:header_bytes], order))
    ours = _our_user_data(head)
    if not ours:
        return stated
    if "comments" not in ours:
        stated.pop("comments", None)  # the description then names the encoding
    # The user area has more detail, but a field that was edited since has the last word.
    as_written = unset_header()
    put_fields(as_written, ours)
    unedited = _stated(FixedHeader(bytes(as_written), ">"))
    return ours | {name: attribute for name, attribute in stated.items() if attribute != unedited.get(name)}
