"""The part of a picture that a mask leaves clear."""

from fractions import Fraction

from acesconv.formats.window import Window


def _bar(whole: int, clear: Fraction) -> int:
    """The two bars are alike, and leave at least a pixel between them."""
    return min(round((whole - clear) / 2), (whole - 1) // 2)


def clear_window(picture: Window, pixel_aspect: Fraction, ratio: float) -> Window:
    """The largest centred window that is seen with this aspect ratio."""
    shape = Fraction(ratio) / pixel_aspect
    if shape * picture.height > picture.width:
        bar = _bar(picture.height, picture.width / shape)
        return Window(picture.x, picture.y + bar, picture.width, picture.height - 2 * bar)
    bar = _bar(picture.width, picture.height * shape)
    return Window(picture.x + bar, picture.y, picture.width - 2 * bar, picture.height)
