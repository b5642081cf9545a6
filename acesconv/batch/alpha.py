"""What must happen around the colour operations so that colour and alpha keep their meaning."""

from typing import NamedTuple

from acesconv.colour.ops import DIVIDE_BY_ALPHA, MULTIPLY_BY_ALPHA, RESTORE_ALPHA, Op
from acesconv.images.form import Form
from acesconv.pipeline.encodings import ACES, Encoding
from acesconv.pipeline.stages import BoundStage

_PREMULTIPLY = BoundStage("multiply by alpha", ACES, ACES, [MULTIPLY_BY_ALPHA])


class AlphaHandling(NamedTuple):
    result: str  # how the output's colour relates to its alpha
    before: tuple[Op, ...] = ()
    last_stages: tuple[BoundStage, ...] = ()
    after: tuple[Op, ...] = ()


def alpha_handling(state: str, mode: str, source: Encoding, form: Form, linear_ops: bool) -> AlphaHandling:
    """`state` is the source's; `mode` is --alpha."""
    is_linear = form.encoding.kind == "linear"
    can_be_straight = form.format in ("tiff", "png")
    as_stored = AlphaHandling("premultiplied" if is_linear else "stored")
    if state == "straight":
        if can_be_straight and not (is_linear and mode == "auto" and form.format == "tiff"):
            return AlphaHandling("straight")
        if mode != "auto" or source.kind == form.encoding.kind == "density":
            return AlphaHandling("stored")
        return as_stored._replace(last_stages=(_PREMULTIPLY,))
    if mode == "auto" and state == "premultiplied":
        if form.format == "png":  # which is always straight
            return AlphaHandling("straight", before=(DIVIDE_BY_ALPHA,))
        if is_linear and not linear_ops:
            return as_stored._replace(before=(DIVIDE_BY_ALPHA,), after=(RESTORE_ALPHA,))
    return AlphaHandling("straight") if form.format == "png" else as_stored
