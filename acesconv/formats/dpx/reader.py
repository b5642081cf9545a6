"""Opens DPX frames (SMPTE ST 268). A layout gives its exact codes or is refused by name.

OpenImageIO is not used, because it reads odd-width files with padded lines skewed, and without an error.
"""

from acesconv.engine.planes import Planes
from acesconv.errors import FrameError
from acesconv.formats.depths import Depth, code_depth
from acesconv.formats.dpx import fields
from acesconv.formats.dpx.levels import stated_range
from acesconv.formats.dpx.metadata import GENERIC_BYTES, HEADER_BYTES, MAX_USER_BYTES, read_attributes
from acesconv.formats.dpx.placement import Placement, place
from acesconv.formats.dpx.samples import METHOD_A_SHIFTS as METHOD_A_SHIFTS
from acesconv.formats.dpx.samples import METHOD_B, Samples
from acesconv.formats.fixed_header import ByteOrder, FixedHeader
from acesconv.formats.frame import Flip, Frame, Part, StripReader, flipped
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.formats.window import Window

MAGICS: dict[bytes, ByteOrder] = {b"SDPX": ">", b"XPDS": "<"}
ADX_CODE = 13
_PRINTING_DENSITY = 1
_FILM_AND_LOG_CODES = {_PRINTING_DENSITY, 3, ADX_CODE}
_DESCRIPTORS = {6: "Y", 50: "RGB", 51: "RGBA", 52: "ABGR"}
_YCBCR_DESCRIPTORS = range(100, 104)
_SIGNED = 1
_FLIPS = {
    0: Flip(),
    1: Flip(across=True),
    2: Flip(down=True),
    3: Flip(across=True, down=True),
    fields.UNSET_SHORT: Flip(),
}


def _unsupported(what: str) -> FrameError:
    return FrameError(f"{what} DPX is not supported. Save it as plain, uncompressed RGB first.")


def _samples(header: FixedHeader, width: int) -> Samples:
    descriptor = header.number(fields.DESCRIPTOR)
    bits = header.number(fields.BITS)
    packing = header.number(fields.PACKING)
    if descriptor in _YCBCR_DESCRIPTORS:
        raise _unsupported("YCbCr")
    if descriptor not in _DESCRIPTORS:
        raise _unsupported(f"descriptor {descriptor}")
    if bits not in (8, 10, 12, 16, 32):
        raise _unsupported(f"{bits}-bit")
    if bits in (10, 12) and packing > METHOD_B:
        raise _unsupported(f"packing {packing}")
    if header.number(fields.RUN_LENGTH) not in (0, fields.UNSET_SHORT):
        raise _unsupported("run-length encoded")
    if header.number(fields.SIGN) == _SIGNED and bits != 32:
        raise _unsupported("signed")
    return Samples(header.order, width, _DESCRIPTORS[descriptor], bits, packing)


def _flip(header: FixedHeader) -> Flip:
    orientation = header.number(fields.ORIENTATION)
    if orientation not in _FLIPS:
        raise _unsupported(f"transposed (orientation {orientation})")
    return _FLIPS[orientation]


def _reader(file: SourceFile, samples: Samples, placement: Placement) -> StripReader:
    buffer = memoryview(bytearray())

    def read(top: int, rows: int) -> Planes:
        nonlocal buffer
        size = rows * placement.pitch
        if len(buffer) < size:
            buffer = memoryview(bytearray(size))
        file.fill(buffer[:size], placement.start + top * placement.pitch)
        return dict(zip(samples.names, samples.planes(buffer, rows, placement.pitch), strict=True))

    return read


def open_dpx(file: SourceFile) -> Frame:
    content = file.read(0, GENERIC_BYTES)
    if len(content) < GENERIC_BYTES:
        raise truncated(file.size)
    header = FixedHeader(content, MAGICS[content[:4]])
    window = Window(0, 0, *header.numbers(fields.SIZE))
    samples = _samples(header, window.width)
    flip = _flip(header)
    depth: Depth = "float" if samples.bits == 32 else code_depth(samples.bits)
    part = Part(dict.fromkeys(samples.names, depth), window, window, {}).within_limits()
    placement = place(file, header, samples, window.height)
    head = file.read(0, min(placement.start, HEADER_BYTES + MAX_USER_BYTES))
    part = part._replace(attributes=read_attributes(head, header.order))

    def reader(_: int) -> StripReader:
        return flipped(_reader(file, samples, placement), window, flip)

    colour_codes = (header.number(fields.TRANSFER), header.number(fields.COLORIMETRIC))
    frame = Frame(file, "dpx", [part], reader, "stored", has_adx_code=ADX_CODE in colour_codes)
    frame.states_printing_density = _PRINTING_DENSITY in colour_codes
    if samples.bits != 32:
        is_film_or_log = not _FILM_AND_LOG_CODES.isdisjoint(colour_codes)
        frame.stated_range = stated_range(FixedHeader(head, header.order), samples.bits, is_film_or_log, frame.notes)
    elements = header.number(fields.ELEMENT_COUNT)
    if 1 < elements <= fields.MOST_ELEMENTS:
        frame.notes.append(f"only the first of its {elements} DPX image elements is converted.")
    return frame
