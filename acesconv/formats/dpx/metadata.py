"""DPX header fields (SMPTE ST 268) to attributes and back. An unset or impossible field is no attribute."""

import re
from fractions import Fraction
from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.formats import film_header
from acesconv.formats.attributes import (
    Attribute,
    Attributes,
    ShortBlockError,
    numbers_of,
    parse_attributes,
    serialise_attributes,
    standard_date,
    text_of,
)
from acesconv.formats.dpx import fields
from acesconv.formats.film_header import FixedHeader
from acesconv.formats.frame import CodeRange, Frame
from acesconv.formats.seal import starts_seal
from acesconv.formats.standard_attributes import frame_rate, is_pixel_aspect
from acesconv.formats.timecode import unpack_timecode
from acesconv.notes import Note

GENERIC_BYTES = 1664
HEADER_BYTES = 2048  # with the film and television fields
CREATOR = b"acesconv"
_USER_ID = b"acesconv attributes 1".ljust(32, b"\0")  # the number is the version of this block's format
_WIPED_BYTES = 8  # ours ends in the text of our tag, and one NUL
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
_CREATOR = "dpx:Creator"  # where a user names one
_HISTORY = "dpx:CreatorHistory"  # the creator of the DPX that a frame came from
FILE_NAME = "dpx:FileName"  # of one file, so written but never read
KEPT_DESCRIPTION = "dpx:KeptDescription"  # a source's, where it is no comment; it goes into its field alone
_TELEVISION_RATE = "dpx:TemporalFrameRate"


def _timecode(header: FixedHeader, has_rate: bool) -> Attribute | None:
    timecode, user_bits = header.numbers(fields.TIMECODE_AND_USER_BITS)
    # Writers that have no timecode leave spaces, or zero and no frame rate either.
    if not unpack_timecode(timecode) or (timecode, user_bits) == _SPACES or (timecode == 0 and not has_rate):
        return None
    return Attribute.of("timecode", timecode, 0 if user_bits == fields.UNSET else user_bits)


def _key_code(header: FixedHeader, notes: list[Note]) -> Attribute | None:
    texts = [header.text(field) for field in fields.KEY_CODE]
    if not all(re.fullmatch("[0-9]+", text) for text in texts):
        return None
    return film_header.key_code([int(text) for text in texts], header.text(fields.FILM_FORMAT), notes)


def _rates(header: FixedHeader) -> Attributes:
    """The film's rate is the frame's, as in FFmpeg. A television rate that differs is kept beside it."""
    television_hertz = header.number(fields.TELEVISION_RATE)
    film, television = frame_rate(header.number(fields.FILM_RATE)), frame_rate(television_hertz)
    found = {}
    if rate := film or television:
        found["framesPerSecond"] = rate
    if film and television and film != television:
        found[_TELEVISION_RATE] = Attribute.of("float", television_hertz)
    return found


def _film_fields(header: FixedHeader, notes: list[Note]) -> Attributes:
    found = _rates(header)
    shutter = header.number(fields.SHUTTER_ANGLE)
    if 0.01 <= shutter <= 360:
        found["dpx:ShutterAngle"] = Attribute.of("float", shutter)
    if timecode := _timecode(header, has_rate="framesPerSecond" in found):
        found["timeCode"] = timecode
        if _TELEVISION_RATE in found:
            found["timecodeRate"] = Attribute.of("int", round(header.number(fields.TELEVISION_RATE)))
    if key_code := _key_code(header, notes):
        found["keyCode"] = key_code
    for name, field in _COUNTS.items():
        count = header.number(field)
        if 0 < count < _LARGEST_COUNT:
            found[name] = Attribute.of("int", count)
    return found


def _stated(header: FixedHeader, notes: list[Note]) -> Attributes:
    """`header` stops short of the film and television fields where the file has none."""
    found = {}
    for name, field in _TEXTS.items():
        if text := header.text(field):
            found[name] = Attribute.of_text(text)
    if film_header.only_names_an_encoding(text_of(found, "comments")):
        del found["comments"]
    if date := film_header.capture_date(header.text(fields.CREATION_TIME)):
        found["capDate"] = date
    across, down = header.numbers(fields.PIXEL_ASPECT)
    if fields.UNSET not in (across, down) and down and is_pixel_aspect(across / down):
        found["pixelAspectRatio"] = Attribute.of("float", across / down)
    if len(header.content) >= HEADER_BYTES:
        found |= _film_fields(header, notes)
    return found


def _put_key_code(header: bytearray, attributes: Attributes) -> None:
    key_code = numbers_of(attributes, "keyCode", "keycode")
    if not key_code:
        return
    *numbers, perfs_per_frame, perfs_per_count = key_code
    for digits, number in zip(fields.KEY_CODE, numbers, strict=True):
        if number < 10**digits.length:
            digits.put(header, f"{number:0{digits.length}}")
    if not text_of(attributes, "dpx:Format"):  # DPX has no other place for the gauge
        fields.FILM_FORMAT.put(header, film_header.gauge_name(film_header.Gauge(perfs_per_frame, perfs_per_count)))


def text_room(name: str) -> int | None:
    """Returns the bytes in this attribute's header field, if it has one."""
    field = (_TEXTS | {_CREATOR: fields.CREATOR, FILE_NAME: fields.FILE_NAME}).get(name)
    return field.length if field else None


def _creator(attributes: Attributes) -> str:
    history = text_of(attributes, _HISTORY)
    return text_of(attributes, _CREATOR) or CREATOR.decode() + (f", from {history}" if history else "")


def creation_time(attributes: Attributes) -> str:
    """Returns capDate in its standard form. One that has that form keeps any time zone after it, as DPX allows."""
    stated, standard = text_of(attributes, "capDate"), standard_date(attributes)
    return stated if standard and stated.startswith(standard) else standard


def put_fields(header: bytearray, attributes: Attributes) -> None:
    """Puts the attributes into a big-endian header whose fields are all unset."""
    for name, text_field in _TEXTS.items():
        text_field.put(header, text_of(attributes, name))
    fields.CREATOR.put(header, _creator(attributes))
    fields.FILE_NAME.put(header, text_of(attributes, FILE_NAME))
    fields.CREATION_TIME.put(header, creation_time(attributes).replace(" ", ":", 1))
    aspect = numbers_of(attributes, "pixelAspectRatio", "float")
    if aspect and is_pixel_aspect(aspect[0]):
        fields.PIXEL_ASPECT.put(header, *Fraction(aspect[0]).limit_denominator(10_000).as_integer_ratio())
    frames, seconds = numbers_of(attributes, "framesPerSecond", "rational") or (0, 0)
    if seconds:
        fields.FILM_RATE.put(header, frames / seconds)
        fields.TELEVISION_RATE.put(header, frames / seconds)
    if television_rate := numbers_of(attributes, _TELEVISION_RATE, "float"):
        fields.TELEVISION_RATE.put(header, *television_rate)
    if shutter := numbers_of(attributes, "dpx:ShutterAngle", "float"):
        fields.SHUTTER_ANGLE.put(header, *shutter)
    if timecode := numbers_of(attributes, "timeCode", "timecode"):
        fields.TIMECODE_AND_USER_BITS.put(header, *timecode)
    _put_key_code(header, attributes)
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
    """Returns every attribute, whole, for the user area, since DPX has no field for most."""
    return _USER_ID + serialise_attributes(
        {name: each for name, each in attributes.items() if name != KEPT_DESCRIPTION}
    )


def _our_user_data(head: bytes) -> Attributes:
    if not head.startswith(_USER_ID, HEADER_BYTES):
        return {}
    try:
        attributes, end = parse_attributes(head, HEADER_BYTES + len(_USER_ID))
    except (ShortBlockError, FrameError):
        return {}
    attributes.pop(FILE_NAME, None)
    # Another program may copy the user area into a file whose pixels it has changed. It then signs as the creator,
    # and leaves out the seal that followed.
    if _CREATOR in attributes:
        return attributes if starts_seal(head, end) else {}
    return attributes if head.startswith(CREATOR, fields.CREATOR.offset) else {}


def has_wiped_user_data(frame: Frame) -> bool:
    """Tells whether the header is ours, and the user area that it announces has been zeroed, the seal with it."""
    file = frame.file
    header = FixedHeader(file.read(0, HEADER_BYTES + len(_USER_ID)), ">")
    if not header.content.startswith(CREATOR, fields.CREATOR.offset) or not header.content.startswith(b"SDPX"):
        return False
    user_bytes = header.number(fields.USER_BYTES)
    if user_bytes <= len(_USER_ID) or header.content[HEADER_BYTES:] not in (_USER_ID, bytes(len(_USER_ID))):
        return False
    ending = bytes(_WIPED_BYTES)
    return file.read(HEADER_BYTES + user_bytes - len(ending), len(ending)) == ending


def read_attributes(header: FixedHeader, notes: list[Note]) -> Attributes:
    """`header` is the file up to its pixels."""
    ours = _our_user_data(header.content)
    if not ours:
        creator = header.text(fields.CREATOR)
        return _stated(header, notes) | ({_HISTORY: Attribute.of_text(creator)} if creator else {})
    stated = _stated(header, notes=[])
    if "comments" not in ours:
        stated.pop("comments", None)  # the description then names the encoding
    # The user area has more detail, but a field that was edited since has the last word.
    as_written = unset_header()
    put_fields(as_written, ours)
    if not header.text(fields.FILM_FORMAT):  # version 0.1 named no gauge
        fields.FILM_FORMAT.clear(as_written)
    unedited = _stated(FixedHeader(bytes(as_written), ">"), notes=[])
    return ours | {name: attribute for name, attribute in stated.items() if attribute != unedited.get(name)}


class ReferenceLevels(NamedTuple):
    black: float
    white: float


def legal_levels(bits: int) -> ReferenceLevels:
    return ReferenceLevels(16 << (bits - 8), 235 << (bits - 8))


def stated_levels(header: FixedHeader, bits: int) -> set[ReferenceLevels]:
    """The image element has a pair, and so has the television header. Unset and impossible ones are left out."""
    pairs = {ReferenceLevels(header.number(fields.LOW_CODE), header.number(fields.HIGH_CODE))}
    if header.holds(fields.WHITE_LEVEL):
        pairs.add(ReferenceLevels(header.number(fields.BLACK_LEVEL), header.number(fields.WHITE_LEVEL)))
    largest = (1 << bits) - 1
    return {pair for pair in pairs if 0 <= pair.black < largest / 2 < pair.white <= largest}


def stated_range(header: FixedHeader, bits: int, is_film_or_log: bool, notes: list[Note]) -> CodeRange | None:
    """Film and log files use the same fields for such codes as 95 and 685, which are no range."""
    stated = stated_levels(header, bits)
    is_full = ReferenceLevels(0, (1 << bits) - 1) in stated
    is_legal = legal_levels(bits) in stated
    if is_full and is_legal:
        notes.append(
            Note(
                "assumed-range",
                "its header states both full and legal range, so neither is used. Say which with --range.",
            )
        )
    elif is_full:
        return "full"
    elif is_legal:
        return "legal"
    elif stated and not is_film_or_log:
        black, white = min(stated)
        notes.append(
            Note(
                "unused-header-field",
                f"its header puts reference black and white at {black:g} and {white:g}, which are not applied.",
            )
        )
    return None
