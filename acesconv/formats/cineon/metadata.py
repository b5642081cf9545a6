"""Cineon header fields to attributes, named as their DPX heirs are. An unset or impossible field is no attribute."""

from acesconv.formats import film_fields
from acesconv.formats.attributes import Attribute, Attributes
from acesconv.formats.cineon import fields
from acesconv.formats.fixed_header import FixedHeader, Text
from acesconv.formats.standard_attributes import frame_rate, is_pixel_aspect

_TEXTS = {
    "dpx:SourceImageFileName": fields.SOURCE_NAME,
    "cameraSerialNumber": fields.INPUT_SERIAL,
    "dpx:Format": fields.FILM_FORMAT,
    "dpx:FrameId": fields.FRAME_ID,
    "dpx:SlateInfo": fields.SLATE,
}
_LARGEST_NUMBER = 10**7  # unset fields read as more, and so does Nuke's 1 in the wrong byte order


def _date(header: FixedHeader, date: Text, time: Text) -> Attribute | None:
    return film_fields.capture_date(f"{header.text(date)} {header.text(time)}")


def _key_code(header: FixedHeader, notes: list[str]) -> Attribute | None:
    *single_bytes, prefix, count = header.numbers(fields.KEY_CODE)
    if max(prefix, count) >= _LARGEST_NUMBER:
        return None
    maker, film_type, perf_offset = (0 if number == fields.UNSET_BYTE else number for number in single_bytes)
    return film_fields.key_code((maker, film_type, prefix, count, perf_offset), header.text(fields.FILM_FORMAT), notes)


def _film_fields(header: FixedHeader, notes: list[str]) -> Attributes:
    found = {}
    if key_code := _key_code(header, notes):
        found["keyCode"] = key_code
    if rate := frame_rate(header.number(fields.FRAME_RATE)):
        found["framesPerSecond"] = rate
    position = header.number(fields.FRAME_POSITION)
    if 0 < position < _LARGEST_NUMBER:
        found["dpx:FramePosition"] = Attribute.of("int", position)
    return found


def read_attributes(header: FixedHeader, notes: list[str]) -> Attributes:
    """`header` stops short of the film fields where the file has none."""
    texts = {name: header.text(field) for name, field in _TEXTS.items()}
    texts["cameraModel"] = f"{header.text(fields.INPUT_DEVICE)} {header.text(fields.INPUT_MODEL)}".strip()
    label = header.text(fields.LABEL)
    if not film_fields.only_names_an_encoding(label):
        texts["comments"] = label
    found = {name: Attribute.of_text(text) for name, text in texts.items() if text}
    scanned = _date(header, fields.SOURCE_DATE, fields.SOURCE_TIME)
    if date := scanned or _date(header, fields.CREATION_DATE, fields.CREATION_TIME):
        found["capDate"] = date
    across, down = header.numbers(fields.SAMPLES_PER_MM)
    if min(across, down) >= 1 and is_pixel_aspect(down / across):
        found["pixelAspectRatio"] = Attribute.of("float", down / across)
    if header.holds(fields.FRAME_RATE):
        found |= _film_fields(header, notes)
    return found
