"""What OpenImageIO leaves half done in a TIFF: white-is-zero, range, primaries, and some files' orientation."""

from typing import Any

from acesconv.engine.planes import Plane, Planes, planes_of
from acesconv.errors import FrameError
from acesconv.formats.frame import Frame, StripReader, code_bits
from acesconv.formats.raster.tiff_directory import ratio_tags
from acesconv.lazy import np

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _YCBCR = 0, 1, 2, 3, 6
_OTHER_PHOTOMETRICS = {4: "a mask", 5: "CMYK", 8: "Lab", 9: "Lab", 10: "Lab", 32844: "LogL", 32845: "LogLuv"}
_JPEG_COMPRESSIONS = (6, 7)
_WHITE_POINT, _PRIMARY_CHROMATICITIES, _REFERENCE_BLACK_WHITE = 318, 319, 532  # TIFF 6.0, section 20


def _photometric(spec: Any) -> int:
    return int(spec.get_int_attribute("tiff:PhotometricInterpretation", _RGB))


def refuse_other_colour_models(spec: Any) -> None:
    photometric = _photometric(spec)
    if photometric not in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _YCBCR):
        model = _OTHER_PHOTOMETRICS.get(photometric, f"of photometric interpretation {photometric}")
        raise FrameError(f"it is {model}. Save it as an RGB picture first.")


def _is_developed_by_libtiff(spec: Any) -> bool:
    """The library reads these through libtiff's RGBA interface, which inverts white-is-zero itself."""
    is_jpeg = spec.get_int_attribute("tiff:Compression") in _JPEG_COMPRESSIONS
    return _photometric(spec) == _YCBCR or (is_jpeg and spec.nchannels != 3)


def is_half_turned_by_libtiff(spec: Any) -> bool:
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
    frame.notes.append(f"its header puts reference black and white at {black:g} and {white:g}, which are not applied.")


def add_colour_tags(frame: Frame, spec: Any) -> None:
    tags = ratio_tags(frame.file)
    if _photometric(spec) == _RGB:  # libtiff applies those of Y′CbCr
        _add_range(frame, tags.get(_REFERENCE_BLACK_WHITE, ()))
    chromaticities = (*tags.get(_PRIMARY_CHROMATICITIES, ()), *tags.get(_WHITE_POINT, ()))
    if len(chromaticities) == 8:
        frame.tiff_chromaticities = chromaticities


def _inverted(plane: Plane, width: int, rows: int) -> Plane:
    samples = plane.array(width, rows)
    inverse = ~samples if plane.bits else 1 - samples.astype(np.float64)
    (inverted,) = planes_of(np.ascontiguousarray(inverse).reshape(rows, width, 1), plane.bits, plane.shift)
    return inverted


def make_black_zero(frame: Frame, spec: Any) -> None:
    """The library inverts white-is-zero files of up to 8 bits, alpha and all, and leaves deeper ones alone."""
    if _photometric(spec) != _WHITE_IS_ZERO or _is_developed_by_libtiff(spec):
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
