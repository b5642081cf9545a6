"""Where a DPX file's lines stand. Writers disagree on the start and on padding, so the file's size decides."""

from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.formats.dpx import fields
from acesconv.formats.dpx.metadata import GENERIC_BYTES
from acesconv.formats.dpx.samples import Samples
from acesconv.formats.fixed_header import FixedHeader, Numbers
from acesconv.formats.source_file import SourceFile, truncated

_MOST_LINE_PADDING = 1 << 16
_LINES_TO_SAMPLE = 256


class Placement(NamedTuple):
    start: int
    pitch: int  # bytes from line to line

    def end(self, height: int) -> int:
        return self.start + height * self.pitch


def _padding(header: FixedHeader, field: Numbers) -> int:
    padding: int = header.number(field)
    return 0 if padding == fields.UNSET else padding


def _starts(header: FixedHeader) -> list[int]:
    """The header says twice where the pixels start."""
    stated = {header.number(fields.PIXELS_START), header.number(fields.ELEMENT_START)}
    starts = sorted(start for start in stated if GENERIC_BYTES <= start < fields.UNSET)
    if not starts:
        raise FrameError("its header is damaged: it does not say where the pixels start. Get the frame again.")
    return starts


def _pads_are_blank(file: SourceFile, placement: Placement, bare: int, height: int) -> bool:
    """Whether only zeros stand where lines of `bare` bytes would be padded to a whole word."""
    rows = range(0, height, max(1, height // _LINES_TO_SAMPLE))
    return not any(any(file.read(placement.end(row) + bare, -bare % 4)) for row in rows)


def _fitting(file: SourceFile, header: FixedHeader, bare: int, height: int) -> Placement:
    starts = _starts(header)
    unpadded_pitch = bare + _padding(header, fields.LINE_PADDING)
    to_whole_word = -bare % 4 if unpadded_pitch % 4 else 0
    usual = Placement(starts[0], unpadded_pitch + to_whole_word)
    needed = usual.end(height)
    # A padded file cut to just the length of an unpadded one still states its old size.
    may_be_unpadded = usual.pitch != unpadded_pitch and header.number(fields.FILE_SIZE) != needed
    for pitch in (usual.pitch, unpadded_pitch) if may_be_unpadded else (usual.pitch,):
        for start in starts:
            placement = Placement(start, pitch)
            if file.size - placement.end(height) in (0, _padding(header, fields.IMAGE_PADDING)):
                return placement
    if file.size < needed:
        raise truncated(file.size, needed)
    if len(starts) > 1:
        main, element = header.number(fields.PIXELS_START), header.number(fields.ELEMENT_START)
        raise FrameError(f"its header puts the pixels at both byte {main} and byte {element}. Save the frame again.")
    if may_be_unpadded and not _pads_are_blank(file, usual, bare, height):
        raise FrameError("its size does not tell whether its odd-width lines are padded. Save the frame again.")
    return usual


def place(file: SourceFile, header: FixedHeader, samples: Samples, height: int) -> Placement:
    placement = _fitting(file, header, samples.line_bytes(), height)
    if placement.pitch > samples.line_bytes() + _MOST_LINE_PADDING:
        raise FrameError(f"its header is damaged: it claims lines of {placement.pitch} bytes. Get the frame again.")
    return placement
