"""Opens a raw still as the camera's own linear RGB: demosaiced, with black at 0 and the sensor's limit at 65535.

LibRaw decodes and demosaics. It chooses no exposure and converts no colour; the frame's `camera` says how to do that.
"""

import ctypes
import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np

from acesconv.arrays import Array
from acesconv.colour import matrices
from acesconv.colour.dng import MONOCHROME, Calibration, CameraProfile
from acesconv.engine.planes import Plane, Planes
from acesconv.errors import FrameError
from acesconv.formats.attributes import Attribute, Attributes
from acesconv.formats.frame import Frame, Part, StripReader, Window
from acesconv.formats.orientation import Orientation, upright
from acesconv.formats.raw import RAW
from acesconv.formats.raw.metadata import RawTags
from acesconv.formats.source_file import SourceFile, damaged
from acesconv.lazy import load_extra

_MOST_BYTES = 1 << 30
_MOST_PIXELS = 1 << 28
_LARGEST_CODE = 65535
_MOST_GAIN = 4.0
_D65_KELVIN = 6500


def _rawpy(file: SourceFile) -> Any:
    return load_extra("rawpy", "raw", f"{file.path}: a raw still needs rawpy")


@cache
def _extension_module(rawpy: Any) -> ctypes.CDLL:
    return ctypes.CDLL(rawpy._rawpy.__file__)


@contextmanager
def _calling(rawpy: Any) -> Iterator[None]:
    """Keeps LibRaw on this thread, since frames already fill the threads, and words its errors."""
    with suppress(AttributeError):  # It may be built without OpenMP.
        _extension_module(rawpy).omp_set_num_threads(1)
    try:
        yield
    except rawpy.LibRawUnsufficientMemoryError:
        raise MemoryError from None
    except (rawpy.LibRawFileUnsupportedError, rawpy.NotSupportedError, rawpy.LibRawNotImplementedError):
        raise FrameError(
            "it is a damaged camera raw file, or of a kind that LibRaw cannot decode. "
            "Copy it again, or convert it to a lossless DNG first."
        ) from None
    except (rawpy.LibRawError, OSError):
        raise damaged("its raw data cannot be decoded") from None


def _unpacked(rawpy: Any, file: SourceFile) -> Any:
    """LibRaw gets the bytes and not the path, so that it reads this very file, whatever its name."""
    if file.size > _MOST_BYTES:
        raise FrameError(f"it is over the limit of {_MOST_BYTES >> 30} GB for a raw still. Develop it first.")
    raw = rawpy.RawPy()
    with _calling(rawpy):
        raw.open_buffer(io.BytesIO(file.read(0, file.size)))
        if raw.sizes.raw_width * raw.sizes.raw_height > _MOST_PIXELS:
            raise FrameError("it is over the limit of 2^28 pixels for a raw still. Develop it first.")
        raw.unpack()
    return raw


def _makers_profile(raw: Any) -> CameraProfile:
    """A maker's file holds its white balance. The matrix, which is for D65, comes from LibRaw's table of cameras."""
    gains = raw.camera_whitebalance[:3]
    neutral = tuple(gains[1] / gain for gain in gains) if all(0 < gain < np.inf for gain in gains) else None
    to_camera = raw.rgb_xyz_matrix[:3]
    if not to_camera.any():
        return CameraProfile((), neutral)
    return CameraProfile((Calibration(_D65_KELVIN, matrices.matrix(to_camera.astype(float).round(6))),), neutral)


def _makers_white_level(raw: Any) -> int | None:
    """Many sensors clip below their largest code, at a level that the camera notes. It counts from black."""
    level = min(raw.camera_white_level_per_channel or [0])
    return level - min(raw.black_level_per_channel) if raw.white_level / 2 < level < raw.white_level else None


def _makers_exposure(raw: Any) -> Attributes:
    """Some makers keep these outside Exif's tags."""
    other = raw.other
    numbers = {
        "expTime": other.shutter_speed,
        "aperture": other.aperture,
        "isoSpeed": other.iso_speed,
        "focalLength": other.focal_length,
    }
    return {name: Attribute.of("float", number) for name, number in numbers.items() if 0 < number < 1e9}


def _default_crop(sizes: Any) -> Window | None:
    """A DNG names the picture without the margin that only the demosaic needs."""
    left, top = sizes.crop_left_margin - sizes.left_margin, sizes.crop_top_margin - sizes.top_margin
    return Window(left, top, sizes.crop_width, sizes.crop_height).overlap(Window(0, 0, sizes.width, sizes.height))


def _orientation(flip: int) -> Orientation:
    """LibRaw's bits mirror the stored picture first, and then transpose it."""
    across, down = bool(flip & 1), bool(flip & 2)
    return Orientation(True, down, across) if flip & 4 else Orientation(False, across, down)


class _Demosaic:
    """Demosaics once, when the first strip is wanted.

    Grey edges stay free of colour only if the channels are balanced meanwhile. So the stronger channels are scaled
    down by the white balance as shot, which clips nothing, and are scaled back afterwards.
    """

    def __init__(self, rawpy: Any, raw: Any, profile: CameraProfile, white_level: int | None) -> None:
        self._rawpy = rawpy
        self._raw = raw
        self._white_level = white_level
        neutral = profile.neutral or (1.0, 1.0, 1.0)
        self._scales = [max(min(neutral) / each, 1 / _MOST_GAIN) for each in neutral]
        self._pixels: Array | None = None
        self._working = threading.Lock()

    def pixels(self) -> Array:
        with self._working:
            if self._pixels is None:
                self._pixels = self._demosaiced()
                self._raw.close()
            return self._pixels

    def _demosaiced(self) -> Array:
        red, green, blue = self._scales
        with _calling(self._rawpy):
            pixels: Array = self._raw.postprocess(
                demosaic_algorithm=self._rawpy.DemosaicAlgorithm.AHD,
                output_color=self._rawpy.ColorSpace.raw,
                output_bps=16,
                gamma=(1, 1),
                no_auto_bright=True,
                adjust_maximum_thr=0,
                user_sat=self._white_level,
                user_wb=[red, green, blue, green],
                highlight_mode=self._rawpy.HighlightMode.Ignore,
                user_flip=0,
            )
        middles = np.arange(_LARGEST_CODE + 1) + 0.5  # LibRaw has rounded down.
        middles[0] = 0
        for channel in range(pixels.shape[2]):
            unscaled = np.minimum(middles / self._scales[channel], _LARGEST_CODE).astype(np.uint16)
            for row in pixels[:, :, channel]:
                row[:] = unscaled[row]
        return pixels


def open_raw(file: SourceFile) -> Frame:
    rawpy = _rawpy(file)
    tags = RawTags(file)
    if tags.is_floating_point:  # LibRaw would scale it by its brightest pixel.
        raise FrameError("it is a floating-point DNG, such as a merged bracket. Convert the bracket's own files.")
    raw = _unpacked(rawpy, file)
    if raw.num_colors not in (1, 3):
        raise FrameError(f"its sensor has {raw.num_colors} colours, and only RGB and grey are read. Develop it first.")
    profile = tags.dng_profile() if tags.is_dng else _makers_profile(raw)
    if raw.num_colors == 1:
        profile = MONOCHROME._replace(baseline_stops=profile.baseline_stops)
    attributes = tags.attributes() if tags.is_dng else _makers_exposure(raw) | tags.attributes()
    sizes = raw.sizes
    demosaic = _Demosaic(rawpy, raw, profile, None if tags.is_dng else _makers_white_level(raw))
    height, width = sizes.height, sizes.width
    crop = _default_crop(sizes) if tags.is_dng else None
    if sizes.pixel_aspect != 1:  # LibRaw makes the pixels square, and only its result shows the size.
        height, width, _ = demosaic.pixels().shape
        crop = None
    shown = crop or Window(0, 0, width, height)

    def read(top: int, _: int) -> Planes:
        pixels = demosaic.pixels()
        if pixels.shape[:2] != (height, width):
            raise FrameError("its sensor's rows are diagonal, which is not read. Convert it to a linear DNG first.")
        pitch, step, _ = pixels.strides
        offsets = (0, 2, 4) if pixels.shape[2] == 3 else (0, 0, 0)
        planes = (Plane(pixels, offset, step, pitch, pixels.dtype.str, 16) for offset in offsets)
        return {name: plane.at(shown.x, shown.y + top) for name, plane in zip("RGB", planes, strict=True)}

    def reader(_: int) -> StripReader:
        return read

    window = Window(0, 0, shown.width, shown.height)
    part = Part(dict.fromkeys("RGB", "16"), window, window, attributes).within_limits()
    frame = Frame(file, RAW, [part], reader, "stored", "raw", notes=tags.notes(), camera=profile)
    return upright(frame, _orientation(sizes.flip))
