"""What was ordered, and how strictly to hold the delivery to it."""

import struct
from typing import NamedTuple

from acesconv.check.names import NamePattern
from acesconv.check.profiles import Profile
from acesconv.errors import RequestError, unknown_name
from acesconv.formats.exr.header import COMPRESSION_BY_NAME
from acesconv.formats.typed_attributes import parse_rate
from acesconv.pipeline.encodings.own import Encoding

_OF_TIFF = ("lzw", "packbits", "jpeg")
_COMPRESSION_ALIASES = {
    "uncompressed": ("none",),
    "deflate": ("zip",),
    "jpg": ("jpeg",),
    "htj2k": ("htj2k256", "htj2k32"),
}


class Order(NamedTuple):
    profile: Profile
    frames: str | None = None
    size: tuple[int, int] | None = None
    encoding: Encoding | None = None
    bits: str | None = None  # a depth, or 32 for float
    compressions: tuple[str, ...] = ()  # any one of them will do
    rate: float | None = None
    name: NamePattern | None = None
    ignored: tuple[str, ...] = ()
    strict: bool = False

    def waived_in(self, profile: Profile) -> set[str]:
        """`vfx` is only a custom, so it gives way to what is ordered. The profiles of standards never do."""
        waived: set[str] = set()
        if profile.name != "vfx":
            return waived
        if self.encoding and self.encoding.name != profile.encoding:
            waived |= {"chromaticities", "wrong-encoding"}
        if self.bits:
            waived.add("half-float")
        if self.compressions:
            waived.add("lossy-compression")
        return waived


def parse_compressions(listed: str, notes: list[str]) -> tuple[str, ...]:
    """A preset may give a level for the sake of a conversion; `notes` then says that it is not checked."""
    known = [*COMPRESSION_BY_NAME, *_OF_TIFF]
    names: list[str] = []
    for text in listed.lower().split(","):
        name, _, level = text.strip().partition(":")
        if name not in known and name not in _COMPRESSION_ALIASES:
            raise unknown_name("compression", name, known)
        names += _COMPRESSION_ALIASES.get(name, (name,))
        if level:
            notes.append(f"the level of --compression {name}:{level} is not checked, since files need not record it.")
    return tuple(dict.fromkeys(names))


def parse_fps(text: str) -> float:
    rate = parse_rate(text)
    if rate is None:
        raise RequestError(f"--fps {text!r} is no frame rate. Write 24, 23.976 or 24000/1001.")
    frames, seconds = struct.unpack("<iI", rate.value)
    return float(frames / seconds)
