"""Which image elements make up a DPX picture, and where their lines stand. Writers disagree, so the size decides.

No field says so. FFmpeg and RAWcooked go by the maker's name, which other programs copy into files that they pad,
and FFmpeg lacks one of the names. So the file's size and the bits that padding would leave blank count too.
"""

from acesconv.errors import FrameError
from acesconv.formats.dpx import fields
from acesconv.formats.dpx.metadata import CREATOR, GENERIC_BYTES
from acesconv.formats.dpx.samples import FLOAT_DEPTHS, METHOD_B, PACKED, LineReader, SamplePacking
from acesconv.formats.film_header import FixedHeader, Numbers
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.notes import Note

# U and V are Cb and Cr; C is each of them in turn. ST 268-2 added 53 to 58.
_DESCRIPTORS = {
    **{1: "R", 2: "G", 3: "B", 4: "A", 6: "Y"},
    **{50: "RGB", 51: "RGBA", 52: "ABGR", 53: "BGR", 54: "BGRA", 55: "ARGB", 56: "RGB", 57: "RGBA", 58: "ABGR"},
    **{100: "CY", 101: "CYA", 102: "UYV", 103: "UYVA"},
}
_READ_AS_GREY = {0: "a user-defined channel", 1: "red", 2: "green", 3: "blue", 4: "alpha", 8: "depth"}
_REFUSED = {7: "chroma-only", 9: "composite video", 104: "4:2:0 YCbCr", 105: "4:2:0 YCbCr"}
_SIGNED = 1
_HDR_VERSION = "V2.0HDR"
_FIRST_IS_HIGHEST = {0: False, 1: True}  # by datum mapping direction: right to left, left to right

_CREATORS = ("lasergraphics", "diamant")
_DEVICES = ("scanity",)
_LINES_TO_SAMPLE = 256

MOST_LINE_PADDING = 1 << 16


def unsupported(what: str) -> FrameError:
    return FrameError(f"{what} DPX is not supported. Save it as plain, uncompressed RGB first.")


def _first_is_highest(header: FixedHeader, names: str, bits: int, packing: int) -> bool:
    direction = header.number(fields.DATUM_DIRECTION)
    if header.text(fields.VERSION).upper() == _HDR_VERSION and direction in _FIRST_IS_HIGHEST:
        return _FIRST_IS_HIGHEST[direction]
    if bits in (10, 12) and packing == PACKED:
        return False
    if bits == 10:
        return len(names) > 1  # scanners, FFmpeg and OpenImageIO all put a lone channel's first sample lowest
    return header.order == ">"


def _samples(header: FixedHeader, names: str) -> SamplePacking:
    width, _ = header.numbers(fields.SIZE)
    bits = header.number(fields.BITS)
    packing = header.number(fields.PACKING)
    if bits not in (8, 10, 12, 16, *FLOAT_DEPTHS):
        raise unsupported(f"{bits}-bit")
    if bits in (10, 12) and packing > METHOD_B:
        raise unsupported(f"packing {packing}")
    if header.number(fields.RUN_LENGTH) not in (0, fields.UNSET_SHORT):
        raise unsupported("run-length encoded")
    if header.number(fields.SIGN) == _SIGNED and bits not in FLOAT_DEPTHS:
        raise unsupported("signed")
    return SamplePacking(header.order, width, names, bits, packing, _first_is_highest(header, names, bits, packing))


def _as_first(header: FixedHeader, index: int) -> FixedHeader:
    """Returns the header that a file of only this element would have."""
    first = fields.SIGN.offset
    own = first + index * fields.ELEMENT_BYTES
    content = bytearray(header.content)
    content[first : first + fields.ELEMENT_BYTES] = header.content[own : own + fields.ELEMENT_BYTES]
    fields.PIXELS_START.put(content, fields.UNSET)
    return header._replace(content=bytes(content))


def _completing(header: FixedHeader, count: int, names: str) -> dict[str, FixedHeader]:
    """Returns the later elements that each add one channel to the first's."""
    wanted = set("A") if "Y" in names else set("RGBA")
    found: dict[str, FixedHeader] = {}
    for index in range(1, count):
        element = _as_first(header, index)
        name = _DESCRIPTORS.get(element.number(fields.DESCRIPTOR), "")
        if name in wanted and name not in names and element.number(fields.BITS) == header.number(fields.BITS):
            found.setdefault(name, element)
    return found


def picture_elements(header: FixedHeader, notes: list[Note]) -> list[tuple[FixedHeader, SamplePacking]]:
    descriptor = header.number(fields.DESCRIPTOR)
    if descriptor not in _DESCRIPTORS and descriptor not in _READ_AS_GREY:
        raise unsupported(_REFUSED.get(descriptor, f"descriptor {descriptor}"))
    count = header.number(fields.ELEMENT_COUNT)
    if count > fields.MOST_ELEMENTS:
        count = 1
    names = _DESCRIPTORS.get(descriptor, "")
    chosen = {names: header} | _completing(header, count, names)
    has_all_colours = set("RGB") <= set("".join(chosen))
    if descriptor in _READ_AS_GREY and not (names and has_all_colours):
        chosen = {"Y": header}
        notes.append(
            Note(
                "single-channel",
                f"its header says that it holds only {_READ_AS_GREY[descriptor]}, which is read as grey.",
            )
        )
    if len(chosen) < count:
        used = "the first" if len(chosen) == 1 else len(chosen)
        verb = "is" if len(chosen) == 1 else "are"
        notes.append(Note("extra-elements", f"only {used} of its {count} DPX image elements {verb} converted."))
    return [(element, _samples(element, names)) for names, element in chosen.items()]


def _is_from_such_a_maker(header: FixedHeader) -> bool:
    creator = header.text(fields.CREATOR).lower()
    device = header.text(fields.INPUT_DEVICE).lower()
    return any(name in creator for name in _CREATORS) or any(name in device for name in _DEVICES)


def _spare_slots_are_blank(file: SourceFile, padded: LineReader, height: int) -> bool:
    """Looks at the slots that a padded line would leave spare in its last word."""
    samples = padded.samples
    spare_bits = sum(0x3FF << shift for shift in samples.shifts()[samples.per_line % 3 :])
    for row in range(0, height, max(1, height // _LINES_TO_SAMPLE)):
        last_word = file.read(padded.end(row + 1) - 4, 4)
        if int.from_bytes(last_word, "big" if samples.order == ">" else "little") & spare_bits:
            return False
    return True


def runs_on(file: SourceFile, header: FixedHeader, lines: LineReader, height: int, notes: list[Note]) -> bool:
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
    has_more_than_padded = file.size > padded_end
    if _spare_slots_are_blank(file, padded, height):
        return is_named and ends_in_filler and has_more_than_padded
    # Samples stand where padding would be. Only some writers leave stale ones there.
    if is_named and (ends_in_filler or has_more_than_padded):
        return True
    seems_to_run_on = is_named or (ends_in_filler and end < padded_end)
    doubt = (
        "its 10-bit lines seem to run on without padding, and are read so."
        if seems_to_run_on
        else "its 10-bit lines are read as padded, though the padding is not blank, so they may run on."
    )
    notes.append(Note("unpadded-lines", f"{doubt} Check that it is not sheared."))
    return seems_to_run_on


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


def _pads_are_blank(file: SourceFile, lines: LineReader, height: int) -> bool:
    """Tells whether only zeros stand where the lines would be padded to a whole word."""
    bare = lines.samples.line_bytes()
    rows = range(0, height, max(1, height // _LINES_TO_SAMPLE))
    return not any(any(file.read(lines.end(row) + bare, -bare % 4)) for row in rows)


def _whole_lines(file: SourceFile, header: FixedHeader, samples: SamplePacking, height: int) -> LineReader:
    starts = _starts(header)
    bare = samples.line_bytes()
    unpadded_pitch = bare + padding(header, fields.LINE_PADDING)
    usual_pitch = unpadded_pitch + (-bare % 4 if unpadded_pitch % 4 else 0)
    if usual_pitch > bare + MOST_LINE_PADDING:
        raise FrameError(f"its header is damaged: it claims lines of {usual_pitch} bytes. Get the frame again.")
    usual = LineReader(samples, starts[0], usual_pitch)
    needed = usual.end(height)
    # A padded file cut to just the length of an unpadded one still states its old size.
    may_be_unpadded = usual_pitch != unpadded_pitch and header.number(fields.FILE_SIZE) != needed
    pitches = [usual_pitch, unpadded_pitch] if may_be_unpadded else [usual_pitch]
    for pitch in pitches:
        for start in starts:
            lines = LineReader(samples, start, pitch)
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


def place(file: SourceFile, header: FixedHeader, samples: SamplePacking, height: int, notes: list[Note]) -> LineReader:
    ends_within_a_word = samples.is_three_to_a_word and samples.per_line % 3 != 0
    if ends_within_a_word and not padding(header, fields.LINE_PADDING):
        starts = _starts(header)
        for start in starts:
            lines = LineReader(samples, start, None)
            is_sure_of_start = len(starts) == 1 or lines.end(height) == file.size
            if is_sure_of_start and runs_on(file, header, lines, height, notes):
                return lines
    return _whole_lines(file, header, samples, height)
