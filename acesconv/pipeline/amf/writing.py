"""Records what a conversion did in an AMF of version 2. Whatever is in the pixels is marked as applied."""

import os
import re
import time
import uuid
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import quote
from xml.etree.ElementTree import Element

from acesconv.colour.fingerprint import fingerprint
from acesconv.files.paths import with_slashes
from acesconv.looks.cdl.grade import Cdl
from acesconv.looks.cdl.xml import NAMESPACE, add_cdl
from acesconv.pipeline.amf.applying import AmfInput
from acesconv.pipeline.amf.ids import BlueLightFix, is_gamut_compression, is_inverse
from acesconv.pipeline.amf.transform import HASH_URIS, ID_PREFIX, ROLES, AmfTransform, address_of, file_digest
from acesconv.pipeline.encodings.catalogue import FILM_OPTIONS, Catalogue, Settings
from acesconv.pipeline.encodings.encoding import ACES, Encoding
from acesconv.pipeline.planner import edge_ops
from acesconv.pipeline.route import Route
from acesconv.pipeline.stages.grade import Grade
from acesconv.pipeline.stages.looks import GamutCompress, Look, LutFile
from acesconv.pipeline.stages.parsing import BoundStage
from acesconv.tables.xml import add, serialise

_GAMUT_COMPRESSION = f"{ID_PREFIX}v2.0:Look.Academy.ReferenceGamutCompress.a2.v1"


def _as_ids(transform_id: str) -> tuple[str, ...]:
    return (transform_id,) if transform_id else ()


def _file_words(path: str) -> str:
    return f"{os.path.basename(path)} (sha256 {file_digest(path).value})"


def _settings_used(source: Encoding, route: Route, clip_names: tuple[str, ...]) -> list[str]:
    """Returns the options that decide what the source's numbers become, with the hash of each file."""
    settings = route.catalogue.settings
    steps = route.unrounded_steps(source, clip_names)
    words = []
    for option in FILM_OPTIONS:
        value = getattr(settings, option)
        if isinstance(value, tuple) and option in steps.film_options:
            words.append(f"--{option} {','.join(map(repr, value))}")
        elif value and option in steps.film_options:
            words.append(f"--{option} {_file_words(value) if os.path.isfile(value) else value}")
    if source.is_black_and_white:
        words.append("black-and-white")
    if settings.adapt != Settings().adapt:
        words.append(f"--adapt {settings.adapt}")
    if settings.config_uri and not (source.transform_id or source.has_film_base):
        words.append(f"fingerprint {fingerprint(edge_ops(source, ACES))}")
    return words


def _input(source: Encoding, settings_used: list[str]) -> AmfTransform:
    transform_id = source.transform_id
    if source.is_display and transform_id:
        prefix, _, name = transform_id.rpartition(":")
        transform_id = f"{prefix}:Inv{name}"
    description = "; ".join([f"{source.name} to ACES2065-1", *settings_used])
    return AmfTransform("input", True, description, _as_ids(transform_id))


def _working_space(space: Encoding, catalogue: Catalogue) -> tuple[str, str]:
    """Returns the IDs of the transforms into and out of a grade's space, where they exist."""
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
    """Makes a file that the old AMF names relative to the new one's folder."""
    if not transform.file or re.match(r"/|\w+:", transform.file):
        return transform
    return transform._replace(file=address_of(transform.path(amf_path), folder))


def _look(bound: BoundStage, catalogue: Catalogue, folder: str) -> AmfTransform:
    look = AmfTransform("look", True, f"{with_slashes(bound.label)}, in {bound.space.name}")
    stage = bound.stage
    if isinstance(stage, LutFile):
        if bound.space is ACES and bound.out is ACES and not (stage.inverse or stage.keep_hue):
            return look._replace(file=address_of(stage.file, folder), digest=file_digest(stage.file))
        return look._replace(description=f"{look.description}; {_file_words(stage.file)}")
    if getattr(stage, "inverse", False):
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
        if forward:
            return look._replace(ids=(forward,))
    if isinstance(stage, Look) or not type(stage).__module__.startswith("acesconv."):
        # Neither a config's look nor a plug-in is decided by its words alone.
        return look._replace(description=f"{look.description}; fingerprint {fingerprint(bound.ops)}")
    return look


def _still_to_come(look: AmfTransform) -> AmfTransform:
    """Prepares an unapplied look for writing. The schema refuses ACES 1's IDs for the gamut compression."""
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
        transforms.append(_input(source, _settings_used(source, route, clip_names)))
    transforms += [_look(stage, route.catalogue, folder) for stage in route.stages(clip_names)]
    if route.target.is_display:
        return [*transforms, AmfTransform("output", True, route.target.name, _as_ids(route.target.transform_id))]
    if read:
        left_out = [each for each in read.transforms if each.for_viewing and not each.applied and each not in read.used]
        transforms += [_still_to_come(_moved(each, read.path, folder)) for each in left_out]
    return transforms + [each._replace(applied=False) for each in earlier if each.role == "output"]


def with_grade_to_come(transforms: list[AmfTransform], cdl: Cdl, route: Route) -> list[AmfTransform]:
    """Adds an edit's grade as a look that is still to be applied, unless a stage has put it in the pixels."""
    if any(each.cdl == cdl for each in transforms):
        return transforms
    way_in, way_out = _working_space(route.catalogue.find("acescct"), route.catalogue)
    look = AmfTransform("look", False, f"cdl {cdl.describe()}, in acescct")
    look = look._replace(cdl=cdl, to_working_space=way_in, from_working_space=way_out)
    applied = [each for each in transforms if each.applied]
    return [*applied, look, *(each for each in transforms if not each.applied)]


class _IdKinds(NamedTuple):
    """The words with which an ID may start, as patterns."""

    aces_1: str
    aces_2: str | None


# What the schema takes in each element.
_ID_KINDS = {
    "input": _IdKinds("ACEScsc", "Input|CSC"),
    "look": _IdKinds("LMT", "Look"),
    "output": _IdKinds("RRTODT", "Output"),
    "working space": _IdKinds("ACEScsc", "CSC"),
    "inverseOutputTransform": _IdKinds("InvRRTODT", "InvOutput"),
    "outputDeviceTransform": _IdKinds("ODT", None),
    "inverseOutputDeviceTransform": _IdKinds("InvODT", None),
}


def _urn(content: object) -> str:
    return uuid.uuid5(uuid.NAMESPACE_OID, ascii(content)).urn


def _now() -> str:
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    moment = time.gmtime(int(epoch)) if epoch.isdecimal() else time.gmtime()
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", moment)


def _add_info(parent: Element, tag: str, identity: object) -> Element:
    now = _now()
    info = add(parent, tag)
    dates = add(info, "dateTime")
    add(dates, "creationDateTime", now)
    add(dates, "modificationDateTime", now)
    add(info, "uuid", _urn((tag, identity)))
    return info


def _allowed(ids: Iterable[str], place: str) -> str | None:
    """Returns the first ID that the schema allows there. It refuses some real ones, like ACES 1's gamut compression."""
    kinds = _ID_KINDS[place]
    # Under ACES 1, a maker's transforms end a1.v1 and the Academy's a1.0.3; an input may be only a maker's IDT.
    makers = "IDT" if place == "input" else kinds.aces_1
    forms = [rf"v1\.5:{makers}(\.\S+){{2}}\.a\d+\.v\d+", rf"v1\.5:{kinds.aces_1}\.Academy\.\S+\.a\d+\.\d+\.\d+"]
    if kinds.aces_2:
        forms.append(rf"v2\.0:({kinds.aces_2})(\.\S+){{2}}\.a\d+\.v\d+")
    pattern = re.compile(f"{ID_PREFIX}({'|'.join(forms)})")
    return next((each for each in ids if pattern.fullmatch(each[:300])), None)


def _id_elements(transform: AmfTransform) -> dict[str, str]:
    """Returns a transform's IDs, keyed by the element that wraps each. A plain ID has no wrapper."""
    if plain := _allowed(transform.ids, transform.role):
        return {"": plain}
    if transform.role == "input":
        if inverse := _allowed(transform.ids, "inverseOutputTransform"):
            return {"inverseOutputTransform": inverse}
        if inverse := _allowed(transform.ids, "inverseOutputDeviceTransform"):
            inverse_rrt = f"{ID_PREFIX}v1.5:InvRRT.a1.0.3"
            return {"inverseOutputDeviceTransform": inverse, "inverseReferenceRenderingTransform": inverse_rrt}
    device = _allowed(transform.ids, "outputDeviceTransform")
    if transform.role == "output" and device:
        return {"referenceRenderingTransform": f"{ID_PREFIX}v1.5:RRT.a1.0.3", "outputDeviceTransform": device}
    return {}


def _add_id(parent: Element, wrapper: str, transform_id: str) -> None:
    holder = add(parent, wrapper) if wrapper else parent
    add(holder, "transformId", transform_id)


def _add_file(element: Element, transform: AmfTransform) -> None:
    add(element, "file", quote(transform.file, safe="/:%", errors="surrogateescape"))


def _add_grade(element: Element, transform: AmfTransform) -> None:
    working = add(element, "cdlWorkingSpace")
    if way_in := _allowed([transform.to_working_space], "working space"):
        _add_id(working, "toCdlWorkingSpace", way_in)
    _add_id(working, "fromCdlWorkingSpace", transform.from_working_space)
    if transform.cdl:
        add_cdl(element, transform.cdl, "cdl:")
    else:
        add(element, "cdl:ColorCorrectionRef", ref=transform.cdl_id)
        _add_file(element, transform)


def _add_transform(pipeline: Element, transform: AmfTransform) -> None:
    element = add(pipeline, f"{transform.role}Transform", applied=str(transform.applied).lower())
    ids = {} if transform.unresolved else _id_elements(transform)
    may_hold_a_grade = transform.role == "look" and _allowed([transform.from_working_space], "working space")
    is_grade = may_hold_a_grade and not transform.unresolved and (transform.cdl or transform.file)
    words = [transform.description]
    if not ids and not is_grade:
        words += [transform.identifier, transform.unresolved]  # what the schema has no place for is kept as words
    if description := "; ".join(dict.fromkeys(filter(None, words))):
        add(element, "description", description)
    digest = transform.digest
    if transform.file and digest and digest.algorithm in HASH_URIS:
        add(element, "hash", digest.in_base64, algorithm=HASH_URIS[digest.algorithm])
    if is_grade:
        _add_grade(element, transform)
    elif ids:
        for wrapper, transform_id in ids.items():
            _add_id(element, wrapper, transform_id)
    elif transform.file and not (transform.from_working_space or transform.unresolved):
        _add_file(element, transform)
    else:
        add(element, "uuid", _urn(transform))


def _add_system_version(info: Element, transforms: list[AmfTransform]) -> None:
    output_ids = [each for transform in transforms if transform.role == "output" for each in transform.ids]
    version = "1.3.0" if any(":v1." in each for each in output_ids) else "2.0.0"
    element = add(info, "systemVersion")
    for part, digit in zip(("major", "minor", "patch"), version.split("."), strict=True):
        add(element, f"{part}Version", digit)


def amf_file(transforms: list[AmfTransform], clip: str, pattern: str, frames: tuple[int, int] | None) -> bytes:
    """Writes an AMF. `pattern` has a # for each digit of the frame numbers, or is a single file's name."""
    root = Element("acesMetadataFile", {"xmlns": "urn:ampas:aces:amf:v2.0", "xmlns:cdl": NAMESPACE, "version": "2.0"})
    identity = (transforms, pattern, frames)
    _add_info(root, "amfInfo", identity)
    clip_id = add(root, "clipId")
    add(clip_id, "clipName", clip)
    if frames and min(frames) >= 0:
        first, last = frames
        add(clip_id, "sequence", pattern, idx="#", min=str(first), max=str(last))
    else:
        add(clip_id, "file", quote(pattern, errors="surrogateescape"))
    pipeline = add(root, "pipeline")
    _add_system_version(_add_info(pipeline, "pipelineInfo", identity), transforms)
    for transform in sorted(transforms, key=lambda each: ROLES.index(each.role)):
        if transform.for_viewing and not transform.applied and pipeline.find("workingLocation") is None:
            add(pipeline, "workingLocation")
        _add_transform(pipeline, transform)
    return serialise(root)
