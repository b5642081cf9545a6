"""Opens Cineon frames.

OpenImageIO is not used: it reads the orientation by DPX's table, ignores the interleave and drops the key code.
"""

from typing import NamedTuple

from acesconv.formats import orientation
from acesconv.formats.cineon import fields
from acesconv.formats.cineon.layout import Picture, place, unsupported
from acesconv.formats.cineon.metadata import read_attributes
from acesconv.formats.depths import code_depth
from acesconv.formats.dpx.lines import lines_reader
from acesconv.formats.fixed_header import FixedHeader
from acesconv.formats.frame import Frame, Part
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.formats.window import Window

_USUAL_NAMES = {1: "Y", 3: "RGB", 4: "RGBA"}
_PRINTING_DENSITIES = {1: "R", 2: "G", 3: "B"}
_VIDEO_CHANNELS = {4: "R", 5: "G", 6: "B"}
_ORIENTATIONS = {
    0: orientation.UPRIGHT,
    1: orientation.DOWN,  # DPX swaps this and the next
    2: orientation.ACROSS,
    3: orientation.HALF_TURN,
    4: orientation.TRANSPOSE,
    5: orientation.CLOCKWISE,
    6: orientation.ANTICLOCKWISE,
    7: orientation.TRANSVERSE,
    fields.UNSET_BYTE: orientation.UPRIGHT,
}
_SIGNED = 1
_NEGATIVE = 1


class _Channel(NamedTuple):
    vendor: int  # 0 where `content` is one of Kodak's own codes
    content: int
    bits: int
    width: int
    height: int


def _channels(header: FixedHeader) -> list[_Channel]:
    count = header.number(fields.CHANNEL_COUNT)
    if count not in _USUAL_NAMES:
        raise unsupported(f"{count}-channel")
    channels = [_Channel(*header.numbers(field)) for field in fields.CHANNELS[:count]]
    if len({(channel.bits, channel.width, channel.height) for channel in channels if channel.bits}) > 1:
        raise unsupported("subsampled or mixed-depth")
    if header.number(fields.SIGN) == _SIGNED:
        raise unsupported("signed")
    return channels


def _names(contents: list[int], count: int) -> str:
    """In the stated order, where red, green and blue are each stated once."""
    stated = "".join((_PRINTING_DENSITIES | _VIDEO_CHANNELS).get(content, "A") for content in contents)
    return stated if sorted(stated) == sorted(_USUAL_NAMES[count]) else _USUAL_NAMES[count]


def open_cineon(file: SourceFile) -> Frame:
    content = file.read(0, fields.HEADER_BYTES)
    if len(content) < fields.GENERIC_BYTES:
        raise truncated(file.size)
    header = FixedHeader(content, fields.MAGICS[content[:4]])
    channels = _channels(header)
    contents = [channel.content for channel in channels if channel.vendor == 0]
    first = channels[0]
    picture = Picture(_names(contents, len(channels)), first.width, first.height, first.bits)
    window = Window(0, 0, picture.width, picture.height)
    part = Part(dict.fromkeys(picture.names, code_depth(picture.bits)), window, window, {}).within_limits()
    lines = place(file, header, picture)
    notes: list[str] = []
    part = part._replace(attributes=read_attributes(header._replace(content=content[: lines[0].start]), notes))
    frame = Frame(file, "cineon", [part], lambda _: lines_reader(file, lines), "stored", notes=notes)
    frame.states_printing_density = any(each in _PRINTING_DENSITIES for each in contents)
    if any(each in _VIDEO_CHANNELS for each in contents):
        notes.append("its header says that it holds Rec.709 video, not densities. Check the source's encoding.")
    if header.number(fields.SENSE) == _NEGATIVE:
        notes.append("its header calls it a negative image; its codes are not inverted.")
    return orientation.upright(frame, orientation.by_code(header.number(fields.ORIENTATION), _ORIENTATIONS, notes))
