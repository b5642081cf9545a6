"""The cdl stage."""

import os
from typing import Any

from acesconv.colour.ops import Affine, Op, Triple
from acesconv.editorial.grades import GradeFile
from acesconv.looks.cdl.grade import Cdl
from acesconv.notes import Note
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
        numbers: dict[str, Any] = {"slope": slope, "offset": offset, "power": power, "saturation": sat}
        typed = {name: value for name, value in numbers.items() if value is not None}
        only_file = file is not None and not typed
        only_numbers = typed and file is None and not id
        if not (only_file or only_numbers):
            raise ValueError("it takes either a file or typed numbers")
        self.space = space
        self.inverse = inverse
        self.encoding = context.catalogue.find(space)
        self.same_for_all_clips = file is None or bool(id)
        self.warnings: list[Note] = []
        if file is None:
            self.cdl = Cdl(**typed).checked("cdl")
            self.origin = self.short_origin = ""
        else:
            picked = context.catalogue.once(GradeFile, file).pick(id, context.clip_names)
            self.cdl = picked.cdl
            self.origin = f" ({picked.label} of {file})"
            self.short_origin = f" ({picked.caption} of {os.path.basename(file)})"
            self.warnings += picked.warnings
        if id == "":
            self.warnings.append(
                Note("empty-option", "cdl's id= is empty, so is passed over. Check the variable that should hold it.")
            )

    def describe(self) -> str:
        name = "inverse cdl" if self.inverse else "cdl"
        return f"{name} {self.cdl.describe()}{self.origin}"

    def caption(self) -> str:
        return self.describe().removesuffix(self.origin) + self.short_origin

    def _from_unit(self) -> Affine:
        if self.encoding.legal_codes:
            # S-2013-001 Appendix C: an ACESproxy grade acts on the legal range.
            lowest, highest = self.encoding.legal_codes
            return Affine.uniform(highest - lowest, lowest)
        return self.encoding.from_unit()

    def ops(self) -> list[Op]:
        is_proxy = any(each.legal_codes for each in self.encoding.lineage())
        clamp = is_proxy or self.encoding.kind == "video"
        ops = self.cdl.ops(clamp, self.inverse)
        if not ops:
            return []
        return [self._from_unit().inverse(), *ops, self._from_unit()]
