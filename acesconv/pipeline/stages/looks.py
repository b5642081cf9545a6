"""The stages that run through OpenColorIO."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from acesconv.colour.ops import Op
from acesconv.errors import unknown_name
from acesconv.looks.lut.files import read_lut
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

    def __init__(self, *name: str, inverse: bool = False, context: StageContext) -> None:
        self.config, self.inverse = context.catalogue.config, inverse
        spellings = {look.lower(): look for look in self.config.looks()}
        if (wanted := " ".join(name)).lower() not in spellings:
            raise unknown_name("look", wanted, spellings.values())
        self.name = spellings[wanted.lower()]

    def ops(self) -> list[Op]:
        return self.config.look_ops(self.name, self.inverse)


class LutFile:
    """lut FILE space=ENC [out=ENC] [inverse=yes]: a LUT that takes `space` to `out`, tetrahedrally."""

    def __init__(
        self, file: str, *, space: str, out: str | None = None, inverse: bool = False, context: StageContext
    ) -> None:
        self.file, self.inverse, self.catalogue = file, inverse, context.catalogue
        self.space, self.out = (out or space, space) if inverse else (space, out or space)

    def ops(self) -> list[Op]:
        before, after = (self.catalogue.find(name).from_unit() for name in (self.space, self.out))
        return [before.inverse(), *read_lut(self.file, self.inverse).ops, after]
