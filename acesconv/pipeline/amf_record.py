"""What a conversion did, as AMF transforms. Whatever is in the pixels is marked applied, so never applied again."""

import os
import re

from acesconv.looks.amf import ID_PREFIX, AmfTransform, file_digest
from acesconv.pipeline.encodings import ACES, Encoding
from acesconv.pipeline.grade_stage import Grade
from acesconv.pipeline.look_stages import GamutCompress, Look, LutFile
from acesconv.pipeline.route import Route
from acesconv.pipeline.stages import BoundStage


def _input(source: Encoding) -> AmfTransform:
    transform_id = source.transform_id
    if source.is_display and transform_id:
        prefix, _, name = transform_id.rpartition(":")
        transform_id = f"{prefix}:Inv{name}"
    return AmfTransform("input", True, f"{source.name} to ACES2065-1", tuple(filter(None, [transform_id])))


def _look(bound: BoundStage, folder: str) -> AmfTransform:
    look, stage = AmfTransform("look", True, f"{bound.label}, in {bound.space.name}"), bound.stage
    if getattr(stage, "inverse", False):
        return look
    if isinstance(stage, Grade) and re.search(r":v2\.0:CSC\..*_to_ACES\.", way_out := bound.space.transform_id):
        way_in = re.sub(r"\.([^.]+)_to_ACES\.", r".ACES_to_\1.", way_out)
        return look._replace(cdl=stage.cdl, to_working_space=way_in, from_working_space=way_out)
    if isinstance(stage, GamutCompress):
        return look._replace(ids=(f"{ID_PREFIX}v2.0:Look.Academy.ReferenceGamutCompress.a2.v1",))
    if isinstance(stage, Look):
        return look._replace(ids=tuple(each for each in stage.config.looks()[stage.name] if ":Inv" not in each)[:1])
    if isinstance(stage, LutFile) and bound.space is bound.out is ACES:
        return look._replace(file=os.path.relpath(stage.file, folder), digest=file_digest(stage.file))
    return look


def record(route: Route, source: Encoding, clip_names: tuple[str, ...], folder: str) -> list[AmfTransform]:
    """Carries over what the AMF that was read had applied already, and an output transform still to come."""
    earlier = route.amf.transforms if route.amf else []
    transforms = [each for each in earlier if each.applied and each.role != "output"]
    if source is not ACES and not any(each.role == "input" for each in transforms):
        transforms.append(_input(source))
    transforms += [_look(stage, folder) for stage in route.stages(clip_names)]
    if (target := route.target).is_display:
        return [*transforms, AmfTransform("output", True, target.name, tuple(filter(None, [target.transform_id])))]
    return transforms + [each._replace(applied=False) for each in earlier if each.role == "output"]
