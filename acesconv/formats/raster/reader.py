"""The steps by which OpenImageIO opens a frame, for TIFF, PNG, JPEG and whatever else it can read."""

from collections.abc import Callable
from typing import Any, cast

from acesconv.errors import FrameError
from acesconv.formats import oiio, orientation
from acesconv.formats.format import Format
from acesconv.formats.frame import Alpha, Depth, Frame, Part, StripReader, Window, code_depth
from acesconv.formats.raster.metadata import read_attributes
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.notes import Note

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
_TAIL_BYTES = 4096  # in which a file's ending must stand
WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, YCBCR = 0, 1, 2, 3, 6  # TIFF's and Exif's photometric interpretations
_OTHER_PHOTOMETRICS = {4: "a mask", 5: "CMYK", 8: "Lab", 9: "Lab", 10: "Lab", 32844: "LogL", 32845: "LogLuv"}


def refuse_without_ending(file: SourceFile, ending: bytes) -> None:
    """The library would read such a file cut short, with no error."""
    if ending not in file.read(max(0, file.size - _TAIL_BYTES), _TAIL_BYTES):
        raise truncated(file.size)


def photometric_of(spec: Any) -> int:
    return int(spec.get_int_attribute("tiff:PhotometricInterpretation", RGB))


def _refuse_other_colour_models(spec: Any) -> None:
    photometric = photometric_of(spec)
    if photometric not in (WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, YCBCR):
        model = _OTHER_PHOTOMETRICS.get(photometric, f"of photometric interpretation {photometric}")
        raise FrameError(f"it is {model}. Save it as an RGB picture first.")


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


def _chunk_rows(spec: Any) -> int:
    if spec.tile_height:
        return int(spec.tile_height)
    strip_rows: int = spec.get_int_attribute("tiff:RowsPerStrip", 1)
    return strip_rows if 0 < strip_rows <= _MOST_STRIP_ROWS else 1


def _add_colour_tags(frame: Frame, spec: Any) -> None:
    profile = spec.getattribute("ICCProfile")
    if profile is not None:
        frame.icc_profile = bytes(profile)
    if code_points := spec.getattribute("CICP"):
        primaries, transfer, matrix, is_full_range = code_points
        frame.cicp = (primaries, transfer, matrix, is_full_range)
        frame.stated_range = "full" if is_full_range else "legal"


def library_frame(file: SourceFile, file_format: Format, source: Any, trusts_names: bool = False) -> Frame:
    """Returns the frame as it is stored. Some of the library's readers call the channels of a grey picture R and G."""
    spec = source.spec()
    _refuse_other_colour_models(spec)
    if spec.depth > 1:
        raise FrameError("it is a volume. Save it as a flat RGB picture first.")
    window = Window(0, 0, spec.width, spec.height)
    names = list(spec.channelnames)
    if len(names) <= 2 and not trusts_names:
        names = ["Y", "A"][: len(names)]
    channels = dict.fromkeys(names, _depth(spec))
    part = Part(channels, window, window, read_attributes(spec), _chunk_rows(spec)).within_limits()
    unused_sources = [source]  # Some formats are decoded whole on opening, so the first reader takes this over.

    def reader(_: int) -> StripReader:
        try:
            own_source = unused_sources.pop()
        except IndexError:
            own_source = oiio.open_input(file)
        return oiio.reader_of(own_source, 0, part, names)

    alpha: Alpha = "straight" if spec.get_int_attribute("oiio:UnassociatedAlpha") else "premultiplied"
    frame = Frame(file, file_format, [part], reader, alpha, file_format.name, decodes_from_top=True)
    _add_colour_tags(frame, spec)
    return frame


def check_before_reading(frame: Frame, check: Callable[[], None]) -> None:
    """Leaves a check of the whole file until its pixels are wanted."""
    unchecked_reader = frame.reader

    def reader(index: int) -> StripReader:
        check()
        return unchecked_reader(index)

    frame.reader = reader


def note_further_pictures(frame: Frame, pictures: str = "pictures") -> None:
    frame.notes.append(Note("extra-pictures", f"only the first of its {pictures} is converted."))


def stated_turn(frame: Frame, spec: Any) -> orientation.Orientation:
    return orientation.by_code(spec.get_int_attribute("Orientation", 1), _ORIENTATIONS, frame.notes)
