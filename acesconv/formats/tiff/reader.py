"""Opens TIFF frames, and finishes what OpenImageIO leaves half done: white-is-zero, range, primaries, orientation."""

from typing import Any

from acesconv.engine.planes import Plane, Planes, planes_of
from acesconv.formats import oiio, orientation
from acesconv.formats.frame import Frame, StripReader, code_bits
from acesconv.formats.raster.reader import (
    RGB,
    WHITE_IS_ZERO,
    YCBCR,
    library_frame,
    note_further_pictures,
    photometric_of,
    stated_turn,
)
from acesconv.formats.raw import is_raw, open_raw
from acesconv.formats.source_file import SourceFile
from acesconv.formats.tiff import TIFF
from acesconv.formats.tiff.chunks import tiff_reader
from acesconv.formats.tiff.directory import (
    content_marked_upright,
    has_raw_layout,
    ratio_tags,
    refuse_thumbnail_or_partial_tiff,
)
from acesconv.lazy import np
from acesconv.notes import Note

_JPEG_COMPRESSIONS = (6, 7)
_WHITE_POINT, _PRIMARY_CHROMATICITIES, _REFERENCE_BLACK_WHITE = 318, 319, 532  # TIFF 6.0, section 20


def _is_developed_by_libtiff(spec: Any) -> bool:
    """The library reads these through libtiff's RGBA interface, which inverts white-is-zero itself."""
    is_jpeg = spec.get_int_attribute("tiff:Compression") in _JPEG_COMPRESSIONS
    return photometric_of(spec) == YCBCR or (is_jpeg and spec.nchannels != 3)


def _is_half_turned_by_libtiff(spec: Any) -> bool:
    """That interface mirrors a picture, or each of its tiles, but never transposes. So it must not see the tag."""
    return _is_developed_by_libtiff(spec) and spec.get_int_attribute("Orientation") > 1


def _add_range(frame: Frame, levels: tuple[float, ...]) -> None:
    """`levels` are black and white for each of R, G and B."""
    bits = code_bits(next(iter(frame.parts[0].channels.values())))
    if not bits or len(levels) != 6 or levels[:2] == (0, (1 << bits) - 1):  # some write Y′CbCr's 128 for G and B
        return
    if levels == (16 << (bits - 8), 235 << (bits - 8)) * 3:
        frame.stated_range = "legal"
        return
    black, white, *_ = levels
    frame.notes.append(
        Note(
            "unused-header-field",
            f"its header puts reference black and white at {black:g} and {white:g}, which are not applied.",
        )
    )


def _add_colour_tags(frame: Frame, spec: Any) -> None:
    tags = ratio_tags(frame.file)
    if photometric_of(spec) == RGB:  # libtiff applies those of Y′CbCr
        _add_range(frame, tags.get(_REFERENCE_BLACK_WHITE, ()))
    chromaticities = (*tags.get(_PRIMARY_CHROMATICITIES, ()), *tags.get(_WHITE_POINT, ()))
    if len(chromaticities) == 8:
        frame.tiff_chromaticities = chromaticities


def _inverted(plane: Plane, width: int, rows: int) -> Plane:
    samples = plane.array(width, rows)
    inverse = ~samples if plane.bits else 1 - samples.astype(np.float64)
    (inverted,) = planes_of(np.ascontiguousarray(inverse).reshape(rows, width, 1), plane.bits, plane.shift)
    return inverted


def _make_black_zero(frame: Frame, spec: Any) -> None:
    """The library inverts white-is-zero files of up to 8 bits, alpha and all, and leaves deeper ones alone."""
    if photometric_of(spec) != WHITE_IS_ZERO or _is_developed_by_libtiff(spec):
        return
    (part,) = frame.parts
    grey, *extras = part.channels
    depth = part.channels[grey]
    wrong = extras if depth == "8" else [grey]
    if not code_bits(depth):
        frame.parts = [part._replace(channels=part.channels | {grey: "double"})]
    stored_reader = frame.reader

    def reader(index: int) -> StripReader:
        read_stored = stored_reader(index)

        def read(top: int, rows: int) -> Planes:
            planes = read_stored(top, rows)
            return planes | {name: _inverted(planes[name], part.data.width, rows) for name in wrong}

        return read

    frame.reader = reader


def open_tiff(file: SourceFile) -> Frame:
    if is_raw(file) or has_raw_layout(file):
        return open_raw(file)
    refuse_thumbnail_or_partial_tiff(file)
    source = oiio.open_input(file)
    spec = source.spec()
    frame = library_frame(file, TIFF, source, trusts_names=True)
    (part,) = frame.parts
    usual_reader = frame.reader
    hides_orientation = _is_half_turned_by_libtiff(spec)

    def library_reader() -> StripReader:
        if hides_orientation:
            return oiio.reader_of(oiio.open_content(content_marked_upright(file)), 0, part, list(spec.channelnames))
        return usual_reader(0)

    frame.reader = lambda _: tiff_reader(file, part, library_reader)
    frame.decodes_from_top = hides_orientation
    frame.compression = spec.get_string_attribute("compression", "none")
    if oiio.has_second_picture(source):
        note_further_pictures(frame, "TIFF pages")
    turn = stated_turn(frame, spec)
    _add_colour_tags(frame, spec)
    _make_black_zero(frame, spec)
    return orientation.upright(frame, turn)
