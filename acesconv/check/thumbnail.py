"""Makes a frame's sRGB thumbnail and measures its brightness, from strips that are decoded anyway."""

import math
import threading
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Array, Floats
from acesconv.check.header import Outline
from acesconv.colour.ops import Affine, Op, optimise
from acesconv.colour.primaries import AP0, MID_GREY, rgb_to_xyz
from acesconv.engine.program import Program
from acesconv.errors import AcesconvError, raise_if_shortage
from acesconv.files import platform
from acesconv.formats import oiio
from acesconv.formats.attributes import numbers_of
from acesconv.formats.frame import Depth, Part, code_bits
from acesconv.formats.standard_attributes import is_pixel_aspect
from acesconv.image.codes import samples_to_values
from acesconv.image.tags import is_legal_range
from acesconv.lazy import OpenImageIO
from acesconv.looks.ocio.config import PINNED_CONFIG
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.encodings.encoding import ACES, Encoding
from acesconv.pipeline.planner import steps_between

DARKEST_STOPS = -10.0  # about mid grey; black is given this
_BRIGHTEST = 64.0  # so that one firefly is not a flash
_SAMPLES_A_PIXEL = 3  # each programs
_JPEG_QUALITY = 80


class Thumbnail(NamedTuple):
    jpeg: bytes
    stops: float  # the mean luminance, about mid grey
    read_as: str  # the encoding that it was rendered from
    is_guess: bool  # whether that is for want of a known one


def fitted_size(part: Part, width: int) -> tuple[int, int]:
    """Fits a part's display window, in square pixels, into a 3:2 box of this width. It is never enlarged."""
    (aspect,) = numbers_of(part.attributes, "pixelAspectRatio", "float") or [1.0]
    across = part.display.width * (aspect if is_pixel_aspect(aspect) else 1.0)
    down = part.display.height
    scale = min(1.0, width / across, width / 1.5 / down)
    return max(1, round(across * scale)), max(1, round(down * scale))


def _centres(start: int, length: int, count: int) -> Array:
    return start + (2 * np.arange(count) + 1) * length // (2 * count)


class Sampler:
    """Keeps an even grid of the main layer's stored samples, as its strips go by."""

    def __init__(self, outline: Outline, width: int) -> None:
        assert outline.main
        self.outline = outline
        self._colour = outline.main.colour
        data, display = outline.part.data, outline.part.display
        self._size = across, down = fitted_size(outline.part, width)
        columns = _centres(display.x - data.x, display.width, across * _SAMPLES_A_PIXEL)
        self._rows = _centres(display.y - data.y, display.height, down * _SAMPLES_A_PIXEL)
        self._has_column = (columns >= 0) & (columns < data.width)
        self._has_row = (self._rows >= 0) & (self._rows < data.height)
        self._columns = columns.clip(0, data.width - 1)
        self._grid = np.zeros((3, len(self._rows), len(columns)), np.float32)

    def add(self, channel: str, top: int, values: Array) -> None:
        first, end = np.searchsorted(self._rows, [top, top + len(values)])
        taken = values[self._rows[first:end] - top].take(self._columns, axis=1)
        for index, name in enumerate(self._colour):
            if name == channel:
                with np.errstate(over="ignore", invalid="ignore"):
                    self._grid[index, first:end] = taken

    def averages(self) -> tuple[Floats, Floats]:
        """Returns each pixel's mean stored samples, and the share of it that the data window covers."""
        across, down = self._size
        self._grid[~np.isfinite(self._grid)] = 0
        self._grid[:, :, ~self._has_column] = 0
        steps = range(_SAMPLES_A_PIXEL)
        sums = np.zeros((3, down, across))
        for row in steps:
            for column in steps:
                sums += self._grid[:, row::_SAMPLES_A_PIXEL, column::_SAMPLES_A_PIXEL]
        counts = np.outer(self._has_row.reshape(down, -1).sum(axis=1), self._has_column.reshape(across, -1).sum(axis=1))
        return np.moveaxis(sums / np.maximum(counts, 1), 0, -1), counts / _SAMPLES_A_PIXEL**2


def jpeg_of(pixels: Array) -> bytes:
    height, width, channels = pixels.shape
    spec = OpenImageIO.ImageSpec(width, height, channels, "uint8")
    spec.attribute("compression", f"jpeg:{_JPEG_QUALITY}")
    with platform.scratch_file() as scratch:
        with oiio.writing("jpeg", scratch.path, scratch.file.fileno(), spec) as output:
            oiio.ensure(output.write_image(np.ascontiguousarray(pixels)), output)
        scratch.file.seek(0)
        return scratch.file.read()


class _ToScreen(NamedTuple):
    to_aces: Program
    to_screen: Program


class Renderer:
    """Makes thumbnails from any thread. Only scene light goes through the ACES Output Transform."""

    def __init__(self, settings: Settings, width: int) -> None:
        self.width = width
        self._settings = settings
        self._screens = Catalogue(Settings(ocio=PINNED_CONFIG))
        self._programs: dict[tuple[str, bool, Depth, bool], _ToScreen] = {}
        self._planning = threading.Lock()
        self._weights = np.array(rgb_to_xyz(AP0)[1], dtype=float)

    def _plan(self, encoding: Encoding, depth: Depth, is_legal: bool) -> _ToScreen:
        decode = samples_to_values(encoding, depth, is_legal)
        to_aces: list[Op] = [decode, *steps_between(encoding, [], ACES, self._settings).ops]
        to_screen = [decode, *steps_between(encoding, [], self._screens.find("display:srgb"), self._settings).ops]
        return _ToScreen(Program(optimise(to_aces)), Program(optimise([*to_screen, Affine.uniform(255)]), (0, 255)))

    def _programs_for(self, outline: Outline, encoding: Encoding) -> _ToScreen:
        is_legal = is_legal_range(outline.frame, encoding, outline.depth, None)
        if outline.main and outline.main.is_grey:
            encoding = encoding.in_black_and_white()
        key = (encoding.name, encoding.is_black_and_white, outline.depth, is_legal)
        with self._planning:
            if key not in self._programs:
                self._programs[key] = self._plan(encoding, outline.depth, is_legal)
            return self._programs[key]

    def _rendered(self, sampler: Sampler, encoding: Encoding, is_guess: bool) -> Thumbnail:
        programs = self._programs_for(sampler.outline, encoding)
        samples, coverage = sampler.averages()
        aces, _ = programs.to_aces.on_array(samples)
        luminance = float(np.mean((aces @ self._weights).clip(0, _BRIGHTEST) * coverage))
        stops = math.log2(max(luminance / MID_GREY, 2**DARKEST_STOPS))
        pixels, _ = programs.to_screen.on_array(samples, "|u1", 8)
        pixels[coverage == 0] = 0
        return Thumbnail(jpeg_of(pixels), stops, encoding.name, is_guess)

    def sampler(self, outline: Outline) -> Sampler:
        return Sampler(outline, self.width)

    def thumbnail(self, sampler: Sampler, encoding: Encoding | None) -> Thumbnail:
        """Renders a thumbnail. With no encoding that leads to ACES, codes are sRGB and floats linear Rec.709."""
        if encoding:
            try:
                return self._rendered(sampler, encoding, is_guess=False)
            except AcesconvError as error:
                raise_if_shortage(error)
        guess = "srgb" if code_bits(sampler.outline.depth) else "lin-rec709"
        return self._rendered(sampler, self._screens.find(guess), is_guess=True)
