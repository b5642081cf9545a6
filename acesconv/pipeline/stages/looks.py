"""The stages that run through OpenColorIO."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from acesconv.colour.ops import Op
from acesconv.errors import unknown_name
from acesconv.looks.lut.files import read_lut
from acesconv.looks.lut.hue import keeping_hue
from acesconv.looks.ocio.translate import gamut_compression_ops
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
        self._to_unit = context.catalogue.find(self.space).from_unit().inverse()
        self._from_unit = context.catalogue.find(self.out).from_unit()
        self._lut = context.catalogue.once(read_lut, file, inverse)
        self.warnings = self._lut.warnings

    def ops(self) -> list[Op]:
        if self.keep_hue:
            return [self._to_unit, keeping_hue(self._lut.ops), self._from_unit]
        return [self._to_unit, *self._lut.ops, self._from_unit]
