"""Draws masks and labels on the unrounded samples of an output."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from acesconv.arrays import Floats
from acesconv.colour.ops import Triple
from acesconv.engine.program import Program
from acesconv.formats.frame import Window
from acesconv.image.overlays.labels import Label
from acesconv.lazy import np

# Greys in ACES, which the output's encoding turns into its own. So text is as bright as white paper in the scene,
# whether that is written as linear light, log, SDR or HDR.
_BRIGHTEST_BACKGROUND = 0.08
INK = 0.9
_BACKGROUND_OPACITY = 0.5


def _bar(whole: int, clear: Fraction) -> int:
    """Returns the thickness of a mask's two equal bars, which leave at least a pixel between them."""
    return min(round((whole - clear) / 2), (whole - 1) // 2)


def clear_window(picture: Window, pixel_aspect: Fraction, ratio: float) -> Window:
    """Returns the largest centred window that is displayed with this aspect ratio."""
    shape = Fraction(ratio) / pixel_aspect
    if shape * picture.height > picture.width:
        bar = _bar(picture.height, picture.width / shape)
        return Window(picture.x, picture.y + bar, picture.width, picture.height - 2 * bar)
    bar = _bar(picture.width, picture.height * shape)
    return Window(picture.x + bar, picture.y, picture.width - 2 * bar, picture.height)


class Tones(NamedTuple):
    """The greys that overlays are drawn in, as samples of the output."""

    black: Triple
    brightest_background: Triple
    ink: Triple


def tones_of(from_aces: Program, codes: tuple[int, int]) -> Tones:
    samples, _ = from_aces.on_array([[grey] * 3 for grey in (0.0, _BRIGHTEST_BACKGROUND, INK)])
    if any(codes):
        samples = samples.clip(*codes)
    return Tones(*((red, green, blue) for red, green, blue in samples.tolist()))


class Drawing(NamedTuple):
    bars: list[Window]
    opacity: float  # the bars' opacity
    labels: list[Label]
    tones: Tones
    codes: tuple[int, int]  # the lowest and highest of an integer output's colour; else 0, 0
    opaque: int  # the sample value of an opaque alpha
    is_straight: bool  # whether colour is still to be multiplied by alpha

    def touches(self, area: Window) -> bool:
        windows = [*self.bars, *(label.window for label in self.labels)]
        return any(window.overlap(area) for window in windows)


def _cut(samples: Floats, whole: Window, piece: Window) -> Floats:
    return samples[..., piece.y - whole.y : piece.bottom - whole.y, piece.x - whole.x : piece.right - whole.x]


def _planes(tone: Triple) -> Floats:
    return np.reshape(tone, (3, 1, 1))


def _blend(samples: Floats, towards: Floats | float, amount: Floats | float) -> None:
    samples *= 1 - amount
    samples += towards * amount


def _darken(drawing: Drawing, colours: Sequence[Floats], alphas: Sequence[Floats], opacity: float) -> None:
    """Lays black over the picture."""
    amount: Floats | float = opacity
    for alpha in alphas:
        _blend(alpha, drawing.opaque, opacity)
        if drawing.is_straight:
            amount = opacity / np.maximum(alpha / drawing.opaque, opacity)
    for colour in colours:
        if any(drawing.codes):  # or what is too bright for the codes would not darken
            colour.clip(*drawing.codes, out=colour)
        _blend(colour, _planes(drawing.tones.black), amount)


def _draw_label(drawing: Drawing, colours: Sequence[Floats], alphas: Sequence[Floats], coverage: Floats) -> None:
    """Draws text on an opaque background, which is never brighter than dark grey, so the text always shows."""
    black, brightest_background, ink = (_planes(tone) for tone in drawing.tones)
    _darken(drawing, colours, alphas, _BACKGROUND_OPACITY)
    for colour in colours:
        if drawing.is_straight and alphas:
            _blend(colour, black, 1 - (alphas[0] / drawing.opaque).clip(0, 1))
        colour.clip(np.minimum(black, brightest_background), np.maximum(black, brightest_background), out=colour)
        _blend(colour, ink, coverage)
        colour += 0.0  # makes -0 into 0, for CPUs differ on which of the two a clip gives
    for alpha in alphas:
        alpha[:] = drawing.opaque


def draw(drawing: Drawing, area: Window, colours: Sequence[Floats], alphas: Sequence[Floats]) -> None:
    """Draws in place. Each layer's colour has the shape (3, rows, width), and each alpha (1, rows, width)."""

    def within(piece: Window, layers: Sequence[Floats]) -> list[Floats]:
        return [_cut(samples, area, piece) for samples in layers]

    for bar in drawing.bars:
        if piece := bar.overlap(area):
            _darken(drawing, within(piece, colours), within(piece, alphas), drawing.opacity)
    for label in drawing.labels:
        if piece := label.window.overlap(area):
            whole = np.frombuffer(label.coverage, np.uint8).reshape(-1, label.window.width)
            coverage = _cut(whole / 255, label.window, piece)
            _draw_label(drawing, within(piece, colours), within(piece, alphas), coverage)
