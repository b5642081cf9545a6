"""The stages that run through OpenColorIO."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from acesconv.colour.ops import Op
from acesconv.errors import RequestError, unknown_name
from acesconv.looks.lut.hue import with_hue_preserved
from acesconv.looks.lut.reading import read_lut
from acesconv.looks.ocio.academy import gamut_compression_ops
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.planner import edge_ops
from acesconv.pipeline.stages.contract import StageContext


@dataclass(frozen=True)
class GamutCompress:
    """gamut-compress [inverse=yes]: the ACES Reference Gamut Compression, which brings camera colours into AP1."""

    _: KW_ONLY
    inverse: bool = False
    space: ClassVar[str] = "aces"

    def ops(self) -> list[Op]:
        return gamut_compression_ops(self.inverse)


class Look:
    """look NAME [inverse=yes]: a look of the OpenColorIO config."""

    space = "aces"
    same_for_all_clips = True

    def __init__(self, *name: str, inverse: bool = False, context: StageContext) -> None:
        self.config = context.catalogue.config
        self.inverse = inverse
        spellings = {look.lower(): look for look in self.config.looks()}
        wanted = " ".join(name)
        if wanted.lower() not in spellings:
            raise unknown_name("look", wanted, spellings.values())
        self.name = spellings[wanted.lower()]

    def ops(self) -> list[Op]:
        return self.config.look_ops(self.name, self.inverse)


def _can_keep_hue(space: Encoding, out: Encoding) -> bool:
    """Tells whether `space` holds all that the LUT gives and needs no film base, so that hue can be kept in it."""
    if space.name == out.name:
        return True
    is_proxy = any(each.legal_codes for each in space.lineage())
    return space.kind in ("linear", "log") and not is_proxy and out.kind != "density"


class LutFile:
    """lut FILE space=ENC [out=ENC] [inverse=yes] [keep-hue=yes]: a LUT that takes `space` to `out`, tetrahedrally."""

    same_for_all_clips = True

    def __init__(
        self,
        file: str,
        *,
        space: str,
        out: str | None = None,
        inverse: bool = False,
        keep_hue: bool = False,
        context: StageContext,
    ) -> None:
        if inverse and keep_hue:
            raise ValueError("a LUT with its hue kept has no inverse")
        self.file = file
        self.inverse = inverse
        self.keep_hue = keep_hue
        self.out_is_assumed = not out
        self.space = space
        self.out = out or space
        if inverse:
            self.space, self.out = self.out, self.space
        self._takes = context.catalogue.find(self.space)
        self._gives = context.catalogue.find(self.out)
        if keep_hue and not _can_keep_hue(self._takes, self._gives):
            raise RequestError(
                f"{file}: hue cannot be kept from {self._takes.name} to {self._gives.name}: a LUT that changes "
                "encoding must take unclamped log or linear light, and not give density. Drop keep-hue=yes."
            )
        self._lut = context.catalogue.once(read_lut, file, inverse)
        self.warnings = self._lut.warnings

    def ops(self) -> list[Op]:
        look = [self._takes.from_unit().inverse(), *self._lut.ops, self._gives.from_unit()]
        if not self.keep_hue:
            return look
        # Hues in two encodings cannot be compared, so the LUT's result is first brought back to its input's.
        in_one_space = [*look, *edge_ops(self._gives, self._takes)]
        return [with_hue_preserved(in_one_space), *edge_ops(self._takes, self._gives)]
