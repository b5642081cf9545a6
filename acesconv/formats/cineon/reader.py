"""Opens Cineon frames. Writers state their packing loosely, so the file's size has the last word.

OpenImageIO is not used: it reads the orientation by DPX's table, ignores the interleave and drops the key code.
"""

from collections.abc import Iterator
from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.formats import film_header, orientation
from acesconv.formats.attributes import Attribute, Attributes
from acesconv.formats.cineon import CINEON, MAGICS
from acesconv.formats.dpx.layout import MOST_LINE_PADDING, padding
from acesconv.formats.dpx.samples import METHOD_A, METHOD_B, PACKED, UNUSED, LineReader, SamplePacking, lines_reader
from acesconv.formats.film_header import FixedHeader, Numbers, Text
from acesconv.formats.frame import Frame, Part, Window, code_depth
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.formats.standard_attributes import frame_rate, is_pixel_aspect
from acesconv.notes import Note

_GENERIC_BYTES = 1024
_HEADER_BYTES = 2048  # with the film fields
_UNSET_BYTE = 0xFF

# These fields describe the file.
_PIXELS_START = Numbers(4, "I")
_FILE_SIZE = Numbers(20, "I")
_CREATION_DATE = Text(132, 12)
_CREATION_TIME = Text(144, 12)

# These describe the picture.
_ORIENTATION = Numbers(192, "B")
_CHANNEL_COUNT = Numbers(193, "B")
_CHANNELS = [Numbers(196 + 28 * index, "3Bx2I") for index in range(8)]  # vendor, content, bits, width, height
_LABEL = Text(452, 200)
_INTERLEAVE = Numbers(680, "B")
_PACKING = Numbers(681, "B")
_SIGN = Numbers(682, "B")
_SENSE = Numbers(683, "B")
_LINE_PADDING = Numbers(684, "I")
_CHANNEL_PADDING = Numbers(688, "I")

# These describe the source.
_SOURCE_NAME = Text(720, 100)
_SOURCE_DATE = Text(820, 12)
_SOURCE_TIME = Text(832, 12)
_INPUT_DEVICE = Text(844, 64)
_INPUT_MODEL = Text(908, 32)
_INPUT_SERIAL = Text(940, 32)
_SAMPLES_PER_MM = Numbers(972, "2f")

# These describe the film.
_KEY_CODE = Numbers(1024, "3Bx2I")  # maker, film type, perforation offset, prefix, count
_FILM_FORMAT = Text(1036, 32)
_FRAME_POSITION = Numbers(1068, "I")
_FRAME_RATE = Numbers(1072, "f")
_FRAME_ID = Text(1076, 32)
_SLATE = Text(1108, 200)

_BY_LINE, _BY_CHANNEL = 1, 2  # interleaves. The usual one is by pixel
_MANY_PIXELS_TO_A_CELL = 0x80  # a flag on the packing
_TIGHT = 0
_LEFT_JUSTIFIED = (1, 3, 5)  # in cells of 8, 16 and 32 bits
_RIGHT_JUSTIFIED = (2, 4, 6)
_LONG_CELLS = (5, 6)

_TEXTS = {
    "dpx:SourceImageFileName": _SOURCE_NAME,
    "cameraSerialNumber": _INPUT_SERIAL,
    "dpx:Format": _FILM_FORMAT,
    "dpx:FrameId": _FRAME_ID,
    "dpx:SlateInfo": _SLATE,
}
_LARGEST_NUMBER = 10**7  # unset fields read as more, and so does Nuke's 1 in the wrong byte order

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
    _UNSET_BYTE: orientation.UPRIGHT,
}
_SIGNED = 1
_NEGATIVE = 1


class CineonPicture(NamedTuple):
    names: str
    width: int
    height: int
    bits: int


def unsupported(what: str) -> FrameError:
    return FrameError(f"{what} Cineon is not supported. Save it as 10-bit RGB, or as DPX, first.")


def _possible_samples(header: FixedHeader, names: str, width: int, bits: int) -> Iterator[SamplePacking]:
    """The one that the header states comes first."""
    packing = header.number(_PACKING)
    cell = packing & ~_MANY_PIXELS_TO_A_CELL
    known_cells = (_TIGHT, *_LONG_CELLS) if bits == 10 else (_TIGHT, *_LEFT_JUSTIFIED, *_RIGHT_JUSTIFIED)
    if bits not in (8, 10, 12, 16) or cell not in known_cells:
        raise unsupported(f"{bits}-bit, packing {packing},")
    method = METHOD_B if cell in _RIGHT_JUSTIFIED else METHOD_A
    filled = SamplePacking(header.order, width, names, bits, method, first_is_highest=bits == 10 or header.order == ">")
    if cell == _TIGHT and bits in (10, 12):
        yield filled._replace(packing=PACKED, first_is_highest=False)  # as OpenImageIO reads it
    slots = len(filled.shifts())
    if packing in _LONG_CELLS and len(names) < slots:  # a cell for each pixel
        padded_names = names.ljust(slots, UNUSED) if method == METHOD_A else names.rjust(slots, UNUSED)
        yield filled._replace(names=padded_names, first_is_highest=True)
    yield filled


def _planar(header: FixedHeader, picture: CineonPicture, first: LineReader, pitch: int) -> list[LineReader]:
    """Takes the lines of the first channel, as they would stand if it were alone."""
    if header.number(_INTERLEAVE) == _BY_LINE:
        to_next_channel = pitch
        pitch *= len(picture.names)
    else:
        to_next_channel = pitch * picture.height + padding(header, _CHANNEL_PADDING)
    found = []
    for index, name in enumerate(picture.names):
        samples = first.samples._replace(names=first.samples.names.replace(picture.names[0], name))
        found.append(LineReader(samples, first.start + index * to_next_channel, pitch))
    return found


def _possible_layouts(header: FixedHeader, picture: CineonPicture) -> Iterator[list[LineReader]]:
    start = header.number(_PIXELS_START)
    line_padding = padding(header, _LINE_PADDING)
    if start < _GENERIC_BYTES or line_padding > MOST_LINE_PADDING:
        raise FrameError("its header is damaged: it does not say where the pixels are. Get the frame again.")
    is_planar = len(picture.names) > 1 and header.number(_INTERLEAVE) in (_BY_LINE, _BY_CHANNEL)
    names = picture.names[0] if is_planar else picture.names
    for samples in _possible_samples(header, names, picture.width, picture.bits):
        bare = samples.line_bytes()
        for pitch in (bare + line_padding, bare + -bare % 4 + line_padding):
            lines = LineReader(samples, start, pitch)
            yield _planar(header, picture, lines, pitch) if is_planar else [lines]
        if samples.is_three_to_a_word and not is_planar and not line_padding:
            yield [LineReader(samples, start, None)]


def _end(layout: list[LineReader], height: int) -> int:
    last = layout[-1]
    is_by_line = last.pitch is not None and 0 < last.start - layout[0].start < last.pitch
    return layout[0].end(height) if is_by_line else last.end(height)


def place(file: SourceFile, header: FixedHeader, picture: CineonPicture) -> list[LineReader]:
    by_end: dict[int, list[LineReader]] = {}
    for layout in _possible_layouts(header, picture):
        by_end.setdefault(_end(layout, picture.height), layout)
    stated_size = header.number(_FILE_SIZE)
    stated_end = next(iter(by_end))
    end = next((size for size in (stated_size, file.size) if size in by_end), stated_end)
    if file.size < end:
        raise truncated(file.size, end)
    return by_end[end]


def _date(header: FixedHeader, date: Text, time: Text) -> Attribute | None:
    return film_header.capture_date(f"{header.text(date)} {header.text(time)}")


def _key_code(header: FixedHeader, notes: list[Note]) -> Attribute | None:
    *single_bytes, prefix, count = header.numbers(_KEY_CODE)
    if max(prefix, count) >= _LARGEST_NUMBER:
        return None
    maker, film_type, perf_offset = (0 if number == _UNSET_BYTE else number for number in single_bytes)
    return film_header.key_code((maker, film_type, prefix, count, perf_offset), header.text(_FILM_FORMAT), notes)


def _film_fields(header: FixedHeader, notes: list[Note]) -> Attributes:
    found = {}
    if key_code := _key_code(header, notes):
        found["keyCode"] = key_code
    if rate := frame_rate(header.number(_FRAME_RATE)):
        found["framesPerSecond"] = rate
    position = header.number(_FRAME_POSITION)
    if 0 < position < _LARGEST_NUMBER:
        found["dpx:FramePosition"] = Attribute.of("int", position)
    return found


def read_attributes(header: FixedHeader, notes: list[Note]) -> Attributes:
    """`header` stops short of the film fields where the file has none."""
    texts = {name: header.text(field) for name, field in _TEXTS.items()}
    texts["cameraModel"] = f"{header.text(_INPUT_DEVICE)} {header.text(_INPUT_MODEL)}".strip()
    label = header.text(_LABEL)
    if not film_header.only_names_an_encoding(label):
        texts["comments"] = label
    found = {name: Attribute.of_text(text) for name, text in texts.items() if text}
    scanned = _date(header, _SOURCE_DATE, _SOURCE_TIME)
    if date := scanned or _date(header, _CREATION_DATE, _CREATION_TIME):
        found["capDate"] = date
    across, down = header.numbers(_SAMPLES_PER_MM)
    if min(across, down) >= 1 and is_pixel_aspect(down / across):
        found["pixelAspectRatio"] = Attribute.of("float", down / across)
    if header.holds(_FRAME_RATE):
        found |= _film_fields(header, notes)
    return found


class _CineonChannel(NamedTuple):
    vendor: int  # 0 where `content` is one of Kodak's own codes
    content: int
    bits: int
    width: int
    height: int


def _channels(header: FixedHeader) -> list[_CineonChannel]:
    count = header.number(_CHANNEL_COUNT)
    if count not in _USUAL_NAMES:
        raise unsupported(f"{count}-channel")
    channels = [_CineonChannel(*header.numbers(field)) for field in _CHANNELS[:count]]
    if len({(channel.bits, channel.width, channel.height) for channel in channels if channel.bits}) > 1:
        raise unsupported("subsampled or mixed-depth")
    if header.number(_SIGN) == _SIGNED:
        raise unsupported("signed")
    return channels


def _names(contents: list[int], count: int) -> str:
    """The names are in the stated order, where red, green and blue are each stated once."""
    stated = "".join((_PRINTING_DENSITIES | _VIDEO_CHANNELS).get(content, "A") for content in contents)
    return stated if sorted(stated) == sorted(_USUAL_NAMES[count]) else _USUAL_NAMES[count]


def open_cineon(file: SourceFile) -> Frame:
    content = file.read(0, _HEADER_BYTES)
    if len(content) < _GENERIC_BYTES:
        raise truncated(file.size)
    header = FixedHeader(content, MAGICS[content[:4]])
    channels = _channels(header)
    contents = [channel.content for channel in channels if channel.vendor == 0]
    first = channels[0]
    picture = CineonPicture(_names(contents, len(channels)), first.width, first.height, first.bits)
    window = Window(0, 0, picture.width, picture.height)
    part = Part(dict.fromkeys(picture.names, code_depth(picture.bits)), window, window, {}).within_limits()
    lines = place(file, header, picture)
    notes: list[Note] = []
    part = part._replace(attributes=read_attributes(header._replace(content=content[: lines[0].start]), notes))
    frame = Frame(file, CINEON, [part], lambda _: lines_reader(file, lines), "stored", notes=notes)
    frame.states_printing_density = any(each in _PRINTING_DENSITIES for each in contents)
    if any(each in _VIDEO_CHANNELS for each in contents):
        notes.append(
            Note(
                "encoding-mismatch",
                "its header says that it holds Rec.709 video, not densities. Check the source's encoding.",
            )
        )
    if header.number(_SENSE) == _NEGATIVE:
        notes.append(Note("unused-header-field", "its header calls it a negative image; its codes are not inverted."))
    return orientation.upright(frame, orientation.by_code(header.number(_ORIENTATION), _ORIENTATIONS, notes))
