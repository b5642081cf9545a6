"""Headers whose fields stand at fixed offsets, as in DPX and Cineon."""

import struct
from typing import Any, Literal, NamedTuple

from acesconv.formats.attributes import encode_name

ByteOrder = Literal["<", ">"]


class Numbers(NamedTuple):
    """A field of one number or several."""

    offset: int
    layout: str  # as the struct module spells it, without the byte order

    def put(self, header: bytearray, *numbers: float) -> None:
        """Big-endian."""
        struct.pack_into(f">{self.layout}", header, self.offset, *numbers)


class Text(NamedTuple):
    """A field of text, which ends at a NUL or fills the field."""

    offset: int
    length: int

    def put(self, header: bytearray, text: str) -> None:
        """As many whole characters as fit."""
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
        """Empty where the field is unset or holds junk."""
        raw = self.raw(field).partition(b"\0")[0].rstrip(b"\xff")
        try:
            text = raw.decode().strip()
        except UnicodeDecodeError:
            text = raw.decode("latin-1").strip()
        return text if text.isprintable() else ""
