"""What DPX and Cineon headers share: fields at fixed offsets, and the key code, gauge, date and description."""

import re
import struct
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from acesconv.formats.attributes import Attribute, encode_name
from acesconv.notes import Note

ByteOrder = Literal["<", ">"]

_35MM_COUNT, _65MM_COUNT = 64, 120
# The patterns are compiled on use, since most frames need none.
_16MM = r"16 ?mm|(^|super|std|standard|regular|normal|ultra|\b[snr]|[0-9]k) ?16(?![0-9:x/]| ?bit)"
_65MM = r"(65|70) ?mm|imax|panavision 70|/ ?(65|70)\b"
_35MM = r"35|academy|full|scope|anamorphic|flat|super|1\.[0-9]{2}|2\.[34]"
_PERFS = r"(1[05]|[1-8]) ?perf|\b(1[05]|[2-8]) ?(p\b|/ ?(35|65|70))"

_DATE_AND_TIME = r"([12][0-9]{3})\D([01][0-9])\D([0-3][0-9])\D([0-9:]{8})"
_ENCODING_WORD = (
    r"adx[0-9]*|aces(cct?|cg|proxy)?[0-9]*|cineon|density|[cdfnsv]?log(c?[0-9]*|3g1[02]|arithmic)|lin(ear)?"
    r"|s?rgba?|(rec|bt)[0-9]*"
)
_COMPANION_WORD = (
    r"[0-9]+(bits?)?|[a-z]|bits?|printing|academy|exchange|data|image|element|scene|video|film|itu|smpte|st|ap[01]"
    r"|gamma|s?gamut3?|cine|wide|legal|full|range|kodak|arri|sony|canon|ei[0-9]*|awg[34]?"
)


class Numbers(NamedTuple):
    """A field of one number or several."""

    offset: int
    layout: str  # as the struct module spells it, without the byte order

    def put(self, header: bytearray, *numbers: float) -> None:
        """Writes the numbers big-endian."""
        struct.pack_into(f">{self.layout}", header, self.offset, *numbers)


class Text(NamedTuple):
    """A field of text, which ends at a NUL or fills the field."""

    offset: int
    length: int

    def put(self, header: bytearray, text: str) -> None:
        """Writes as many whole characters as fit."""
        raw = encode_name(text)[: self.length].decode(errors="ignore").encode()
        header[self.offset : self.offset + len(raw)] = raw

    def clear(self, header: bytearray) -> None:
        header[self.offset : self.offset + self.length] = bytes(self.length)


class FixedHeader(NamedTuple):
    content: bytes
    order: ByteOrder

    def holds(self, field: Numbers) -> bool:
        return field.offset + struct.calcsize(self.order + field.layout) <= len(self.content)

    def numbers(self, field: Numbers) -> tuple[Any, ...]:
        return struct.unpack_from(self.order + field.layout, self.content, field.offset)

    def number(self, field: Numbers) -> Any:
        (number,) = self.numbers(field)
        return number

    def raw(self, field: Text) -> bytes:
        return self.content[field.offset : field.offset + field.length]

    def text(self, field: Text) -> str:
        """The text is empty where the field is unset or holds junk."""
        raw = self.raw(field).partition(b"\0")[0].rstrip(b"\xff")
        try:
            text = raw.decode().strip()
        except UnicodeDecodeError:
            text = raw.decode("latin-1").strip()
        return text if text.isprintable() else ""


class Gauge(NamedTuple):
    perfs_per_frame: int
    perfs_per_count: int  # from one key number to the next


USUAL_GAUGE = Gauge(4, 64)


def gauge_named(film_format: str) -> Gauge | None:
    """No standard lists the names, so this goes by what scanners write. It gives None if the text names no gauge."""
    text = re.sub("[_-]", " ", film_format.lower())
    if re.search(_16MM, text):
        return Gauge(1, 20)
    stated = re.search(_PERFS, text)
    perfs = int(stated[1] or stated[2]) if stated else None
    if re.search(_65MM, text) or perfs in (5, 10, 15):
        return Gauge(perfs or (15 if "imax" in text else 5), _65MM_COUNT)
    if perfs:
        return Gauge(perfs, _35MM_COUNT)
    if re.search("vista|vv", text):
        return Gauge(8, _35MM_COUNT)
    if "techniscope" in text:
        return Gauge(2, _35MM_COUNT)
    if re.search(r"\b8 ?mm|super ?8", text):  # which has no key numbers of its own
        return None
    return USUAL_GAUGE if re.search(_35MM, text) else None


def gauge_name(gauge: Gauge) -> str:
    """The name is empty for the gauge that readers assume, and for one that has none."""
    width = {20: "16mm", _35MM_COUNT: "35mm", _65MM_COUNT: "65mm"}.get(gauge.perfs_per_count, "")
    name = f"{width} {gauge.perfs_per_frame}perf"
    return name if gauge != USUAL_GAUGE and gauge_named(name) == gauge else ""


def key_code(numbers: Sequence[int], film_format: str, notes: list[Note]) -> Attribute | None:
    """Takes the maker, film type, prefix, count and perforation offset. All zeros are no key code."""
    if not any(numbers):
        return None
    gauge = gauge_named(film_format)
    if film_format and not gauge:
        notes.append(
            Note(
                "assumed-gauge",
                f"its film format {film_format!r} names no known gauge, so its key code counts as 4-perf 35 mm.",
            )
        )
    return Attribute.of("keycode", *numbers, *(gauge or USUAL_GAUGE))


def capture_date(text: str) -> Attribute | None:
    date = re.match(_DATE_AND_TIME, text)
    return Attribute.of_text("{}:{}:{} {}".format(*date.groups())) if date else None


def only_names_an_encoding(description: str) -> bool:
    """Texts such as "ADX10" and "Printing density" would misdescribe a converted frame. A comment would not."""
    words = re.findall(r"[^\W_]+", description.lower())
    others = [word for word in words if not re.fullmatch(_ENCODING_WORD, word)]
    return len(others) < len(words) and all(re.fullmatch(_COMPANION_WORD, word) for word in others)
