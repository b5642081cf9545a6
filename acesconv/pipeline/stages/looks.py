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
    """lut FILE space=ENC [out=ENC] [inverse=yes]: a LUT that takes `space` to `out`, tetrahedrally."""

    def __init__(
        self, file: str, *, space: str, out: str | None = None, inverse: bool = False, context: StageContext
    ) -> None:
        self.file = file
        self.inverse = inverse
        self.catalogue = context.catalogue
        self.space = space
        self.out = out or space
        if inverse:
            self.space, self.out = self.out, self.space

    def ops(self) -> list[Op]:
        to_unit = self.catalogue.find(self.space).from_unit().inverse()
        from_unit = self.catalogue.find(self.out).from_unit()
        return [to_unit, *read_lut(self.file, self.inverse).ops, from_unit]
