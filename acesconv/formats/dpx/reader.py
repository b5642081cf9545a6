"""Opens DPX frames (SMPTE ST 268). A layout gives its exact codes or is refused by name.

OpenImageIO is not used. With no error, it shears padded lines of odd width and lines that run on, and ignores
ST 268-2's packing direction. It cannot decode run-length data either.
"""

from acesconv.formats import orientation
from acesconv.formats.depths import Depth
from acesconv.formats.dpx import fields
from acesconv.formats.dpx.elements import picture_elements
from acesconv.formats.dpx.levels import stated_range
from acesconv.formats.dpx.lines import lines_reader
from acesconv.formats.dpx.metadata import GENERIC_BYTES, HEADER_BYTES, MAX_USER_BYTES, read_attributes
from acesconv.formats.dpx.placement import place
from acesconv.formats.dpx.samples import FLOAT_DEPTHS
from acesconv.formats.dpx.samples import METHOD_A_SHIFTS as METHOD_A_SHIFTS
from acesconv.formats.dpx.unused import unused_statements
from acesconv.formats.dpx.ycbcr import ycbcr_of
from acesconv.formats.fixed_header import ByteOrder, FixedHeader
from acesconv.formats.frame import Frame, Part, StripReader
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.formats.window import Window

MAGICS: dict[bytes, ByteOrder] = {b"SDPX": ">", b"XPDS": "<"}
ADX_CODE = 13
_PRINTING_DENSITY_CODE = 1
_LOGARITHMIC_CODE = 3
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
    notes: list[str] = []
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

    frame = Frame(file, "dpx", [part], reader, "stored", notes=notes)
    frame.dpx_codes = (header.number(fields.TRANSFER), header.number(fields.COLORIMETRIC))
    frame.dpx_description = header.text(fields.DESCRIPTION)
    colour_codes = set(frame.dpx_codes)
    frame.has_adx_code = ADX_CODE in colour_codes
    frame.states_file_name = bool(header.text(fields.FILE_NAME))
    frame.states_printing_density = _PRINTING_DENSITY_CODE in colour_codes
    if not ycbcr and samples.bits not in FLOAT_DEPTHS:
        is_film_or_log = bool(colour_codes & {ADX_CODE, _PRINTING_DENSITY_CODE, _LOGARITHMIC_CODE})
        frame.stated_range = stated_range(header, samples.bits, is_film_or_log, notes)
    notes.extend(unused_statements(header))
    return orientation.upright(frame, orientation.by_code(header.number(fields.ORIENTATION), _ORIENTATIONS, notes))
