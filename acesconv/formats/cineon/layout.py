"""Where a Cineon file's lines stand. Writers state their packing loosely, so the file's size has the last word."""

from collections.abc import Iterator
from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.formats.cineon import fields
from acesconv.formats.dpx.lines import UNUSED, Lines
from acesconv.formats.dpx.placement import MOST_LINE_PADDING, padding
from acesconv.formats.dpx.samples import METHOD_A, METHOD_B, PACKED, Samples
from acesconv.formats.fixed_header import FixedHeader
from acesconv.formats.source_file import SourceFile, truncated

_BY_LINE, _BY_CHANNEL = 1, 2  # interleaves. The usual one is by pixel
_MANY_PIXELS_TO_A_CELL = 0x80  # a flag on the packing
_TIGHT = 0
_LEFT_JUSTIFIED = (1, 3, 5)  # in cells of 8, 16 and 32 bits
_RIGHT_JUSTIFIED = (2, 4, 6)
_LONG_CELLS = (5, 6)


class Picture(NamedTuple):
    names: str
    width: int
    height: int
    bits: int


def unsupported(what: str) -> FrameError:
    return FrameError(f"{what} Cineon is not supported. Save it as 10-bit RGB, or as DPX, first.")


def _possible_samples(header: FixedHeader, names: str, width: int, bits: int) -> Iterator[Samples]:
    """The one that the header states comes first."""
    packing = header.number(fields.PACKING)
    cell = packing & ~_MANY_PIXELS_TO_A_CELL
    known_cells = (_TIGHT, *_LONG_CELLS) if bits == 10 else (_TIGHT, *_LEFT_JUSTIFIED, *_RIGHT_JUSTIFIED)
    if bits not in (8, 10, 12, 16) or cell not in known_cells:
        raise unsupported(f"{bits}-bit, packing {packing},")
    method = METHOD_B if cell in _RIGHT_JUSTIFIED else METHOD_A
    filled = Samples(header.order, width, names, bits, method, first_is_highest=bits == 10 or header.order == ">")
    if cell == _TIGHT and bits in (10, 12):
        yield filled._replace(packing=PACKED, first_is_highest=False)  # as OpenImageIO reads it
    places = len(filled.shifts())
    if packing in _LONG_CELLS and len(names) < places:  # a cell for each pixel
        padded_names = names.ljust(places, UNUSED) if method == METHOD_A else names.rjust(places, UNUSED)
        yield filled._replace(names=padded_names, first_is_highest=True)
    yield filled


def _planar(header: FixedHeader, picture: Picture, first: Lines, pitch: int) -> list[Lines]:
    """From the lines of the first channel, as they would stand if it were alone."""
    if header.number(fields.INTERLEAVE) == _BY_LINE:
        to_next_channel = pitch
        pitch *= len(picture.names)
    else:
        to_next_channel = pitch * picture.height + padding(header, fields.CHANNEL_PADDING)
    found = []
    for index, name in enumerate(picture.names):
        samples = first.samples._replace(names=first.samples.names.replace(picture.names[0], name))
        found.append(Lines(samples, first.start + index * to_next_channel, pitch))
    return found


def _possible_layouts(header: FixedHeader, picture: Picture) -> Iterator[list[Lines]]:
    start = header.number(fields.PIXELS_START)
    line_padding = padding(header, fields.LINE_PADDING)
    if start < fields.GENERIC_BYTES or line_padding > MOST_LINE_PADDING:
        raise FrameError("its header is damaged: it does not say where the pixels are. Get the frame again.")
    is_planar = len(picture.names) > 1 and header.number(fields.INTERLEAVE) in (_BY_LINE, _BY_CHANNEL)
    names = picture.names[0] if is_planar else picture.names
    for samples in _possible_samples(header, names, picture.width, picture.bits):
        bare = samples.line_bytes()
        for pitch in (bare + line_padding, bare + -bare % 4 + line_padding):
            lines = Lines(samples, start, pitch)
            yield _planar(header, picture, lines, pitch) if is_planar else [lines]
        if samples.is_three_to_a_word and not is_planar and not line_padding:
            yield [Lines(samples, start, None)]


def _end(layout: list[Lines], height: int) -> int:
    last = layout[-1]
    is_by_line = last.pitch is not None and 0 < last.start - layout[0].start < last.pitch
    return layout[0].end(height) if is_by_line else last.end(height)


def place(file: SourceFile, header: FixedHeader, picture: Picture) -> list[Lines]:
    by_end: dict[int, list[Lines]] = {}
    for layout in _possible_layouts(header, picture):
        by_end.setdefault(_end(layout, picture.height), layout)
    stated_size = header.number(fields.FILE_SIZE)
    stated_end = next(iter(by_end))
    end = next((size for size in (stated_size, file.size) if size in by_end), stated_end)
    if file.size < end:
        raise truncated(file.size, end)
    return by_end[end]
