"""Opens TIFF, Cineon, PNG and JPEG frames through OpenImageIO."""

from typing import Any, cast

from acesconv.errors import FrameError
from acesconv.formats import oiio
from acesconv.formats.depths import Depth, code_depth
from acesconv.formats.frame import Alpha, Flip, FormatName, Frame, Part, StripReader, flipped
from acesconv.formats.raster.metadata import read_attributes
from acesconv.formats.raster.png_chunks import png_colour
from acesconv.formats.raster.tiff_extent import refuse_partial_tiff
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.formats.window import Window

_ENDINGS = {"png": b"IEND\xae\x42\x60\x82", "jpeg": b"\xff\xd9"}
_FLIPS = {1: Flip(), 2: Flip(across=True), 3: Flip(across=True, down=True), 4: Flip(down=True)}
_RGB_PHOTOMETRICS = (0, 1, 2, 3, 6)  # grey, RGB, palette and YCbCr all arrive as grey or RGB
_MOST_STRIP_ROWS = 256
_TAIL_BYTES = 4096  # in which a file's ending must stand


def _depth(spec: Any) -> Depth:
    kind = str(spec.format)
    if kind in ("half", "float", "double"):
        return cast(Depth, kind)
    bits = spec.get_int_attribute("oiio:BitsPerSample", 8 * spec.format.size())
    if kind not in ("uint8", "uint16") or bits not in (8, 10, 12, 16):
        raise FrameError(f"it has {bits}-bit samples ({kind}). Save it as 8-, 10-, 12- or 16-bit unsigned, or float.")
    return code_depth(bits)


def _refuse_if_cut(file: SourceFile, format_name: FormatName, spec: Any) -> None:
    if format_name in _ENDINGS:
        tail = file.read(max(0, file.size - _TAIL_BYTES), _TAIL_BYTES)
        if _ENDINGS[format_name] not in tail:
            raise truncated(file.size)
    if format_name == "cineon":
        start = int.from_bytes(file.read(4, 4), "big" if file.read(0, 1) == b"\x80" else "little")
        needed = start + 4 * spec.width * spec.height
        filled = spec.nchannels == 3 and "32-bit" in spec.get_string_attribute("cineon:Packing")
        if filled and _depth(spec) == "10" and file.size < needed:
            raise truncated(file.size, needed)


def _chunk_rows(spec: Any) -> int:
    if spec.tile_height:
        return int(spec.tile_height)
    strip_rows: int = spec.get_int_attribute("tiff:RowsPerStrip", 1)
    return strip_rows if 0 < strip_rows <= _MOST_STRIP_ROWS else 1


def _compression(format_name: FormatName, spec: Any) -> str:
    if format_name == "tiff":
        return str(spec.get_string_attribute("compression", "none"))
    return "none" if format_name == "cineon" else format_name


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
    frame.states_printing_density = "printing density" in str(spec.getattribute("cineon:ImageDescriptor"))


def open_raster(file: SourceFile, format_name: FormatName) -> Frame:
    if format_name == "tiff":
        refuse_partial_tiff(file)
    source = oiio.open_input(file)
    spec = source.spec()
    if spec.get_int_attribute("tiff:PhotometricInterpretation", 2) not in _RGB_PHOTOMETRICS or spec.depth > 1:
        raise FrameError("it is CMYK, Lab, raw or a volume. Save it as an RGB picture first.")
    orientation = spec.get_int_attribute("Orientation", 1) or 1
    if orientation not in _FLIPS:
        raise FrameError(f"it is stored transposed (orientation {orientation}). Turn it first (oiiotool --reorient).")
    window = Window(0, 0, spec.width, spec.height)
    channels = dict.fromkeys(spec.channelnames, _depth(spec))
    part = Part(channels, window, window, read_attributes(spec), _chunk_rows(spec)).within_limits()
    _refuse_if_cut(file, format_name, spec)

    def reader(_: int) -> StripReader:
        return flipped(oiio.strip_reader(file, 0, part), window, _FLIPS[orientation])

    alpha: Alpha = "straight" if spec.get_int_attribute("oiio:UnassociatedAlpha") else "premultiplied"
    frame = Frame(file, format_name, [part], reader, alpha, _compression(format_name, spec))
    _add_colour_tags(frame, spec)
    if format_name == "tiff" and source.seek_subimage(1, 0):
        frame.notes.append("only the first of its TIFF pages is converted.")
    oiio.clear_error(source)  # the look for a second page may leave one
    return frame
