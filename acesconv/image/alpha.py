"""What must happen around the colour operations so that colour and alpha keep their meaning."""

from typing import Literal, NamedTuple

from acesconv.colour.ops import DIVIDE_BY_ALPHA, MULTIPLY_BY_ALPHA, RESTORE_ALPHA, Affine, Background, Op, Triple
from acesconv.formats.frame import Alpha, Frame
from acesconv.image.output_form import OutputForm
from acesconv.image.tags import current_stamp
from acesconv.pipeline.encodings.encoding import ACES, Encoding
from acesconv.pipeline.stages.parsing import BoundStage

AlphaMode = Literal["auto", "straight", "drop"]  # --alpha

_PREMULTIPLY = BoundStage("multiply by alpha", ACES, ACES, [MULTIPLY_BY_ALPHA])


class AlphaHandling(NamedTuple):
    result: Alpha  # of the output
    before: tuple[Op, ...] = ()
    last_stages: tuple[BoundStage, ...] = ()
    after: tuple[Op, ...] = ()


def alpha_handling(
    state: Alpha, mode: AlphaMode, source: Encoding, form: OutputForm, ops_are_linear: bool
) -> AlphaHandling:
    """`state` is the source's: `stored` for a layer that has no alpha."""
    is_linear = form.encoding.kind == "linear"
    usual: Alpha = "premultiplied" if is_linear else "stored"
    # Editors take a movie's alpha to be straight.
    if form.format.alphas == ("straight",) or (form.movie and form.holds_alpha):
        if state == "premultiplied" and mode == "auto":
            return AlphaHandling("straight", before=(DIVIDE_BY_ALPHA,))
        return AlphaHandling("straight")
    if state == "straight":
        if "straight" in form.format.alphas and not (is_linear and mode == "auto"):
            return AlphaHandling("straight")
        if mode != "auto" or source.kind == form.encoding.kind == "density":
            return AlphaHandling("stored")
        return AlphaHandling(usual, last_stages=(_PREMULTIPLY,))
    if state == "premultiplied" and mode == "auto" and is_linear and not ops_are_linear:
        return AlphaHandling(usual, before=(DIVIDE_BY_ALPHA,), after=(RESTORE_ALPHA,))
    return AlphaHandling(usual)


def over_background(
    state: Alpha, mode: AlphaMode, form: OutputForm, ops_are_linear: bool, black: Triple, background: Triple
) -> AlphaHandling:
    """Its steps come after the output's samples are made, as `background` is. `black` is what no light becomes."""
    is_linear = form.encoding.kind == "linear"
    usual: Alpha = "premultiplied" if is_linear else "stored"
    if state == "straight" or mode == "straight" or (state == "stored" and not is_linear):
        return AlphaHandling(usual, after=(MULTIPLY_BY_ALPHA, Background(*background)))
    if state == "stored" or ops_are_linear:
        return AlphaHandling(usual, after=(Background(*background),))
    # Light without alpha, such as a glow, is added to the background as far as it is above black.
    lift = Affine.per_channel((1, 1, 1), black)
    above_black = Background(*(value - floor for value, floor in zip(background, black, strict=True)))
    return AlphaHandling(usual, before=(DIVIDE_BY_ALPHA,), after=(lift.inverse(), RESTORE_ALPHA, above_black, lift))


def source_alpha(frame: Frame, source: Encoding) -> Alpha:
    """What we encoded as stored, we decode as stored, so that a round trip through log returns the picture."""
    stamp = current_stamp(frame, source)
    if stamp and stamp.alpha == "stored" and frame.alpha != "straight":
        return "stored"
    return frame.alpha
