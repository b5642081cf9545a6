"""Opens DPX frames (SMPTE ST 268). A layout gives its exact codes or is refused by name.

OpenImageIO is not used. With no error, it shears padded lines of odd width and lines that run on, and ignores
ST 268-2's packing direction. It cannot decode run-length data either.
"""

from collections.abc import Iterator

from acesconv.formats import orientation
from acesconv.formats.dpx import ADX, DPX, LOGARITHMIC, MAGICS, MAX_USER_BYTES, PRINTING_DENSITY, fields
from acesconv.formats.dpx.layout import picture_elements, place
from acesconv.formats.dpx.metadata import (
    CREATOR,
    GENERIC_BYTES,
    HEADER_BYTES,
    read_attributes,
    stated_range,
)
from acesconv.formats.dpx.samples import FLOAT_DEPTHS, lines_reader
from acesconv.formats.dpx.ycbcr import ycbcr_of
from acesconv.formats.film_header import FixedHeader
from acesconv.formats.frame import MAX_SIDE, Depth, Frame, Part, StripReader, Window
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.notes import Note

_INTERLACED = 1

_ORIENTATIONS = {
    0: orientation.UPRIGHT,
    1: orientation.ACROSS,
    2: orientation.DOWN,
    3: orientation.HALF_TURN,
    4: orientation.TRANSPOSE,
    5: orientation.CLOCKWISE,
    6: orientation.ANTICLOCKWISE,
    7: orientation.TRANSVERSE,
    fields.UNSET_SHORT: orientation.UPRIGHT,
}


def unused_statements(header: FixedHeader) -> Iterator[Note]:
    """`header` is the file up to its pixels."""
    if header.number(fields.ENCRYPTION_KEY) not in (fields.UNSET, 0):  # plain files have either
        yield Note(
            "unused-header-field",
            "its header has an encryption key, but its pixels are read as they are stored. Check the picture.",
        )
    x, y = header.numbers(fields.OFFSET)
    if 0 < max(x, y) < MAX_SIDE:
        yield Note(
            "unused-header-field",
            f"its header places it at {x}, {y} in a larger original; that offset is not carried over.",
        )
    if header.holds(fields.INTERLACE) and header.number(fields.INTERLACE) == _INTERLACED:
        yield Note("unused-header-field", "its header says that it is interlaced; that mark is not carried over.")
    user_id = header.text(fields.USER_ID)
    if user_id and header.number(fields.USER_BYTES) not in (0, fields.UNSET) and CREATOR.decode() not in user_id:
        yield Note("unused-header-field", f"its DPX user data ({user_id!r}) is not carried over.")


def _header_up_to_pixels(file: SourceFile, generic: FixedHeader, start: int) -> FixedHeader:
    """Where the pixels start at once, there are no film and television fields."""
    if start < HEADER_BYTES:
        return generic
    return generic._replace(content=file.read(0, min(start, HEADER_BYTES + MAX_USER_BYTES)))


def open_dpx(file: SourceFile) -> Frame:
    content = file.read(0, GENERIC_BYTES)
    if len(content) < GENERIC_BYTES:
        raise truncated(file.size)
    generic = FixedHeader(content, MAGICS[content[:4]])
    notes: list[Note] = []
    elements = picture_elements(generic, notes)
    window = Window(0, 0, *generic.numbers(fields.SIZE))
    channels: dict[str, Depth] = {name: samples.depth for _, samples in elements for name in samples.names}
    Part(channels, window, window, {}).within_limits()
    lines = [place(file, element, samples, window.height, notes) for element, samples in elements]
    header = _header_up_to_pixels(file, generic, min(each.start for each in lines))
    samples = lines[0].samples
    ycbcr = ycbcr_of(header, samples, notes)
    if ycbcr:
        alpha = {name: depth for name, depth in channels.items() if name == "A"}
        channels = {"R": "double", "G": "double", "B": "double", **alpha}
    part = Part(channels, window, window, read_attributes(header, notes))

    def reader(_: int) -> StripReader:
        read = lines_reader(file, lines)
        return ycbcr.reader(read) if ycbcr else read

    frame = Frame(file, DPX, [part], reader, "stored", notes=notes)
    frame.dpx_codes = (header.number(fields.TRANSFER), header.number(fields.COLORIMETRIC))
    frame.dpx_description = header.text(fields.DESCRIPTION)
    frame.dpx_version = header.text(fields.VERSION)
    colour_codes = set(frame.dpx_codes)
    frame.has_adx_code = ADX in colour_codes
    frame.states_file_name = bool(header.text(fields.FILE_NAME))
    frame.states_printing_density = PRINTING_DENSITY in colour_codes
    if not ycbcr and samples.bits not in FLOAT_DEPTHS:
        is_film_or_log = bool(colour_codes & {ADX, PRINTING_DENSITY, LOGARITHMIC})
        frame.stated_range = stated_range(header, samples.bits, is_film_or_log, notes)
    notes.extend(unused_statements(header))
    return orientation.upright(frame, orientation.by_code(header.number(fields.ORIENTATION), _ORIENTATIONS, notes))
