"""A pull writes each plate's CDL, AMF and FDL beside it, under the plate's own name."""

import os
from collections.abc import Iterator

from acesconv.convert.destinations.base import ClipPlan
from acesconv.convert.sidecars import SidecarFile, Sidecars
from acesconv.image.geometry.fdl.writing import plate_fdl
from acesconv.looks.cdl.grade import Cdl
from acesconv.looks.cdl.xml import decision_list
from acesconv.media.report_files import guard_reports
from acesconv.media.tokens import fill_path
from acesconv.pipeline.amf.writing import amf_file, with_grade_to_come


def _cdl(path: str, planned: ClipPlan) -> bytes:
    plate = planned.clip.plate
    assert plate and plate.grade
    return decision_list(fill_path("{shot}", planned.clip), Cdl.of(plate.grade))


def _fdl(path: str, planned: ClipPlan) -> bytes:
    assert planned.recipe and planned.recipe.explanation.by_fdl
    return plate_fdl(planned.recipe.explanation.by_fdl, os.path.splitext(os.path.basename(path))[0]).encode()


class PlateSidecars(Sidecars):
    def _amf_with_grade(self, path: str, planned: ClipPlan) -> bytes:
        clip = planned.clip
        assert clip.plate
        transforms = self._transforms(path, planned)
        if clip.plate.grade:
            transforms = with_grade_to_come(transforms, Cdl.of(clip.plate.grade), self._route.for_clip(clip))
        name = self._destination.outputs.name_of(clip)
        return amf_file(transforms, name.stem, os.path.basename(name.pattern), name.frames)

    def _of_plate(self, planned: ClipPlan) -> Iterator[SidecarFile]:
        clip, asked = planned.clip, self._request.pull.sidecars
        if not clip.plate or not planned.recipe:
            return
        name = self._destination.outputs.name_of(clip)
        stem = os.path.join(os.path.dirname(name.pattern), name.stem or fill_path("{shot}", clip))
        if "cdl" in asked and clip.plate.grade:
            yield self._file(f"{stem}.cdl", planned, _cdl)
        if "amf" in asked:
            yield self._file(f"{stem}.amf", planned, self._amf_with_grade)
        if planned.recipe.explanation.by_fdl and not self._request.join:
            yield self._file(f"{stem}.fdl", planned, _fdl)

    def plan(self, planned: list[ClipPlan]) -> list[SidecarFile]:
        own = [file for each in planned for file in self._of_plate(each)]
        files = [*super().plan(planned), *own]
        guard_reports(*(file.path for file in files))
        for file in own:
            file.guard()
        return files
