"""The cdl stage."""

import os
from typing import Any

from acesconv.colour.ops import Affine, Op, Triple
from acesconv.editorial.grades import GradeFile, PickedGrade
from acesconv.errors import FrameError, RequestError
from acesconv.files.guard import file_id
from acesconv.looks.cdl.grade import Cdl
from acesconv.notes import Note
from acesconv.pipeline.stages.contract import StageContext


def _picked(file: str, wanted: str | None, context: StageContext) -> PickedGrade:
    """In a pull, the edit gives each plate its own event's grade, and a plate without a grade fails alone."""
    if wanted or not context.plate or not (facts := context.plate.plate):
        return context.catalogue.once(GradeFile, file).pick(wanted, context.clip_names)
    shot = context.plate.tokens["shot"]
    if file == facts.edit or (file_id(file) and file_id(file) == file_id(facts.edit)):
        if facts.grade_error or not facts.grade:
            raise FrameError(facts.grade_error or f"{facts.where}: {shot} has no grade. Add one, or drop the stage.")
        return PickedGrade(Cdl.of(facts.grade), shot, shot, [])
    grades = context.catalogue.once(GradeFile, file)
    try:
        return grades.pick(shot if grades.has(shot) else None, context.clip_names)
    except RequestError as error:
        raise FrameError(str(error)) from error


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
            picked = _picked(file, id, context)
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
