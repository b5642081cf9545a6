"""The cdl stage."""

from acesconv.colour.ops import Affine, Op, Triple
from acesconv.looks.cdl.grade import Cdl
from acesconv.pipeline.stages.contract import StageContext


class Grade:
    """cdl FILE [id=ID] | cdl slope=R,G,B offset=R,G,B power=R,G,B sat=S; [space=acescct] [inverse=yes]: an ASC CDL."""

    def __init__(
        self,
        file: str | None = None,
        *,
        id: str | None = None,
        slope: Triple | None = None,
        offset: Triple | None = None,
        power: Triple | None = None,
        sat: float | None = None,
        space: str = "acescct",
        inverse: bool = False,
        context: StageContext,
    ) -> None:
        typed = (slope, offset, power, sat) != (None,) * 4
        if typed == (file is not None) or (typed and id):
            raise ValueError("it takes either a file or typed numbers")
        self.space, self.inverse = space, inverse
        self.encoding = context.catalogue.find(space)
        self.origin = ""
        if file is None:
            same = Cdl()
            cdl = Cdl(slope or same.slope, offset or same.offset, power or same.power, 1.0 if sat is None else sat)
            self.cdl = cdl.checked("cdl")
        else:
            from acesconv.looks.cdl.files import pick_shot

            shot = pick_shot(file, id, context.clip_names)
            assert shot.cdl
            self.cdl, self.origin = shot.cdl, f" ({shot.label} of {file})"

    def describe(self) -> str:
        return f"{'inverse ' if self.inverse else ''}cdl {self.cdl.describe()}{self.origin}"

    def ops(self) -> list[Op]:
        legal = self.encoding.legal_codes
        ops = self.cdl.ops(clamp=bool(legal) or self.encoding.kind == "video", inverse=self.inverse)
        # S-2013-001 Appendix C: an ACESproxy grade acts on the legal range.
        from_unit = Affine.uniform(legal[1] - legal[0], legal[0]) if legal else self.encoding.from_unit()
        return [from_unit.inverse(), *ops, from_unit] if ops else []
