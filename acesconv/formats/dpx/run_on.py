"""Whether 10-bit lines run on from word to word. ST 268 starts each on a new word, but some scanners do not.

No field says so. FFmpeg and RAWcooked go by the maker's name, which other programs copy into files that they pad,
and FFmpeg lacks one of the names. So the file's size and the bits that padding would leave blank count too.
"""

from acesconv.formats.dpx import fields
from acesconv.formats.dpx.lines import Lines
from acesconv.formats.dpx.metadata import CREATOR
from acesconv.formats.fixed_header import FixedHeader
from acesconv.formats.source_file import SourceFile

_CREATORS = ("lasergraphics", "diamant")
_DEVICES = ("scanity",)
_LINES_TO_SAMPLE = 256


def _is_from_such_a_maker(header: FixedHeader) -> bool:
    creator = header.text(fields.CREATOR).lower()
    device = header.text(fields.INPUT_DEVICE).lower()
    return any(name in creator for name in _CREATORS) or any(name in device for name in _DEVICES)


def _spare_places_are_blank(file: SourceFile, padded: Lines, height: int) -> bool:
    """Looks at the places that a padded line would leave spare in its last word."""
    samples = padded.samples
    spare_bits = sum(0x3FF << shift for shift in samples.shifts()[samples.per_line % 3 :])
    for row in range(0, height, max(1, height // _LINES_TO_SAMPLE)):
        last_word = file.read(padded.end(row + 1) - 4, 4)
        if int.from_bytes(last_word, "big" if samples.order == ">" else "little") & spare_bits:
            return False
    return True


def runs_on(file: SourceFile, header: FixedHeader, lines: Lines, height: int, notes: list[str]) -> bool:
    padded = lines._replace(pitch=lines.samples.line_bytes())
    end, padded_end = lines.end(height), padded.end(height)
    if file.size < end or height == 1 or header.text(fields.CREATOR).startswith(CREATOR.decode()):
        return False
    is_named = _is_from_such_a_maker(header)
    if file.size < padded_end:  # it runs on, or is a padded file that was cut
        stated_size = header.number(fields.FILE_SIZE)
        return is_named or stated_size == file.size or (file.size == end and stated_size != padded_end)
    # Between the two ends stand the last of a padded picture, or filler after one that runs on.
    ends_in_filler = len(set(file.read(end, padded_end - end))) <= 1
    spares_are_blank = _spare_places_are_blank(file, padded, height)
    if file.size == padded_end:
        return is_named and ends_in_filler and not spares_are_blank
    if is_named:
        return ends_in_filler or not spares_are_blank
    if ends_in_filler and end < padded_end and not spares_are_blank:
        notes.append("its 10-bit lines seem to run on without padding, and are read so. Check that it is not sheared.")
        return True
    return False
