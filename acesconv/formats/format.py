"""The record that describes a file format: how it is recognised, what it can hold, and who reads and writes it.

Each format's folder has its record in `__init__.py`, and `registry.py` lists them. A record imports no reader and no
writer, so that a job loads only those that it uses.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from acesconv.lazy import load
from acesconv.notes import Note

if TYPE_CHECKING:
    from contextlib import ExitStack
    from fractions import Fraction

    from acesconv.files.atomic import AtomicFile
    from acesconv.formats.attributes import Attributes
    from acesconv.formats.frame import Alpha, Depth, Frame, FrameWriter, Part
    from acesconv.formats.source_file import SourceFile

SIGNATURE_BYTES = 16  # No signature is longer.
SEAL_BYTES = 84

# These are the ways to state colour: OpenEXR's attributes, a DPX header's codes, an ICC profile, and ITU-T H.273.
ColourTag = Literal["attributes", "dpx", "icc", "cicp"]


def deferred(module: str, name: str) -> Callable[..., Any]:
    """Stands for a function or a class, whose module is imported by the first call."""
    return lambda *arguments: getattr(load(module), name)(*arguments)


class Levels(NamedTuple):
    """The levels that may follow a compression's name, as in zip:9."""

    lowest: int
    highest: int
    example: int
    meaning: str


DEFLATE_LEVELS = Levels(1, 9, 4, "higher is smaller and slower")


class Compression(NamedTuple):
    """A compression that a format is written with."""

    levels: Levels | None = None
    is_lossy: bool = False
    warning: Note | None = None  # for whoever asks for it


class SealTrailer(NamedTuple):
    """How a format holds the seal at the end of its file."""

    before: bytes = b""
    ending_bytes: int = 0  # of the format's own last marker, which follows the seal
    has_crc: bool = False  # as a PNG chunk has


class WriteOptions(NamedTuple):
    """All that a writer is told besides its parts. It has only the colour tags that its format holds."""

    compression: str
    level: int | None  # of the compression, if one was asked for
    straight_alpha: bool
    encoding_name: str
    black_and_white: tuple[int, int]  # as codes
    dpx_codes: tuple[int, int] = (0, 0)  # transfer and colorimetric
    icc_profile: bytes | None = None
    cicp: tuple[int, int, int, int] | None = None  # ITU-T H.273: primaries, transfer, matrix, full range


@dataclass(frozen=True, eq=False, repr=False)
class Format:
    """A file format. Code outside its folder asks this record, and never compares its name."""

    name: str  # as --format, JSON and a recipe's fingerprint have it
    title: str  # as messages have it
    extensions: tuple[str, ...] = ()  # The first is the one that we give.
    signatures: tuple[bytes, ...] = ()  # Its files start with one of these.

    reader: Callable[[SourceFile], Frame] | None = None
    # The stack closes whatever the writer opens, if the frame fails.
    writer: Callable[[AtomicFile, list[Part], WriteOptions, ExitStack], FrameWriter] | None = None
    # This takes a frame's attributes and compression. It is above 0 where the writer gives other bytes for them than
    # a release did, so that --resume redoes just those frames.
    writer_revision: Callable[[Attributes, str], int] = lambda attributes, compression: 0
    written_as: str | None = None  # the extension of the nearest format that has a writer, if this one has none

    depths: tuple[Depth, ...] = ()  # that are written. The first is the default.
    rare_depths: tuple[Depth, ...] = ()  # which many programs cannot open
    compressions: Mapping[str, Compression] = field(default_factory=dict)  # The first is the default.
    compression_aliases: Mapping[str, str] = field(default_factory=dict)
    varies_in_compression: bool = False  # Otherwise its usual compression goes without saying.

    alphas: tuple[Alpha, ...] = ()  # how its colour may relate to its alpha; empty if it has no alpha
    holds_layers: bool = False  # any channels, in any number of parts
    holds_windows: bool = False  # a data window that differs from the display window, and the origins of both
    holds_rate: bool = False
    colour_tags: tuple[ColourTag, ...] = ()
    attribute_room: int | None = None  # in bytes; None where attributes are the format's own, and all of them fit
    field_names: Mapping[str, str] = field(default_factory=dict)  # attributes, by what its users call its fields
    shown_attributes: tuple[str, ...] | None = None  # If it is given, other programs see only these.
    text_room: Callable[[str], int | None] = lambda attribute: None  # the bytes in an attribute's field

    # A seal stands inside our own attribute, in room that the writer leaves in the header, or at the end of the file.
    seal: Literal["stamp", "header"] | SealTrailer = "header"
    has_wiped_seal: Callable[[Frame], bool] = lambda frame: False  # whether zeros stand where a seal once did

    is_film: bool = False  # It is made for scans and camera log, so no texture is stored in it.
    is_preview: bool = False  # It is made to be looked at, and is not taken for the frames beside which it lies.
    is_raw: bool = False  # It holds what a sensor recorded, and gives way to any pictures beside it.
    usual_codecs: tuple[str, str] | None = None  # of a movie, for SDR and for HDR
    rates: tuple[Fraction, ...] = ()  # If it is given, a movie plays at only these.

    @property
    def is_movie(self) -> bool:
        return self.usual_codecs is not None

    @property
    def is_written(self) -> bool:
        return self.is_movie or self.writer is not None

    @property
    def is_always_float(self) -> bool:
        """Such a format's colour is never codes, and so has no range."""
        return bool(self.depths) and not any(depth.isdecimal() for depth in self.depths)

    @property
    def extension(self) -> str:
        return self.extensions[0]

    @property
    def usual_compression(self) -> str:
        return next(iter(self.compressions), self.name)

    def __str__(self) -> str:
        return self.name
