"""One of two frames: what its layers' samples mean, and their way to ACES2065-1."""

import re
import threading
from typing import NamedTuple

from acesconv.check.outline import Outline
from acesconv.colour.ops import DIVIDE_BY_ALPHA, MULTIPLY_BY_ALPHA, RESTORE_ALPHA, is_linear
from acesconv.colour.optimise import optimise
from acesconv.compare.delta_e import matrix_of
from acesconv.engine.program import Program
from acesconv.errors import AcesconvError, FrameError, UnknownEncodingError
from acesconv.formats.depths import Depth, code_bits
from acesconv.formats.frame import Alpha
from acesconv.formats.window import Window
from acesconv.frames.alpha import source_alpha
from acesconv.frames.codes import samples_to_values
from acesconv.frames.identify import identify
from acesconv.frames.layers import Layer, coverage_of
from acesconv.frames.tags import is_legal_range
from acesconv.pipeline.encodings.own import Encoding
from acesconv.pipeline.route import Route


class Meaning(NamedTuple):
    """Of a layer's colour samples."""

    encoding: Encoding
    depth: Depth
    is_legal_range: bool
    alpha: Alpha

    def is_like(self, other: "Meaning") -> bool:
        """Whether equal samples are equal colours."""
        own, others = ((each.encoding.name, code_bits(each.depth), each.is_legal_range) for each in (self, other))
        return own == others and (self.alpha == other.alpha or "straight" not in (self.alpha, other.alpha))


class Way(NamedTuple):
    program: Program
    matrix: bytes | None  # where it can stand for the program
    needs_alpha: bool
    warnings: list[str]


class Reader:
    """Says what one side's frames mean, from any thread. Frames that are alike share their programs."""

    def __init__(self, route: Route, untagged: Route | None) -> None:
        """Both lead to ACES2065-1. The source of `untagged` is for frames that neither `route` nor a tag names."""
        self.route = route
        self.untagged = untagged
        self._ways: dict[tuple[object, ...], Way] = {}
        self._planning = threading.Lock()

    def _plan(self, meaning: Meaning) -> Way:
        """Alpha is treated as a conversion to ACES treats it, so that a frame agrees with its conversion."""
        decode = samples_to_values(meaning.encoding, meaning.depth, meaning.is_legal_range)
        steps = self.route.steps(meaning.encoding)
        ops = steps.ops
        if meaning.alpha == "straight":
            ops = [*ops, MULTIPLY_BY_ALPHA]
        elif meaning.alpha == "premultiplied" and not is_linear(optimise(ops)):
            ops = [DIVIDE_BY_ALPHA, *ops, RESTORE_ALPHA]
        whole = optimise([decode, *ops])
        return Way(Program(whole), matrix_of(whole), ops is not steps.ops, steps.warnings)

    def way(self, meaning: Meaning) -> Way:
        key = (meaning.encoding.name, meaning.depth, meaning.is_legal_range, meaning.alpha)
        with self._planning:
            if key not in self._ways:
                self._ways[key] = self._plan(meaning)
            return self._ways[key]


class Side:
    def __init__(self, outline: Outline, reader: Reader) -> None:
        self.outline = outline
        self.frame = outline.frame
        self.reader = reader
        self.path = outline.frame.file.path
        self.warnings: list[str] = []  # which do not name it
        self.overrules_from = False  # whether its tags name another encoding than --from
        for note in self.frame.notes:
            if left_out := re.match("(only the .*) is converted", note):
                self.warnings.append(f"{left_out[1]} is compared.")

    def blame(self, error: AcesconvError) -> AcesconvError:
        """The same error, naming this side's file."""
        return AcesconvError(error.named(self.path)) if isinstance(error, FrameError) else error

    def window(self, part: int) -> Window:
        """A part's data window, from the top left of its display window."""
        data, display = self.frame.parts[part].data, self.frame.parts[part].display
        return data._replace(x=data.x - display.x, y=data.y - display.y)

    def encoding(self, layer: Layer) -> Encoding:
        try:
            identity = identify(self.frame, layer, self.reader.route)
        except UnknownEncodingError:
            if not self.reader.untagged:
                raise
            identity = identify(self.frame, layer, self.reader.untagged)
        self.warnings += identity.warnings
        unused = self.reader.untagged.source if self.reader.untagged else None
        if unused and not self.reader.route.source and unused.name != identity.encoding.name:
            self.overrules_from = True
        return identity.encoding

    def coverage(self, layer: Layer) -> str | None:
        return coverage_of(layer, self.outline.layers)

    def meaning(self, layer: Layer) -> Meaning:
        encoding = self.encoding(layer)
        depth = layer.depth_in(self.frame.parts)
        alpha = source_alpha(self.frame, encoding) if self.coverage(layer) else "stored"
        return Meaning(encoding, depth, is_legal_range(self.frame, encoding, depth, None), alpha)
