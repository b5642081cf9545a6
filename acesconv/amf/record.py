"""What a conversion did, as AMF transforms. Whatever is in the pixels is marked applied, so never applied again."""

import re

from acesconv.amf.applying import AmfInput
from acesconv.amf.ids import BlueLightFix, is_gamut_compression, is_inverse
from acesconv.amf.transform import ID_PREFIX, AmfTransform, address_of, file_digest
from acesconv.pipeline.encodings.catalogue import Catalogue
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.encodings.own import ACES
from acesconv.pipeline.route import Route
from acesconv.pipeline.stages.grade import Grade
from acesconv.pipeline.stages.looks import GamutCompress, Look, LutFile
from acesconv.pipeline.stages.parsing import BoundStage

_GAMUT_COMPRESSION = f"{ID_PREFIX}v2.0:Look.Academy.ReferenceGamutCompress.a2.v1"


def _as_ids(transform_id: str) -> tuple[str, ...]:
    return (transform_id,) if transform_id else ()


def _input(source: Encoding) -> AmfTransform:
    transform_id = source.transform_id
    if source.is_display and transform_id:
        prefix, _, name = transform_id.rpartition(":")
        transform_id = f"{prefix}:Inv{name}"
    return AmfTransform("input", True, f"{source.name} to ACES2065-1", _as_ids(transform_id))


def _working_space(space: Encoding, catalogue: Catalogue) -> tuple[str, str]:
    """The IDs of the ways into a grade's space and out of it, where they exist."""
    if any(space is each for each in catalogue.own):
        if space.kind == "density":
            return "", space.transform_id
        return re.sub(r"\.([^.]+)_to_ACES\.", r".ACES_to_\1.", space.transform_id), space.transform_id
    found = catalogue.config.space(space.name)
    listed = found.transform_ids if found else []
    way_in = next((each for each in listed if ".ACES_to_" in each), "")
    way_out = next((each for each in listed if "_to_ACES." in each), "")
    return way_in, way_out


def _moved(transform: AmfTransform, amf_path: str, folder: str) -> AmfTransform:
    """A file that the old AMF names is named again from the new one's folder."""
    if not transform.file or re.match(r"/|\w+:", transform.file):
        return transform
    return transform._replace(file=address_of(transform.path(amf_path), folder))


def _look(bound: BoundStage, catalogue: Catalogue, folder: str) -> AmfTransform:
    look = AmfTransform("look", True, f"{bound.label}, in {bound.space.name}")
    stage = bound.stage
    if getattr(stage, "inverse", False) or getattr(stage, "keep_hue", False):
        return look
    if isinstance(stage, Grade):
        way_in, way_out = _working_space(bound.space, catalogue)
        return look._replace(cdl=stage.cdl, to_working_space=way_in, from_working_space=way_out) if way_out else look
    if isinstance(stage, GamutCompress):
        return look._replace(ids=(_GAMUT_COMPRESSION,))
    if isinstance(stage, BlueLightFix):
        return look._replace(ids=(stage.transform_id,))
    if isinstance(stage, Look):
        forward = next((each for each in stage.config.looks()[stage.name] if ":Inv" not in each), "")
        return look._replace(ids=_as_ids(forward))
    if isinstance(stage, LutFile) and bound.space is ACES and bound.out is ACES:
        return look._replace(file=address_of(stage.file, folder), digest=file_digest(stage.file))
    return look


def _still_to_come(look: AmfTransform) -> AmfTransform:
    """The schema refuses ACES 1's IDs for the gamut compression."""
    if any(is_gamut_compression(each) and not is_inverse(each) for each in look.ids):
        return look._replace(ids=(_GAMUT_COMPRESSION,))
    return look


def record(
    route: Route, read: AmfInput | None, source: Encoding, clip_names: tuple[str, ...], folder: str
) -> list[AmfTransform]:
    """Carries over what the AMF that was read had applied already, and what is still to come for viewing."""
    earlier = [_moved(each, read.path, folder) for each in read.transforms] if read else []
    if read and read.is_past_input(source):
        earlier = [each._replace(applied=True) if each.role == "input" else each for each in earlier]
    transforms = [each for each in earlier if each.applied and each.role != "output"]
    if source is not ACES and not any(each.role == "input" for each in transforms):
        transforms.append(_input(source))
    transforms += [_look(stage, route.catalogue, folder) for stage in route.stages(clip_names)]
    if route.target.is_display:
        return [*transforms, AmfTransform("output", True, route.target.name, _as_ids(route.target.transform_id))]
    if read:
        left_out = [each for each in read.transforms if each.for_viewing and not each.applied and each not in read.used]
        transforms += [_still_to_come(_moved(each, read.path, folder)) for each in left_out]
    return transforms + [each._replace(applied=False) for each in earlier if each.role == "output"]
