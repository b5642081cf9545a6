"""Kodak's Cineon, which is read but not written."""

from typing import Literal

from acesconv.formats.format import Format, deferred

MAGICS: dict[bytes, Literal["<", ">"]] = {b"\x80\x2a\x5f\xd7": ">", b"\xd7\x5f\x2a\x80": "<"}

CINEON = Format(
    "cineon",
    "Cineon",
    extensions=(".cin",),
    signatures=tuple(MAGICS),
    reader=deferred("acesconv.formats.cineon.reader", "open_cineon"),
    written_as=".dpx",
    is_film=True,
)
