"""Opens frames through OpenImageIO: TIFF, PNG, JPEG, and whatever else it can read."""

from typing import Any, cast

from acesconv.errors import FrameError
from acesconv.formats import oiio, orientation
from acesconv.formats.frame import Alpha, Depth, Frame, Part, StripReader, Window, code_depth
from acesconv.formats.raster import radiance, tiff
from acesconv.formats.raster.jpeg import refuse_damaged_jpeg
from acesconv.formats.raster.metadata import read_attributes
from acesconv.formats.raster.png_chunks import is_animated, png_colour, refuse_damaged_chunks
from acesconv.formats.raster.recognising import open_with_library
from acesconv.formats.raster.tiff_chunks import tiff_reader
from acesconv.formats.raster.tiff_directory import content_marked_upright
from acesconv.formats.source_file import SourceFile

_ORIENTATIONS = {  # TIFF's and Exif's
    0: orientation.UPRIGHT,
    1: orientation.UPRIGHT,
    2: orientation.ACROSS,
    3: orientation.HALF_TURN,
    4: orientation.DOWN,
    5: orientation.TRANSPOSE,
    6: orientation.CLOCKWISE,
    7: orientation.TRANSVERSE,
    8: orientation.ANTICLOCKWISE,
}
_MOST_STRIP_ROWS = 256
_STRAIGHT_ALPHA_FORMATS = ("bmp", "gif", "jpeg2000", "jpegxl", "sgi")  # of which the library does not say so


def _depth(spec: Any) -> Depth:
    kind = str(spec.format)
    if kind in ("half", "float", "double"):
        return cast(Depth, kind)
    bits = spec.get_int_attribute("oiio:BitsPerSample", 8 * spec.format.size())
    if kind == "uint8":  # the library stretches fewer bits to these
        return "8"
    if kind == "uint16":
        return code_depth(bits) if bits in (10, 12, 14) else "16"
    raise FrameError(f"it has {bits}-bit samples ({kind}). Save it as unsigned, of up to 16 bits, or as float.")


def _channel_names(spec: Any, format_name: str) -> list[str]:
    names = list(spec.channelnames)
    if format_name != "tiff" and len(names) <= 2:  # some of the library's readers call these R and G
        return ["Y", "A"][: len(names)]
    return names


def _chunk_rows(spec: Any) -> int:
    if spec.tile_height:
        return int(spec.tile_height)
    strip_rows: int = spec.get_int_attribute("tiff:RowsPerStrip", 1)
    return strip_rows if 0 < strip_rows <= _MOST_STRIP_ROWS else 1


def _alpha(spec: Any, format_name: str) -> Alpha:
    is_straight = spec.get_int_attribute("oiio:UnassociatedAlpha") or format_name in _STRAIGHT_ALPHA_FORMATS
    return "straight" if is_straight else "premultiplied"


def _add_colour_tags(frame: Frame, spec: Any) -> None:
    profile = spec.getattribute("ICCProfile")
    if profile is not None:
        frame.icc_profile = bytes(profile)
    if code_points := spec.getattribute("CICP"):
        primaries, transfer, matrix, is_full_range = code_points
        frame.cicp = (primaries, transfer, matrix, is_full_range)
        frame.stated_range = "full" if is_full_range else "legal"
    if frame.format == "png":
        frame.png_colour = png_colour(frame.file)


def _add_notes(frame: Frame, source: Any) -> None:
    has_more = is_animated(frame.file) if frame.format == "png" else oiio.has_second_picture(source)
    if has_more:
        pictures = {"tiff": "TIFF pages", "psd": "pictures, the flattened one,"}.get(frame.format, "pictures")
        frame.notes.append(f"only the first of its {pictures} is converted.")
    if frame.format == "hdr":
        frame.notes.extend(radiance.unused_statements(frame.file))


def open_raster(file: SourceFile) -> Frame:
    source = open_with_library(file)
    format_name = source.format_name()
    spec = source.spec()
    tiff.refuse_other_colour_models(spec)
    if spec.depth > 1:
        raise FrameError("it is a volume. Save it as a flat RGB picture first.")
    window = Window(0, 0, spec.width, spec.height)
    names = _channel_names(spec, format_name)
    channels = dict.fromkeys(names, _depth(spec))
    part = Part(channels, window, window, read_attributes(spec), _chunk_rows(spec)).within_limits()
    hides_orientation = tiff.is_half_turned_by_libtiff(spec)
    unused_sources = [source]  # some formats are decoded whole on opening, so the first reader takes this over

    def library_reader() -> StripReader:
        if hides_orientation:
            return oiio.reader_of(oiio.open_content(content_marked_upright(file)), 0, part, names)
        try:
            own_source = unused_sources.pop()
        except IndexError:
            own_source = oiio.open_input(file)
        return oiio.reader_of(own_source, 0, part, names)

    def reader(_: int) -> StripReader:
        if format_name == "tiff":
            return tiff_reader(file, part, library_reader)
        if format_name == "png":
            refuse_damaged_chunks(file, up_to=b"IEND")
        elif format_name == "jpeg":
            refuse_damaged_jpeg(file.read(0, file.size))
        return library_reader()

    frame = Frame(file, format_name, [part], reader, _alpha(spec, format_name), format_name)
    _add_colour_tags(frame, spec)
    _add_notes(frame, source)
    turn = orientation.by_code(spec.get_int_attribute("Orientation", 1), _ORIENTATIONS, frame.notes)
    if format_name == "tiff":
        frame.compression = spec.get_string_attribute("compression", "none")
        tiff.add_colour_tags(frame, spec)
        tiff.make_black_zero(frame, spec)
    frame.decodes_from_top = format_name != "tiff" or hides_orientation
    return orientation.upright(frame, turn)
