"""Where a DPX file's lines stand. Writers disagree on the start and on padding, so the file's size decides."""

from acesconv.errors import FrameError
from acesconv.formats.dpx import fields
from acesconv.formats.dpx.lines import Lines
from acesconv.formats.dpx.metadata import GENERIC_BYTES
from acesconv.formats.dpx.run_on import runs_on
from acesconv.formats.dpx.samples import Samples
from acesconv.formats.fixed_header import FixedHeader, Numbers
from acesconv.formats.source_file import SourceFile, truncated

MOST_LINE_PADDING = 1 << 16
_LINES_TO_SAMPLE = 256


def padding(header: FixedHeader, field: Numbers) -> int:
    stated: int = header.number(field)
    return 0 if stated == fields.UNSET else stated


def _starts(header: FixedHeader) -> list[int]:
    """The header says twice where the pixels start."""
    stated = {header.number(fields.PIXELS_START), header.number(fields.ELEMENT_START)}
    starts = sorted(start for start in stated if GENERIC_BYTES <= start < fields.UNSET)
    if not starts:
        raise FrameError("its header is damaged: it does not say where the pixels start. Get the frame again.")
    return starts


def _pads_are_blank(file: SourceFile, lines: Lines, height: int) -> bool:
    """Whether only zeros stand where the lines would be padded to a whole word."""
    bare = lines.samples.line_bytes()
    rows = range(0, height, max(1, height // _LINES_TO_SAMPLE))
    return not any(any(file.read(lines.end(row) + bare, -bare % 4)) for row in rows)


def _whole_lines(file: SourceFile, header: FixedHeader, samples: Samples, height: int) -> Lines:
    starts = _starts(header)
    bare = samples.line_bytes()
    unpadded_pitch = bare + padding(header, fields.LINE_PADDING)
    usual_pitch = unpadded_pitch + (-bare % 4 if unpadded_pitch % 4 else 0)
    if usual_pitch > bare + MOST_LINE_PADDING:
        raise FrameError(f"its header is damaged: it claims lines of {usual_pitch} bytes. Get the frame again.")
    usual = Lines(samples, starts[0], usual_pitch)
    needed = usual.end(height)
    # A padded file cut to just the length of an unpadded one still states its old size.
    may_be_unpadded = usual_pitch != unpadded_pitch and header.number(fields.FILE_SIZE) != needed
    pitches = [usual_pitch, unpadded_pitch] if may_be_unpadded else [usual_pitch]
    for pitch in pitches:
        for start in starts:
            lines = Lines(samples, start, pitch)
            if file.size - lines.end(height) in (0, padding(header, fields.IMAGE_PADDING)):
                return lines
    if file.size < needed:
        raise truncated(file.size, needed)
    if len(starts) > 1:
        main, element = header.number(fields.PIXELS_START), header.number(fields.ELEMENT_START)
        raise FrameError(f"its header puts the pixels at both byte {main} and byte {element}. Save the frame again.")
    if may_be_unpadded and not _pads_are_blank(file, usual, height):
        raise FrameError("its size does not tell whether its odd-width lines are padded. Save the frame again.")
    return usual


def place(file: SourceFile, header: FixedHeader, samples: Samples, height: int, notes: list[str]) -> Lines:
    ends_within_a_word = samples.is_three_to_a_word and samples.per_line % 3 != 0
    if ends_within_a_word and not padding(header, fields.LINE_PADDING):
        starts = _starts(header)
        for start in starts:
            lines = Lines(samples, start, None)
            is_sure_of_start = len(starts) == 1 or lines.end(height) == file.size
            if is_sure_of_start and runs_on(file, header, lines, height, notes):
                return lines
    return _whole_lines(file, header, samples, height)
