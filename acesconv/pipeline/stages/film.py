"""The stages that do what a film laboratory does."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from acesconv.colour.matrices import vector
from acesconv.colour.ops import Affine, Op, Triple
from acesconv.errors import unknown_name
from acesconv.lazy import LazyModule
from acesconv.pipeline.encodings.densities import cinema_rendering
from acesconv.pipeline.encodings.encoding import ADX_DENSITY
from acesconv.pipeline.stages.contract import StageContext

if TYPE_CHECKING:
    from acesconv.film import prints
else:
    prints = LazyModule("acesconv.film.prints")

_NEAREST_GREYS = 0.02  # in density: ten ADX codes, or a fifteenth of a stop
_DENSEST = 10.0


class DensityBalance:
    """density-balance dark=R,G,B light=R,G,B: makes two greys of a negative, given in APD, neutral at once."""

    space = ADX_DENSITY.name
    same_for_all_clips = True

    def __init__(self, *, dark: Triple, light: Triple, context: StageContext) -> None:
        if max(map(abs, (*dark, *light))) > _DENSEST:
            raise ValueError("the greys must be densities, as `acesconv measure` prints them")
        rises = [high - low for low, high in zip(dark, light, strict=True)]
        if not (min(rises) >= _NEAREST_GREYS or max(rises) <= -_NEAREST_GREYS):
            raise ValueError(f"one grey must be denser than the other, by {_NEAREST_GREYS} or more in every channel")
        self._greys = (dark, light)
        context.catalogue.add(ADX_DENSITY)

    def ops(self) -> list[Op]:
        return []

    def ops_for_film(self, from_apd: Affine) -> list[Op]:
        """Draws a line through both greys, which each aim at the mean of its densities (S-2008-001 §5.3.1)."""
        dark, light = (from_apd.apply(vector(grey)) for grey in self._greys)
        dark_aim, light_aim = sum(dark) / 3, sum(light) / 3
        slopes = [(light_aim - dark_aim) / (high - low) for low, high in zip(dark, light, strict=True)]
        return [Affine.per_channel(slopes, [dark_aim - slope * low for slope, low in zip(slopes, dark, strict=True)])]


@dataclass(frozen=True)
class PrintFilm:
    """print-film 2383: the picture printed and projected, as the ACES that the cinema rendering shows so."""

    stock: str
    space: ClassVar[str] = "aces"

    def ops(self) -> list[Op]:
        if self.stock not in prints.AIMS:
            raise unknown_name("print stock", self.stock, prints.AIMS)
        return prints.emulation(self.stock, cinema_rendering(inverse=False))
