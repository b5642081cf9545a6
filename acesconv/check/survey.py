"""Decodes every pixel of a frame once, in strips, and keeps what the rules need."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import xxhash

from acesconv.arrays import Array, Floats
from acesconv.check.header import Outline
from acesconv.check.order import CodeLimits
from acesconv.engine.planes import Plane
from acesconv.formats.frame import Frame, Part
from acesconv.lazy import np

_SAMPLES_A_SIDE = 128
_ROWS_TOGETHER = 4  # larger strips than a conversion's, since numpy holds the GIL between calls
_HALF_SIGN = 0x8000


class _Strip(NamedTuple):
    """Some rows of one channel."""

    part_index: int
    part: Part
    top: int
    channel: str
    values: Array


class _PixelPosition(NamedTuple):
    """The position of a sample. Positions sort in reading order."""

    part_index: int
    y: int
    x: int
    channel: str


def stored_values(plane: Plane, width: int, rows: int) -> Array:
    words = plane.array(width, rows)
    if not plane.bits:
        return words
    mask = (1 << plane.bits) - 1
    codes: Array = (words >> plane.shift) & mask
    return codes.astype(np.uint16)


def _extremes(values: Array) -> tuple[float, float]:
    """Returns the lowest and highest sample. One of them is NaN or infinite if any sample is."""
    if values.dtype != np.float16:
        return float(values.min()), float(values.max())
    # numpy compares halves slowly; but their bits sort as their sizes do, negatives above positives.
    bits = values.view(np.uint16)
    unsigned_top = int(bits.max())
    signed_top = int(values.view(np.int16).max())
    has_negatives = unsigned_top & _HALF_SIGN
    has_positives = signed_top >= 0
    low_bits = unsigned_top if has_negatives else bits.min()
    high_bits = signed_top if has_positives else bits.min()
    low, high = np.array([low_bits, high_bits], np.uint16).view(np.float16).tolist()
    return low, high


class Tally:
    """Counts samples, and remembers the first in reading order."""

    def __init__(self) -> None:
        self.count = 0
        self._first: _PixelPosition | None = None

    def add(self, wrong: Array, strip: _Strip) -> None:
        count = int(np.count_nonzero(wrong))
        if not count:
            return
        self.count += count
        row, column = divmod(int(wrong.argmax()), wrong.shape[1])
        window = strip.part.data
        position = _PixelPosition(strip.part_index, window.y + strip.top + row, window.x + column, strip.channel)
        if self._first is None or position < self._first:
            self._first = position

    def describe(self) -> str:
        assert self._first
        return f"{self.count}, the first at x={self._first.x}, y={self._first.y} in {self._first.channel}"


def _strips(frame: Frame) -> Iterator[_Strip]:
    for index, part in enumerate(frame.parts):
        read = frame.reader(index)
        step = part.strip_rows() * _ROWS_TOGETHER
        for top in range(0, part.data.height, step):
            rows = min(step, part.data.height - top)
            for channel, plane in sorted(read(top, rows).items()):
                values = np.ascontiguousarray(stored_values(plane, part.data.width, rows))
                yield _Strip(index, part, top, channel, values)


def _scatter(values: Array, strip: _Strip) -> Floats:
    """Returns the strip's samples on an even grid over the whole part."""
    across = math.ceil(strip.part.data.width / _SAMPLES_A_SIDE)
    down = math.ceil(strip.part.data.height / _SAMPLES_A_SIDE)
    first_row = -strip.top % down
    return values[first_row::down, ::across].astype(np.float64).ravel()


class PixelSurvey:
    """The statistics of a frame's pixels. All but `nonfinite` and `digest` are of the main layer's colour."""

    def __init__(self) -> None:
        self.lowest = math.inf
        self.highest = -math.inf
        self.samples = 0
        self.beyond = Tally()  # codes outside the limits
        self.nonfinite = Tally()  # in any colour or alpha channel
        self.digest = ""
        self.sparse: list[Floats] = []  # an even scatter of values

    def add(self, strip: _Strip, is_main_colour: bool, limits: CodeLimits | None) -> None:
        values = strip.values
        low, high = _extremes(values)
        if not (math.isfinite(low) and math.isfinite(high)):
            finite = np.isfinite(values)
            self.nonfinite.add(~finite, strip)
            values = np.where(finite, values, 0)
            low, high = _extremes(values)
        if not is_main_colour:
            return
        self.lowest = min(self.lowest, low)
        self.highest = max(self.highest, high)
        self.samples += values.size
        self.sparse.append(_scatter(values, strip))
        if limits and (low < limits.lowest or high > limits.highest):
            self.beyond.add((values < limits.lowest) | (values > limits.highest), strip)


def survey_pixels(
    outline: Outline, limits: CodeLimits | None, watch: Callable[[str, int, Array], None] | None = None
) -> PixelSurvey:
    """Reads every pixel. `watch` gets the channel, first row and samples of each strip of the main colour."""
    main = outline.main
    main_colour = {(main.part, name) for name in main.colour} if main else set()
    colour_layers = [layer for layer in outline.layers if layer.colour]
    pictured = {(layer.part, name) for layer in colour_layers for name in (*layer.colour, layer.alpha)}
    survey = PixelSurvey()
    digest = xxhash.xxh3_128()
    for strip in _strips(outline.frame):
        digest.update(strip.values.view(np.uint8).data)
        channel = (strip.part_index, strip.channel)
        if channel in pictured:
            survey.add(strip, channel in main_colour, limits)
        if watch and channel in main_colour:
            watch(strip.channel, strip.top, strip.values)
    survey.digest = digest.hexdigest()
    return survey
