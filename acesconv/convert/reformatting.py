"""This module plans what a reformat asks of each channel, and explains it. Only a reformat loads it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

from acesconv.colour.ops import Clamp, Op
from acesconv.convert.fingerprint import HashedProgram
from acesconv.convert.output_header import Framing
from acesconv.convert.recipe import alpha_program
from acesconv.convert.request import Request
from acesconv.errors import RequestError
from acesconv.formats.frame import MAX_STRIP_BYTES, Depth, Frame, Part, Window
from acesconv.formats.standard_attributes import is_pixel_aspect
from acesconv.image.geometry.filters import SAMPLE_BYTES, filter_for
from acesconv.image.geometry.placement import Placement
from acesconv.image.geometry.reformat import Reformat
from acesconv.image.geometry.resample import Filtered, Resampling
from acesconv.image.layers import Layer
from acesconv.image.output_form import OutputForm
from acesconv.notes import Note

if TYPE_CHECKING:
    from acesconv.convert.recipe import PartRecipe

_LARGEST_SAMPLE = 1e100  # no sum of products of these can overflow
_VECTORS = r"(?i)motion|vector|velocity|disparity|flow|forward|backward|dp(camera)?dtime|(\b|_)(mv|vel)(ec)?s?(\b|_|\d)"
_VIEW_MATRICES = ("worldToNDC", "worldToScreen")
_MOST_NAMED = 6


def _colour_load(depth: Depth) -> HashedProgram:
    ops: list[Op] = [Clamp(-_LARGEST_SAMPLE, _LARGEST_SAMPLE)] if depth == "double" else []
    return HashedProgram(ops, (0, 0))


class Reformatter:
    """This plans the reformat of one request's frames, which share the programs that load their samples."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._colour_load = cache(_colour_load)
        self._alpha_load = cache(alpha_program)

    def _filtered(self, recipe: PartRecipe, frame: Frame, layers: Sequence[Layer]) -> list[Filtered]:
        """Colour keeps its scale, whatever its codes; alpha becomes 0…1, as the colour operations want it."""
        read = dict.fromkeys(name for each in recipe.programs for name in each.sources if name not in recipe.copies)
        alpha_of = {name: layer.alpha for layer in layers for name in layer.colour}
        is_straight = frame.alpha == "straight" and self._request.alpha != "drop"
        filtered = []
        for name in read:
            depth = frame.parts[recipe.source_part].channels[name]
            if name in alpha_of:
                straight_alpha = alpha_of[name] if is_straight and alpha_of[name] in read else None
                filtered.append(Filtered(name, self._colour_load(depth), straight_alpha))
            else:
                filtered.append(Filtered(name, self._alpha_load(depth, "double"), None))
        return filtered

    def placed(self, recipe: PartRecipe, frame: Frame, layers: Sequence[Layer], framing: Framing) -> PartRecipe:
        """This adds to a part's recipe how the source's pixels map to the output's."""
        placed, window = framing.placed, framing.covered
        if not placed or not window:
            return recipe
        if placed.only_moves:
            return recipe._replace(origin=(int(placed.across.origin), int(placed.down.origin)))
        name = self._request.reformat.filter
        filtered = self._filtered(recipe, frame, layers)
        rows = min(math.ceil(2 * filter_for(name, placed.down).reach), frame.parts[recipe.source_part].data.height)
        if rows * window.width * SAMPLE_BYTES * len(filtered) > MAX_STRIP_BYTES:
            raise RequestError(
                f"{frame.label}: {window.width}x{window.height} is so much flatter than its picture that one row "
                f"needs over the limit of {MAX_STRIP_BYTES >> 30} GB. Shrink it in two steps."
            )
        return recipe._replace(resampling=Resampling(window, placed.across, placed.down, name, filtered, recipe.copies))


def with_steps(colour_steps: list[str], reformat: Reformat, source: Window, placed: Placement) -> list[str]:
    steps = []
    if framed := placed.framed:
        framing = f"framing decision {framed.decision.id!r}" if framed.decision else f"canvas {framed.canvas.id!r}"
        steps.append(f"frame by the template {framed.template.id!r} and the {framing} of {framed.canvas.path}")
    if crop := reformat.crop:
        steps.append(f"crop to {crop.width}x{crop.height}{crop.x:+}{crop.y:+}")
    width, height = (reformat.crop or source).size
    new_width = round(width / placed.across.scale)
    new_height = round(height / placed.down.scale)
    if not placed.only_moves:
        steps.append(f"scale {width}x{height} to {new_width}x{new_height}, filter {reformat.filter}")
    if (reformat.fill or reformat.fdl) and (new_width, new_height) != placed.picture.size:
        steps.append(f"cut to {placed.picture.width}x{placed.picture.height}")
    steps += colour_steps
    if placed.picture != placed.display:
        steps.append(f"pad to {placed.display}")
    return steps


def _vector_notes(layers: Sequence[Layer], placed: Placement) -> Iterator[Note]:
    across = f"{float(1 / placed.across.scale):.6g}"
    down = f"{float(1 / placed.down.scale):.6g}"
    vectors = [
        layer.label for layer in layers if layer.data and re.search(_VECTORS, " ".join([layer.label, *layer.data]))
    ]
    if vectors and (across, down) != ("1", "1"):
        factor = across if across == down else f"{across} across and {down} down"
        yield (
            Note(
                "unscaled-vectors",
                f"the values of {', '.join(vectors[:_MOST_NAMED])} are not scaled with the picture. "
                f"If they are vectors in pixels, multiply them by {factor}.",
            )
        )


def notes(
    reformat: Reformat, part: Part, carried: Sequence[Layer], placed: Placement, form: OutputForm
) -> Iterator[Note]:
    """The notes are about the main layer's part. `carried` are the layers whose data reaches the output."""
    yield from _vector_notes(carried, placed)
    has_overscan = not reformat.crop and not part.display.contains(part.data)
    if has_overscan and form.format.holds_windows and reformat.fills_a_frame:
        option = next(name for name in ("fit", "fill", "fdl") if getattr(reformat, name))
        yield Note("overscan-cut", f"--{option} cuts the overscan. --resize keeps it.")
    if not is_pixel_aspect(float(placed.aspect)):
        yield Note(
            "pixel-aspect",
            f"the output's pixel aspect is {float(placed.aspect):.3g}, which few programs accept. Check its size.",
        )
    matrices = [name for name in _VIEW_MATRICES if name in part.attributes]
    if matrices and (reformat.crop or reformat.fills_a_frame):
        yield Note(
            "stale-matrix", f"its attribute {matrices[0]} is unchanged, and describes the source's display window."
        )
