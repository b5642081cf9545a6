"""What to do with each channel of one frame."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from acesconv.convert.fingerprint import fingerprint
from acesconv.convert.layer_recipe import Samples
from acesconv.convert.links import ChannelProgram
from acesconv.engine.program import Program
from acesconv.formats.frame import Alpha
from acesconv.formats.window import Window
from acesconv.frames.codes import CodeRange
from acesconv.frames.identify import Identity
from acesconv.frames.layers import Layer
from acesconv.frames.output import Output
from acesconv.frames.stamp import Stamp

if TYPE_CHECKING:
    from acesconv.geometry.resampling import Resampling
    from acesconv.overlays.drawing import Drawing


class PartRecipe(NamedTuple):
    source_part: int
    area: Window  # what the output's data window shows. Without a reformat, its pixels are the source's
    programs: list[ChannelProgram]
    copies: list[str]  # channels that keep their bits
    black: Program | None  # for where the source has no pixels, if the area has such places
    covered: Window | None = None  # the rest of the area
    origin: tuple[int, int] | None = None  # the source's pixel that is the output's 0, 0, where a reformat only moves
    resampling: Resampling | None = None
    drawing: Drawing | None = None


class Explanation(NamedTuple):
    """What the user is told of a recipe. None of it decides a byte."""

    identity: Identity
    layers: list[Layer]
    kept_layers: list[Layer]
    steps: list[str]
    notes: list[str]
    may_hide_light: Samples | None = None  # the one kept layer's, where its premultiplied alpha becomes straight


class Recipe(NamedTuple):
    """A frame is made from its source and this alone, so --resume follows every field but the explanation."""

    parts: list[PartRecipe]
    output: Output
    output_alpha: Alpha
    refuses_nonfinite: bool
    explanation: Explanation

    def stamp(self, source_hash: str) -> Stamp:
        form = self.output.form
        code_range: CodeRange = "legal" if form.legal_range else "full"
        deciding: list[object] = [value for value in self if value is not self.explanation]
        if revision := self.output.writer_revision():
            deciding.append(revision)
        return Stamp(form.encoding.name, code_range, self.output_alpha, fingerprint(deciding), source_hash)
